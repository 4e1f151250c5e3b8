"""From intervals on the design's scale to the table that users see, in each term's own units."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.effect import DIFFERENCE, LOG_RATIO_OF_RATIOS, ratios
from si_core.analysis.problem import Candidates
from si_core.inference.intervals import FIELDS, Intervals

_UNITLESS = ("p_value", "df")
_TEXT = pd.StringDtype(na_value=np.nan)


class Interval(NamedTuple):
    """One row of a result's table."""

    method: str
    term: str
    estimate: float
    lower: float
    upper: float
    p_value: float
    status: str
    refit: float
    se: float
    df: float
    fixed_in_advance: bool

    @property
    def clear(self) -> bool:
        """Whether the interval lies on one side of zero."""
        return self.lower > 0 or self.upper < 0

    @property
    def borrowed(self) -> bool:
        """Whether the plain refit is near zero or points the other way, so that noise made it."""
        return (self.refit if self.estimate > 0 else -self.refit) < self.se


def in_own_units(candidates: Candidates, method: str, found: Intervals) -> list[Interval]:
    """One for each selected moderator, in the user's order."""
    place, scale = candidates.place[found.terms], candidates.scale[found.terms]
    columns = {
        name: (getattr(found, name) / (1 if name in _UNITLESS else scale)).tolist()
        for name in FIELDS
    }
    columns |= {"term": candidates.names[found.terms], "status": found.status}
    columns["fixed_in_advance"] = candidates.free[found.terms].tolist()
    rows = list(zip(*(columns[name] for name in Interval._fields[1:]), strict=True))
    return [Interval(method, *rows[at]) for at in place.argsort(kind="stable") if place[at] >= 0]


def tabulate(
    parts: Sequence[Sequence[Interval]], ratio: bool = False, /, **labels: Sequence[Any]
) -> pd.DataFrame:
    """The rows of all parts. `labels` give leading columns, with a value for each part."""
    counts, rows = [len(part) for part in parts], [row for part in parts for row in part]
    columns: dict[str, Any] = {name: np.repeat(values, counts) for name, values in labels.items()}
    for at, name in enumerate(Interval._fields):
        cells = [row[at] for row in rows]
        kind = Interval.__annotations__[name]
        columns[name] = pd.array(cells, _TEXT) if kind is str else np.array(cells, kind)
    scale = LOG_RATIO_OF_RATIOS if ratio else DIFFERENCE
    columns |= {"scale": pd.array([scale] * len(rows), _TEXT), **ratios(columns, scale)}
    return pd.DataFrame(columns, copy=False)


def direction(table: pd.DataFrame) -> pd.Series:
    """1 where an interval lies above zero, -1 below, and 0 where it holds zero or is absent."""
    return (table["lower"] > 0).astype(int) - (table["upper"] < 0).astype(int)
