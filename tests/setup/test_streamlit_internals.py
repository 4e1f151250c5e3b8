"""The pages and the expiry of data go on, whatever becomes of Streamlit's internals."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from streamlit import runtime
from streamlit.runtime import scriptrunner

from si_core.ui import server, sessions, uploads


@pytest.fixture
def streamlit(monkeypatch):
    """Stand-ins with exactly the internal names that we use, and one tab that has gone."""
    context = SimpleNamespace(
        session_id="gone",
        session_state=SimpleNamespace(_state=["data"]),
        fragment_storage=["data"],
    )
    instance = SimpleNamespace(is_active_session=lambda session: False, close_session=Mock())
    monkeypatch.setattr(scriptrunner, "get_script_run_ctx", lambda: context)
    monkeypatch.setattr(runtime, "get_instance", lambda: instance)
    monkeypatch.setattr(server, "VISITS", Mock())
    for name, empty in (("_open", {}), ("_closed", []), ("_failed_steps", set())):
        monkeypatch.setattr(sessions, name, empty)
    return SimpleNamespace(
        context=context,
        state=context.session_state,
        instance=instance,
        runtime=runtime,
        scriptrunner=scriptrunner,
    )


def visit_and_tidy_twice():
    sessions.track()
    for _ in range(2):
        with ThreadPoolExecutor(1) as thread:  # the browser tests may hold this thread's event loop
            thread.submit(asyncio.run, server._tidy()).result()


def test_a_departed_session_is_closed_and_then_emptied(streamlit, caplog):
    visit_and_tidy_twice()
    streamlit.instance.close_session.assert_called_once_with("gone")
    assert (streamlit.state._state, streamlit.context.fragment_storage) == ([], [])
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        ("scriptrunner", "get_script_run_ctx"),
        ("context", "session_id"),
        ("context", "session_state"),
        ("context", "fragment_storage"),
        ("state", "_state"),
        ("runtime", "get_instance"),
        ("instance", "is_active_session"),
        ("instance", "close_session"),
    ],
)
def test_a_name_that_is_gone_stops_nothing_else(streamlit, monkeypatch, caplog, owner, name):
    monkeypatch.delattr(getattr(streamlit, owner), name)
    visit_and_tidy_twice()
    first_log = caplog.text
    assert "may hold a copy" in first_log
    visit_and_tidy_twice()
    assert caplog.text == first_log
    assert server.VISITS.sweep.call_count == 4
    assert (sessions._open, sessions._closed) == ({}, [])


def test_visits_expire_although_every_other_step_fails(streamlit, monkeypatch):
    monkeypatch.setattr(uploads, "release", Mock(side_effect=RuntimeError))
    monkeypatch.setattr(sessions, "close_departed", Mock(side_effect=RuntimeError))
    visit_and_tidy_twice()
    assert server.VISITS.sweep.call_count == 2
