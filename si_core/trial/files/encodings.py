"""From a file's bytes to text."""

import codecs

from si_core.errors import InputError
from si_core.notes import Note

READ_AS_WINDOWS = Note(
    "The file is not UTF-8, so it was read as Windows-1252.",
    advice="If letters look wrong, choose another encoding.",
)


def decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"There is no text encoding called {encoding!r}: try utf-8.") from None
    except ValueError:
        raise InputError(
            f"The file cannot be read as {encoding} text: choose its encoding, or save it as UTF-8."
        ) from None


def as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[Note]]:
    notes = []
    encoding = encoding or _wide_encoding(data)
    if encoding is None and b"\0" not in data and not _is_utf8(data):
        encoding = "cp1252"
        notes.append(READ_AS_WINDOWS)
    if encoding:
        data = decode(data, encoding).encode(errors="replace")
    place = data.find(b"\0")
    if place >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise InputError(
            f"The file is not text (line {line} holds a zero byte), nor Excel, SPSS, Stata, SAS, "
            "R or Parquet: export it as one of those, or check its encoding."
        )
    return data.removeprefix(codecs.BOM_UTF8), notes


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # one starts like UTF-16's
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:2000:2], data[1:2000:2]
    if (even.count(0) * 2 > len(even)) != (odd.count(0) * 2 > len(odd)):  # UTF-16 with no mark
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False
