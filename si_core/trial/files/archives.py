"""Compressed files, unpacked in memory and never past the limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from functools import partial
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from si_core.errors import InputError
from si_core.trial.limits import check_unpacked
from si_core.trial.wording import quoted

_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_CLUTTER = re.compile(r"/$|^__MACOSX|\.DS_Store$")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, BadZipFile)


def unpack(data: bytes) -> bytes:
    """The file inside, or `data` itself where it is not compressed or is a workbook."""
    try:
        if data.startswith(b"PK\x03\x04"):
            data = _unzip(data)
        for start, opener in _OPENERS.items():
            if re.match(start, data):
                data = _drain(opener(io.BytesIO(data)))
                break
        if data.startswith(b"PK\x03\x04"):
            check_unpacked(sum(entry.file_size for entry in _entries(data)))
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(
            "The zip file is packed by a method that is not supported: unpack it first."
        ) from None
    except _DAMAGE:
        raise InputError("The compressed file is damaged or cut short: save it again.") from None
    return data


def repacked(data: bytes) -> bytes:
    """A zip file with the same contents, and nothing else of the original."""
    plain = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as source, ZipFile(plain, "w") as copy:
        for entry in _entries(data):
            copy.writestr(entry.filename, source.read(entry))
    return plain.getvalue()


def _entries(data: bytes) -> list[ZipInfo]:
    entries = ZipFile(io.BytesIO(data)).infolist()
    return [entry for entry in entries if not _CLUTTER.search(entry.filename)]


def _unzip(data: bytes) -> bytes:
    entries = _entries(data)
    names = [entry.filename for entry in entries]
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError("The zip file is protected by a password: unpack it first.")
    if {"word/document.xml", "ppt/presentation.xml"} & set(names):
        raise InputError("This is a Word or PowerPoint file: export its table as CSV or Excel.")
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return data
    if len(entries) != 1:
        raise InputError(f"The zip file holds {quoted(names) or 'nothing'}: give one table alone.")
    check_unpacked(entries[0].file_size)
    return _drain(ZipFile(io.BytesIO(data)).open(entries[0]))


def _drain(stream: IO[bytes]) -> bytes:
    unpacked = io.BytesIO()
    with stream:
        for block in iter(partial(stream.read, 1 << 22), b""):
            check_unpacked(unpacked.tell() + len(block))
            unpacked.write(block)
    return unpacked.getvalue()
