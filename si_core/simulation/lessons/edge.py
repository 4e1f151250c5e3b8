"""One estimate that was picked, and where picked estimates land under each true effect."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from si_core.arrays import Floats
from si_core.inference.pivot import Law, Pivot, probit_at
from si_core.inference.polyhedral import truncated_probit
from si_core.simulation.lessons import ideal


@dataclass(frozen=True)
class HardEdge:
    """The pick saw the estimate itself: the polyhedral method."""

    estimate: float

    def interval(self) -> Floats:
        return ideal.polyhedral(np.array([self.estimate]))[:, 0]

    def above(self, effects: Floats) -> Floats:
        """For each true effect, the share of picked estimates above this one: 1 less the pivot."""
        room = np.full(len(effects), ideal.threshold() - self.estimate)
        return ndtr(-truncated_probit(room, np.full(len(effects), np.inf), effects - self.estimate))

    def chance(self, grid: Floats) -> Floats:
        """That an estimate of each size is picked, as a positive effect."""
        return 1.0 * (grid >= ideal.threshold())

    def density(self, grid: Floats, effect: float) -> Floats:
        """Of picked estimates, with its peak at 1."""
        return _peaked(np.where(grid >= ideal.threshold(), -0.5 * (grid - effect) ** 2, -np.inf))


@dataclass(frozen=True)
class SoftEdge:
    """The pick saw the estimate plus noise of variance `tau`: the selective method."""

    estimate: float
    tau: float

    @property
    def law(self) -> Law:
        """Any noise that lets the estimate through gives the same law, so take none."""
        return ideal.law(np.array([self.estimate]), np.zeros(1), self.tau, ideal.threshold())

    def interval(self) -> Floats:
        return ideal.selective(self.law)[:, 0]

    def above(self, effects: Floats) -> Floats:
        return ndtr(-probit_at(self.law, effects[None])[0])

    def chance(self, grid: Floats) -> Floats:
        return ndtr((grid - ideal.threshold()) / self.tau**0.5)

    def density(self, grid: Floats, effect: float) -> Floats:
        return _peaked(Pivot(self.law).log_density(grid - self.estimate, effect)[0])


def _peaked(log_density: Floats) -> Floats:
    return np.exp(log_density - log_density.max())
