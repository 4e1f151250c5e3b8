"""A simulated user who tries a dozen settings and keeps the one with the most striking term."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.explorer import Explorer
from si_core.analysis.lock import lock_with
from si_core.analysis.methods.base import Method
from si_core.analysis.problem import Problem, problem_for
from si_core.analysis.tabulation import Interval, in_own_units
from si_core.inference.ordinary import ordinary_intervals
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

Explore = Callable[[Sequence[str], float | str, str], pd.DataFrame]


class _Try(NamedTuple):
    among: slice  # of the candidates
    lam: float | str
    penalty: str


_ALL = slice(None)
_TRIES = (
    _Try(_ALL, 1.0, "lasso"),
    _Try(_ALL, 0.7, "lasso"),
    _Try(_ALL, 0.4, "lasso"),
    _Try(_ALL, "cv", "lasso"),
    _Try(_ALL, 1.0, "group"),
    _Try(_ALL, 0.6, "group"),
    _Try(_ALL, 0.8, "scad"),
    _Try(_ALL, 0.8, "mcp"),
    _Try(slice(0, None, 2), 0.8, "lasso"),
    _Try(slice(1, None, 2), 0.8, "lasso"),
    _Try(slice(0, 8), 0.6, "mcp"),
    _Try(slice(-8, None), "cv", "group"),
)


def tuned(
    trial: Trial, settings: AnalysisSettings, method: Method
) -> tuple[Sequence[Interval], str]:
    """The rows for the set that the user keeps, and the term that made them keep it.

    "confirm" tunes inside a lock. "naive" tunes in the same way on the true outcomes, and then
    takes ordinary intervals.
    """
    problem = problem_for(trial, settings)
    if method.needs_lock:
        locked = lock_with(trial, settings)
        terms, striking = _shop(locked.explore, problem)
        return locked.confirm(terms).rows, striking
    explorer = Explorer.of(problem.candidates, problem.objective.moments, settings.fold_seed)
    names = problem.candidates.names

    def explore(terms: Sequence[str], lam: float | str, penalty: str) -> pd.DataFrame:
        return explorer.explore(np.isin(names, terms), lam, penalty)

    terms, striking = _shop(explore, problem)
    fit = problem.refit(np.flatnonzero(np.isin(names, terms) | problem.candidates.free))
    intervals = ordinary_intervals(fit, settings.level)
    return in_own_units(problem.candidates, method.name, intervals), striking


def _shop(explore: Explore, problem: Problem) -> tuple[list[str], str]:
    """Striking means the largest estimate per standard deviation of the term."""
    candidates = problem.candidates
    names = [term.name for term in candidates.terms]
    spread = dict(zip(candidates.names, candidates.scale, strict=True))
    largest = 0.0
    kept: list[str] = []
    striking = ""
    for attempt in _TRIES:
        table = explore(names[attempt.among], attempt.lam, attempt.penalty)
        for term, estimate in zip(table["term"], table["estimate"], strict=True):
            size = abs(estimate) * spread[term]
            if size > largest * (1 + 1e-9):  # so that rounding never decides a tie
                largest = size
                kept = table["term"].tolist()
                striking = term
    return kept, striking
