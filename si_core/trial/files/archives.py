"""Compressed files, unpacked in memory and never past the limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import IO, Any

from si_core.errors import InputError
from si_core.trial.limits import check_unpacked
from si_core.trial.wording import quoted

_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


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
    except _DAMAGE:
        raise InputError(
            "The compressed file is damaged, cut short or protected by a password: save it again."
        ) from None
    return data


def _entries(data: bytes) -> list[zipfile.ZipInfo]:
    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    return [
        entry for entry in entries if not re.search(r"/$|^__MACOSX|\.DS_Store$", entry.filename)
    ]


def _unzip(data: bytes) -> bytes:
    entries = _entries(data)
    names = [entry.filename for entry in entries]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return data
    if len(entries) != 1:
        raise InputError(f"The zip file holds {quoted(names) or 'nothing'}: give one table alone.")
    check_unpacked(entries[0].file_size)
    return _drain(zipfile.ZipFile(io.BytesIO(data)).open(entries[0]))


def _drain(stream: IO[bytes]) -> bytes:
    unpacked = io.BytesIO()
    with stream:
        while block := stream.read(1 << 22):
            check_unpacked(unpacked.tell() + len(block))
            unpacked.write(block)
    return unpacked.getvalue()
