"""Row filters, such as "day <= 41" or "site = north|south". They are parsed, never evaluated."""

import re
from collections.abc import Mapping

import numpy as np

from si_core.arrays import Flags
from si_core.errors import InputError
from si_core.notes import listing
from si_core.trial.cells.typed import Cells
from si_core.trial.wording import find_column, fold, quoted

RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
_ORDERINGS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_RELATION = re.compile("<=|>=|!=|==|=|<|>")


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
        if cells.kind == "text":
            raise InputError(f"{name} holds words, so its filter can use only = or !=.")
        wanted = [value]
    else:
        wanted = [value] if np.isfinite(cells.locate(value)) else value.split("|")
    if absent := [word for word in wanted if np.isnan(cells.locate(word))]:
        hints = {"number": "a number", "date": "a date such as 2024-01-31"}
        hint = hints.get(cells.kind) or f"one of {quoted(cells.words, 12)}"
        raise InputError(f"The filter on {name} needs {hint}, not {quoted(absent)}.")
    values = cells.values
    if cells.kind == "date" and ":" not in value:
        values = np.floor(values)  # a date stands for its whole day
    if relation in _ORDERINGS:
        return _ORDERINGS[relation](values, cells.locate(value))
    same = np.isin(values, [cells.locate(word) for word in wanted])
    return same if relation == "=" else ~same & ~np.isnan(values)
