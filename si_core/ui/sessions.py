"""The copies of a visitor's data that Streamlit would keep. It documents no way to drop them.

So this file uses Streamlit's internals, which any release may change. Each use is guarded: if it
fails, the log says so once, and the pages and the expiry of visits go on without it.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import streamlit as st


@dataclass
class _SessionStores:
    """Where one session holds callbacks, and through them data. None if it could not be found."""

    state: Any = None
    fragments: Any = None


_lock = threading.Lock()
_open: dict[str, _SessionStores] = {}
_closed: list[_SessionStores] = []
_failed_steps: set[str] = set()


@contextmanager
def _guarded(step: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if step not in _failed_steps:
            _failed_steps.add(step)
            logging.getLogger("si_core").warning(
                "With Streamlit %s, MRT Explorer cannot %s (%s). Work still expires, but Streamlit "
                "may hold a copy of a departed visitor's data until the server is restarted.",
                st.__version__,
                step,
                type(error).__name__,
            )


def track() -> None:
    """Remember the session whose script is running, so that it can be emptied later."""
    with _guarded("identify a session"):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context = get_script_run_ctx()
        if context is None:
            return
        stores = _SessionStores()
        with _guarded("find a session's state"):
            stores.state = context.session_state
        with _guarded("find a session's fragments"):
            stores.fragments = context.fragment_storage
        with _lock:
            _open[context.session_id] = stores


def close_departed() -> bool:
    """End the sessions whose tabs have gone, and say if any was emptied. For the server's thread.

    Streamlit's loop still refers to the last session that it served, so closing is not enough.
    A session is emptied one call after it was closed, by when its script has stopped.
    """
    emptied = bool(_closed)
    while _closed:
        _empty(_closed.pop())

    with _lock:
        # Should Streamlit not say which have gone, we must not be the ones who keep them all.
        tracked = dict(_open)
        _open.clear()
        with _guarded("close a session"):
            from streamlit import runtime

            server = runtime.get_instance()
            for session_id, stores in tracked.items():
                if server.is_active_session(session_id):
                    _open[session_id] = stores
                else:
                    server.close_session(session_id)
                    _closed.append(stores)
    return emptied


def _empty(stores: _SessionStores) -> None:
    with _guarded("empty a session's state"):
        stores.state._state.__init__()  # its `clear` leaves the callbacks
    with _guarded("empty a session's fragments"):
        stores.fragments.clear()
