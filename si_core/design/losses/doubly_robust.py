"""The doubly robust loss for a difference: the paper's linear risk."""

import numpy as np

from si_core.arrays import Floats
from si_core.design.losses.base import Loss
from si_core.design.presets import Preset
from si_core.errors import InputError
from si_core.trial.model import Trial


class DoublyRobust(Loss):
    """`X = sqrt(k) f` and `y = sqrt(k) (phi_1 - phi_0)`, with `k = q (1 - q)`."""

    label = "Doubly robust"
    description = "least squares on doubly robust pseudo-outcomes"
    per_arm = True

    @classmethod
    def check(cls, trial: Trial, preset: Preset) -> None:
        if trial.probability is None and not preset.common_reference:
            raise InputError(
                "The paper preset weights each row by its own probability, so an estimated one "
                "would change what is being estimated: choose the default preset."
            )

    def regression(self) -> tuple[Floats, Floats]:
        root = np.sqrt(self.working.contrast_weights())
        untreated, treated = self.working.arm_outcomes(self.sample)
        return root, root * (treated - untreated)
