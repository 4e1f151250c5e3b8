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

MODERATORS = 50
REAL = 5
EFFECT = 3.0
EFFECTS = np.where(np.arange(MODERATORS) < REAL, EFFECT, 0.0)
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
    _, lower, upper = intervals
    return (lower <= truth) & (truth <= upper)


def lengths(intervals: Floats) -> Floats:
    _, lower, upper = intervals
    return upper - lower


def ordinary(estimates: Floats, variance: float = 1.0, level: float = LEVEL) -> Floats:
    count = len(estimates)
    variances = np.full(count, variance)
    df = np.full(count, np.inf)
    fit = Estimates(np.arange(count), estimates, variances, df, np.ones(count, dtype=bool))
    return ordinary_intervals(fit, level).limits


def together(estimates: Floats, questions: int) -> Floats:
    """Intervals that hold at once for this many questions, each taking its share of the 10%."""
    return ordinary(estimates, level=1 - (1 - LEVEL) / questions)


def left_over(estimates: Floats, omega: Floats, tau: float) -> Floats:
    """Intervals from the part of each estimate that is independent of `estimates + omega`.

    This is Confirm's interval. It is also splitting's: the estimate from a share `1 / (1 + tau)`
    of the participants is the whole trial's plus noise of variance `tau`, and this is the rest's.
    """
    return ordinary(estimates - omega / tau, 1 + 1 / tau)


def polyhedral(estimates: Floats) -> Floats:
    """For estimates above the threshold."""
    room_below = threshold() - estimates
    room_above = np.full(len(estimates), np.inf)
    return estimates + truncated_limits(room_below, room_above, np.full(len(estimates), QUANTILE))


def law(estimates: Floats, omega: Floats, tau: float, penalty: Floats | float) -> Law:
    """The law of estimates that were picked because `|estimates + omega|` passed `penalty`."""
    noised = estimates + omega
    coefficients = noised - np.sign(noised) * penalty
    low = np.where(noised > 0, -coefficients, -np.inf)
    high = np.where(noised > 0, np.inf, -coefficients)
    return law_between(estimates, omega, tau, low, high)


def law_between(estimates: Floats, omega: Floats, tau: float, low: Floats, high: Floats) -> Law:
    """Where the pick stays as it is while the noised estimate moves by `low` to `high`."""
    ones = np.ones(len(estimates))
    zeros = np.zeros(len(estimates))
    return Law(estimates, ones, ones / tau, zeros, omega / tau, zeros, low, high)


def selective(picked: Law) -> Floats:
    return invert(picked, np.full(len(picked.x), QUANTILE))[:3]
