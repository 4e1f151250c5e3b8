"""What every interval method returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from si_core.arrays import Flags, Floats, Ints

OK = "ok"
FEW_PARTICIPANTS = "rests on few participants"
ONE_PARTICIPANT = "rests on one participant"
NOT_ESTIMABLE = "cannot be estimated"
EXTREMELY_WIDE = "extremely wide"
NOT_CONVERGED = "did not converge"
FEW_ROWS = "too few rows"
FEW_EVENTS = "too few events"
OUTSIDE = "outside the data"
NOT_IN_MODEL = "variable not in the model"
MAYBE_LATE = "may be measured after the decision"
MAYBE_WRONG = "may hold a wrong value"
EXPLORATORY = "exploratory"

FIELDS = ("estimate", "lower", "upper", "p_value", "refit", "se", "df")


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry for each of `terms`, with NaN where there is no number."""

    terms: Ints
    status: NDArray[np.object_]
    estimate: Floats
    lower: Floats
    upper: Floats
    p_value: Floats
    refit: Floats
    se: Floats
    df: Floats

    @classmethod
    def missing(cls, terms: Ints, status: str) -> "Intervals":
        """Selected terms that have no interval, and why."""
        blank = {name: np.full(len(terms), np.nan) for name in FIELDS}
        return cls(terms, np.full(len(terms), status, dtype=object), **blank)

    @property
    def limits(self) -> Floats:
        """Three rows: the estimate, the lower limit and the upper limit."""
        return np.array([self.estimate, self.lower, self.upper])

    def fill(self, places: Flags, source: "Intervals", taken: Flags | slice = slice(None)) -> None:
        """Take some entries of `source` in at `places`."""
        for name in (*FIELDS, "status"):
            getattr(self, name)[places] = getattr(source, name)[taken]


def two_sided(statistic: Floats, df: Floats) -> Floats:
    """The p-value of a statistic on Student's scale, so that it agrees with its interval."""
    return 2 * stdtr(df, -np.abs(statistic))
