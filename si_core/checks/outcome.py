"""What the outcomes of the checks have in common."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from si_core.analysis.methods import METHODS
from si_core.analysis.problem import Problem
from si_core.analysis.tabulation import Interval, in_own_units
from si_core.notes import Note
from si_core.settings.analysis import AnalysisSettings


@dataclass(frozen=True, eq=False, repr=False)
class Repeats:
    """An analysis, repeated. Repeats select different terms: never pool their rows."""

    rows: pd.DataFrame
    settings: AnalysisSettings
    notes: tuple[Note, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each repeat's own table: your own copy, which nothing reads."""
        return self.rows.copy()

    def __repr__(self) -> str:
        return self.rows.to_string()


def intervals_by_seed(
    problem: Problem, settings: AnalysisSettings, seeds: range | None = None
) -> list[list[Interval]]:
    """For each seed, or for the settings' own, the rows of all their methods."""
    seeds = seeds or range(settings.seed, settings.seed + 1)
    parts: list[list[Interval]] = [[] for _ in seeds]
    for name in settings.methods:
        for part, found in zip(parts, METHODS[name].run(problem, settings, seeds), strict=True):
            part += in_own_units(problem.candidates, name, found.intervals)
    return parts
