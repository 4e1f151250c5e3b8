"""A flag follows its column: into its log, its filled copy, and a filter on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution, Severity
from si_core.trial.arms import Pair
from si_core.trial.audit.arms import too_far
from si_core.trial.audit.screen import (
    BETWEEN,
    DECISIVE,
    BetweenCheck,
    Check,
    OutcomeCheck,
    Reason,
    TreatmentCheck,
    verdict,
)
from si_core.trial.cells.typed import Cells
from si_core.trial.limits import LARGEST_NUMBER
from si_core.trial.model import Column
from si_core.trial.preparation.filters import Filter


class Inherited(NamedTuple):
    """A flag that a column has from the one it was made from."""

    parent: str
    flag: Reason


def as_column(name: str, cells: Cells, rows: Ints) -> Column:
    values = cells.values[rows]
    values[np.abs(values) > LARGEST_NUMBER] = np.nan
    return Column(name, values, cells.words if cells.kind == "text" else None)


def inherited(
    columns: Mapping[str, Column],
    suspect: Mapping[str, Reason],
    originals: Mapping[str, Column],
    sources: Mapping[str, tuple[str, ...]],
    checks: Sequence[Check],
) -> dict[str, Inherited]:
    """Each of `columns` that was made from a flagged one.

    `originals` are the columns that were logged or filled, as they were before.
    """
    verdicts = {name: verdict(column, checks) for name, column in originals.items()}
    flags = {name: flag for name, flag in verdicts.items() if flag}
    heirs = {}
    # The file may itself hold a suspect column again, on another scale.
    for parent, flag in sorted({**suspect, **flags}.items()):
        column = originals.get(parent, columns.get(parent))
        if column and column.levels is None and flag not in DECISIVE:
            same_order = BetweenCheck(column.values)
            for name, other in columns.items():
                if name not in suspect and same_order(other) == BETWEEN:
                    heirs[name] = Inherited(parent, flag)
    for name, flag in flags.items():  # filled under its own name
        heirs[name] = Inherited(name, flag)
    for name, parents in sources.items():
        for parent in flags.keys() & set(parents):
            heirs[name] = Inherited(parent, flags[parent])
    return {name: heirs[name] for name in columns if name in heirs}


def reason(name: str, parent: str, flag: Reason) -> Reason:
    if name == parent:
        where = "wherever it was not filled in"
        return Reason(f"{flag} {where}", f"{flag.of_each} {where}")
    origin = f"is made from {parent}, and {flag.of_source}"
    return Reason(f"it {origin}", f"each {origin}")


@dataclass(frozen=True, eq=False)
class Filtered:
    """The rows that one filter chose among. Only there does its column show what it is."""

    text: str
    column: Column
    passing: Flags
    outcome: Floats
    pair: Pair


def filtered_rows(
    filters: list[Filter], available: Flags, outcome: Floats, pair: Pair
) -> list[Filtered]:
    treatment, probability = pair.treatment, pair.probability
    filtered = []
    for applied in filters:
        usable = available & np.isfinite(outcome) & ~np.isnan(treatment)
        if probability is not None:
            usable &= (probability > 0) & (probability < 1)
        for other in filters:
            if other.name != applied.name:
                usable &= other.passing
        rows = np.flatnonzero(usable)
        rows = rows[np.lexsort((treatment[rows], applied.cells.values[rows], outcome[rows]))]
        column = as_column(applied.name, applied.cells, rows)
        filtered.append(
            Filtered(applied.text, column, applied.passing[rows], outcome[rows], pair.take(rows))
        )
    return filtered


def check_filter(rows: Filtered, flag: str | None) -> Iterator[Caution]:
    """`flag` is what the rows that passed say of the filter's column."""
    passing = rows.passing
    treatment, probability = rows.pair.treatment, rows.pair.probability
    if passing.all():
        return
    # To leave out a stretch that was never randomized, such as a run-in week, selects nothing.
    as_stated = probability is None or not too_far(treatment[passing].mean(), probability[passing])
    checks: list[Check] = [OutcomeCheck(rows.outcome)]
    if not (as_stated and treatment[~passing].mean() < 0.01):
        checks.insert(0, TreatmentCheck(treatment, probability))
    own_flag = verdict(rows.column, checks)
    if own_flag:
        flag = own_flag
    if flag:
        yield Caution(
            f"The filter '{rows.text}' may bias the effect, as {rows.column.name} seems to have "
            f"been measured after the decision ({flag}).",
            advice="Filter only on what was known before.",
            columns=[rows.column.name],
            severity=Severity.LIKELY_WRONG,
        )
