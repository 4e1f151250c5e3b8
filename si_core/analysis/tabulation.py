"""From intervals on the design's scale to the table that users see, in each term's own units."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.effect import DIFFERENCE, LOG_RATIO_OF_RATIOS, ratios
from si_core.analysis.problem import Candidates
from si_core.inference.holm import holm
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
    def has_interval(self) -> bool:
        return not math.isnan(self.lower)

    @property
    def clear(self) -> bool:
        """Whether the interval lies on one side of zero."""
        return self.lower > 0 or self.upper < 0

    @property
    def made_by_noise(self) -> bool:
        """Whether the plain refit is near zero or points the other way."""
        refit_in_its_direction = self.refit if self.estimate > 0 else -self.refit
        return refit_in_its_direction < self.se


def in_own_units(candidates: Candidates, method: str, found: Intervals) -> list[Interval]:
    """One for each selected moderator, in the user's order."""
    scale = candidates.scale[found.terms]
    columns: dict[str, Any] = {
        "term": candidates.names[found.terms],
        "status": found.status,
        "fixed_in_advance": candidates.free[found.terms].tolist(),
    }
    for name in FIELDS:
        values = getattr(found, name)
        columns[name] = values.tolist() if name in _UNITLESS else (values / scale).tolist()
    rows = list(zip(*(columns[name] for name in Interval._fields[1:]), strict=True))
    place = candidates.place[found.terms]  # the main effect has none
    return [Interval(method, *rows[at]) for at in place.argsort(kind="stable") if place[at] >= 0]


def tabulate(
    parts: Sequence[Sequence[Interval]], ratio: bool = False, /, **labels: Sequence[Any]
) -> pd.DataFrame:
    """The rows of some analyses. `labels` give leading columns, with a value for each analysis."""
    counts = [len(part) for part in parts]
    rows = [row for part in parts for row in part]
    columns: dict[str, Any] = {name: np.repeat(values, counts) for name, values in labels.items()}
    for at, name in enumerate(Interval._fields):
        cells = [row[at] for row in rows]
        kind = Interval.__annotations__[name]
        columns[name] = pd.array(cells, _TEXT) if kind is str else np.array(cells, kind)
    scale = LOG_RATIO_OF_RATIOS if ratio else DIFFERENCE
    columns["scale"] = pd.array([scale] * len(rows), _TEXT)
    columns |= ratios(columns, scale)
    columns["p_adjusted"] = np.array([p for part in parts for p in adjusted_p_values(part)], float)
    return pd.DataFrame(columns, copy=False)


def adjusted_p_values(rows: Sequence[Interval]) -> list[float]:
    """Holm's adjustment over the terms that each method picked. One fixed in advance has none."""
    picked_by: dict[str, list[int]] = {}
    for at, row in enumerate(rows):
        if not row.fixed_in_advance:
            picked_by.setdefault(row.method, []).append(at)
    adjusted = [math.nan] * len(rows)
    for places in picked_by.values():
        for at, p_value in zip(places, holm([rows[at].p_value for at in places]), strict=True):
            adjusted[at] = p_value
    return adjusted


def direction(table: pd.DataFrame) -> pd.Series:
    """1 where an interval lies above zero, -1 below, and 0 where it holds zero or is absent."""
    return (table["lower"] > 0).astype(int) - (table["upper"] < 0).astype(int)
