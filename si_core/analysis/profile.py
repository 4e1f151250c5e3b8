"""Descriptive views that go back to the rows: the effect along one term, and the planted truth."""

from dataclasses import dataclass

import numpy as np

from si_core.analysis import cache
from si_core.analysis.problem import main_moments, overall_fit, problem_key
from si_core.analysis.regression import Regression, regression_for
from si_core.analysis.result import Analysis
from si_core.arrays import Flags, Floats
from si_core.design.matrix import TermMatrix
from si_core.design.terms import Factor, Term
from si_core.errors import ConvergenceError, InputError
from si_core.inference.ordinary import ordinary_intervals

_BINS = 8
_FEWEST_ROWS = 30


@dataclass(frozen=True, eq=False)
class Profile:
    """Raw estimates of the effect in bins of one term. Each array has one entry a bin."""

    along: tuple[Factor, ...]  # the continuous factors; none for an indicator
    position: Floats  # the variable's mean; for an indicator, 0 and 1
    departure: Floats  # the term's mean, less its mean over all rows
    raw: Floats  # three rows: estimate, lower, upper


def effect_profile(result: Analysis, name: str) -> Profile:
    term = result.problem.candidates.terms[result.terms.index(name)]
    trial, settings = result.trial, result.settings
    key = ("profile", problem_key(trial, settings), term, settings.level)
    return cache.remember(
        key, lambda: _profile(regression_for(trial, settings), term, settings.level)
    )


def _profile(rows: Regression, term: Term, level: float) -> Profile:
    sample, variables = rows.loss.sample, rows.matrix.variables
    along = tuple(f for f in term.factors if f.level is None and not variables[f.column].two_valued)
    gates = Term(tuple(factor for factor in term.factors if factor not in along))
    values = TermMatrix.raw(sample, [term], rows.matrix.centred).dense()[-1]
    holds = np.ones(len(sample), dtype=bool)
    if gates.factors:
        holds = TermMatrix.raw(sample, [gates], centred=True).dense()[-1] != 0

    if along:
        position = sample.columns[along[0].column] if len(along) == 1 else values
        edges = np.unique(np.quantile(position[holds], np.linspace(0, 1, _BINS + 1)[:-1]))
        number = np.searchsorted(edges, position, side="right")
        bins = [holds & (number == one) for one in np.unique(number[holds])]
    else:
        position, bins = 1.0 * holds, [inside for inside in (~holds, holds) if inside.any()]
    return Profile(
        along,
        np.array([position[inside].mean() for inside in bins]),
        np.array([values[inside].mean() for inside in bins]) - values.mean(),
        np.array([_raw_effect(rows, inside, level) for inside in bins]).T,
    )


def _raw_effect(rows: Regression, inside: Flags, level: float) -> Floats:
    """The overall effect on some rows; NaN where they are too few to give one."""
    sample = rows.loss.sample.take(inside)
    if len(sample) >= _FEWEST_ROWS and np.ptp(sample.treatment) > 0:
        try:
            loss = type(rows.loss)(sample, rows.loss.working.take(inside))
            return ordinary_intervals(overall_fit(main_moments(loss), rows.preset), level).limits[
                :, 0
            ]
        except (InputError, ConvergenceError):
            pass
    return np.full(3, np.nan)
