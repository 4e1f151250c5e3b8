"""The winner's curse: the most striking of several useless moderators, and its naive interval."""

from dataclasses import dataclass

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.simulation.lessons import ideal
from si_core.simulation.lessons.memory import shared

TRIALS, SHOWN = 2000, 40


@dataclass(frozen=True, eq=False)
class Contest:
    estimates: Floats  # the first SHOWN trials x moderators
    winners: Ints  # in each trial, the moderator furthest from zero
    intervals: Floats


@shared
def contest(tried: int) -> Contest:
    """Trying more moderators adds to the same trials, so the tally can only fall."""
    estimates = ideal.draws("curse", tried, TRIALS).T
    winners = np.abs(estimates).argmax(1)
    best = estimates[np.arange(TRIALS), winners]
    return Contest(estimates[:SHOWN].copy(), winners, ideal.ordinary(best))
