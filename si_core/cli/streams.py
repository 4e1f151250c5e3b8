"""Standard output and error: in UTF-8, and never failing unnoticed."""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


class Watched:
    """A stream that remembers a failed write, since argparse and tqdm swallow some."""

    def __init__(self, stream: Any, vital: bool = False) -> None:
        self._stream = stream
        self._vital = vital  # whether a failure in any thread must end the program
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):
            # Windows gives a file or a pipe its code page, which lacks most letters.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._watch(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._watch(self._stream.flush)

    def _watch(self, act: Callable[..., object], *words: str) -> None:
        try:
            act(*words)
        except OSError as error:
            if self.failure is None:
                self.failure = error
            # Or Python would try what is left in the buffer again as it exits, and complain.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not self._vital or threading.current_thread() is threading.main_thread():
                raise
            signal.raise_signal(signal.SIGINT)  # an error would end this thread alone
