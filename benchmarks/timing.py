"""What every benchmark shares: the clock, the unit and the shape of a figure."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Figure:
    """One measurement, and the most that it should be."""

    name: str
    value: float
    unit: str
    target: float | None = None


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The fewest seconds that `work` took in `repeats` runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def unit() -> float:
    """Seconds for one `X.T @ X` at 23,462 x 95. The caller holds BLAS to one thread."""
    matrix = np.random.default_rng(0).standard_normal((23_462, 95))
    return best_time(lambda: matrix.T @ matrix, 30)
