"""Small bases `z` in which the effect itself is estimated: groups, and curves."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError

SHAPES = ("line", "quadratic", "spline")
_KNOTS = (0.05, 0.35, 0.65, 0.95)
_FEWEST_KNOTS = 3


class Basis(Protocol):
    @property
    def width(self) -> int: ...

    def block(self, rows: slice) -> Floats:
        """Its columns on some rows, as columns x rows."""


@dataclass(frozen=True, eq=False)
class Indicators:
    """One column for each of `groups`. Rows of any other group are zero throughout."""

    codes: Ints
    groups: Ints

    @property
    def width(self) -> int:
        return len(self.groups)

    def block(self, rows: slice) -> Floats:
        return (self.codes[rows] == self.groups[:, None]).astype(float)


@dataclass(frozen=True, eq=False)
class Shape:
    """1, and a line, a quadratic or a natural cubic spline in one variable."""

    centre: float
    spread: float
    degree: int
    knots: Floats  # standardized; none unless it is a spline

    @classmethod
    def of(cls, shape: str, name: str, values: Floats) -> "Shape":
        centre = float(values.mean())
        spread = float(values.std())
        degree = 2 if shape == "quadratic" else 1
        distinct = np.unique(values)
        knots = np.empty(0)
        if shape == "spline":
            knots = np.unique(np.quantile(values, _KNOTS))
            if len(knots) < _FEWEST_KNOTS:  # most rows share one value
                knots = np.unique(np.quantile(distinct, _KNOTS))
        if len(distinct) < max(degree + 1, len(knots)):
            raise InputError(
                f"{name} has too few different values for a {shape}: choose a simpler shape, or "
                "ask for its groups."
            )
        return cls(centre, spread, degree, (knots - centre) / spread)

    def at(self, values: Floats) -> Floats:
        x = (values - self.centre) / self.spread
        columns = [x**power for power in range(self.degree + 1)]
        knots = self.knots
        if len(knots):
            cubes = np.maximum(x - knots[:, None], 0) ** 3
            bends = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
            columns += list(bends[:-1] - bends[-1])
        return np.array(columns)


@dataclass(frozen=True, eq=False)
class Along:
    """A shape on the rows `inside`. With `rest`, the other rows are a last group of their own."""

    shape: Shape
    values: Floats
    inside: Flags
    rest: bool

    @property
    def width(self) -> int:
        return len(self.block(slice(1)))

    def block(self, rows: slice) -> Floats:
        inside = self.inside[rows]
        columns = self.shape.at(np.where(inside, self.values[rows], self.shape.centre)) * inside
        return np.vstack([columns, ~inside]) if self.rest else columns
