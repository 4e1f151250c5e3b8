"""The copies of a visitor's data that Streamlit would keep. It documents no way to drop them."""

import threading

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_open: set[str] = set()
_lock = threading.Lock()


def track() -> None:
    if context := get_script_run_ctx():
        with _lock:
            _open.add(context.session_id)


def drop_uploads() -> None:
    """An uploader keeps its files until its session ends, even once it has left the page."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def close_departed() -> bool:
    """End the sessions whose tabs have gone, whose callbacks hold data. For the server's thread."""
    server = runtime.get_instance()
    with _lock:
        gone = {session for session in _open if not server.is_active_session(session)}
        _open.difference_update(gone)
    for session in gone:
        server.close_session(session)
    return bool(gone)
