"""A flag follows its column: into its log, its filled copy, and a filter on it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution
from si_core.trial.audit.arms import check_share
from si_core.trial.audit.screen import (
    DECISIVE,
    OUTCOME_AGAIN,
    Check,
    OutcomeCheck,
    TreatmentCheck,
    verdict,
)
from si_core.trial.cells.typed import Cells
from si_core.trial.limits import LARGEST_NUMBER
from si_core.trial.model import Column
from si_core.trial.preparation.filters import Filter

_IT = r"\bit\b"


def as_column(name: str, cells: Cells, rows: Ints) -> Column:
    values = cells.values[rows]
    values[np.abs(values) > LARGEST_NUMBER] = np.nan
    return Column(name, values, cells.words if cells.kind == "text" else None)


def inherited(
    columns: Mapping[str, Column],
    suspect: Mapping[str, str],
    originals: Mapping[str, Column],
    sources: Mapping[str, tuple[str, ...]],
    checks: Sequence[Check],
) -> dict[str, tuple[str, str]]:
    """Each of `columns` that was made from a flagged one: that one's name, and its flag.

    `originals` are the columns that were logged or filled, as they were before.
    """
    flags = {name: flag for name in originals if (flag := verdict(originals[name], checks))}
    found: dict[str, tuple[str, str]] = {}
    # The file may itself hold a suspect column again, on another scale.
    for parent, flag in sorted({**suspect, **flags}.items()):
        column = originals.get(parent) or columns.get(parent)
        if column and column.levels is None and flag not in DECISIVE:
            found |= dict.fromkeys(_in_the_order_of(column, columns, suspect), (parent, flag))
    found |= {name: (name, flag) for name, flag in flags.items()}  # filled under its own name
    for name, parents in sources.items():
        for parent in flags.keys() & set(parents):
            found[name] = parent, flags[parent]
    return {name: found[name] for name in columns if name in found}


def _in_the_order_of(
    parent: Column, columns: Mapping[str, Column], known_already: Collection[str]
) -> Iterator[str]:
    known = ~np.isnan(parent.values)
    check = OutcomeCheck(parent.values[known])
    for name, column in columns.items():
        if name in known_already:
            continue
        if check(Column(name, column.values[known], column.levels)) == OUTCOME_AGAIN:
            yield name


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
    checks: list[Check] = [OutcomeCheck(rows.outcome)]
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
