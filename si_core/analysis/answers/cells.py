"""Cutting the analysed rows into groups, and reading the values that a user names."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.design.terms import column_named
from si_core.errors import InputError
from si_core.notes import listing
from si_core.trial.audit.screen import DUPLICATE
from si_core.trial.cells.numerals import FLAG_WORDS
from si_core.trial.model import Column, Trial
from si_core.trial.wording import fold, spell

MISSING = "missing"
_OWN_GROUPS = 3  # a number with no more values than this is not cut into thirds


class Cell(NamedTuple):
    """One group of one variable: a level, a range `[low, high)`, or the rows that lack it."""

    column: str
    label: str
    kind: str  # "level", "value", "range" or MISSING
    low: float = -np.inf
    high: float = np.inf
    centre: float = np.nan  # of its rows


def variable(trial: Trial, name: object) -> Column:
    column = column_named(trial, name)
    reason = trial.set_aside.get(column.name, DUPLICATE)
    if not reason.startswith(DUPLICATE):
        raise InputError(f"{column.name} was set aside, so it has no effects to give: {reason}.")
    return column


def value_of(column: Column, given: Any) -> float:
    """A value that the user names, as the column holds it."""
    if isinstance(given, str | Real | np.bool_):
        word = fold(spell(given))  # type: ignore[arg-type]
        if column.levels is not None:
            levels = list(map(fold, column.levels))
            if word in levels:
                return float(levels.index(word))
        else:
            try:
                if np.isfinite(number := float(FLAG_WORDS.get(word, word))):
                    return number
            except ValueError:
                pass
    wanted = f"one of {listing(column.levels, 12)}" if column.levels else "a number"
    raise InputError(f"{column.name} cannot be {given!r}: it must be {wanted}.")


def plain(value: Any) -> Any:
    """As Python's own type, which a script can spell."""
    return value.item() if isinstance(value, np.generic) else value


def context_of(trial: Trial, given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"A context maps variables to values, as in {{'day': 7}}, not {given!r}.")
    columns = {name: variable(trial, name) for name in given}
    return {column.name: value_of(column, given[name]) for name, column in columns.items()}


def cut(column: Column, values: Floats, cuts: Sequence[float] | None) -> tuple[Ints, list[Cell]]:
    """Each row's group, and the groups in ascending order."""
    name, known = column.name, ~np.isnan(values)
    ordered = np.sort(values[known])
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > 0]
    if column.levels is not None and cuts is not None:
        raise InputError(f"{name} is a category, so it has its own groups: leave out cuts.")
    if column.levels is not None or (cuts is None and len(distinct) <= _OWN_GROUPS):
        codes = np.searchsorted(distinct, values)
        if column.levels and column.display_order:
            places = [column.display_order.index(column.levels[int(code)]) for code in distinct]
            order = np.argsort(places, kind="stable")
            distinct, codes = distinct[order], np.append(np.argsort(order, kind="stable"), 0)[codes]
        cells = [
            Cell(name, column.levels[int(value)], "level")
            if column.levels
            else Cell(name, f"{value:.12g}", "value", value, value, value)
            for value in distinct.tolist()
        ]
    else:
        edges = _thirds(ordered, distinct) if cuts is None else np.array(cuts)
        codes = np.searchsorted(edges, values, side="right")
        parts = np.split(ordered, np.searchsorted(ordered, edges))
        ends, labels = [-np.inf, *edges.tolist(), np.inf], _range_labels(edges, cuts is None)
        cells = [
            Cell(name, label, "range", ends[at], ends[at + 1], part.mean() if len(part) else np.nan)
            for at, (label, part) in enumerate(zip(labels, parts, strict=True))
        ]
    if not known.all():
        codes[~known] = len(cells)
        taken = any(fold(cell.label) == MISSING for cell in cells)
        cells.append(Cell(name, f"({MISSING})" if taken else MISSING, MISSING))
    return codes, cells


def _thirds(ordered: Floats, distinct: Floats) -> Floats:
    """Cuts at values that occur. Tied thirds merge, and a pile at the lowest value stands alone."""
    return np.unique(np.maximum(ordered[len(ordered) * np.array([1, 2]) // 3], distinct[1]))


def _range_labels(edges: Floats, rounded: bool) -> list[str]:
    for digits in (4, 6, 12)[0 if rounded else 2 :]:
        words = [spell(float(f"{edge:.{digits}g}")) for edge in edges]
        if len(set(words)) == len(words):
            break
    between = [f"{low} to under {high}" for low, high in pairwise(words)]
    return [f"below {words[0]}", *between, f"{words[-1]} or more"]
