"""The result of an analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from si_core.analysis.problem import Problem
from si_core.analysis.table import tabulate
from si_core.inference import intervals
from si_core.inference.intervals import Intervals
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
EXPLORATORY = Caution(
    "This result is exploratory: results on the same data were seen before it was confirmed, so "
    "its intervals do not carry their stated guarantee."
)


class Row(NamedTuple):
    position: int
    method: str
    term: str
    estimate: float
    lower: float
    upper: float
    p_value: float
    status: str
    refit: float
    se: float
    df: float

    @property
    def clear(self) -> bool:
        """Whether the interval lies on one side of zero."""
        return self.lower > 0 or self.upper < 0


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


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """`table` has one row for each method and selected moderator."""

    table: pd.DataFrame
    overall: Effect
    settings: AnalysisSettings
    trial: Trial
    problem: Problem = field(kw_only=True)  # internal
    confirmed: tuple[str, ...] | None = field(default=None, kw_only=True)
    exploratory: bool = field(default=False, kw_only=True)

    @property
    def terms(self) -> list[str]:
        """The names of all candidate terms, selected or not."""
        return [term.name for term in self.problem.candidates.terms]

    @property
    def methods(self) -> tuple[str, ...]:
        return self.settings.methods if self.confirmed is None else ("confirm",)

    @property
    def n_rows(self) -> int:
        return int(self.problem.sizes.sum())

    @property
    def n_participants(self) -> int:
        return len(self.problem.ids)

    @property
    def noise_removed(self) -> float:
        """The share of the outcome's variance that the working model predicts out of sample."""
        return self.problem.noise_removed

    @cached_property
    def rows(self) -> list[Row]:
        """Internal: the table as named tuples, which are quicker to go through."""
        return [Row(at, *cells) for at, cells in enumerate(self.table.to_numpy(object).tolist())]

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What was done to the trial, and all that bears on this result."""
        flagged = self.table[self.table["status"] != intervals.OK]
        statuses = [
            Caution(f"{listing(rows['term'])} ({method}): {ADVICE[status]}.")
            for (method, status), rows in flagged.groupby(["method", "status"], sort=False)
        ]
        late = [EXPLORATORY] if self.exploratory else []
        return (*self.trial.notes, *self.problem.notes, *late, *statuses)

    def to_html(self) -> str:
        """The report: one HTML page that needs no network."""
        from si_core.report.document import report_html

        return report_html(self)

    def __repr__(self) -> str:
        effect = self.overall
        head = f"Overall effect {effect.estimate:.4g} ({effect.lower:.4g} to {effect.upper:.4g})"
        head = f"{SYNTHETIC}\n" * self.trial.settings.synthetic + head
        return f"{head}\n{self.table.to_string() if len(self.table) else 'No moderator selected.'}"


def assemble(
    trial: Trial,
    settings: AnalysisSettings,
    problem: Problem,
    found: Sequence[tuple[str, Intervals]],
    confirmed: tuple[str, ...] | None = None,
    exploratory: bool = False,
) -> Analysis:
    main = problem.reuse(
        ("overall", settings.level), lambda: ordinary_intervals(problem.overall, settings.level)
    )
    estimate, lower, upper, p_value, _, se, df = main.values[:, 0].tolist()
    return Analysis(
        tabulate([(problem.candidates, *part) for part in found]),
        Effect(estimate, lower, upper, p_value, se, df, main.status[0]),
        settings,
        trial,
        problem=problem,
        confirmed=confirmed,
        exploratory=exploratory,
    )
