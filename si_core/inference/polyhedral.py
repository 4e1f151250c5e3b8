"""Polyhedral intervals (Lee et al., 2016): exact for the plain lasso, and sometimes enormous."""

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from si_core.arrays import Floats
from si_core.inference.intervals import EXTREMELY_WIDE, OK, Intervals
from si_core.inference.roots import solve_falling
from si_core.inference.sandwich import Fit
from si_core.selection.select import Selection

_EXTREME = 100  # standard errors; R's selectiveInference prints Inf beyond this
_NEAREST, _FARTHEST = 1e-12, 1e30


def polyhedral_intervals(fit: Fit, selection: Selection, level: float) -> Intervals:
    """Each estimate is normal, truncated to the shifts that keep every selected sign."""
    estimate = fit.estimate[fit.usable]
    error = np.sqrt(fit.variance[fit.usable])
    low, high = selection.room(fit.direction[:, fit.usable])
    means = truncated_limits(low / error, high / error, fit.quantile(level))
    at_zero = truncated_probit(low / error, high / error, -estimate / error)
    result = fit.intervals(estimate + error * means, at_zero)
    wide = np.zeros(len(fit.active), dtype=bool)
    wide[fit.usable] = np.abs(means[1:]).max(0) > _EXTREME
    result.status[wide & (result.status == OK)] = EXTREMELY_WIDE
    return result


def truncated_limits(low: Floats, high: Floats, quantile: Floats) -> Floats:
    """Three rows: the means at which `truncated_probit` is 0, `quantile` and `-quantile`."""

    def evaluate(mean: Floats) -> tuple[Floats, Floats]:
        step = 1e-6 * (1 + np.abs(mean) + 1 / np.maximum(high - low, _NEAREST))
        here, beside = truncated_probit(low, high, np.array([mean, mean + step]))
        return here, (beside - here) / step

    target = np.outer([0, 1, -1], quantile)
    # Near an edge the law is exponential, with a rate that is the mean's distance from it.
    tail = -log_ndtr(-np.abs(target))
    upper_edge = np.where(target <= 0, 1 / np.maximum(high, _NEAREST), 0)
    lower_edge = np.where(target >= 0, 1 / np.minimum(low, -_NEAREST), 0)
    means, _ = solve_falling(evaluate, target, start=tail * (upper_edge + lower_edge) - target)
    return means


def truncated_probit(low: Floats, high: Floats, mean: Floats) -> Floats:
    """`Phi^-1(P(D <= 0 | low <= D <= high))` for `D ~ N(mean, 1)`, accurate for any mean."""
    low = np.clip(low, -_FARTHEST, -_NEAREST)
    high = np.clip(high, _NEAREST, _FARTHEST)
    # A negative mean is worked as its mirror image.
    side = np.where(mean < 0, -1.0, 1.0)
    low, high = np.where(mean < 0, -high, low), np.where(mean < 0, -low, high)
    mean = np.abs(mean)
    zero = np.zeros_like(low)
    under = _log_ratio(low, zero, mean)
    over = _log_ratio(zero, high, mean)
    odds = over + np.log(-np.expm1(under)) - np.log(-np.expm1(over))
    return -side * np.sign(odds) * ndtri_exp(-np.logaddexp(0, np.abs(odds)))


def _log_ratio(left: Floats, right: Floats, mean: Floats) -> Floats:
    """`log Phi(left - mean) - log Phi(right - mean)`, without subtracting two huge numbers."""
    near = log_ndtr(left - mean) - log_ndtr(right - mean)
    outer = erfcx(np.maximum(mean - left, 0) / 2**0.5)
    inner = erfcx(np.maximum(mean - right, 0) / 2**0.5)
    far = (left - right) * (mean - (left + right) / 2) + np.log(outer / inner)
    short = (left - right) * (2 / np.pi) ** 0.5 / erfcx((mean - (left + right) / 2) / 2**0.5)
    ratio = np.where(right - left < 1e-4, short, np.where(mean > right, far, near))
    return np.minimum(ratio, -1e-300)
