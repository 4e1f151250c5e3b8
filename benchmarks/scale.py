"""How time and memory grow with rows, participants and terms."""

import multiprocessing
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import si_core as si
from benchmarks.core import first_time, forget, redraw_time
from benchmarks.timing import Figure
from si_core.trial.examples import EXAMPLES


def enlarged(rows: int = 1, people: int = 1) -> pd.DataFrame:
    """Copies of the demo. Only the first keeps its treatment, so the pick stays about as large."""
    demo = pd.read_csv(EXAMPLES["demo"].path)
    copy = np.repeat(np.arange(rows * people), len(demo))
    frame = demo.iloc[np.tile(np.arange(len(demo)), rows * people)].reset_index(drop=True)
    rng = np.random.default_rng(0)
    person, ids = pd.factorize(frame["ParticipantIdentifier"])
    frame["ParticipantIdentifier"] = person + len(ids) * (copy // rows)
    frame["TimeEnrolled_days"] += copy % rows / 1000
    redrawn = np.where(rng.random(len(frame)) < 0.25, 0.75, -0.25)  # centred, as the demo's is
    frame["Notification_c"] = np.where(copy == 0, frame["Notification_c"], redrawn)
    return frame


def peak_bytes(work: Callable[[], object]) -> int:
    forget()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _two_million() -> tuple[float, float]:
    """Seconds and peak bytes of a process that holds the table, reads it and analyses it."""
    with threadpool_limits(1):
        frame = enlarged(people=86)
        start = time.perf_counter()
        si.analyze(si.read_trial(frame), "extended")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024)


def _wide() -> tuple[si.Trial, list[str]]:
    frame = enlarged()
    noise = np.random.default_rng(1).standard_normal((len(frame), 406))
    extra = pd.DataFrame(noise).add_prefix("z")
    trial = si.read_trial(pd.concat([frame, extra], axis=1))
    return trial, [*si.analyze(trial, "extended").terms, *extra]


def measure() -> list[Figure]:
    figures = []
    base = si.read_trial(enlarged())
    base_seconds = first_time(base, "extended")
    base_memory = peak_bytes(partial(si.analyze, base, "extended"))
    for noun, frame in (("rows", enlarged(rows=10)), ("participants", enlarged(people=10))):
        trial = si.read_trial(frame)
        name = f"Ten times the {noun}"
        seconds = first_time(trial, "extended", 3)
        memory = peak_bytes(partial(si.analyze, trial, "extended"))
        figures.append(Figure(f"{name}: first analysis", seconds / base_seconds, "times", 12))
        figures.append(Figure(f"{name}: peak memory", memory / base_memory, "times", 12))
        # The cost of a redraw follows the size of the pick, which this holds the same.
        same = {"always": si.analyze(base, "baseline").terms[:8], "lam": 100}
        ratio = redraw_time(trial, "extended", **same) / redraw_time(base, "extended", **same)
        figures.append(Figure(f"{name}: redraw", ratio, "times", 1.2 if noun == "rows" else 12))

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, peak = pool.submit(_two_million).result()
    name = "2,017,732 rows, 5,332 participants, 94 terms"
    figures.append(Figure(f"{name}: read and analyse", seconds, "s"))
    figures.append(Figure(f"{name}: whole process", peak / 1e9, "GB", 3))

    trial, terms = _wide()
    three = ["selective", "splitting", "naive"]
    return [
        *figures,
        Figure(f"{len(terms)} terms: first analysis", first_time(trial, terms, 3), "s"),
        Figure(
            f"{len(terms)} terms: redraw of three methods",
            1e3 * redraw_time(trial, terms, methods=three),
            "ms",
            333,
        ),
    ]
