"""How far the two arms' estimated probabilities of treatment overlap."""

import numpy as np

from si_core.analysis.result import Analysis
from si_core.arrays import Floats


def overlap(result: Analysis) -> Floats:
    """Counts of rows in 40 equal bins of the probability: the untreated, then the treated."""
    loss, _ = result.problem.on_rows(result.trial)
    treatment = loss.sample.treatment
    probability = loss.working.probability
    counts, _, _ = np.histogram2d(treatment, probability, bins=(2, 40), range=((0, 1), (0, 1)))
    return counts
