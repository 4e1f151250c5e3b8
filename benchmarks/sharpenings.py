"""The two sharpenings, a relative risk on ten times the rows, and a lock on many participants."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import si_core as si
from benchmarks.core import first_time, redraw_time
from benchmarks.scale import enlarged
from benchmarks.timing import Figure, unit
from si_core.simulation.generate import bare_trial
from si_core.trial.model import Column

_BOTH: dict[str, Any] = {"history": True, "people_differ": True}
_PEOPLE = 20_000
_ROWS_EACH = 5
_TERMS = 94


def _ratio_time(rows: int) -> float:
    """Of a first analysis of whether the demo's outcome is in its top three tenths."""
    frame = enlarged(rows=rows)
    outcome = si.demo_trial().settings.roles.outcome
    frame[outcome] = (frame[outcome] > frame[outcome].quantile(0.7)).astype(int)
    return first_time(si.read_trial(frame), "extended", 3, loss="relative_risk")


def _lock_bytes() -> int:
    """The peak of a process that locks, explores and then confirms every term."""
    rng = np.random.default_rng(0)
    rows = _PEOPLE * _ROWS_EACH
    columns = [Column(f"m{at}", rng.standard_normal(rows)) for at in range(_TERMS)]
    trial = bare_trial(
        participant=np.arange(rows) // _ROWS_EACH,
        outcome=rng.standard_normal(rows),
        treatment=(rng.random(rows) < 0.5).astype(float),
        probability=np.full(rows, 0.5),
        columns=columns,
        identity="many participants",
    )
    with threadpool_limits(1):
        locked = si.lock(trial, [column.name for column in columns], **_BOTH)
        locked.explore()
        locked.confirm(locked.terms)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def measure() -> list[Figure]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(_lock_bytes).result()
    trial = si.demo_trial()
    one = unit()
    first = first_time(trial, "extended", **_BOTH)
    redraw = redraw_time(trial, "extended", **_BOTH)
    growth = _ratio_time(10) / _ratio_time(1)
    lock = f"Lock, explore and confirm {_TERMS} terms on {_PEOPLE:,} participants: whole process"
    return [
        Figure("Both sharpenings: first analysis", first / one, "units", 10),
        Figure("Both sharpenings: redraw", redraw / one, "units", 0.4),
        Figure("Ten times the rows: first analysis of a relative risk", growth, "times", 12),
        Figure(lock, peak / 1e9, "GB", 3),
    ]
