"""Running replications in this process, on joblib's local workers, or on a Dask cluster.

A replication depends on its number alone and runs on one thread, so where it runs changes nothing.
"""

import importlib
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.settings.analysis import as_count
from si_core.simulation.workers import Finished, Task, on_joblib

Result = TypeVar("Result")

REPS = 500
MOST_REPS = 20_000
_BATCH_SECONDS = 0.4  # long enough to be worth sending, short enough to cancel
_CLOCK_SECONDS = 0.005  # a coarse clock may show no time at all
_FEWEST_BATCHES = 8
_CONNECT_SECONDS = 10


def ignore_progress(share: float) -> None:
    """For a caller who does not follow it."""


@dataclass(frozen=True)
class Engine:
    n_jobs: int = -1  # local processes; -1 is one a core
    scheduler: str | None = None  # a Dask scheduler's address, which takes their place
    least_seconds: float = 0.0  # work that should take less than this starts no local process
    clock: Callable[[], float] = time.perf_counter  # times a replication, to size the batches

    def __post_init__(self) -> None:
        if as_count("n_jobs", self.n_jobs, -1, 256) == 0:
            raise InputError("n_jobs cannot be 0: give a number of processes, or -1 for all cores.")
        if not isinstance(self.scheduler, str | None) or self.scheduler == "":
            raise InputError(f"scheduler must be an address, not {self.scheduler!r}.")

    def run(
        self,
        work: Callable[[int], Result],
        reps: int,
        progress: Progress | None = None,
        libraries: Sequence[str] = (),
    ) -> list[Result]:
        """`work(0)`, `work(1)` and so on. `libraries` are those it loads that have threads."""
        task = partial(_batch, work, libraries)
        report = ignore_progress if progress is None else progress
        done = task(range(1))
        report(1 / reps)
        started = self.clock()  # the first replication also warmed up, so time the second
        done |= task(range(1, min(2, reps)))
        seconds_each = max(self.clock() - started, _CLOCK_SECONDS)
        size = max(1, min(int(_BATCH_SECONDS / seconds_each), reps // _FEWEST_BATCHES))
        batches = [range(first, min(first + size, reps)) for first in range(2, reps, size)]
        report(len(done) / reps)
        if self.scheduler is None:
            n_jobs = self.n_jobs if seconds_each * reps >= self.least_seconds else 1
            finished = on_joblib(task, batches, n_jobs)
        else:
            finished = _on_dask(task, batches, self.scheduler)
        with closing(finished):
            for batch in finished:
                done |= batch
                report(len(done) / reps)
        return [done[number] for number in range(reps)]


def _batch(work: Callable[[int], Any], libraries: Sequence[str], numbers: range) -> dict[int, Any]:
    from threadpoolctl import threadpool_limits

    for name in libraries:  # the limit reaches only what is already loaded
        importlib.import_module(name)
    with threadpool_limits(1):
        return {number: work(number) for number in numbers}


def _on_dask(task: Task, batches: list[range], address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]".') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:  # closing it withdraws all that has not run
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(f"The scheduler at {address} has no workers: start some.") from error
        futures = [client.submit(task, numbers, pure=False) for numbers in batches]
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except (KilledWorker, ImportError) as error:
            raise InputError(
                f"The workers at {address} could not run the study: each needs this version of "
                "MRT Explorer, and memory for one trial."
            ) from error
