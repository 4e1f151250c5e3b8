"""The result of a search for moderators."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from si_core.analysis.alone import variable_tests
from si_core.analysis.answers.questions import ANSWERERS, Answering, ask
from si_core.analysis.answers.searched import AfterPick, Observed
from si_core.analysis.cache import seal
from si_core.analysis.effect import Effect, effects_of, status_notes
from si_core.analysis.methods.base import MethodResult, Pick
from si_core.analysis.problem import Problem
from si_core.analysis.rules.one_variable import rule_on_one_variable
from si_core.analysis.rules.rule import HIGHER, Rule
from si_core.analysis.rules.scored import scored_rule
from si_core.analysis.tabulation import Interval, in_own_units, tabulate
from si_core.errors import InputError
from si_core.inference.ordinary import ordinary_intervals
from si_core.notes import SYNTHETIC, Caution, Note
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
class Analysis(Answering):
    """A pick of moderators and their intervals. All of it but `table` is read-only."""

    settings: AnalysisSettings
    overall: Effect
    methods: tuple[str, ...]
    rows: tuple[Interval, ...]
    pick: Pick | None  # that of the randomized method, if one ran and converged
    problem: Problem
    confirmed: tuple[str, ...] | None = None
    why_exploratory: str = ""
    lock_file: str | None = None  # a confirmed result's, unless its learner cannot be saved

    _answerers: ClassVar[Mapping[str, Callable[..., Any]]] = {**ANSWERERS, "rule": _rule}

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each method and selected moderator: your own copy, which nothing reads."""
        return self._tabulate()

    @property
    def exploratory(self) -> bool:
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
        return self.problem.n_rows

    @property
    def n_participants(self) -> int:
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
        return tuple(notes)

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
        """
        return ask(self, "rule", threshold=threshold, aim=aim, by=by)

    def to_html(self) -> str:
        """The report: one HTML page that needs no network."""
        from si_core.report.document import html_of

        return html_of(self)

    def __repr__(self) -> str:
        lines = []
        if self.trial.settings.synthetic:
            lines.append(str(SYNTHETIC))
        lines.append(f"Overall effect {self.overall}")
        lines.append(self._tabulate().to_string() if self.rows else "No moderator selected.")
        return "\n".join(lines)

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
