"""A flag follows its column: into its log, its filled copy, and a filter on it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.notes import Caution
from si_core.trial.audit.arms import check_share
from si_core.trial.audit.screen import (
    OUTCOME_AGAIN,
    OutcomeCheck,
    TreatmentCheck,
    verdict,
)
from si_core.trial.cells.typed import Cells
from si_core.trial.model import Column
from si_core.trial.preparation.filters import Filter

_IT = r"\bit\b"


def as_column(name: str, cells: Cells, rows: np.ndarray) -> Column:
    return Column(name, cells.values[rows], cells.words if cells.kind == "text" else None)


def inherited(
    originals: Mapping[str, Column],
    sources: Mapping[str, tuple[str, ...]],
    judge: Callable[[Column], str | None],
) -> dict[str, tuple[str, str]]:
    """Each column that was made from a flagged one: that one's name, and its flag."""
    flags = {name: flag for name, column in originals.items() if (flag := judge(column))}
    found = {name: (name, flag) for name, flag in flags.items()}  # filled under its own name
    for name, parents in sources.items():
        for parent in flags.keys() & set(parents):
            found[name] = parent, flags[parent]
    return found


def rescaled(
    columns: Mapping[str, Column], suspect: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """The same for columns that the file itself holds: a suspect one again, on another scale."""
    found = {}
    for parent, flag in suspect.items():
        if columns[parent].levels is None:
            known = ~np.isnan(columns[parent].values)
            same_order = OutcomeCheck(columns[parent].values[known])
            for name in columns.keys() - suspect.keys():
                column = Column(name, columns[name].values[known], columns[name].levels)
                if same_order(column) == OUTCOME_AGAIN:
                    found[name] = parent, flag
    return found


def reason(name: str, parent: str, flag: str) -> str:
    if name == parent:
        return f"{flag} wherever it was not filled in"
    return f"it is made from {parent}, and {re.sub(_IT, 'that', flag)}"


@dataclass(frozen=True, eq=False)
class Filtered:
    """The rows that one filter chose among. Only there does its column show what it is."""

    text: str
    column: Column
    passing: Flags
    outcome: Floats
    treatment: Floats
    probability: Floats | None


def filtered_rows(
    filters: list[Filter],
    available: Flags,
    outcome: Floats,
    treatment: Floats,
    probability: Floats | None,
) -> list[Filtered]:
    found = []
    for one in filters:
        usable = available & np.isfinite(outcome) & ~np.isnan(treatment)
        if probability is not None:
            usable &= (probability > 0) & (probability < 1)
        for other in filters:
            if other.name != one.name:
                usable &= other.passing
        rows = np.flatnonzero(usable)
        rows = rows[np.lexsort((treatment[rows], one.cells.values[rows], outcome[rows]))]
        column = as_column(one.name, one.cells, rows)
        chance = None if probability is None else probability[rows]
        found.append(
            Filtered(one.text, column, one.passing[rows], outcome[rows], treatment[rows], chance)
        )
    return found


def check_filter(rows: Filtered, flag: str | None) -> list[Caution]:
    """`flag` is what the rows that passed say of the filter's column."""
    if rows.passing.all():
        return []
    # To leave out a stretch that was never randomized, such as a run-in week, selects nothing.
    stated = None if rows.probability is None else rows.probability[rows.passing]
    as_stated = stated is None or not isinstance(
        check_share(rows.treatment[rows.passing], stated), Caution
    )
    checks: list[Callable[[Column], str | None]] = [OutcomeCheck(rows.outcome)]
    if not (as_stated and rows.treatment[~rows.passing].mean() < 0.01):
        checks.insert(0, TreatmentCheck(rows.treatment, rows.probability))
    if (flag := verdict(rows.column, checks) or flag) is None:
        return []
    return [
        Caution(
            f"The filter '{rows.text}' may bias the effect, as {rows.column.name} seems to have "
            f"been measured after the decision ({flag}): filter only on what was known before."
        )
    ]
