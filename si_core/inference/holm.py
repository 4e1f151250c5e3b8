"""Holm's adjustment, which bounds the chance of any false finding among several tests."""

import math
from collections.abc import Sequence


def holm(p_values: Sequence[float]) -> list[float]:
    """The adjusted p-values, in the same order. A NaN is no test, and stays NaN."""
    tested = [at for at, p_value in enumerate(p_values) if not math.isnan(p_value)]
    tested.sort(key=p_values.__getitem__)
    adjusted = [math.nan] * len(p_values)
    largest = 0.0
    for rank, at in enumerate(tested):
        largest = max(largest, (len(tested) - rank) * p_values[at])
        adjusted[at] = min(largest, 1.0)
    return adjusted
