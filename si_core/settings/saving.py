"""The one way to write a file: whole or not at all, and never over a file of another kind.

A kind is "report", "page", a page's "appendix", or the last word of a JSON format, such as "lock".
"""

import json
import os
import re
import secrets
import stat
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from si_core.errors import InputError

Place = str | os.PathLike[str]
Returned = TypeVar("Returned")

# Of our JSON files. A project grows with its log, by about 1,500 bytes for each analysis.
_LARGEST_BYTES = {"settings": 10_000_000, "lock": 10_000_000, "project": 200_000_000}
_BYTES_THAT_SAY_THE_KIND = 10_000_000
_SUFFIXES = {
    "report": (".html", ".htm", ".docx"),
    "page": (".md", ".markdown"),
    "appendix": (".svg", ".csv"),
}
_PATIENCE = 20.0  # seconds; a writer holds its turn for milliseconds
_REFUSAL_PATIENCE = 2.0  # seconds
_PAUSE = 0.02  # seconds between two tries


def expanded(path: Place) -> Path:
    # Path.expanduser fails on a name that merely starts with ~.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def real_path(path: Place) -> Path:
    """Absolute, and with every symbolic link followed."""
    return Path(os.path.realpath(expanded(path)))


def is_same_file(path: Place, other: Place) -> bool:
    try:
        return expanded(path).samefile(expanded(other))
    except OSError:
        # Neither need exist yet, and on many disks names that differ in case are one file.
        return str(real_path(path)).casefold() == str(real_path(other)).casefold()


def largest_bytes(kind: str) -> int:
    """The most that is read, and so the most that is written, of one of our JSON files."""
    return _LARGEST_BYTES[kind]


def check_size(content: str | bytes, kind: str) -> None:
    """Refuse to write what could not be read again."""
    if kind not in _LARGEST_BYTES:
        return
    size = len(content.encode() if isinstance(content, str) else content)
    if size > largest_bytes(kind):
        raise InputError(
            f"The {kind} file would take {size / 10**6:,.1f} MB, and one of more than "
            f"{largest_bytes(kind) / 10**6:,g} MB cannot be opened, so nothing was written."
        )


def check_outputs(outputs: Mapping[str, Place], inputs: Mapping[str, Place]) -> None:
    """Refuse, before any work, what could not be saved or would destroy a file. Keys are kinds."""
    for kind, path in outputs.items():
        with _explained(path):
            if _is_stream(path):
                continue
            for other, taken in (*inputs.items(), *outputs.items()):
                if other != kind and is_same_file(path, taken):
                    raise InputError(
                        f"{path} is also the {other} file, which would be lost: choose another "
                        f"name for the {kind} file."
                    )
            _check(path, kind)


def save(
    path: Place, content: str | bytes, kind: str, guard: Callable[[Path], None] | None = None
) -> None:
    """Write through a temporary file and a rename, keeping a file's mode and its owner.

    A symbolic link is followed, and stays. Another hard link to the file keeps the old content,
    as a copy would: only writing in place could reach it, and that can leave half a file.

    `guard` may look at what is there, and refuse. Guarded saves of one file take turns, even in
    different processes, so what it saw is what gets replaced.
    """
    with _explained(path):
        data = content.encode() if isinstance(content, str) else content
        check_size(data, kind)
        if _is_stream(path):
            expanded(path).write_bytes(data)
            return
        _check(path, kind)
        target = real_path(path)
        # Only one writer at a time can create a name that they all share, on any system.
        mark = "saving" if guard else secrets.token_hex(6)
        draft = target.with_name(f".{target.name[:50]}.{mark}")
        file = _created(draft)
        try:
            with file:
                if guard:
                    guard(target)
                _inherit(draft, target)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            _despite_passing_refusals(lambda: draft.replace(target))
        except BaseException:
            _despite_passing_refusals(lambda: draft.unlink(missing_ok=True))
            raise
        _sync_folder(target.parent)


def kind_of(path: Path) -> str | None:
    """What a file says that it is: one of our kinds, "" for other JSON, or else None."""
    with _despite_passing_refusals(lambda: path.open("rb")) as file:
        return kind_in(file.read(_BYTES_THAT_SAY_THE_KIND))


def kind_in(content: bytes) -> str | None:
    text = content[:_BYTES_THAT_SAY_THE_KIND].decode("utf-8-sig", errors="replace").lstrip()
    if text[:14].lower() == "<!doctype html":
        return "report"
    if not re.match(r'\{\s*("|\}|$)', text):
        return None
    with suppress(ValueError, RecursionError):  # a file that was cut short is searched as it is
        text = json.dumps({"format": json.loads(text).get("format")})
    stated = re.search(r'"format":\s*"mrt-explorer-(\w+)"', text)
    return stated[1] if stated else ""


@contextmanager
def _explained(path: Place) -> Iterator[None]:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"A file to write needs a name, not {path!r}.")
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"{path} cannot be written: {reason}.") from None


def _is_stream(path: Place) -> bool:
    """A device or a pipe has no content to lose, and a rename would put a file in its place."""
    place = expanded(path)
    named = place == Path("/dev/stdout") or place.parent == Path("/dev/fd")
    return named or place.is_char_device() or place.is_fifo()


def _check(path: Place, kind: str) -> None:
    target = real_path(path)
    is_no_file = os.path.lexists(target) and not target.is_file()
    if is_no_file or not target.parent.is_dir():
        raise InputError(f"{path} cannot be written: name a file in a folder that exists.")
    if not all(os.access(part, os.W_OK) for part in (target, target.parent) if part.exists()):
        raise InputError(f"{path} cannot be written: it or its folder is read-only.")
    if not target.exists() or target.stat().st_size == 0:
        return

    present_kind = kind_of(target)
    if present_kind == kind:
        return
    if present_kind:
        raise InputError(
            f"{path} exists and is a {present_kind} file, so it was left as it is: choose another "
            f"name for the {kind} file."
        )
    if kind in _SUFFIXES:
        looks_alike = target.suffix.lower() in _SUFFIXES[kind]
    else:
        looks_alike = present_kind == ""  # JSON that names no format
    if not looks_alike:
        raise InputError(
            f"{path} exists and is not a {kind} file, so it was left as it is: choose another "
            f"name for the {kind} file."
        )


def _created(draft: Path) -> IO[bytes]:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return _despite_passing_refusals(lambda: draft.open("xb"))
        except FileExistsError:
            if time.monotonic() > deadline:
                raise InputError(
                    f"Another program is saving this file. If none is, one was stopped while it "
                    f"did: delete {draft} and try again."
                ) from None
            time.sleep(_PAUSE)


def _despite_passing_refusals(action: Callable[[], Returned]) -> Returned:
    """Windows and its shared drives refuse a file while a virus scanner or a reader has it open."""
    deadline = time.monotonic() + _REFUSAL_PATIENCE
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(_PAUSE)


def _sync_folder(folder: Path) -> None:
    """Until its folder is on the disk, a power cut could undo a rename and bring the old file back.

    Windows and some network drives cannot do this, and the file is saved all the same.
    """
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _inherit(draft: Path, target: Path) -> None:
    """The owner and the mode of the file that is replaced, as far as the system allows."""
    if not target.exists():
        return
    old = target.stat()
    if hasattr(os, "chown"):
        # One at a time, since a user may be allowed to set the group and not the owner.
        with suppress(OSError):
            os.chown(draft, uid=-1, gid=old.st_gid)
        with suppress(OSError):
            os.chown(draft, uid=old.st_uid, gid=-1)
    if draft.stat().st_mode != old.st_mode:
        draft.chmod(stat.S_IMODE(old.st_mode))
