"""Ordinary intervals: right for terms fixed in advance, and "naive" for terms that were picked."""

import numpy as np

from si_core.arrays import Floats
from si_core.inference.intervals import Intervals
from si_core.inference.sandwich import Estimates

_SIDES = np.array([[0.0], [-1.0], [1.0]])


def ordinary_intervals(fit: Estimates, level: float) -> Intervals:
    """`beta +- t sqrt(v)`."""
    return symmetric_intervals(fit, fit.estimate[fit.usable], fit.variance[fit.usable], level)


def symmetric_intervals(
    fit: Estimates, centre: Floats, variance: Floats, level: float
) -> Intervals:
    error = np.sqrt(variance)
    return fit.intervals(centre + _SIDES * (fit.quantile(level) * error), centre / error)
