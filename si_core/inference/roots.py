"""Solving many falling functions for their targets at once."""

from collections.abc import Callable

import numpy as np

from si_core.arrays import Floats

_TRUSTED_STEPS = 5
_CLOSE = 1e-4  # Newton's last step squares this


def solve_falling(
    evaluate: Callable[[Floats], tuple[Floats, Floats]], target: Floats, start: Floats
) -> tuple[Floats, Floats]:
    """Newton's method on `evaluate(x) = (value, slope)`: the roots, and the last values.

    An entry whose target is NaN stays at `start`, and is only evaluated. Newton nearly always
    finishes in a few steps; after that every step is kept inside a bracket.
    """
    point = start
    moving = ~np.isnan(target)
    below: Floats | float = -np.inf
    above: Floats | float = np.inf
    for step in range(200):
        value, slope = evaluate(point)
        gap = np.where(moving, value - target, 0)
        following = point - gap / np.minimum(slope, -1e-300)
        unfinished = np.abs(gap) > _CLOSE
        if not unfinished.any():
            return following, value
        if step >= _TRUSTED_STEPS:
            below = np.where(gap > 0, point, below)
            above = np.where(gap < 0, point, above)
            closed = np.isfinite(below) & np.isfinite(above)
            stray = (following <= below) | (following >= above) | (step % 4 == 0)
            middle = (np.where(closed, below, 0) + np.where(closed, above, 0)) / 2
            following = np.where(unfinished & closed & stray, middle, following)
        point = following
    return np.where(unfinished, np.nan, point), value
