"""How well each method picks and estimates, over trials in which a few moderators are real."""

from dataclasses import dataclass

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.simulation.lessons import ideal
from si_core.simulation.lessons.memory import shared

TRIALS, SHOWN = 1000, 30


@dataclass(frozen=True, eq=False)
class Tally:
    coverage: float  # the share of all intervals that hold their true effect
    found: float  # the share of real moderators that were picked
    length: float  # the mean, in standard errors
    errors: Floats  # the first SHOWN intervals, less their true effects

    @classmethod
    def of(cls, picked: Flags, intervals: Floats) -> "Tally":
        errors = intervals - ideal.EFFECTS[picked.nonzero()[1]]
        return cls(
            float(ideal.holds(errors).mean()),
            float(picked[:, : ideal.REAL].mean()),
            float((errors[2] - errors[1]).mean()),
            errors[:, :SHOWN].copy(),
        )


@shared
def _trials() -> tuple[Floats, Floats]:
    """Every method sees the same estimates and the same noise, which sharpens their comparison."""
    errors, noise = ideal.draws("tally", 2, TRIALS, ideal.MODERATORS)
    return ideal.EFFECTS + errors, noise


def _pick(tau: float) -> tuple[Flags, Floats, Floats, float]:
    """What was picked, its estimates and noise, and the penalty.

    The penalty grows with the noise, as splitting's does, so useless moderators pass equally often.
    """
    estimates, noise = _trials()
    omega, penalty = tau**0.5 * noise, ideal.threshold() * (1 + tau) ** 0.5
    picked = np.abs(estimates + omega) > penalty
    return picked, estimates[picked], omega[picked], penalty


@shared
def naive() -> Tally:
    picked, estimates, _, _ = _pick(0.0)
    return Tally.of(picked, ideal.ordinary(estimates))


@shared
def splitting(share: float) -> Tally:
    """With `share` of the participants used for the pick."""
    tau = 1 / share - 1
    picked, estimates, omega, _ = _pick(tau)
    return Tally.of(picked, ideal.left_over(estimates, omega, tau))


@shared
def selective(tau: float) -> Tally:
    picked, estimates, omega, penalty = _pick(tau)
    return Tally.of(picked, ideal.selective(ideal.law(estimates, omega, tau, penalty)))


def matching_share(tau: float) -> float:
    """The share of participants with which splitting picks just as well as `tau` does."""
    return 1 / (1 + tau)
