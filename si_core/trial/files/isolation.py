"""Running a binary format's reader in a process of its own.

On a damaged file these readers can crash, hang or ask for all the memory there is. Here that costs
one message, and not the server with everybody's work. The bytes travel through a pipe.
"""

import atexit
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from typing import Any

from si_core.errors import InputError
from si_core.processes import end_with_parent
from si_core.settings.trial import Reading
from si_core.trial.files.extract import Extract

MOST_MEMORY = 6 * 2**30
LEAST_SECONDS = 120  # to read a file; a large one gets longer
IDLE_SECONDS = 30  # the process then ends, and what it read goes with it

# The cap on memory counts what threads reserve and never use: about 40 MB each in OpenBLAS, of
# which NumPy and SciPy each load a copy with a thread for every core. A reader needs none of them.
_ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",  # Arrow follows this one too
}

_one_at_a_time = threading.Lock()  # so that a crash fails only the file that caused it

Reader = Callable[[bytes, Reading], Extract]


def isolated(kind: str, reader: Reader, data: bytes, reading: Reading) -> Extract:
    seconds = LEAST_SECONDS + len(data) / 50_000
    with _one_at_a_time:
        try:
            result = _executor().submit(_attempt, reader, data, reading).result(timeout=seconds)
        except TimeoutError:
            _stop()
            result = InputError(
                f"This {kind} file was still being read after {seconds:,.0f} seconds, which is "
                "the limit: export it as CSV, which is far quicker to read."
            )
        except BrokenExecutor:
            _stop()
            result = None
    if isinstance(result, Extract):
        return result
    if isinstance(result, InputError):
        raise result
    raise InputError(
        f"This {kind} file cannot be read. If the program that made it still opens it, save it "
        "again or export it as CSV; if not, it is damaged."
    )


@cache
def _executor() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        max_workers=1,
        timeout=IDLE_SECONDS,
        initializer=_confine,
        initargs=[os.getpid()],
        env=_ONE_THREAD,
    )


@atexit.register
def _stop() -> None:
    if _executor.cache_info().currsize:
        _executor().shutdown(kill_workers=True)
        _executor.cache_clear()


def _confine(parent_id: int) -> None:
    end_with_parent(parent_id)
    # A reader's warnings and dying words may quote the data, and a core dump would hold them all.
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 2)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit is already in force
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))


def _attempt(reader: Reader, data: bytes, reading: Reading) -> Extract | InputError | None:
    """What was read, or why it was refused, or None if the reader broke down."""
    try:
        return reader(data, reading)
    except InputError as error:
        return error
    except ImportError as error:
        return InputError(f"Reading this file needs the package {error.name}: install it.")
    except MemoryError:
        return InputError(
            "Reading this file takes more memory than is allowed: export only the rows and "
            "columns that the analysis needs, as CSV."
        )
    except BaseException:  # a panic in Rust is no Exception
        return None
