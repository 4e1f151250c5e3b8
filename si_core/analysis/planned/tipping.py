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
from si_core.notes import Note
from si_core.trial.model import Panel, Trial

_UNTREATED, _TREATED = 0, 1
_ALREADY_UNCLEAR = (
    "There is no tipping point, because the overall effect's interval already includes no effect. "
    "The missing outcomes could still hide an effect in either direction."
)
_NO_INTERVAL = "There is no tipping point, because the overall effect has no interval."


class Shift(NamedTuple):
    """What one arm's missing outcomes must be, against similar observed ones."""

    arm: str
    n_missing: int
    n_rows: int
    share: float  # of the arm's weight, which is its share of the rows if no probability varies
    shift: float  # added to them; or for a ratio, multiplying them
    possible: bool  # false where that takes a count below 0, or a chance outside 0 to 1


class Gap(NamedTuple):
    """How many of one arm's outcomes are missing."""

    arm: str
    n_missing: int
    n_rows: int


@dataclass(frozen=True, eq=False)
class Tipping:
    """It has no shift where no outcome is missing, or the interval already includes no effect."""

    shifts: tuple[Shift, ...]
    ratio: bool
    gaps: tuple[Gap, ...] = ()
    why_none: str = ""  # a sentence, where outcomes are missing and there is no shift

    @property
    def question(self) -> Question:
        return Question.of("missing_outcomes")

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.shifts, columns=list(Shift._fields))
        table.attrs["notes"] = (Note(self.why_none),) if self.why_none else ()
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
    panel = model.trial.panel
    overall = model.overall
    if panel is None or not lacks_outcomes(model.trial):
        return Tipping((), model.ratio)
    gaps = {}
    for arm in (_TREATED, _UNTREATED):
        missing = np.isnan(panel.outcome[panel.pair.treatment == arm])
        if missing.any():
            gaps[arm] = Gap(ARMS[arm], int(missing.sum()), len(missing))
    if not overall.clear:
        reason = _ALREADY_UNCLEAR if overall.has_interval else _NO_INTERVAL
        return Tipping((), model.ratio, tuple(gaps.values()), reason)

    nearer_limit = min(overall.lower, overall.upper, key=abs)
    shifts = []
    for arm, gap in gaps.items():
        move = -nearer_limit if arm == _TREATED else nearer_limit
        share = _share_missing(panel, arm)
        observed_mean = model.columns.means[arm]
        if model.ratio:
            shift = 1 + math.expm1(move) / share
            needed_mean = observed_mean * shift
        else:
            shift = move / share
            needed_mean = observed_mean + shift
        shifts.append(Shift(*gap, share, shift, _is_possible(needed_mean, model)))
    return Tipping(tuple(shifts), model.ratio, tuple(gaps.values()))


def _share_missing(panel: Panel, arm: int) -> float:
    """Of the arm's rows, each weighted as it would be in the estimate if none were missing."""
    treatment, probability, either_arm = panel.pair
    assert probability is not None
    in_arm = treatment == arm
    chance = probability[in_arm] if arm == _TREATED else 1 - probability[in_arm]
    if either_arm is not None:
        chance = chance * either_arm[in_arm]
    weights = 1 / chance
    if panel.weight is not None:
        given = panel.weight[in_arm]
        is_usable = np.isfinite(given) & (given > 0)  # a row with no outcome need have no weight
        weights *= np.where(is_usable, given, given[is_usable].mean())
    return float(np.average(np.isnan(panel.outcome[in_arm]), weights=weights))


def _is_possible(mean: float, model: PlannedModel) -> bool:
    if is_yes_no(model.trial):
        return 0 <= mean <= 1
    if model.ratio:
        return mean >= 0
    return True
