"""The result of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from si_core.analysis.answers.after_pick import AfterPick
from si_core.analysis.answers.questions import Answering
from si_core.analysis.answers.rule import AIMS, Rule, rule_for
from si_core.analysis.cache import seal
from si_core.analysis.effect import Effect, effects_of, status_notes
from si_core.analysis.methods import METHODS
from si_core.analysis.methods.base import Found, Method, Pick
from si_core.analysis.problem import Problem
from si_core.analysis.tabulation import Interval, in_own_units, tabulate
from si_core.design.terms import Term
from si_core.errors import InputError
from si_core.inference.ordinary import ordinary_intervals
from si_core.notes import SYNTHETIC, Caution, Note
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial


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

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each method and selected moderator: your own copy, which nothing reads."""
        return self.tabulate()

    def tabulate(self) -> pd.DataFrame:
        return tabulate([self.rows], self.problem.loss.ratio)

    @property
    def exploratory(self) -> bool:
        return bool(self.why_exploratory)

    @property
    def lead(self) -> Method:
        """The method that speaks for the result: the first in the table, and valid if any is."""
        own = (method for name, method in METHODS.items() if name in self.methods)
        return min(own, key=lambda method: not method.valid)

    @property
    def leading(self) -> list[Interval]:
        name = self.lead.name
        return [row for row in self.rows if row.method == name]

    @property
    def findings(self) -> list[Interval]:
        """The leading method's terms that have a clear direction, the strongest first."""
        return sorted((row for row in self.leading if row.clear), key=lambda row: row.p_value)

    @property
    def found(self) -> list[Term]:
        """The terms of the `findings`."""
        return [self.problem.candidates.named[row.term] for row in self.findings]

    @property
    def means(self) -> tuple[float, float]:
        """Of the outcome: untreated, then treated."""
        return tuple(self.problem.means.tolist())

    @property
    def terms(self) -> list[str]:
        """The names of all candidate terms, selected or not."""
        return list(self.problem.candidates.named)

    @property
    def n_rows(self) -> int:
        return int(self.problem.sizes.sum())

    @property
    def n_participants(self) -> int:
        return len(self.problem.ids)

    @property
    def noise_removed(self) -> float:
        """The share of the outcome's variance that the working model predicts out of sample."""
        return self.problem.fitted.noise_removed

    @property
    def general_notes(self) -> tuple[Note, ...]:
        late = Caution(
            f"This result is exploratory: {self.why_exploratory}, so its intervals do not carry "
            "their stated guarantee."
        )
        return (*self.problem.notes, *[late] * self.exploratory)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the trial, and all that bears on this result."""
        notes = [*self.trial.notes, *self.general_notes]
        for method in self.methods:
            own = ((row.term, row.status) for row in self.rows if row.method == method)
            notes += status_notes(own, f" ({method})")
        return tuple(notes)

    @property
    def why_no_effects(self) -> str:
        if not self.problem.preset.main_effect:
            return (
                f"The {self.settings.preset} preset has no main effect, so it cannot give the "
                "effect itself: choose the default preset."
            )
        return (self.pick is None) * (
            "The effect itself needs the selective method's pick, and this result has none: "
            "include that method or, if it did not converge, raise lam or use a difference."
        )

    @cached_property
    def model(self) -> AfterPick:
        if self.pick is None or self.why_no_effects:
            raise InputError(self.why_no_effects)
        return AfterPick(self.trial, self.problem, self.pick, self.settings.level, self.exploratory)

    def rule(self, threshold: float = 0.0, aim: str = AIMS[0]) -> Rule:
        """When to send: where the effect is expected to pass `threshold`, the least worth having.

        `aim` says whether a "higher" or a "lower" outcome is wanted. For a ratio, the threshold
        is a log ratio.
        """
        found = rule_for(self.model, self.overall, threshold, aim)
        self._tell("rule", threshold=found.threshold, aim=aim)
        return found

    def to_html(self) -> str:
        """The report: one HTML page that needs no network."""
        from si_core.report.document import html_of

        return html_of(self)

    def __repr__(self) -> str:
        head = f"Overall effect {self.overall}"
        head = f"{SYNTHETIC}\n" * self.trial.settings.synthetic + head
        body = self.tabulate().to_string() if self.rows else "No moderator selected."
        return f"{head}\n{body}"


def assemble(
    trial: Trial,
    settings: AnalysisSettings,
    problem: Problem,
    found: Mapping[str, Found],
    confirmed: tuple[str, ...] | None = None,
    why_exploratory: str = "",
) -> Analysis:
    def overall() -> Effect:
        main = ordinary_intervals(problem.overall, settings.level)
        return effects_of(main, problem.loss.ratio)[0]

    parts = (in_own_units(problem.candidates, name, one.intervals) for name, one in found.items())
    pick = next((one.pick for one in found.values() if one.pick), None)
    seal(pick)
    return Analysis(
        trial=trial,
        settings=settings,
        overall=problem.reuse(("overall", settings.level), overall),
        methods=tuple(found),
        rows=tuple(row for part in parts for row in part),
        pick=pick,
        problem=problem,
        confirmed=confirmed,
        why_exploratory=why_exploratory,
    )
