"""A command line, quoted for the shell that it will be typed into."""

import re
import shlex
import sys
from collections.abc import Sequence


def shell_line(words: Sequence[str], windows: bool | None = None) -> str:
    """For a POSIX shell or for Windows' Command Prompt; by default, for this system's."""
    if windows is None:
        windows = sys.platform == "win32"
    if windows:
        return " ".join(_for_command_prompt(word) for word in words)
    return shlex.join(words)


def _for_command_prompt(word: str) -> str:
    """`subprocess.list2cmdline` quotes for the program alone, and leaves & | < > % to the shell."""
    if re.fullmatch(r"[\w./:=\\-]+", word):
        return word
    if not word:
        return '""'
    # A line break cannot be typed there, and in a column's name it matches a space.
    word = re.sub(r"[\r\n]+", " ", word)
    # Only outside the quotes can % be escaped.
    return "^%".join(_quoted(part) for part in word.split("%"))


def _quoted(part: str) -> str:
    """A doubled quote keeps both the shell and the program inside the quotes."""
    if not part:
        return ""
    part = re.sub(r'(\\+)(?="|\Z)', r"\1\1", part)  # backslashes before a quote are doubled
    return '"' + part.replace('"', '""') + '"'
