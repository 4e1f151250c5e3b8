"""The copies of a visitor's data that Streamlit would keep. It documents no way to drop them."""

import threading
from typing import Any

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_open: dict[str, tuple[Any, Any]] = {}  # each session's state and fragments
_closed: list[tuple[Any, Any]] = []
_lock = threading.Lock()


def track() -> None:
    if context := get_script_run_ctx():
        with _lock:
            _open[context.session_id] = context.session_state, context.fragment_storage


def close_departed() -> bool:
    """End the sessions whose tabs have gone, whose callbacks hold data. For the server's thread."""
    server, emptied = runtime.get_instance(), bool(_closed)
    # Streamlit's loop still refers to the last session that it served, so closing is not enough.
    while _closed:  # since the last call, by when their scripts have stopped
        state, fragments = _closed.pop()
        state._state.__init__()  # its `clear` leaves the callbacks
        fragments.clear()
    with _lock:
        gone = [session for session in _open if not server.is_active_session(session)]
        _closed.extend(map(_open.pop, gone))
    for session in gone:
        server.close_session(session)
    return emptied
