"""Worker processes that never outlive the program that started them."""

import os
import threading
import time
from contextlib import suppress

_POLL_SECONDS = 0.5


def end_with_parent(parent_id: int) -> None:
    """Called in a new worker. A parent that is terminated or killed has no chance to stop it."""
    threading.Thread(target=_exit_after, args=[parent_id], daemon=True).start()


def _exit_after(parent_id: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
    os._exit(1)
