"""The result of a search for moderators."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from si_core.analysis.alone import variable_tests
from si_core.analysis.answers.questions import ANSWERERS, ask
from si_core.analysis.answers.searched import AfterPick, Observed
from si_core.analysis.base_result import BaseResult, brief_of
from si_core.analysis.cache import seal
from si_core.analysis.effect import Effect, effects_of, status_notes
from si_core.analysis.methods import METHODS
from si_core.analysis.methods.base import MethodResult, Pick
from si_core.analysis.path import selection_path
from si_core.analysis.problem import Problem
from si_core.analysis.rules.one_variable import rule_on_one_variable
from si_core.analysis.rules.rule import HIGHER, Rule
from si_core.analysis.rules.scored import scored_rule
from si_core.analysis.tabulation import Interval, in_own_units, tabulate
from si_core.brief import BriefView
from si_core.errors import InputError
from si_core.inference.ordinary import ordinary_intervals
from si_core.notes import Caution, Note, counted, each_once
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

_NO_PICK = (
    "An effect that is corrected for the pick needs the selective method's, and this result has "
    "none: ask with together=True, include that method or, if it did not converge, raise lam."
)


def _rule(model: Any, threshold: float = 0.0, aim: str = HIGHER, by: str | None = None) -> Rule:
    if by is None:
        return scored_rule(model, threshold, aim)
    return rule_on_one_variable(model, threshold, aim, by)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(BaseResult):
    """A pick of moderators and their intervals, from `analyze` or from a lock's `confirm`.

    All of it but `table` is read-only.

    Attributes:
        trial: the one that was analysed.
        overall: the effect over all rows, which no pick enters.
        settings: the keywords that give it again, as `analyze(trial, **result.settings)`.
        methods: the names of its interval methods.
        confirmed: the terms that were confirmed, if it comes from a lock.
        why_exploratory: why it lacks the stated guarantee, or "".

    Example:
        >>> import si_core as si
        >>> result = si.analyze(si.demo_trial(), "baseline")
        >>> isinstance(result, si.Analysis), result.n_participants
        (True, 62)
    """

    settings: AnalysisSettings
    overall: Effect
    methods: tuple[str, ...]
    rows: tuple[Interval, ...]
    pick: Pick | None  # that of the randomized method, if one ran and converged
    problem: Problem
    confirmed: tuple[str, ...] | None = None
    why_exploratory: str = ""
    lock_file: str | None = None  # a confirmed result's, unless its learner cannot be saved

    _internals = ("lock_file", "model", "pick", "problem", "rows")
    _answerers: ClassVar[Mapping[str, Callable[..., Any]]] = {**ANSWERERS, "rule": _rule}

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each method and selected moderator: your own copy, which nothing reads."""
        return self._tabulate()

    @property
    def exploratory(self) -> bool:
        """Whether it lacks the stated guarantee, as a lock does that came after a result."""
        return bool(self.why_exploratory)

    @property
    def means(self) -> tuple[float, float]:
        """Of the outcome: untreated, then treated."""
        untreated, treated = self.problem.means.tolist()
        return untreated, treated

    @property
    def terms(self) -> list[str]:
        """The names of all candidate terms, selected or not."""
        return list(self.problem.candidates.named)

    @property
    def n_rows(self) -> int:
        """Those analysed, after gaps."""
        return self.problem.n_rows

    @property
    def n_participants(self) -> int:
        """Those analysed, after gaps."""
        return self.problem.n_participants

    @property
    def n_clusters(self) -> int | None:
        """Those analysed; None if the trial has no clusters."""
        return None if self.trial.cluster is None else len(self.problem.unit_ids)

    @property
    def noise_removed(self) -> float:
        """The share of the outcome's variance that the working model predicts out of sample."""
        return self.problem.fitted.noise_removed

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the trial, and all that bears on this result."""
        notes = [*self.trial.notes, *self._general_notes]
        for method in self.methods:
            statuses = [(row.term, row.status) for row in self.rows if row.method == method]
            notes += status_notes(statuses, f" ({method})", self.trial)
        return each_once(notes)

    @cached_property
    def model(self) -> AfterPick:
        """What gives effects that are corrected for this draw's pick."""
        observed = self._observed_model
        if self.pick is None:
            raise InputError(_NO_PICK)
        return AfterPick(
            self.trial, self.problem, observed.level, self.overall, observed.spoiled, self.pick
        )

    def variable_tests(self) -> pd.DataFrame:
        """Which of the candidates' variables change the effect, each taken by itself.

        Returns:
            A row for each `variable`, the clearest first, with its `p_adjusted` for having tested
            them all, and whether it `matters` at the result's level. No seed enters it.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> result.variable_tests().columns.tolist()
            ['variable', 'p_adjusted', 'matters']
        """
        tests = variable_tests(self._observed_model)
        that_matter = tests.that_matter(self.settings.level)
        return pd.DataFrame(
            {
                "variable": tests.variables,
                "p_adjusted": [tests.p_adjusted[name] for name in tests.variables],
                "matters": [name in that_matter for name in tests.variables],
            }
        )

    def rule(self, threshold: float = 0.0, aim: str = HIGHER, *, by: str | None = None) -> Rule:
        """When to send: where the effect is expected to be worth a message.

        Args:
            threshold: the least effect that is worth one. For a ratio it is a log ratio.
            aim: whether a "higher" or a "lower" outcome is wanted.
            by: gives the best rule on this one variable, which depends on no seed, `tau` or `lam`.
                Without it, the rule scores all the terms that this draw picked.

        Returns:
            The rule, with the effect on each side of it.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> 0 < result.rule(threshold=0.1, by="IsWeekend").share_sent < 1
            True
        """
        return ask(self, "rule", threshold=threshold, aim=aim, by=by)

    def selection_path(self) -> pd.DataFrame:
        """The lasso path: how this draw's pick changes with the strictness.

        Only the pick at the result's own `lam` has valid intervals.

        Returns:
            The shrunken coefficients in their own units, with a row for each `lam` and a column
            for each candidate term. A term is selected where it is not 0.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> selected = (result.selection_path() != 0).sum(axis="columns")
            >>> bool(selected.iloc[0] > selected.iloc[-1])
            True
        """
        return selection_path(self.problem, self.settings, self.pick)

    def plot_path(self) -> Any:
        """Draw `selection_path`, per standard deviation or level.

        Returns:
            A Plotly figure.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> result.plot_path().layout.xaxis.type
            'log'
        """
        from si_core.report.figures.results import plot_path

        return plot_path(self)

    def plot_overlap(self) -> Any:
        """Draw the probabilities of treatment in each arm, as a check of estimated ones.

        Returns:
            A Plotly figure. The arms can be compared only where both occur.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> [bars.name for bars in result.plot_overlap().data]
            ['Treated rows', 'Untreated rows']
        """
        from si_core.report.figures.results import plot_overlap

        return plot_overlap(self)

    def to_html(self) -> str:
        """The report, as one page that needs no network.

        Returns:
            The text of an HTML file.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial("prompts"), ["day"])
            >>> result.to_html().lower().startswith("<!doctype html>")
            True
        """
        from si_core.report.document import html_of

        return html_of(self)

    def to_word(self) -> bytes:
        """The report as a manuscript, with its tables and figures.

        Returns:
            The content of a .docx file.

        Example:
            >>> import si_core as si
            >>> from pathlib import Path
            >>> result = si.analyze(si.demo_trial("prompts"), ["day"])
            >>> size = Path("report.docx").write_bytes(result.to_word())
        """
        from si_core.report.document import word_of

        return word_of(self)

    def to_excel(self) -> bytes:
        """The report's tables with all their digits, one a sheet.

        Returns:
            The content of an .xlsx file.

        Example:
            >>> import si_core as si
            >>> from pathlib import Path
            >>> result = si.analyze(si.demo_trial("prompts"), ["day"])
            >>> size = Path("tables.xlsx").write_bytes(result.to_excel())
        """
        from si_core.report.document import workbook_of

        return workbook_of(self)

    def _brief(self) -> BriefView:
        candidates = counted(len(self.terms), "candidate term")
        outcome = self.trial.outcome_name
        if self.confirmed is None:
            settings = self.settings
            heading = (
                f"A search among {candidates}, for {outcome} "
                f"(tau {settings.tau:g}, lam {settings.lam:g}, seed {settings.seed})."
            )
        else:
            heading = f"Confirmed after a lock of {candidates}, for {outcome}."
        remarks = [] if self.rows else ["No moderator selected."]
        not_valid = [name for name in self.methods if not METHODS[name].valid]
        return brief_of(self, heading, self._tabulate(), remarks, not_valid)

    def _tabulate(self) -> pd.DataFrame:
        return tabulate([self.rows], self.problem.loss.ratio)

    @cached_property
    def _observed_model(self) -> Observed:
        reason = why_no_effects(self)
        if reason:
            raise InputError(reason)
        return Observed(
            self.trial, self.problem, self.settings.level, self.overall, self.exploratory
        )

    @property
    def _general_notes(self) -> tuple[Note, ...]:
        notes = list(self.problem.notes)
        if self.exploratory:
            notes.append(
                Caution(
                    f"This result is exploratory: {self.why_exploratory}, so its intervals do not "
                    "carry their stated guarantee."
                )
            )
        return tuple(notes)


def why_no_effects(result: Analysis) -> str:
    """Why the result cannot give the effect itself in any way; or ""."""
    if result.problem.preset.main_effect:
        return ""
    return (
        f"The {result.settings.preset} preset has no main effect, so it cannot give the effect "
        "itself: choose the default preset."
    )


def assemble(
    trial: Trial,
    settings: AnalysisSettings,
    problem: Problem,
    by_method: Mapping[str, MethodResult],
    confirmed: tuple[str, ...] | None = None,
    why_exploratory: str = "",
) -> Analysis:
    def overall() -> Effect:
        main = ordinary_intervals(problem.overall, settings.level)
        return effects_of(main, problem.loss.ratio)[0]

    rows: list[Interval] = []
    pick = None
    for method, (intervals, its_pick) in by_method.items():
        rows += in_own_units(problem.candidates, method, intervals)
        if pick is None:
            pick = its_pick
    seal(pick)
    return Analysis(
        trial=trial,
        settings=settings,
        overall=problem.reuse(("overall", settings.level), overall),
        methods=tuple(by_method),
        rows=tuple(rows),
        pick=pick,
        problem=problem,
        confirmed=confirmed,
        why_exploratory=why_exploratory,
    )
