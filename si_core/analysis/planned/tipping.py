"""How far the missing outcomes would have to differ to change the conclusion."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.answers.question import Question
from si_core.analysis.effect import DIFFERENCE, is_yes_no
from si_core.analysis.planned.describe import ARMS
from si_core.analysis.planned.model import PlannedModel
from si_core.trial.model import Trial

_UNTREATED, _TREATED = 0, 1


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

    @property
    def question(self) -> Question:
        return Question.of("missing_outcomes")

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.shifts, columns=list(Shift._fields))
        table.attrs["notes"] = ()
        return table.assign(scale="ratio" if self.ratio else DIFFERENCE)


def lacks_outcomes(trial: Trial) -> bool:
    if trial.panel is None:
        return False
    compared = ~np.isnan(trial.panel.pair.treatment)
    return bool(np.isnan(trial.panel.outcome[compared]).any())


def tipping_points(model: PlannedModel) -> Tipping:
    """If a share `m` of an arm is missing and is `shift` higher, its mean is `m shift` higher.

    For a ratio, its mean is multiplied by `1 - m + m shift`.
    """
    panel, overall = model.trial.panel, model.overall
    if panel is None or panel.pair.probability is None or not overall.clear:
        return Tipping((), model.ratio)
    treatment, probability, either_arm = panel.pair
    assert probability is not None
    nearer_limit = min(overall.lower, overall.upper, key=abs)
    shifts = []
    for arm, move in ((_TREATED, -nearer_limit), (_UNTREATED, nearer_limit)):
        in_arm = treatment == arm
        missing = np.isnan(panel.outcome[in_arm])
        if not missing.any():
            continue
        chance = probability[in_arm] if arm == _TREATED else 1 - probability[in_arm]
        if either_arm is not None:
            chance = chance * either_arm[in_arm]
        share = float(np.average(missing, weights=1 / chance))
        observed_mean = model.columns.means[arm]
        if model.ratio:
            shift = 1 + math.expm1(move) / share
            needed_mean = observed_mean * shift
        else:
            shift = move / share
            needed_mean = observed_mean + shift
        possible = _is_possible(needed_mean, model)
        shifts.append(Shift(ARMS[arm], int(missing.sum()), len(missing), share, shift, possible))
    return Tipping(tuple(shifts), model.ratio)


def _is_possible(mean: float, model: PlannedModel) -> bool:
    if is_yes_no(model.trial):
        return 0 <= mean <= 1
    if model.ratio:
        return mean >= 0
    return True
