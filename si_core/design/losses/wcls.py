"""Weighted and centred least squares (Boruvka et al., 2018)."""

import numpy as np

from si_core.arrays import Floats
from si_core.design.losses.base import Loss
from si_core.design.presets import Preset
from si_core.errors import InputError
from si_core.trial.model import Trial


class WeightedCentred(Loss):
    """`X = sqrt(w) (A - q) f` and `y = sqrt(w) (Y - mu)`."""

    label = "Difference"
    description = "the weighted and centred least squares of Boruvka et al. (2018)"
    needs_probability = True

    @classmethod
    def check(cls, trial: Trial, preset: Preset) -> None:
        if trial.probability is None:
            raise InputError(
                "The wcls loss needs the true treatment probability, and this trial's is "
                "estimated: choose the doubly_robust loss."
            )

    def regression(self) -> tuple[Floats, Floats]:
        treatment = self.sample.treatment
        working = self.working
        root = np.sqrt(working.weights(treatment))
        residual = self.sample.outcome - working.means[0]
        return root * (treatment - working.reference), root * residual
