"""joblib's local workers, which every study in this process shares.

joblib kills them all when a task raises or a caller walks away, so neither is allowed to happen.
"""

import os
import threading
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from itertools import takewhile
from typing import Any

from si_core.errors import InputError
from si_core.processes import end_with_parent

Task = Callable[[range], dict[int, Any]]
Finished = Generator[dict[int, Any], None, None]

_second_try = threading.Lock()


class _PoolBrokeError(Exception):
    """A worker died, in this study's task or in another's."""


def on_joblib(task: Task, batches: list[range], n_jobs: int) -> Finished:
    """After a worker's death each study tries again in turn, so only the one at fault ends."""
    left = list(batches)
    try:
        yield from _attempt(task, left, n_jobs)
    except _PoolBrokeError:
        with _second_try:
            try:
                yield from _attempt(task, left, n_jobs)
            except _PoolBrokeError as error:
                raise InputError(
                    "A worker process died, most likely for want of memory: use fewer workers or "
                    "a smaller trial."
                ) from error


def _attempt(task: Task, left: list[range], n_jobs: int) -> Finished:
    """Batches are taken off `left` as they finish."""
    with closing(_outcomes(task, tuple(left), n_jobs)) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome
            del left[0]
            yield outcome


def _outcomes(task: Task, batches: tuple[range, ...], n_jobs: int) -> Generator[Any, None, None]:
    from joblib import Parallel, delayed

    stop = threading.Event()
    wanted = takewhile(lambda _: not stop.is_set(), batches)
    pool = Parallel(
        n_jobs=n_jobs,
        backend="loky",
        return_as="generator",
        batch_size=1,
        max_nbytes=None,  # or joblib would pass large arrays, a user's trial too, through files
        initializer=end_with_parent,
        initargs=(os.getpid(),),
    )
    try:
        results = pool(delayed(_caught)(task, numbers) for numbers in wanted)
        for outcome in results:  # noqa: UP028  (`yield from` would close `results` on a cancel)
            yield outcome
    except GeneratorExit:
        stop.set()
        with suppress(RuntimeError):
            for _ in results:
                pass
    except RuntimeError as error:  # a broken pool, or one that another study has since shut down
        raise _PoolBrokeError from error


def _caught(task: Task, numbers: range) -> dict[int, Any] | Exception:
    try:
        return task(numbers)
    except Exception as error:
        return error
