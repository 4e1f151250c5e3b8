"""How far the missing outcomes would have to differ to change the conclusion."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.effect import DIFFERENCE, Effect
from si_core.analysis.planned.describe import ARMS
from si_core.trial.model import Trial


class Shift(NamedTuple):
    """What one arm's missing outcomes must be, against similar observed ones."""

    arm: str
    n_missing: int
    n_rows: int
    share: float  # of the arm's weight, which is its share of the rows if no probability varies
    shift: float  # added to them; or for a ratio, multiplying them
    possible: bool  # false where that takes a count below 0, or a chance outside 0 to 1


@dataclass(frozen=True, eq=False)
class Tipping:
    """It has no shift where no outcome is missing, or the interval already includes no effect."""

    shifts: tuple[Shift, ...]
    ratio: bool

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.shifts, columns=list(Shift._fields))
        table.attrs["notes"] = ()
        return table.assign(scale="ratio" if self.ratio else DIFFERENCE)


def lacks_outcomes(trial: Trial) -> bool:
    panel = trial.panel
    return bool(panel and np.isnan(panel.outcome[~np.isnan(panel.pair.treatment)]).any())


def tipping_points(
    trial: Trial, overall: Effect, means: tuple[float, float], yes_no: bool
) -> Tipping:
    """If a share `m` of an arm is missing and is `shift` higher, its mean is `m shift` higher.

    For a ratio, its mean is multiplied by `1 - m + m shift`.
    """
    panel, ratio = trial.panel, overall.scale != DIFFERENCE
    if panel is None or panel.pair.probability is None or not overall.clear:
        return Tipping((), ratio)
    treatment, _, either = panel.pair
    limit, shifts = min(overall.lower, overall.upper, key=abs), []
    for arm, move in ((1, -limit), (0, limit)):
        own = treatment == arm
        if not (missing := np.isnan(panel.outcome[own])).any():
            continue
        chance = panel.pair.probability[own] if arm else 1 - panel.pair.probability[own]
        weights = 1 / chance / (1 if either is None else either[own])
        share = float(np.average(missing, weights=weights))
        shift = 1 + math.expm1(move) / share if ratio else move / share
        needed = means[arm] * shift if ratio else means[arm] + shift
        possible = 0 <= needed <= 1 if yes_no else needed >= 0 or not ratio
        shifts.append(Shift(ARMS[arm], int(missing.sum()), len(missing), share, shift, possible))
    return Tipping(tuple(shifts), ratio)
