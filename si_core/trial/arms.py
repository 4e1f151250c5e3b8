"""A trial's arms, which are compared two at a time."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from si_core.arrays import Floats, Ints

NO_ARM = "none"  # where each arm has a yes/no column, the rows on which all say no


class Pair(NamedTuple):
    """Two arms, or two pools of them, row by row."""

    treatment: Floats  # NaN in any other arm
    probability: Floats | None  # p1 / (p1 + p0)
    either: Floats | None = None  # p1 + p0, where there may be other arms

    def take(self, rows: Ints) -> "Pair":
        probability = None if self.probability is None else self.probability[rows]
        either = None if self.either is None else self.either[rows]
        return Pair(self.treatment[rows], probability, either)

    @property
    def weight(self) -> Floats | None:
        """Makes the pair's rows stand for all the randomized ones. None if it would not vary."""
        if self.either is None or np.ptp(self.either) < 1e-9:
            return None
        return 1 / self.either / np.mean(1 / self.either)


@dataclass(frozen=True, eq=False)
class Arms:
    """Every arm with its probability. `treated` and `untreated` are positions in `names`."""

    names: tuple[str, ...]
    given: Floats  # each row's position in `names`; NaN where it is not known
    chances: Floats  # arms x rows
    treated: tuple[int, ...]
    untreated: tuple[int, ...]

    def take(self, rows: Ints) -> "Arms":
        return replace(self, given=self.given[rows], chances=self.chances[:, rows])

    def named(self, arms: tuple[int, ...]) -> tuple[str, ...]:
        return tuple(self.names[arm] for arm in arms)

    @property
    def active(self) -> list[int]:
        """Those that can be set against the comparator."""
        return [arm for arm in range(len(self.names)) if arm not in self.untreated]

    def pair(self, treated: tuple[int, ...]) -> Pair:
        """These arms against the comparator."""
        one = self.chances[list(treated)].sum(0)
        other = self.chances[list(self.untreated)].sum(0)
        inside = np.isin(self.given, (*treated, *self.untreated))
        treatment = np.where(inside, np.isin(self.given, treated), np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            return Pair(treatment, one / (one + other), one + other)
