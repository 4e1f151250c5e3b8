"""Each candidate by itself: an answer with no pick and no added noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from si_core.analysis import cache
from si_core.analysis.alone import fit_alone
from si_core.analysis.checksum import checked_problem
from si_core.analysis.effect import status_notes
from si_core.analysis.options import check_names
from si_core.analysis.problem import Problem
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import in_own_units, tabulate
from si_core.checks.outcome import Repeats
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.inference.intervals import NOT_CONVERGED, ONE_PARTICIPANT, Intervals
from si_core.inference.simultaneous import simultaneous
from si_core.notes import Note
from si_core.settings.analysis import AnalysisSettings, settings_from
from si_core.trial.model import Trial

ALONE = Note(
    "Each slope is fitted by itself, so a variable that merely goes with a real moderator shows "
    "too. The intervals all hold together at their level."
)


@dataclass(frozen=True, eq=False, repr=False)
class OneAtATime(Repeats):
    def __repr__(self) -> str:
        return f"{self.rows.to_string()}\nDoes anything change the effect? p = {self.p_value:.3g}"

    @property
    def p_value(self) -> float:
        """For "does anything change the effect?": the least of the adjusted ones."""
        return float(self.rows["p_adjusted"].min())


def one_at_a_time(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> OneAtATime:
    """Fit each term beside the main effect alone, with intervals that all hold at once.

    The keywords are those of `analyze`. `tau`, `lam` and `seed` play no part.
    """
    chosen = settings_from(moderators, settings)
    check_names(chosen)
    return singly(checked_problem(trial, chosen, progress)[0], chosen, trial.notes)


def suits(result: Analysis) -> bool:
    return result.problem.preset.main_effect and bool(result.terms)


def singly(problem: Problem, chosen: AnalysisSettings, notes: Sequence[Note] = ()) -> OneAtATime:
    if not problem.preset.main_effect:
        raise InputError(
            f"The {chosen.preset} preset has no main effect to fit each term beside: choose the "
            "default preset."
        )
    candidates = problem.candidates
    if not candidates.terms:
        raise InputError("There is no usable candidate term to fit: name at least one moderator.")
    fit = partial(fit_alone, problem.objective, candidates.keys)
    fitted = cache.remember_under(problem.key, "one at a time", fit)
    if fitted is None:
        raise InputError("No term's ratio converged: pool rare levels, or use a difference.")
    found = Intervals.missing(np.arange(len(candidates.names)), NOT_CONVERGED)
    found.status[fitted.slopes.active] = ONE_PARTICIPANT
    adjusted = np.full(len(found.terms), np.nan)
    if fitted.slopes.usable.any():
        own, adjusted[fitted.slopes.active] = simultaneous(
            fitted.slopes, fitted.largest, chosen.level
        )
        found.fill(np.isin(found.terms, own.terms), own)
    rows = in_own_units(candidates, "", found)
    table = tabulate([rows], problem.loss.ratio)
    del table["method"], table["refit"], table["p_adjusted"]
    table.insert(5, "p_adjusted", adjusted[candidates.place.argsort(kind="stable")[1:]])
    flagged = status_notes((row.term, row.status) for row in rows)
    return OneAtATime(table, chosen, (*notes, *problem.notes, *flagged, ALONE))
