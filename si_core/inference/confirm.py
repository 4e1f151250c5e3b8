"""Intervals after any exploration that saw only the noised outcomes."""

import numpy as np

from si_core.arrays import Floats
from si_core.inference.intervals import Intervals
from si_core.inference.ordinary import symmetric_intervals
from si_core.inference.sandwich import Fit


def confirm_intervals(
    fit: Fit, coupling: Floats, whitener: Floats, omega: Floats, level: float
) -> Intervals:
    """`x - v c'W omega +- t sqrt(v + v^2 c'Wc)`, which is independent of `s + omega`."""
    white = coupling[fit.usable] @ whitener
    variance = fit.variance[fit.usable]
    centre = fit.estimate[fit.usable] - variance * (white @ (omega @ whitener))
    return symmetric_intervals(fit, centre, variance + variance**2 * np.vecdot(white, white), level)
