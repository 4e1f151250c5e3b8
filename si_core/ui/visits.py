"""Every visitor's work, in memory, under a token that only their browser tab knows."""

import ctypes
import gc
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from si_core.analysis import cache
from si_core.errors import InputError
from si_core.project.project import Project, logbook_of
from si_core.resources import KEEP_MINUTES, MEMORY_MB
from si_core.settings.analysis import as_number
from si_core.trial.examples import example_of
from si_core.ui.jobs import Job

_MINUTES_ON_LOOPBACK = 12 * 60  # for which work is kept
_MINUTES_WHEN_SHARED = 30
_MOST_MB = 4000
_EMPTY_VISIT_BYTES = 100_000


@dataclass(eq=False)
class Visit:
    seen: float  # the last sign of its tab
    kept: dict[str, Any] = field(default_factory=dict)
    page_load: str = ""  # the one that may work on it


class _Departure(NamedTuple):
    """What is left of forgotten work until its jobs have stopped."""

    fingerprints: set[str]
    jobs_done: list[threading.Event]


@dataclass(eq=False)
class Visits:
    minutes: float = _MINUTES_ON_LOOPBACK
    most_bytes: float = _MOST_MB * 1e6
    shared: bool = False  # whether the server answers under any name but loopback
    clock: Callable[[], float] = time.time  # a monotonic one would stop while the machine sleeps
    _visits: dict[str, Visit] = field(default_factory=dict)
    _departures: list[_Departure] = field(default_factory=list)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def configure(self, shared: bool) -> None:
        self.shared = shared
        default_minutes = _MINUTES_WHEN_SHARED if shared else _MINUTES_ON_LOOPBACK
        self.minutes = _number_from_environment(KEEP_MINUTES, default_minutes)
        self.most_bytes = _number_from_environment(MEMORY_MB, _MOST_MB) * 1e6

    def find(self, token: str) -> Visit | None:
        """The token's visit, if it has one that has not expired. Asking is a sign of its tab."""
        with self._lock:
            visit = self._unexpired(token)
            if visit is not None:
                visit.seen = self.clock()
            return visit

    def find_from_another_tab(self, token: str) -> Visit | None:
        """The same, but no sign of its tab; and never when serving others, who share browsers."""
        if self.shared:
            return None
        with self._lock:
            return self._unexpired(token)

    def start(self, token: str) -> Visit:
        self.require_room(_EMPTY_VISIT_BYTES)
        with self._lock:
            return self._visits.setdefault(token, Visit(self.clock()))

    def end(self, token: str) -> None:
        with self._lock:
            visit = self._visits.pop(token, None)
            if visit is not None:
                self.forget(visit.kept)

    def require_room(self, more: Any = 0) -> None:
        """Refuse a number of bytes, or a thing, that would take all visitors past the limit."""
        with self._lock:
            visits = list(self._visits.values())
        size = _EMPTY_VISIT_BYTES * len(visits)
        size += sum(_size(part) for part in _parts([more, *visits]))
        if isinstance(more, int):
            size += more
        if size > self.most_bytes:
            raise InputError(
                "There is no room for this: all visitors together may hold "
                f"{self.most_bytes / 1e6:,.0f} MB here. Nothing of yours was lost. Save your "
                "project and press Forget my data to free yours, or start the server with more "
                "--memory."
            )

    def forget(self, kept: Any) -> None:
        """Empty what a visitor kept, stop their jobs, and drop the sums cached from their data."""
        departure = _Departure(fingerprints=set(), jobs_done=[])
        for part in _parts(kept.values()):
            if isinstance(part, Job):
                part.run.stop.set()
                departure.jobs_done.append(part.run.done)
            elif isinstance(part, Project) and not example_of(part.trial):
                departure.fingerprints.update(logbook_of(part).fingerprints)
        kept.clear()
        cache.forget(departure.fingerprints)
        with self._lock:
            self._departures.append(departure)

    def sweep(self, thoroughly: bool = False) -> None:
        """End the visits that have expired, and give back the memory of all that have gone."""
        gone = []
        with self._lock:
            for token, visit in list(self._visits.items()):
                if self._has_expired(visit):
                    self.end(token)
            for departure in list(self._departures):
                if all(done.is_set() for done in departure.jobs_done):
                    self._departures.remove(departure)
                    gone.append(departure)
        for departure in gone:  # again, since a job may have cached more before it stopped
            cache.forget(departure.fingerprints)
        if gone or thoroughly:
            _release_memory()

    def _unexpired(self, token: str) -> Visit | None:
        if token in self._visits and self._has_expired(self._visits[token]):
            self.end(token)
        return self._visits.get(token)

    def _has_expired(self, visit: Visit) -> bool:
        return self.clock() - visit.seen > 60 * self.minutes


VISITS = Visits()


def _number_from_environment(name: str, default: float) -> float:
    try:
        return as_number(name, float(os.environ.get(name, default)), 0.01, 1e9)
    except ValueError:
        raise InputError(f"{name} must be a number above 0.") from None


def _release_memory() -> None:
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it, or needs it
        ctypes.CDLL(None).malloc_trim(0)


def _parts(roots: Iterable[Any]) -> Iterator[Any]:
    """Everything that our own objects and plain containers hold, each once."""
    waiting = list(roots)
    met: dict[int, Any] = {}  # holding each part keeps its id from being used again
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
    if isinstance(part, bytes):
        return len(part)
    return 0
