"""What an interval method is, and the steps that all of them share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from si_core.analysis.problem import Problem
from si_core.arrays import Floats
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED, Intervals
from si_core.inference.sandwich import Fit
from si_core.selection.penalties import PENALTIES, Penalty
from si_core.selection.select import Selection, select
from si_core.settings.analysis import AnalysisSettings

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Pick:
    """What a randomized method's intervals are conditional on, and their refit."""

    selection: Selection | None  # None after a lock, where any choice of terms is allowed for
    omega: Floats  # the added noise
    whitener: Floats  # of that noise
    fit: Fit


class MethodResult(NamedTuple):
    intervals: Intervals
    pick: Pick | None = None


def _only_in_a_lock(*_: object) -> list[MethodResult]:
    raise InputError("These intervals come only from a lock.")


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    label: str
    colour: str  # after Okabe and Ito; it must read on white and on near-black
    symbol: str
    valid: bool = True  # after selection
    unbounded: bool = False  # whether its intervals can be enormous
    needs_lock: bool = False
    run: Callable[[Problem, AnalysisSettings, Sequence[int]], list[MethodResult]] = _only_in_a_lock
    refuses: Callable[[AnalysisSettings], str] = lambda settings: ""  # why not, for these settings
    subject: str  # starts a sentence
    adjustment: str  # completes "The intervals ..."
    reading: str  # a sentence under the forest plot
    comparison: str = ""  # completes "We also report ..."
    # For the methods paragraph where it leads: its pick, and its intervals if it gave any.
    # `report/text/methods.py` fills them in.
    procedure: str = "Moderators were selected from {candidates} with the {penalty}."
    reporting: str = "For the terms in the model we report, at the {level} level, {comparison}."


def penalty_of(settings: AnalysisSettings) -> Penalty:
    kind = PENALTIES[settings.penalty]
    return kind() if settings.gamma is None else kind(settings.gamma)


def choose(problem: Problem, settings: AnalysisSettings, omega: Floats | float = 0.0) -> Selection:
    free = problem.free
    if settings.lam == 0:
        free = problem.independent(np.ones_like(free), "With lam at 0 every term stays in")
    levels = settings.lam * problem.levels
    return select(problem.objective, penalty_of(settings), levels, free, omega)


def attempt(
    problem: Problem, selecting: Callable[[], Selection], infer: Callable[[Selection], Value]
) -> Value | Intervals:
    """Select and infer. A fit that does not converge becomes a status on the terms it held."""
    terms = np.arange(len(problem.candidates.free))
    try:
        selection = selecting()
        terms = selection.active
        if not len(terms):
            return Intervals.missing(terms, "")
        return infer(selection)
    except ConvergenceError:
        return Intervals.missing(terms, NOT_CONVERGED)


def unrandomized(
    infer: Callable[[Fit, Selection, float], Intervals],
    problem: Problem,
    settings: AnalysisSettings,
    seeds: Sequence[int],
) -> list[MethodResult]:
    """A method whose pick has no noise, and so depends on neither the seed nor `tau`."""
    key = (settings.lam, settings.penalty, settings.gamma)

    def fitted(selection: Selection) -> Intervals:
        fit = problem.reuse(("fit", key), partial(problem.refit, selection.active))
        return infer(fit, selection, settings.level)

    selecting = partial(problem.reuse, key, partial(choose, problem, settings))
    return [MethodResult(attempt(problem, selecting, fitted))] * len(seeds)
