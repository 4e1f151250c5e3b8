"""An idealised trial, in which thousands of analyses take a few milliseconds.

The moderators are independent and their variance is known, so each estimate is `N(effect, 1)` in
standard errors, the Gram matrix is the identity, and the lasso picks whatever passes a threshold.
Every interval function returns three rows: the estimate, the lower limit and the upper limit.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from si_core.arrays import Flags, Floats
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.pivot import Law, invert
from si_core.inference.polyhedral import truncated_limits
from si_core.inference.sandwich import Estimates
from si_core.seeds import generator
from si_core.selection.level import penalty_levels

MODERATORS, REAL, EFFECT = 50, 5, 3.0
EFFECTS = EFFECT * (np.arange(MODERATORS) < REAL)
LEVEL = 0.9
QUANTILE = float(ndtri((1 + LEVEL) / 2))


@cache
def threshold() -> float:
    """The default penalty."""
    return float(penalty_levels(np.eye(MODERATORS), 1.0, np.zeros(MODERATORS, dtype=bool))[0])


def draws(lesson: str, *shape: int) -> Floats:
    """Standard normal values from a lesson's own stream, so that a link always shows the same."""
    return generator(f"lesson:{lesson}").standard_normal(shape)


def holds(intervals: Floats, truth: Floats | float = 0.0) -> Flags:
    return (intervals[1] <= truth) & (truth <= intervals[2])


def ordinary(estimates: Floats, variance: float = 1.0) -> Floats:
    ones = np.ones(len(estimates))
    fit = Estimates(np.arange(len(ones)), estimates, variance * ones, np.inf * ones, ones > 0)
    return ordinary_intervals(fit, LEVEL).limits


def left_over(estimates: Floats, omega: Floats, tau: float) -> Floats:
    """Intervals from the part of each estimate that is independent of `estimates + omega`.

    This is Confirm's interval. It is also splitting's: the estimate from a share `1 / (1 + tau)`
    of the participants is the whole trial's plus noise of variance `tau`, and this is the rest's.
    """
    return ordinary(estimates - omega / tau, 1 + 1 / tau)


def polyhedral(estimates: Floats) -> Floats:
    """For estimates above the threshold."""
    ones = np.ones(len(estimates))
    return estimates + truncated_limits(threshold() - estimates, np.inf * ones, QUANTILE * ones)


def law(estimates: Floats, omega: Floats, tau: float, penalty: Floats | float) -> Law:
    """The law of estimates that were picked because `|estimates + omega|` passed `penalty`."""
    noised, ones = estimates + omega, np.ones(len(estimates))
    coefficients = noised - np.sign(noised) * penalty
    low = np.where(noised > 0, -coefficients, -np.inf)
    high = np.where(noised > 0, np.inf, -coefficients)
    return Law(estimates, ones, ones / tau, 0 * ones, omega / tau, 0 * ones, low, high)


def selective(picked: Law) -> Floats:
    return invert(picked, np.full(len(picked.x), QUANTILE))[:3]
