"""Each candidate by itself: an answer with no pick and no added noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis import cache
from si_core.analysis.alone import fit_alone
from si_core.analysis.checksum import checked_problem
from si_core.analysis.effect import status_notes
from si_core.analysis.options import check_names
from si_core.analysis.problem import Problem
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import direction, in_own_units, tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import Hypothesis, Tally, needs_all
from si_core.checks.result import CheckedAnalysis, SummarizedCheck
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.inference.intervals import NOT_CONVERGED, ONE_PARTICIPANT, Intervals
from si_core.inference.simultaneous import simultaneous
from si_core.notes import Note, counted
from si_core.settings.analysis import AnalysisSettings, settings_from
from si_core.trial.model import Trial

ALONE = Note(
    "Each slope is fitted by itself, so a variable that merely goes with a real moderator shows "
    "too. The intervals all hold together at their level."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OneAtATime(SummarizedCheck):
    """Each candidate's slope by itself, as `one_at_a_time` returns it.

    Attributes:
        table: a row for each term, with `p_adjusted` beside its `p_value`.
        p_value: for whether anything changes the effect.
        notes: all that bears on it, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> si.one_at_a_time(si.demo_trial(), "baseline").p_value < 0.05
        True
    """

    _check_name = "one_at_a_time"
    _repeat_columns = ()

    @property
    def repeats(self) -> int:
        return 1

    @property
    def methods(self) -> tuple[str, ...]:
        """None, since nothing is picked."""
        return ()

    @property
    def p_value(self) -> float:
        """For "does anything change the effect?": the least of the adjusted ones."""
        return float(self._rows["p_adjusted"].min())

    @property
    def notes(self) -> tuple[Note, ...]:
        statuses = zip(self._rows["term"], self._rows["status"], strict=True)
        flagged = status_notes(statuses, trial=self.analysis.trial)
        return (*self.analysis.notes, *flagged, ALONE)

    def _heading(self) -> str:
        return (
            f"{counted(len(self._rows), 'term')} fitted one at a time, with intervals that all "
            f"hold together. Does anything change the effect? p = {self.p_value:.3g}"
        )

    def _overview(self) -> pd.DataFrame:
        strongest_first = self._rows.sort_values("p_value", kind="stable")
        return strongest_first[["term", "estimate", "lower", "upper", "p_adjusted", "scale"]]


def directions(slopes: OneAtATime) -> dict[str, int]:
    """For each term: 1 if its interval lies above no change, -1 if below, and otherwise 0."""
    return dict(zip(slopes._rows["term"], direction(slopes._rows), strict=True))


def one_at_a_time(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> OneAtATime:
    """Fit each term beside the main effect alone, with intervals that all hold at once.

    Args:
        trial: from `read_trial`.
        moderators: as for `analyze`.
        progress: called with the share of the working model that has been fitted.
        **settings: any other keyword of `analyze`. `tau`, `lam` and `seed` play no part.

    Returns:
        Each term's slope, and a p-value for whether any of them changes the effect.

    Example:
        >>> import si_core as si
        >>> slopes = si.one_at_a_time(si.demo_trial(), ["IsWeekend", "IsSnow"])
        >>> slopes.table["term"].tolist()
        ['IsWeekend', 'IsSnow']
    """
    chosen = settings_from(moderators, settings)
    check_names(chosen)
    problem, _ = checked_problem(trial, chosen, progress)
    rows = single_term_table(problem, chosen)
    return OneAtATime(analysis=CheckedAnalysis.of(trial, chosen, problem), _rows=rows)


def single_term_table(problem: Problem, settings: AnalysisSettings) -> pd.DataFrame:
    """The table of `one_at_a_time`, for a problem that is already built."""
    if not problem.preset.main_effect:
        raise InputError(
            f"The {settings.preset} preset has no main effect to fit each term beside: choose the "
            "default preset."
        )
    candidates = problem.candidates
    if not candidates.terms:
        raise InputError("There is no usable candidate term to fit: name at least one moderator.")
    fit = partial(fit_alone, problem.objective, candidates.keys)
    fitted = cache.remember_under(problem.key, "one at a time", fit)
    if fitted is None:
        raise InputError("No term's ratio converged: pool rare levels, or use a difference.")

    intervals = Intervals.missing(np.arange(len(candidates.names)), NOT_CONVERGED)
    intervals.status[fitted.slopes.active] = ONE_PARTICIPANT
    p_adjusted = np.full(len(intervals.terms), np.nan)
    if fitted.slopes.usable.any():
        estimated, adjusted = simultaneous(fitted.slopes, fitted.largest, settings.level)
        p_adjusted[fitted.slopes.active] = adjusted
        intervals.fill(np.isin(intervals.terms, estimated.terms), estimated)

    table = tabulate([in_own_units(candidates, "", intervals)], problem.loss.ratio)
    table = table.drop(columns=["method", "refit", "p_adjusted"])
    in_users_order = candidates.place.argsort(kind="stable")[1:]  # less the main effect
    table.insert(list(table).index("p_value") + 1, "p_adjusted", p_adjusted[in_users_order])
    return table


def _suits(result: Analysis) -> bool:
    return result.problem.preset.main_effect and len(result.terms) > 0


def _tally(slopes: OneAtATime, hypothesis: Hypothesis, _: Mapping[str, Any]) -> Tally:
    sides = directions(slopes)
    is_clear = any(sides.get(term) == hypothesis.direction for term in hypothesis.terms)
    return needs_all(int(is_clear), 1)


ONE_AT_A_TIME = Check(
    name="one_at_a_time",
    title="One at a time",
    run=one_at_a_time,
    tally=_tally,
    rule="It passes one at a time if it holds when its term is fitted by itself.",
    methods_keyword=None,  # nothing is picked
    suits=_suits,
    size_in_every_report=lambda result: {},  # it answers a referee with no seed at all
)
