"""Ctrl-C while the `mrt-explorer` command is still importing its libraries.

Python imports the whole package, which takes a second or more, before the command's `main` can
catch anything. So the package imports this module first. It leaves any other program alone.
"""

import os
import signal
import sys
from pathlib import Path

INTERRUPTED = 130  # the exit status that shells give to Ctrl-C


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python's stand-in, while it imports the package named after -m
        return sys.orig_argv[-len(sys.argv)] == "si_core"
    return bool(sys.argv) and Path(sys.argv[0]).stem == "mrt-explorer"


def _exit_at_once(signal_number: int, frame: object) -> None:
    # Nothing is open yet, and a half-imported library may turn an exception into another error.
    os._exit(INTERRUPTED)


def finish() -> None:
    """From here on Ctrl-C raises `KeyboardInterrupt`, as usual, so that work can be tidied."""
    if signal.getsignal(signal.SIGINT) is _exit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _exit_at_once)
