"""Each unit's cross products: all that selection and inference need from the rows.

A unit is a participant, or a cluster where the trial has them. In `selection/` and `inference/`,
which see only these arrays, "participant" stands for either.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from si_core.arrays import Floats, Ints

_SLAB_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Moments:
    """`G_i = X_i'X_i` and `s_i = X_i'y_i` for each unit, and their sums over `members`."""

    grams: Floats  # units x terms x terms
    scores: Floats  # units x terms
    sigma: float
    members: Ints
    gram: Floats
    score: Floats

    @classmethod
    def of(cls, grams: Floats, scores: Floats, sigma: float) -> "Moments":
        return cls(grams, scores, sigma, np.arange(len(grams)), grams.sum(0), scores.sum(0))

    def among(self, members: Ints) -> "Moments":
        """The moments of some units. No unit's matrix is copied."""
        included = np.zeros(len(self.grams))
        included[members] = 1
        gram = np.tensordot(included, self.grams, 1)
        return Moments(self.grams, self.scores, self.sigma, members, gram, included @ self.scores)

    def slabs(self, active: Ints) -> Iterator[tuple[Floats, Floats]]:
        """`s_i` and `G_i[active, :]`, for as many members at a time as keeps memory small."""
        step = max(1, _SLAB_CELLS // (len(active) * len(self.score)))
        for first in range(0, len(self.members), step):
            who = self.members[first : first + step]
            yield self.scores[who], self.grams[who[:, None], active]
