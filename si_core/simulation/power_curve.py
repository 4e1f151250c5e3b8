"""Where a simulated power curve reaches the chance wanted, and what to simulate next to find it.

A table has `participants` in ascending order, `power`, and its 95% limits `lower` and `upper`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

FEWEST, MOST = 8, 5000  # participants
_CLOSE = 1.1  # a gap between two numbers in this ratio is small beside the Monte Carlo error


class ParticipantsNeeded(NamedTuple):
    needed: int | None
    fewest: int
    most: int | None


def _doubtful(table: pd.DataFrame, chance: float) -> tuple[int, int]:
    """The rows around the crossing that are clearly too few and clearly enough.

    Either lies just outside the table where there is none.
    """
    short, enough = table["upper"].to_numpy() < chance, table["lower"].to_numpy() >= chance
    low = int(np.flatnonzero(short).max(initial=-1))
    return low, low + 1 + int(np.append(enough[low + 1 :], True).argmax())


def locate(table: pd.DataFrame, chance: float, reps: int) -> ParticipantsNeeded:
    """The range ends at numbers that were simulated, so it rests on no shape for the curve.

    Within it the estimate is from a line through the probit of power against the root of the
    participants, which is straight for an ordinary test.
    """
    counts, power = table["participants"].to_numpy(), table["power"].to_numpy()
    low, high = _doubtful(table, chance)
    fewest = int(counts[low]) + 1 if low >= 0 else FEWEST
    most = int(counts[high]) if high < len(counts) else None
    if most is None and power[-1] < chance:
        return ParticipantsNeeded(None, fewest, None)
    near = slice(max(low, 0), high + 1)
    counts, power = counts[near], power[near]
    needed = counts[(power >= chance).argmax()]
    if power.min() < chance:
        slope, start = np.polyfit(np.sqrt(counts), ndtri((power * reps + 0.5) / (reps + 1)), 1)
        if slope > 1e-9:
            needed = np.ceil(max(0, (ndtri(chance) - start) / slope) ** 2)
    return ParticipantsNeeded(int(np.clip(needed, fewest, counts[-1])), fewest, most)


def next_counts(table: pd.DataFrame, chance: float, limit: int) -> list[int]:
    """Double or halve until the crossing is enclosed, then close in on it and on its limits."""
    counts, power = table["participants"].tolist(), table["power"].to_numpy()
    low, high = _doubtful(table, chance)
    if high == len(counts) and counts[-1] < limit and power[-1] < 1:
        return [min(2 * counts[-1], limit)]
    if low < 0 and counts[0] > FEWEST and power[0] > 0:
        return [max(counts[0] // 2, FEWEST)]
    last_short = int(np.flatnonzero(power[:high] < chance).max(initial=-1))
    gaps = [counts[at : at + 2] for at in sorted({low, last_short, high - 1}) if at >= 0]
    return [
        round((gap[0] * gap[-1]) ** 0.5)
        for gap in gaps
        if gap[-1] > max(_CLOSE * gap[0], gap[0] + 1)
    ]
