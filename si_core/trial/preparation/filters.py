"""Row filters, such as "day <= 41" or "site = north|south". They are parsed, never evaluated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.errors import InputError
from si_core.notes import listing
from si_core.trial.cells.typed import Cells
from si_core.trial.wording import find_column, fold, quoted, spell

RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
_ORDERINGS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_MILLISECONDS = 86_400_000  # in a day
_ZONED = re.compile(r":\d\d[^-+|]*([-+]\d\d|z|utc|gmt)", re.IGNORECASE)
_RELATION = re.compile("<=|>=|!=|==|=|<|>")


@dataclass(frozen=True, eq=False)
class Filter:
    """A filter as it was applied, over all the table's rows."""

    text: str
    name: str
    cells: Cells
    passing: Flags


def parse_filter(text: str, columns: Mapping[str, Cells]) -> tuple[str, str, str]:
    """The column, the relation and the value."""
    splits = [(text[: m.start()], m[0], text[m.end() :]) for m in _RELATION.finditer(text)]
    if not splits:
        raise InputError(
            f"The filter '{text}' needs a column, one of {listing(RELATIONS)}, "
            "and a value, as in 'day <= 41'."
        )
    known = set(map(fold, columns))  # a name may itself hold < or =
    name, relation, value = next((s for s in reversed(splits) if fold(s[0]) in known), splits[0])
    name = find_column(name.strip(), columns, f"in the filter '{text}'")
    return name, relation.replace("==", "="), value.strip()


def passes(cells: Cells, name: str, relation: str, value: str) -> Flags:
    """The rows to keep. One where the column is missing does not pass."""
    if relation in _ORDERINGS:
        if cells.kind == "text" and cells.codes:  # labels are ordered as their codes are
            value, cells = spell(cells.codes.get(fold(value), value)), cells.numbered()
        if cells.kind == "text":
            raise InputError(f"{name} holds words, so its filter can use only = or !=.")
        wanted = [value]
    else:
        wanted = [value] if np.isfinite(cells.locate(value)) else value.split("|")
    if absent := [word for word in wanted if np.isnan(cells.locate(word))]:
        hints = {"number": "a number", "date": "a date such as 2024-01-31"}
        hint = hints.get(cells.kind) or f"one of {quoted(cells.words, 12)}"
        raise InputError(f"The filter on {name} needs {hint}, not {quoted(absent)}.")
    values, places = cells.values, np.array([cells.locate(word) for word in wanted])
    if cells.kind == "date":
        values, places = _comparable(cells, value), np.round(places * _MILLISECONDS)
    if relation in _ORDERINGS:
        return _ORDERINGS[relation](values, places[0])
    same = np.isin(values, places)
    return same if relation == "=" else ~same & ~np.isnan(values)


def _comparable(cells: Cells, value: str) -> Floats:
    """In milliseconds, by the participant's own clock unless `value` states a zone."""
    moments = np.round((cells.utc if _ZONED.search(value) else cells.local) * _MILLISECONDS)
    # A date stands for its whole day.
    return moments if ":" in value else moments // _MILLISECONDS * _MILLISECONDS
