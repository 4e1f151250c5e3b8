"""The middleware that keeps uploads in memory, before a stand-in for Streamlit's route."""

import asyncio
import tempfile
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.exceptions import HTTPException
from starlette.requests import Request

from si_core.ui import uploads
from si_core.ui.data.uploaded_files import UploadedFiles
from si_core.ui.visits import VISITS


def form(*files):
    head = '--edge\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
    parts = [head.format(name).encode() + data + b"\r\n" for name, data in files]
    return b"".join([*parts, b"--edge--\r\n"])


def put(body, step=2**16):
    """The file as an uploader would give it to the page."""
    chunks = [body[at : at + step] for at in range(0, len(body), step)]
    got = []

    async def receive():
        return {"type": "http.request", "body": chunks.pop(0), "more_body": bool(chunks)}

    async def route(scope, receive, send):
        async with Request(scope, receive).form() as parsed:
            (file,) = parsed.values()
            got.append(SimpleNamespace(name=file.filename, size=file.size))

    scope = {"type": "http", "headers": [(b"content-type", b"multipart/form-data; boundary=edge")]}
    with ThreadPoolExecutor(1) as thread:  # the browser tests may hold this thread's event loop
        thread.submit(asyncio.run, uploads.in_memory(route)(scope, receive, None)).result()
    return got[0]


@given(
    st.text("aé表 ;.=%", min_size=1, max_size=9),
    st.lists(st.sampled_from([b"\r\n", b"--", b"edg", b"x", b"\0\xff"]), max_size=30),
    st.integers(1, 99),
)
def test_any_file_comes_through_whole_however_it_is_cut(name, parts, step):
    file = put(form((f"{name}.csv", b"".join(parts))), step)
    assert (uploads.behind(file), file.size) == ((f"{name}.csv", b"".join(parts)), 0)
    uploads.release(file)


def test_a_large_file_stays_off_the_disk_and_goes_once_it_is_taken(monkeypatch):
    for maker in ("TemporaryFile", "NamedTemporaryFile"):
        monkeypatch.setattr(tempfile, maker, lambda **_: pytest.fail("written to disk"))
    file = put(form(("trial.csv", b"1,2\n" * 10**6)))
    files = UploadedFiles()
    taken = []
    files.take([file], taken.extend)
    assert (taken, files.message) == ([("trial.csv", b"1,2\n" * 10**6)], None)
    files.take([file], taken.extend)
    assert len(taken) == 1


def test_a_file_that_no_page_took_is_dropped_and_its_visitor_is_told(monkeypatch):
    file = put(form(("trial.csv", b"1,2")))
    files = UploadedFiles()
    now = VISITS.clock()
    uploader = files.uploads
    monkeypatch.setattr(VISITS, "clock", lambda: now + 14 * 60)
    assert uploads.behind(file).data == b"1,2"
    monkeypatch.setattr(VISITS, "clock", lambda: now + 16 * 60)
    files.take([file], pytest.fail)
    assert "choose it again" in files.message[0]
    assert files.uploads != uploader


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (form(("a.csv", b"1" * 200))[:-30], 400),
        (form(("a.csv", b"1"), ("b.csv", b"2")), 400),
        (b"no form", 400),
        (form(("a.csv", b"1" * 2000)), 413),
    ],
    ids=["cut short", "two files", "no form", "too large"],
)
def test_anything_but_one_whole_file_within_the_limit_is_refused(body, status, monkeypatch):
    monkeypatch.setattr(uploads.st, "get_option", lambda name: 0.001)
    with pytest.raises(HTTPException) as refusal:
        put(body)
    assert refusal.value.status_code == status
