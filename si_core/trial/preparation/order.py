"""The canonical order of rows, which makes a file's own order irrelevant."""

from collections.abc import Iterable

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.trial.cells.table import Table


def sort_rows(rows: Ints, participant: Ints, keys: Iterable[Floats]) -> Ints:
    """`rows` by participant, then by each key in turn. A key is read only on rows still tied."""
    rows = rows[np.argsort(participant[rows], kind="stable")]
    starts = _changes(participant[rows])
    for key in keys:
        tied = np.flatnonzero(~(starts & np.append(starts[1:], True)))
        if not len(tied):
            break
        values = key[rows[tied]]
        values[np.isnan(values)] = np.inf
        if not (starts[tied][1:] | (values[1:] >= values[:-1])).all():
            order = np.lexsort((values, np.cumsum(starts)[tied]))
            rows[tied], values = rows[tied][order], values[order]
        starts[tied] |= _changes(values)
    return rows


def repeats(rows: Ints, participant: Ints, time: Floats) -> Flags:
    """Which of the sorted `rows` have the id and time of the row before."""
    return ~(_changes(participant[rows]) | _changes(time[rows]))


def repeated_share(rows: Ints, participant: Ints, time: Floats) -> float:
    """The share of `rows`, in any order, that `repeats` finds."""
    return float(repeats(sort_rows(rows, participant, [time]), participant, time).mean())


def needless_repeats(table: Table, rows: Ints, repeated: Flags) -> Ints:
    """All but one of the rows that are exact copies, and every row of a pair that disagrees."""
    later, earlier = rows[repeated], rows[np.flatnonzero(repeated) - 1]
    differs = np.zeros(len(later), dtype=bool)
    for cells in table.columns.values():
        one, other = cells.values[later], cells.values[earlier]
        differs |= (one != other) & ~(np.isnan(one) & np.isnan(other))
    moment = np.cumsum(~repeated)
    return rows[repeated | np.isin(moment, moment[repeated][differs])]


def _changes(values: np.ndarray) -> Flags:
    changes = np.ones(len(values), dtype=bool)
    changes[1:] = values[1:] != values[:-1]
    return changes
