"""Where a simulated power curve reaches the chance wanted, and what to simulate next to find it.

A table has `participants` in ascending order, `power`, and its 95% limits `lower` and `upper`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from si_core.arrays import Flags

FEWEST = 8  # participants
MOST = 5000
_CLOSE = 1.1  # a gap between two numbers in this ratio is small beside the Monte Carlo error


class ParticipantsNeeded(NamedTuple):
    needed: int | None  # None if the most that were tried are too few
    fewest: int  # that it may really be
    most: int | None


def _last(flags: Flags) -> int:
    """The place of the last that is true, or -1 if none is."""
    return int(np.flatnonzero(flags).max(initial=-1))


def _enclosing_rows(table: pd.DataFrame, chance: float) -> tuple[int, int]:
    """The last row that is clearly too few, and the first after it that is clearly enough.

    Either lies just outside the table where there is none.
    """
    too_few = _last(table["upper"].to_numpy() < chance)
    for row in range(too_few + 1, len(table)):
        if table["lower"].iloc[row] >= chance:
            return too_few, row
    return too_few, len(table)


def locate(table: pd.DataFrame, chance: float, reps: int) -> ParticipantsNeeded:
    """The range ends at numbers that were simulated, so it rests on no shape for the curve.

    Within it the estimate is from a line through the probit of power against the root of the
    participants, which is straight for an ordinary test.
    """
    counts = table["participants"].to_numpy()
    power = table["power"].to_numpy()
    too_few, enough = _enclosing_rows(table, chance)
    fewest = int(counts[too_few]) + 1 if too_few >= 0 else FEWEST
    most = int(counts[enough]) if enough < len(counts) else None
    if most is None and power[-1] < chance:
        return ParticipantsNeeded(None, fewest, None)

    near = slice(max(too_few, 0), enough + 1)
    counts = counts[near]
    power = power[near]
    needed = counts[(power >= chance).argmax()]
    if power.min() < chance:
        probits = ndtri((power * reps + 0.5) / (reps + 1))
        slope, intercept = np.polyfit(np.sqrt(counts), probits, 1)
        if slope > 1e-9:
            root = max(0, (ndtri(chance) - intercept) / slope)
            needed = np.ceil(root**2)
    return ParticipantsNeeded(int(np.clip(needed, fewest, counts[-1])), fewest, most)


def next_counts(table: pd.DataFrame, chance: float, limit: int) -> list[int]:
    """Double or halve until the crossing is enclosed, then close in on it and on its limits."""
    counts = table["participants"].tolist()
    power = table["power"].to_numpy()
    too_few, enough = _enclosing_rows(table, chance)
    if enough == len(counts) and counts[-1] < limit and power[-1] < 1:
        return [min(2 * counts[-1], limit)]
    if too_few < 0 and counts[0] > FEWEST and power[0] > 0:
        return [max(counts[0] // 2, FEWEST)]

    last_short = _last(power[:enough] < chance)
    midpoints = []
    for row in sorted({too_few, last_short, enough - 1}):
        if 0 <= row < len(counts) - 1:
            below, above = counts[row : row + 2]
            if above > max(_CLOSE * below, below + 1):
                midpoints.append(round((below * above) ** 0.5))
    return midpoints
