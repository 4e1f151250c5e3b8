"""Cutting the analysed rows into groups, and reading the values that a user names."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.design.terms import column_named
from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.analysis import as_list, as_number
from si_core.trial.audit.screen import DUPLICATE
from si_core.trial.cells.numerals import FLAG_WORDS
from si_core.trial.model import Column, Trial
from si_core.trial.wording import fold, spell

LEVEL = "level"
VALUE = "value"
RANGE = "range"
MISSING = "missing"
_OWN_GROUPS = 3  # a number with no more values than this is not cut into thirds


class Cell(NamedTuple):
    """One group of one variable: a level, a value, a range `[low, high)`, or the rows without."""

    column: str
    label: str
    kind: str  # LEVEL, VALUE, RANGE or MISSING
    low: float = -np.inf
    high: float = np.inf
    centre: float = np.nan  # of its rows


def cell_at(column: Column, value: float) -> Cell:
    """The group of the rows on which a column holds `value`."""
    if column.levels:
        return Cell(column.name, column.levels[int(value)], LEVEL)
    return Cell(column.name, f"{value:.12g}", VALUE, value, value, value)


def asked_variable(trial: Trial, name: object) -> Column:
    """The variable that a question names. One that merely duplicates another still has effects."""
    column = column_named(trial, name)
    reason = trial.set_aside.get(column.name)
    if reason is not None and not reason.startswith(DUPLICATE):
        raise InputError(f"{column.name} was set aside, so it has no effects to give: {reason}.")
    return column


def asked_numbers(what: str, given: Any, most: int) -> list[float]:
    values = [as_number(what, value, -1e100, 1e100) for value in as_list(given)]
    if not 0 < len(values) <= most:
        raise InputError(f"{what} needs from 1 to {most:,} numbers.")
    return values


def value_of(column: Column, given: Any) -> float:
    """A value that the user names, as the column holds it."""
    value = np.nan
    if isinstance(given, str | Real | np.bool_):
        value = _parsed(column, fold(spell(given)))  # type: ignore[arg-type]
    if np.isfinite(value):
        return value
    wanted = f"one of {listing(column.levels, 12)}" if column.levels else "a number"
    raise InputError(f"{column.name} cannot be {given!r}: it must be {wanted}.")


def _parsed(column: Column, word: str) -> float:
    """NaN where the word is none of the column's levels, or no number."""
    if column.levels is not None:
        levels = [fold(level) for level in column.levels]
        return float(levels.index(word)) if word in levels else np.nan
    try:
        return float(FLAG_WORDS.get(word, word))
    except ValueError:
        return np.nan


def plain(value: Any) -> Any:
    """As Python's own type, which a script can spell."""
    return value.item() if isinstance(value, np.generic) else value


def context_of(trial: Trial, given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"A context maps variables to values, as in {{'day': 7}}, not {given!r}.")
    context = {}
    for name, value in given.items():
        column = asked_variable(trial, name)
        context[column.name] = value_of(column, value)
    return context


def cut(column: Column, values: Floats, cuts: Sequence[float] | None) -> tuple[Ints, list[Cell]]:
    """Each row's group, and the groups in ascending order."""
    if column.levels is not None and cuts is not None:
        raise InputError(f"{column.name} is a category, so it has its own groups: leave out cuts.")
    known = ~np.isnan(values)
    ordered = np.sort(values[known])
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > 0]
    if cuts is not None:
        codes, cells = _ranges(column.name, values, ordered, np.array(cuts), rounded=False)
    elif column.levels is not None or len(distinct) <= _OWN_GROUPS:
        codes, cells = _own_groups(column, values, distinct)
    else:
        thirds = _thirds(ordered, distinct)
        codes, cells = _ranges(column.name, values, ordered, thirds, rounded=True)

    if not known.all():
        codes[~known] = len(cells)
        label_is_taken = any(fold(cell.label) == MISSING for cell in cells)
        cells.append(Cell(column.name, f"({MISSING})" if label_is_taken else MISSING, MISSING))
    return codes, cells


def rows_in(cell: Cell, column: Column, values: Floats) -> Flags:
    """Which of a column's values lie in a group, which may have been made from other rows."""
    if cell.kind == MISSING:
        return np.isnan(values)
    if cell.kind == RANGE:
        return (cell.low <= values) & (values < cell.high)
    if cell.kind == VALUE:
        return values == cell.low
    codes = [code for code, level in enumerate(column.levels or ()) if level == cell.label]
    return np.isin(values, codes)


def in_display_order(column: Column, distinct: Floats) -> list[float]:
    """A column's distinct values, as its file declares their levels or else ascending."""
    values = distinct.tolist()
    levels, order = column.levels, column.display_order
    if levels and order:
        values.sort(key=lambda code: order.index(levels[int(code)]))
    return values


def _own_groups(column: Column, values: Floats, distinct: Floats) -> tuple[Ints, list[Cell]]:
    shown = in_display_order(column, distinct)
    # One more place, for the rows that lack the variable.
    places = np.append(np.argsort(shown, kind="stable"), 0).astype(np.intp)
    codes = places[np.searchsorted(distinct, values)]
    return codes, [cell_at(column, value) for value in shown]


def _ranges(
    name: str, values: Floats, ordered: Floats, edges: Floats, rounded: bool
) -> tuple[Ints, list[Cell]]:
    codes = np.searchsorted(edges, values, side="right")
    parts = np.split(ordered, np.searchsorted(ordered, edges))
    limits = pairwise([-np.inf, *edges.tolist(), np.inf])
    cells = []
    for label, (low, high), part in zip(_range_labels(edges, rounded), limits, parts, strict=True):
        centre = part.mean() if len(part) else np.nan
        cells.append(Cell(name, label, RANGE, low, high, centre))
    return codes, cells


def _thirds(ordered: Floats, distinct: Floats) -> Floats:
    """Cuts at values that occur. Tied thirds merge, and a pile at the lowest value stands alone."""
    return np.unique(np.maximum(ordered[len(ordered) * np.array([1, 2]) // 3], distinct[1]))


def _range_labels(edges: Floats, rounded: bool) -> list[str]:
    """With `rounded`, the edges get the fewest digits that tell them apart."""
    for digits in (4, 6, 12) if rounded else (12,):
        words = [spell(float(f"{edge:.{digits}g}")) for edge in edges]
        if len(set(words)) == len(words):
            break
    between = [f"{low} to under {high}" for low, high in pairwise(words)]
    return [f"below {words[0]}", *between, f"{words[-1]} or more"]
