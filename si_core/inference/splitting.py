"""Data splitting: ordinary intervals from the participants who took no part in the pick."""

import numpy as np

from si_core.arrays import Ints
from si_core.design.collinearity import dependence
from si_core.design.objective import Objective
from si_core.inference.intervals import NOT_ESTIMABLE, Intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import refit


def splitting_intervals(
    held_out: Objective, active: Ints, level: float, small_sample: bool
) -> Intervals:
    """A term that these participants cannot tell from the others has no interval; the rest do."""
    result = Intervals.missing(active, NOT_ESTIMABLE)
    basis, tangled = dependence(held_out.moments.gram[np.ix_(active, active)])
    if basis.any():
        kept = active[basis]
        intervals = ordinary_intervals(refit(held_out.moments_at(kept), kept, small_sample), level)
        result.fill(~tangled, intervals, ~tangled[basis])
    return result
