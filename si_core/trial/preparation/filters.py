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
    signs = _RELATION.finditer(text)
    splits = [(text[: sign.start()], sign[0], text[sign.end() :]) for sign in signs]
    if not splits:
        raise InputError(
            f"The filter '{text}' needs a column, one of {listing(RELATIONS)}, "
            "and a value, as in 'day <= 41'."
        )
    known = set(map(fold, columns))  # a name may itself hold < or =
    possible = [split for split in splits if fold(split[0]) in known]
    name, relation, value = possible[-1] if possible else splits[0]
    name = find_column(name.strip(), columns, f"in the filter '{text}'")
    return name, relation.replace("==", "="), value.strip()


def passes(cells: Cells, name: str, relation: str, value: str) -> Flags:
    """The rows to keep. One where the column is missing does not pass."""
    if relation in _ORDERINGS:
        if cells.kind == "text" and cells.codes:  # labels are ordered as their codes are
            value = spell(cells.codes.get(fold(value), value))
            cells = cells.numbered()
        if cells.kind == "text":
            raise InputError(f"{name} holds words, so its filter can use only = or !=.")
        wanted = [value]
    else:
        wanted = [value] if np.isfinite(cells.locate(value)) else value.split("|")
    absent = [word for word in wanted if np.isnan(cells.locate(word))]
    if absent:
        hints = {"number": "a number", "date": "a date such as 2024-01-31"}
        hint = hints.get(cells.kind) or f"one of {quoted(cells.words, 12)}"
        raise InputError(f"The filter on {name} needs {hint}, not {quoted(absent)}.")
    values = cells.values
    places = np.array([cells.locate(word) for word in wanted])
    if cells.kind == "date":
        values = _comparable(cells, value)
        places = np.round(places * _MILLISECONDS)
    if relation in _ORDERINGS:
        return _ORDERINGS[relation](values, places[0])
    same = np.isin(values, places)
    return same if relation == "=" else ~same & ~np.isnan(values)


def _comparable(cells: Cells, value: str) -> Floats:
    """In milliseconds, by the participant's own clock unless `value` states a zone."""
    moments = np.round((cells.utc if _ZONED.search(value) else cells.local) * _MILLISECONDS)
    # A date stands for its whole day.
    return moments if ":" in value else moments // _MILLISECONDS * _MILLISECONDS
