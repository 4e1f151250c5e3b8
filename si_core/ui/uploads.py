"""Keeping uploads off the disk, where Starlette would put any that is larger than 1 MB.

The file is taken out of its request and held here. Streamlit gets an empty one, named by a ticket.
"""

import math
import secrets
import threading
from typing import Any, NamedTuple

import streamlit as st
from cachetools import TLRUCache
from python_multipart import create_form_parser
from python_multipart.exceptions import FormParserError
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from si_core.errors import InputError
from si_core.ui.visits import VISITS

_TICKET = "held-in-memory-"
_FORM = '--x\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n\r\n--x--\r\n'
# A page takes its files within seconds, unless it waits for a slower one of the same batch.
_MOST_MINUTES = 15
_MOST_BYTES = 10**9


class Upload(NamedTuple):
    name: str
    data: bytes


def _expiry(ticket: str, upload: Upload, now: float) -> float:
    return now + 60 * min(VISITS.minutes, _MOST_MINUTES)


_lock = threading.Lock()
_held: TLRUCache[str, Upload, float] = TLRUCache(
    _MOST_BYTES,
    ttu=_expiry,
    timer=lambda: VISITS.clock(),
    getsizeof=lambda upload: len(upload.data),
)


def in_memory(app: ASGIApp) -> ASGIApp:
    """Middleware. It reads a file only when asked, so after Streamlit has checked who sends it."""

    async def diverting(scope: Scope, receive: Receive, send: Send) -> None:
        headers = MutableHeaders(raw=list(scope.get("headers", [])))
        content_type = headers.get("content-type", "")
        if not content_type.lower().startswith("multipart/form-data"):
            return await app(scope, receive, send)
        headers["content-type"] = "multipart/form-data; boundary=x"
        already_read = False

        async def ticket_instead() -> Message:
            nonlocal already_read
            if already_read:
                return await receive()
            already_read = True
            upload = await _read(Request(scope, receive), content_type)
            ticket = _TICKET + secrets.token_hex(16)
            with _lock:
                _held[ticket] = upload
            return {"type": "http.request", "body": _FORM.format(ticket).encode()}

        await app({**scope, "headers": headers.raw}, ticket_instead, send)

    return diverting


async def _read(request: Request, content_type: str) -> Upload:
    files: list[Any] = []
    bytes_left = min(st.get_option("server.maxUploadSize") * 2**20, _MOST_BYTES)
    try:
        # By keyword: the place of `config` differs between versions of python-multipart.
        parser = create_form_parser(
            headers={"Content-Type": content_type.encode()},
            on_field=None,
            on_file=files.append,
            config={"MAX_MEMORY_FILE_SIZE": math.inf},
        )
        async for chunk in request.stream():
            bytes_left -= len(chunk)
            if bytes_left < 0:
                raise HTTPException(413, "File too large")
            parser.write(chunk)
    except FormParserError:
        files.clear()
    if len(files) != 1:
        raise HTTPException(400, "Expected one whole file")
    file = files[0]
    return Upload(file.file_name.decode(errors="replace"), file.file_object.getvalue())


def behind(file: Any) -> Upload:
    """What the visitor chose, for one of an uploader's files."""
    if not file.name.startswith(_TICKET):  # with no server, as under AppTest, it is the file itself
        return Upload(file.name, file.getvalue())
    with _lock:
        upload = _held.get(file.name)
    if upload is not None:
        return upload
    raise InputError("An upload waited too long for the others, and was dropped: choose it again.")


def release(*files: Any) -> None:
    """Drop these files, and any that no page has taken in time."""
    with _lock:
        _held.expire()
        for file in files:
            _held.pop(file.name, None)
