"""The synthetic demo's decision points, and the effect within two groups of them."""

from dataclasses import dataclass

import numpy as np

from si_core.analysis.analyze import analyze
from si_core.arrays import Flags, Floats
from si_core.design.moments import Moments
from si_core.design.truth import planted_effect
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import refit
from si_core.simulation.lessons.ideal import LEVEL
from si_core.simulation.lessons.memory import shared
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial

FORTNIGHT = (113, 127)  # a week on each side of the start of the last phase


@dataclass(frozen=True, eq=False)
class Diary:
    """One participant's decision points in `FORTNIGHT`."""

    day: Floats
    hour: Floats
    sent: Flags
    inside: Flags  # whether the term holds there


@dataclass(frozen=True, eq=False)
class Contrast:
    diary: Diary
    effects: Floats  # estimate, lower and upper rows; the columns are outside and inside
    planted: Floats
    gap: Floats  # inside less outside: estimate, lower, upper


@shared
def contrast(term: str) -> Contrast:
    """The analysis of one yes/no term that was fixed in advance."""
    demo = EXAMPLES["demo"]
    trial, truth = demo.trial(), demo.truth()
    result = analyze(trial, [term], always=[term], level=LEVEL, methods=["naive"])
    inside = _indicator(trial, term)

    # The same regression, with one column for each group in place of the main effect and the term.
    moments, scale = result.problem.objective.moments, result.problem.candidates.scale[1]
    basis = np.array([[1 - inside.mean(), inside.mean()], [-scale, scale]])
    groups = Moments.of(basis.T @ moments.grams @ basis, moments.scores @ basis, moments.sigma)
    planted = truth["overall"] + planted_effect(trial, truth["moderators"])
    return Contrast(
        _diary(trial, inside),
        ordinary_intervals(refit(groups, np.arange(2)), LEVEL).values[:3],
        np.array([planted[~inside].mean(), planted[inside].mean()]),
        result.table[["estimate", "lower", "upper"]].to_numpy()[0],
    )


def _indicator(trial: Trial, term: str) -> Flags:
    name, _, level = term.partition("=")
    column = trial.columns[name]
    return column.values == (column.levels.index(level) if column.levels else 1)


def _diary(trial: Trial, inside: Flags) -> Diary:
    day, part = np.divmod(trial.columns["TimeEnrolled_days"].values, 1)
    during = (FORTNIGHT[0] <= day) & (day < FORTNIGHT[1])
    fullest = np.bincount(trial.participant[during]).argmax()
    rows = during & (trial.participant == fullest)
    return Diary(day[rows], np.round(24 * part[rows]), trial.treatment[rows] == 1, inside[rows])
