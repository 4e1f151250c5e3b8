"""Whether intervals hold their truths."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Judgement(NamedTuple):
    """For each interval: 1 if it holds the truth, 0 if it misses, and NaN if none was given."""

    target: str
    held: Sequence[float]
    ordinary: Sequence[float] = ()  # for the same targets, with no allowance for the search
    widths: Sequence[float] = ()  # as multiples of the ordinary intervals'


def holds(intervals: Iterable[Any], truths: Iterable[float]) -> list[float]:
    """Each interval has a `lower` and an `upper`."""
    held = []
    for interval, truth in zip(intervals, truths, strict=True):
        if np.isnan(interval.lower) or np.isnan(interval.upper):
            held.append(np.nan)
        else:
            held.append(float(interval.lower <= truth <= interval.upper))
    return held
