"""Intervals that hold together, for every question of one kind that the candidates allow.

The estimate is the observed one. The search is paid for in the interval's width alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from si_core.analysis.answers.model import Model
from si_core.design.layout import columns_of
from si_core.inference.intervals import Intervals
from si_core.notes import Note, listing


class Family(NamedTuple):
    """The questions of one kind that the candidates allow."""

    size: int  # m
    notes: tuple[Note, ...]  # on an asked variable that is no candidate


def family_of_groups(model: Model, asked: Sequence[str]) -> Family:
    """For one variable's groups or a rule on it, or for two variables crossed."""
    if len(asked) == 1:
        return _family(model, asked, len(columns_of(model.candidates)))
    return _family(model, asked, _count_crossings(model, asked))


def family_of_curves(model: Model, along: str, within: Sequence[str]) -> Family:
    """For a curve over all rows, or one within a group of some other variables."""
    sample, _ = model.weighted()
    if within:
        groups = 1
        for name in within:
            values = model.trial.columns[name].values[sample.source]
            groups *= len(np.unique(values[~np.isnan(values)]))
        asked = list(dict.fromkeys([along, *within]))
        crossings = _family(model, asked, _count_crossings(model, asked))
        return crossings._replace(size=crossings.size * groups)

    variables = columns_of(model.candidates)
    numbers = [
        name
        for name in variables
        if model.trial.columns[name].levels is None and not sample.variable(name).two_valued
    ]
    if along in variables and along not in numbers:
        numbers.append(along)
    return _family(model, [along], len(numbers))


def _count_crossings(model: Model, asked: Sequence[str]) -> int:
    """The sets that a candidate term multiplies, if the asked set is one; otherwise all sets."""
    multiplied: set[tuple[str, ...]] = set()
    for term in model.candidates:
        multiplied.update(combinations(sorted(set(term.columns)), len(asked)))
    if tuple(sorted(asked)) in multiplied:
        return len(multiplied)
    return math.comb(len(columns_of(model.candidates)), len(asked))


def _family(model: Model, asked: Sequence[str], size: int) -> Family:
    variables = columns_of(model.candidates)
    outside = [name for name in asked if name not in variables]
    if not outside:
        return Family(max(size, 1), ())
    note = Note(
        f"{listing(outside)}: not among the candidates, so this lies outside the joint guarantee. "
        "Its intervals allow for this one further question, and for no others like it."
    )
    return Family(size + 1, (note,))


def tail_for_groups(level: float, comparisons: int) -> float:
    """Bonferroni's `alpha / (2 m k)`, for `m k` comparisons."""
    return (1 - level) / (2 * comparisons)


def tail_for_curve(level: float, curves: int, columns: int) -> float:
    """Scheffé's `Phi(-sqrt(x))`, where `P(chi-square > x) = alpha / m`."""
    return float(ndtr(-math.sqrt(chdtri(columns, (1 - level) / curves))))


def widened(ordinary: Intervals, tail: float) -> Intervals:
    """The same estimates, with Student's quantile for `tail` at each one's degrees of freedom."""
    reach = -stdtrit(ordinary.df, tail) * ordinary.se
    return replace(ordinary, lower=ordinary.estimate - reach, upper=ordinary.estimate + reach)
