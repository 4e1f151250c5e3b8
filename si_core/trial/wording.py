"""Matching names, and naming rows and values in messages."""

import difflib
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from si_core.arrays import Ints
from si_core.errors import InputError
from si_core.notes import listing

# A message names the library's keyword in brackets, after the words that every user can follow.
_KEYWORD = re.compile(
    r" \((?:sheet|header_row|decimal|date_order|treated|untreated|available|drop_repeats|people"
    r"|(?:time|per_person|probability|arm_received)="
    r'(?:"(?:[^"\\]|\\.)*"|[^"()])*)\)'
)


class AmbiguityError(InputError):
    """Only the user knows. `topic` is the setting that answers it, so that a page can ask."""

    def __init__(self, message: str, topic: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.topic, self.choices = topic, tuple(choices)


def keyword(name: str, value: object) -> str:
    """The argument that does what a message advises, to follow its words."""
    return f" ({name}={value if value is True else json.dumps(value, ensure_ascii=False)})"


def plain_words(message: str | Exception) -> str:
    """The message for a page, whose user passes no arguments."""
    return _KEYWORD.sub("", str(message))


def tidy(text: str) -> str:
    """Without outer or doubled spaces and invisible marks, and with accents composed."""
    return " ".join(unicodedata.normalize("NFC", text).split()).strip("\ufeff\u200b ")


def fold(text: str) -> str:
    """What two spellings of one name or level have in common."""
    if text.isascii():
        return " ".join(text.lower().split())
    return tidy(unicodedata.normalize("NFKC", text)).casefold()


def spell(value: float | str) -> str:
    """A cell as a person would write it: 3, not 3.0."""
    if isinstance(value, str):
        return value
    value = float(value)
    return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)


def quoted(values: Iterable[float | str], most: int = 6) -> str:
    """Values as prose, with long ones cut short."""
    words = (spell(value) for value in values)
    return listing((f"'{word[:37]}...'" if len(word) > 40 else f"'{word}'" for word in words), most)


def name_rows(numbers: Ints) -> str:
    """Row numbers as prose: "row 7", or "rows 7, 9, 12 and 40 more"."""
    first = [str(number) for number in np.sort(numbers)[:5]]
    rest = [f"{len(numbers) - 5:,} more"] if len(numbers) > 5 else []
    return f"row{'s' * (len(numbers) > 1)} {listing(first + rest)}"


def find_column(name: object, names: Iterable[str], purpose: str) -> str:
    """The column that `name` means, whatever its case and outer spaces."""
    if not isinstance(name, str):
        raise InputError(f"A column's name is needed {purpose}, not {name!r}.")
    known = {fold(column): column for column in names}
    if fold(name) in known:
        return known[fold(name)]
    close = difflib.get_close_matches(fold(name), known, n=1, cutoff=0.7)
    hint = f"Did you mean {known[close[0]]}? " if close else ""
    raise InputError(
        f"The data have no column called '{name}' ({purpose}). "
        f"{hint}The columns are {listing(known.values(), 30)}."
    )
