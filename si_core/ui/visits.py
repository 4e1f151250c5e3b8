"""Every visitor's work, in memory, under a token that only their browser tab knows."""

import ctypes
import gc
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from si_core.analysis import cache
from si_core.errors import InputError
from si_core.project.project import Project
from si_core.resources import KEEP_MINUTES, MEMORY_MB
from si_core.settings.analysis import as_number
from si_core.trial.examples import example_of
from si_core.ui.jobs import Job

ALONE, SHARED = 12 * 60, 30  # minutes that work is kept, on loopback and when serving others
MOST_MB = 4000
_EMPTY_VISIT = 100_000  # bytes


@dataclass(eq=False)
class Visit:
    seen: float  # the last sign of its tab
    kept: dict[str, Any] = field(default_factory=dict)
    tab: str = ""  # the one page load that may work on it


@dataclass(eq=False)
class Visits:
    minutes: float = ALONE
    most_bytes: float = MOST_MB * 1e6
    clock: Callable[[], float] = time.time  # a monotonic one would stop while the machine sleeps
    _visits: dict[str, Visit] = field(default_factory=dict)
    _leaving: list[tuple[set[str], list[threading.Event]]] = field(default_factory=list)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def configure(self, shared: bool) -> None:
        def given(name: str, usual: float) -> float:
            try:
                return as_number(name, float(os.environ.get(name, usual)), 0.01, 1e9)
            except ValueError:
                raise InputError(f"{name} must be a number above 0.") from None

        self.minutes = given(KEEP_MINUTES, SHARED if shared else ALONE)
        self.most_bytes = given(MEMORY_MB, MOST_MB) * 1e6

    def find(self, token: str) -> Visit | None:
        """The token's visit, if it has one that has not expired. Asking is a sign of its tab."""
        with self._lock:
            visit = self._visits.get(token)
            if visit and self._expired(visit):
                self.forget(self._visits.pop(token).kept)
                return None
            if visit:
                visit.seen = self.clock()
            return visit

    def start(self, token: str) -> Visit:
        self.require_room(_EMPTY_VISIT)
        with self._lock:
            return self._visits.setdefault(token, Visit(self.clock()))

    def require_room(self, more: Any = 0) -> None:
        """Refuse a number of bytes, or a thing, that would take all visitors past the limit."""
        with self._lock:
            visits = list(self._visits.values())
        size = (more if isinstance(more, int) else 0) + _EMPTY_VISIT * len(visits)
        if size + sum(map(_size, _parts([more, *visits]))) > self.most_bytes:
            raise InputError(
                "There is no room for this: all visitors together may hold "
                f"{self.most_bytes / 1e6:,.0f} MB here. Nothing of yours was lost. Save your "
                "project and press Forget my data to free yours, or start the server with more "
                "--memory."
            )

    def forget(self, kept: Any) -> None:
        """Empty what a visitor kept, stop their jobs, and drop the sums cached from their data."""
        parts = list(_parts(kept.values()))
        runs = [part.run for part in parts if isinstance(part, Job)]
        for run in runs:
            run.stop.set()
        own = (p for p in parts if isinstance(p, Project) and not example_of(p.trial))
        fingerprints = {one for project in own for one in project.fingerprints}
        kept.clear()
        cache.forget(fingerprints)
        with self._lock:
            self._leaving.append((fingerprints, [run.done for run in runs]))

    def sweep(self, thoroughly: bool = False) -> None:
        """End the visits that have expired, and give back the memory of all that have gone."""
        with self._lock:
            for token in [token for token, one in self._visits.items() if self._expired(one)]:
                self.forget(self._visits.pop(token).kept)
            gone = [one for one in self._leaving if all(done.is_set() for done in one[1])]
            self._leaving = [one for one in self._leaving if one not in gone]
        for fingerprints, _ in gone:  # again, since a job may have cached more before it stopped
            cache.forget(fingerprints)
        if gone or thoroughly:
            _release_memory()

    def _expired(self, visit: Visit) -> bool:
        return self.clock() - visit.seen > 60 * self.minutes


VISITS = Visits()


def _release_memory() -> None:
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it, or needs it
        ctypes.CDLL(None).malloc_trim(0)


def _parts(roots: Iterable[Any]) -> Iterator[Any]:
    """Everything that our own objects and plain containers hold, each once."""
    waiting, met = list(roots), dict[int, Any]()
    while waiting:
        part = waiting.pop()
        if id(part) in met or isinstance(part, str | int | float | None):
            continue
        met[id(part)] = part
        if isinstance(part, np.ndarray) and isinstance(part.base, np.ndarray):
            waiting.append(part.base)
            continue
        yield part
        if isinstance(part, dict):
            waiting += list(part.values())
        elif isinstance(part, list | tuple):
            waiting += part
        elif type(part).__module__.startswith("si_core."):
            waiting += list(getattr(part, "__dict__", {}).values())


def _size(part: Any) -> int:
    if isinstance(part, pd.DataFrame):
        return 8 * part.size
    if isinstance(part, np.ndarray | pa.Array | pa.ChunkedArray):
        return part.nbytes
    return len(part) if isinstance(part, bytes) else 0
