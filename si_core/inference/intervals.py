"""What every interval method returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from si_core.arrays import Floats, Ints

OK = "ok"
FEW_PARTICIPANTS = "rests on few participants"
ONE_PARTICIPANT = "rests on one participant"
NOT_ESTIMABLE = "cannot be estimated"
EXTREMELY_WIDE = "extremely wide"
NOT_CONVERGED = "did not converge"

FIELDS = ("estimate", "lower", "upper", "p_value", "refit", "se", "df")


@dataclass(frozen=True, eq=False)
class Intervals:
    """One column of `values` for each of `terms`, with the rows that `FIELDS` names."""

    terms: Ints
    values: Floats
    status: NDArray[np.object_]

    @classmethod
    def missing(cls, terms: Ints, status: str) -> "Intervals":
        """Selected terms that have no interval, and why."""
        blank = np.full((len(FIELDS), len(terms)), np.nan)
        return cls(terms, blank, np.full(len(terms), status, dtype=object))

    def __getitem__(self, field: str) -> Floats:
        return self.values[FIELDS.index(field)]


def two_sided(statistic: Floats, df: Floats) -> Floats:
    """The p-value of a statistic on Student's scale, so that it agrees with its interval."""
    return 2 * stdtr(df, -np.abs(statistic))
