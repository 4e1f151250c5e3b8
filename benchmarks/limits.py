"""Each stated limit, met under a cap on memory. It must refuse, quickly and by name."""

import gzip
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil

import si_core as si
from benchmarks.timing import Figure

_HEADROOM = 600_000_000
_ROLES: dict[str, Any] = {"id": "id", "outcome": "y", "treatment": "a", "probability": 0.5}


def _file(folder: Path, name: str, opener: Any, line: bytes, count: int) -> Callable[[], object]:
    with opener(folder / name, "wb") as file:
        file.write(b"id,y,a\n")
        for _ in range(count // 10_000):
            file.write(line * 10_000)
    return lambda: si.read_trial(folder / name, **_ROLES)


def _terms(people: int, rows: int, levels: int, **settings: Any) -> Callable[[], object]:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: rng.integers(levels, size=rows).astype(str) for name in "uvw"})
    frame = "level " + frame
    frame = frame.assign(
        id=np.arange(rows) % people, y=rng.integers(2, size=rows), a=rng.integers(2, size=rows)
    )
    trial = si.read_trial(frame, **_ROLES)
    return lambda: si.analyze(trial, ["u:v:w"], **settings)


_LONG = b"1," + b"2" * 95 + b",1\n"


class _Case(NamedTuple):
    prepare: Callable[[Path], Callable[[], object]]  # from a folder to the attempt that is timed
    refusal: str  # what the message must name


_CASES = {
    "a file over 200 MB": _Case(
        lambda folder: _file(folder, "a.csv", open, _LONG, 2_100_000), "200 MB"
    ),
    "a gzip that unpacks past it": _Case(
        lambda folder: _file(folder, "a.gz", gzip.open, _LONG, 10**7), "200 MB"
    ),
    "over five million rows": _Case(
        lambda folder: _file(folder, "a.csv", open, b"1,2,1\n", 6 * 10**6), "5,000,000"
    ),
    "over 1,000 terms": _Case(lambda _: _terms(people=40, rows=20_000, levels=40), "1,000 terms"),
    "too many participants for the terms": _Case(
        lambda _: _terms(people=2000, rows=20_000, levels=11), "1.5 GB"
    ),
    "too many rows for a relative risk": _Case(
        lambda _: _terms(people=40, rows=300_000, levels=11, loss="relative_risk"), "1.5 GB"
    ),
}


def _refusal_time(case: str) -> float:
    prepare, refusal = _CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        attempt = prepare(Path(folder))
        cap = psutil.Process().memory_info().vms + _HEADROOM
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        start = time.perf_counter()
        try:
            attempt()
        except si.InputError as error:
            if refusal in str(error):
                return time.perf_counter() - start
            raise
    raise AssertionError(f"{case} was not refused")


def measure() -> list[Figure]:
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        times = list(pool.map(_refusal_time, _CASES))
    return [
        Figure(f"Refusing {case}", took, "s", 2) for case, took in zip(_CASES, times, strict=True)
    ]
