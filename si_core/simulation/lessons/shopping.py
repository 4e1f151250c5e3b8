"""Trying again and again on trials in which every moderator is useless."""

from dataclasses import dataclass

import numpy as np

from si_core.arrays import Floats
from si_core.inference.pivot import Law, probit_at
from si_core.seeds import generator
from si_core.simulation.lessons import ideal
from si_core.simulation.lessons.memory import shared

TRIALS, TRIES, TAU = 1000, 20, 0.5
_SEARCHED = 5  # the moderators that each try under a lock looks at


@dataclass(frozen=True, eq=False)
class Shopping:
    """The share of trials that end in a false finding, after 1, 2, ... tries."""

    seeds: Floats
    confirmed: Floats
    example: Floats  # each try's interval, in the first trial where a second try or later pays off


@shared
def shopping() -> Shopping:
    estimates = ideal.draws("shopping", TRIALS, ideal.MODERATORS)
    noise = generator("lesson:seeds")
    laws = [best_of(estimates, noise.normal(0, TAU**0.5, estimates.shape)) for _ in range(TRIES)]
    at_zero = np.hstack([probit_at(law, np.zeros((TRIALS, 1))) for law in laws])
    fooled = np.logical_or.accumulate(np.abs(at_zero) > ideal.QUANTILE, axis=1)
    trial = (fooled[:, TRIES // 2 - 1] & ~fooled[:, 0]).argmax()
    example = Law(*np.array([[entry[trial] for entry in law] for law in laws]).T)
    return Shopping(fooled.mean(0), _confirmed(estimates), ideal.selective(example))


def best_of(estimates: Floats, omega: Floats) -> Law:
    """The law of each trial's most striking noised estimate.

    It is the lasso's only pick at the runner-up's penalty, and the runner-up is independent of it.
    With one interval a try, an honest single try errs exactly as often as the level says.
    """
    sizes = np.abs(estimates + omega)
    best = np.arange(len(sizes)), sizes.argmax(1)
    sizes[best] = 0
    return ideal.law(estimates[best], omega[best], TAU, sizes.max(1))


def _confirmed(estimates: Floats) -> Floats:
    """Each try searches other moderators under one locked noise. The best so far is confirmed."""
    rng, trials = generator("lesson:lock"), np.arange(TRIALS)
    omega = rng.normal(0, TAU**0.5, estimates.shape)
    seen = rng.integers(ideal.MODERATORS, size=(TRIALS, TRIES * _SEARCHED))
    sizes = np.abs(estimates + omega)[trials[:, None], seen]
    shares = []
    for tries in range(1, TRIES + 1):
        best = trials, seen[trials, sizes[:, : tries * _SEARCHED].argmax(1)]
        shares.append(1 - ideal.holds(ideal.left_over(estimates[best], omega[best], TAU)).mean())
    return np.array(shares)
