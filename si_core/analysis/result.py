"""The result of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from si_core.analysis.cache import seal
from si_core.analysis.methods import METHODS
from si_core.analysis.methods.base import Found, Method, Pick
from si_core.analysis.problem import Problem
from si_core.analysis.tabulation import Interval, in_own_units, tabulate
from si_core.inference import intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.notes import SYNTHETIC, Caution, Note, listing
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

ADVICE = {
    intervals.FEW_PARTICIPANTS: "a handful of participants carry it, so read it as a hint, or "
    "pool rare levels",
    intervals.ONE_PARTICIPANT: "one participant alone determines it, so it has no interval; pool "
    "rare levels, or leave it out",
    intervals.NOT_ESTIMABLE: "the participants kept back for the interval cannot tell it from the "
    "other terms; use the selective interval",
    intervals.EXTREMELY_WIDE: "the interval runs past 100 standard errors because a term was "
    "barely selected; use the selective interval",
    intervals.NOT_CONVERGED: "the fit found no optimum, as happens with separation or too few "
    "events; raise lam, pool rare levels, or use a difference",
}


@dataclass(frozen=True)
class Effect:
    """The overall effect, with its ordinary interval."""

    estimate: float
    lower: float
    upper: float
    p_value: float
    se: float
    df: float
    status: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """A pick of moderators and their intervals. All of it but `table` is read-only."""

    trial: Trial
    settings: AnalysisSettings
    overall: Effect
    methods: tuple[str, ...]
    rows: tuple[Interval, ...]
    pick: Pick | None  # that of the randomized method, if one ran and converged
    problem: Problem
    confirmed: tuple[str, ...] | None = None
    why_exploratory: str = ""

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each method and selected moderator: your own copy, which nothing reads."""
        return tabulate([self.rows])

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
    def terms(self) -> list[str]:
        """The names of all candidate terms, selected or not."""
        return [term.name for term in self.problem.candidates.terms]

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
        flagged: dict[tuple[str, str], list[str]] = {}
        for row in self.rows:
            if row.status != intervals.OK:
                flagged.setdefault((row.method, row.status), []).append(row.term)
        statuses = [
            Caution(f"{listing(terms)} ({method}): {ADVICE[status]}.")
            for (method, status), terms in flagged.items()
        ]
        return (*self.trial.notes, *self.general_notes, *statuses)

    def to_html(self) -> str:
        """The report: one HTML page that needs no network."""
        from si_core.report.document import html_of

        return html_of(self)

    def __repr__(self) -> str:
        effect = self.overall
        head = f"Overall effect {effect.estimate:.4g} ({effect.lower:.4g} to {effect.upper:.4g})"
        head = f"{SYNTHETIC}\n" * self.trial.settings.synthetic + head
        body = tabulate([self.rows]).to_string() if self.rows else "No moderator selected."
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
        return Effect(**{name: getattr(main, name).item() for name in Effect.__annotations__})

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
