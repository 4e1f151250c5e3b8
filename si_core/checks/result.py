"""What the results of all checks have in common.

A project shares a check's result with whoever asks for it, so every table that one hands out is
a copy, and editing it changes no verdict, figure or export.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.analysis.problem import Candidates, Problem
from si_core.analysis.tabulation import Interval, direction, in_own_units
from si_core.brief import (
    THREE_DIGITS,
    BriefView,
    HidesInternals,
    Summary,
    sample_line,
    warning_lines,
)
from si_core.checks.evidence import Hypothesis
from si_core.design.sample import unit_noun
from si_core.design.terms import Term
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import SYNTHETIC, Caution, Note, each_once
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_PRINTED_ROWS = 12


@dataclass(frozen=True, eq=False)
class CheckedAnalysis:
    """The analysis that a check started from, without its sums."""

    trial: Trial
    settings: AnalysisSettings
    candidates: Candidates
    named_terms: Mapping[str, Term]  # every term that a repeat could have selected
    ratio: bool
    n_rows: int
    n_participants: int
    n_clusters: int | None
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, trial: Trial, settings: AnalysisSettings, problem: Problem) -> "CheckedAnalysis":
        return cls(
            trial=trial,
            settings=settings,
            candidates=problem.candidates,
            named_terms=problem.candidates.named,
            ratio=problem.loss.ratio,
            n_rows=problem.n_rows,
            n_participants=problem.n_participants,
            n_clusters=None if trial.cluster is None else len(problem.unit_ids),
            notes=each_once([*trial.notes, *problem.notes]),
        )

    @property
    def unit(self) -> str:
        return unit_noun(self.trial)

    @property
    def main_method(self) -> str:
        """The selective method if it was repeated, and otherwise the first."""
        methods = self.settings.methods
        return SELECTIVE.name if SELECTIVE.name in methods else methods[0]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CheckResult(HidesInternals, ABC):
    _check_name: ClassVar[str]  # of the check whose figure shows it
    _internals = ("analysis", "failures", "repeats")

    analysis: CheckedAnalysis
    failures: tuple[Caution, ...] = ()  # about repeats that could not be analysed

    @property
    @abstractmethod
    def repeats(self) -> int:
        """How many repeats were asked for."""

    @abstractmethod
    def export_table(self) -> pd.DataFrame:
        """The table that stands for this check in a report's workbook.

        Returns:
            A new copy of its `summary` if that is a table, and otherwise of its `table`.

        Example:
            >>> import si_core as si
            >>> list(si.sweep(si.demo_trial(), "baseline", tau=0.5, lam=1).export_table())[:2]
            ['tau', 'lam']
        """

    @abstractmethod
    def _heading(self) -> str:
        """What was done, in a line."""

    @abstractmethod
    def _overview(self) -> pd.DataFrame:
        """A narrow table to print, with the rows that matter most first."""

    @property
    def settings(self) -> AnalysisSettings:
        """Those of the analysis that was repeated."""
        return self.analysis.settings

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the interval methods that were repeated."""
        return self.settings.methods

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the trial, and all that bears on this check."""
        return (*self.analysis.notes, *self.failures)

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far it can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def plot(self) -> "Figure":
        """Draw the check as the Stability page does.

        Returns:
            A Plotly figure, of the selective method's repeats if there are any.

        Example:
            >>> import si_core as si
            >>> figure = si.sweep(si.demo_trial(), "baseline", tau=0.5).plot()
            >>> figure.data[0].type
            'heatmap'
        """
        from si_core.report.checks import plotly_figure

        return plotly_figure(self._check_name, self)

    def __repr__(self) -> str:
        return self._brief().cut_to(_MOST_PRINTED_ROWS).text()

    def _repr_html_(self) -> str:
        return self._brief().cut_to(_MOST_PRINTED_ROWS).html()

    def _brief(self) -> BriefView:
        analysis = self.analysis
        above = [
            self._heading(),
            sample_line(
                self.settings.level, analysis.n_rows, analysis.n_participants, analysis.n_clusters
            ),
        ]
        if analysis.trial.settings.synthetic:
            above.insert(0, str(SYNTHETIC))
        not_valid = [name for name in self.methods if not METHODS[name].valid]
        below = warning_lines(self.notes, not_valid)
        overview = self._overview()
        if overview.empty:
            below.insert(0, "No term was selected.")
        return BriefView(above, overview, below, THREE_DIGITS)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CheckWithIntervals(CheckResult):
    """A check that keeps each repeat's intervals. Repeats select other terms: never pool them."""

    _repeat_columns: ClassVar[tuple[str, ...]]  # those that tell one repeat from another

    _rows: pd.DataFrame

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each repeat's own table: your own copy, which nothing reads."""
        return self.rows

    @property
    def rows(self) -> pd.DataFrame:
        """The same, as a new copy each time."""
        return self._rows.copy()

    def export_table(self) -> pd.DataFrame:
        return self.rows

    @cached_property
    def _repeats_by_direction(self) -> dict[tuple[str, str, int], set[tuple[Any, ...]]]:
        """By method, term and direction. A page asks for every verdict each time it is drawn."""
        rows = self._rows.assign(direction=direction(self._rows))
        columns = ["method", "term", "direction", *self._repeat_columns]
        repeats = defaultdict(set)
        for method, term, side, *repeat in rows[columns].itertuples(index=False):
            repeats[method, term, side].add(tuple(repeat))
        return dict(repeats)

    def _overview(self) -> pd.DataFrame:
        return count_repeats(self._rows)


class SummarizedCheck(CheckWithIntervals):
    """A check whose `summary` is text, as a result's is. That of the others is a table."""

    def summary(self) -> Summary:
        """The check in brief: what was repeated, how each term fared, and any cautions.

        Returns:
            Text, which a notebook shows as HTML. Printing the check gives the same, but for
            stopping a long table early.

        Example:
            >>> import si_core as si
            >>> si.one_at_a_time(si.demo_trial(), "baseline").summary().splitlines()[2]
            '90% intervals, on 23,462 rows from 62 participants.'
        """
        return self._brief().summary()


def selected_by(checked: CheckWithIntervals, method: str) -> pd.DataFrame:
    """One method's rows, less the fits that did not converge, each with its `direction`."""
    rows = checked._rows
    rows = rows[(rows["method"] == method) & (rows["status"] != NOT_CONVERGED)]
    return rows.assign(direction=direction(rows))


def repeats_in_favour(checked: CheckWithIntervals, hypothesis: Hypothesis) -> set[tuple[Any, ...]]:
    """The repeats that bear it out, each as its values of the columns that tell repeats apart."""
    repeats: set[tuple[Any, ...]] = set()
    for term in hypothesis.terms:
        key = (hypothesis.method, term, hypothesis.direction)
        repeats |= checked._repeats_by_direction.get(key, set())
    return repeats


def count_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """For each method and term: the repeats that select it, and those on each side of no change."""
    rows = rows[rows["status"] != NOT_CONVERGED]
    sides = direction(rows)
    marks = rows[["method", "term"]].assign(selected=1, above=sides > 0, below=sides < 0)
    counts = marks.groupby(["method", "term"], sort=False).sum().reset_index()
    return counts.sort_values("selected", ascending=False, kind="stable")


def intervals_by_seed(
    problem: Problem, settings: AnalysisSettings, seeds: range
) -> list[list[Interval]]:
    """For each seed, the rows of all the settings' methods."""
    tables: list[list[Interval]] = [[] for _ in seeds]
    for name in settings.methods:
        results = METHODS[name].run(problem, settings, seeds)
        for table, result in zip(tables, results, strict=True):
            table.extend(in_own_units(problem.candidates, name, result.intervals))
    return tables


def intervals_of(problem: Problem, settings: AnalysisSettings) -> list[Interval]:
    """The same for the settings' own seed."""
    return intervals_by_seed(problem, settings, range(settings.seed, settings.seed + 1))[0]
