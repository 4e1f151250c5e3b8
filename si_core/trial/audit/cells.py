"""Single cells that do not belong with the rest: codes for missing, and slips."""

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.trial.audit.screen import odd_stride
from si_core.trial.preparation.order import sort_rows

_LARGE_CODES = [
    *(int(digit * length) for digit in "789" for length in range(2, 9)),
    *(10**length - less for length in range(2, 7) for less in (2, 3)),
    *(1024, 32767, 32768, 65535, 2**31 - 1, 2**31),
]
_CODES = frozenset([-1, -7, -8, -9, *_LARGE_CODES, *(-code for code in _LARGE_CODES)])

# As multiples of the next cell's distance from the centre:
_LEAST_GAP = 3.0
_MOST_GAP = 8.0
# More cells than these shares are a group, and no slips:
_FEW_ROWS = 0.02
_FEW_PEOPLE = 0.07
_MOST_POINTS = 11  # of a scale, such as 0 to 10
_SHORT_TAIL = 7.0  # median distances; a normal sample stays within it
_TAIL = 30  # cells that show how long the honest tail is
_LEAST_WEIGHT = 0.1  # of the other cells' sum of squares: a third of a standard error


def suspected_codes(values: Floats) -> tuple[float, ...]:
    """Values such as -99 that stand apart from the rest of a column, at either end."""
    if not {np.fmin.reduce(values), np.fmax.reduce(values)} & _CODES:
        return ()
    distinct = np.unique(values[~np.isnan(values)])
    ends = [value for value in {*distinct[:3], *distinct[-3:]} if value in _CODES]
    rest = distinct[~np.isin(distinct, ends)]
    if len(rest) < 2:
        return ()
    low, high = rest[0], rest[-1]
    found = []
    for code in ends:
        gap = max(low - code, code - high)
        only_negative = code < 0 <= low
        if code == -1 and high <= 3:  # -1, 0, 1 is also a scale, unless -1 is rare
            only_negative = only_negative and (values == code).mean() < 0.1
        if only_negative or (code != -1 and gap > 0.75 * (high - low) and gap > 5):
            found.append(float(code))
    return tuple(sorted(found))


def wild_cells(values: Floats, participant: Ints | None = None) -> Flags:
    """The few cells that lie beyond a gap in the tail, and weigh enough to move a result.

    Where each `participant` has one value, that counts as one cell on all of their rows.
    """
    wild = np.zeros(len(values), dtype=bool)
    sample = np.sort(values[:: odd_stride(len(values), 200)])
    if np.isnan(sample[0]):
        sample = np.sort(values)
    sample = sample[: max(1, np.searchsorted(sample, np.inf))]  # gaps sort last
    centre = sample[len(sample) // 2]
    reach = max(np.fmax.reduce(values) - centre, centre - np.fmin.reduce(values)) / _LEAST_GAP
    # The usual case: the farthest cells have too much company to be slips.
    for part in (sample, values):
        far = np.count_nonzero(part > centre + reach) + np.count_nonzero(part < centre - reach)
        if far > max(3, 0.2 * len(part)):
            return wild
    distance = np.abs(values - centre)
    cells = distance
    share = _FEW_ROWS
    if participant is not None:
        starts = np.flatnonzero(np.diff(participant, prepend=-1))
        own = np.fmax.reduceat(values, starts)
        if not (own > np.fmin.reduceat(values, starts)).any():
            cells = np.fmax.reduceat(distance, starts)
            share = _FEW_PEOPLE
    at_least = 3 if len(cells) >= 60 else 1
    most = max(at_least, int(share * len(cells)))
    return distance > _farthest_tame(cells[cells > 0], most)


@np.errstate(over="ignore", invalid="ignore")
def _farthest_tame(distances: Floats, most: int, weight: float = _LEAST_WEIGHT) -> float:
    """The largest distance below a gap that chance does not explain, with at `most` so many above.

    In a tail of any length, the gaps between the logs of the largest values are about
    exponential. Their mean is Hill's estimator, divided by their rank.
    """
    count = min(len(distances), most + _TAIL)
    if count < 6:
        return np.inf
    top = np.sort(np.partition(distances, -count)[-count:])[::-1]
    logs = np.log(top)
    gaps = -np.diff(logs)[: min(most, count - 5)]
    for last in np.flatnonzero(gaps > np.log(_LEAST_GAP) + 1e-9)[::-1]:
        tail = logs[last + 1 : last + 1 + _TAIL]
        by_chance = 8 * np.mean(tail[:-1] - tail[-1]) / (last + 1)  # once in 3,000 columns
        tame = distances[distances <= top[last + 1]]
        heavy = (top[: last + 1] ** 2).sum() > weight * (tame @ tame)
        short = top[last + 1] <= _SHORT_TAIL * np.median(tame)
        if heavy and (short or gaps[last] > min(by_chance, np.log(_MOST_GAP))):
            return float(top[last + 1])
    return np.inf


def off_scale(values: Floats) -> Flags:
    """The few cells outside what is otherwise a flag or a short scale, as 11 among 0 and 1.

    However little they weigh, the scale shows them to be slips. A count's tail thins out step by
    step, so a value is off the scale only if the scale ends abruptly, or far before it.
    """
    off = np.zeros(len(values), dtype=bool)
    if len(np.unique(values[:: odd_stride(len(values), 60)])) > _MOST_POINTS + 4:
        return off
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    is_rare = counts <= max(3, 0.001 * len(values))
    points, sizes = distinct[~is_rare], counts[~is_rare]
    is_scale = 2 <= len(points) <= _MOST_POINTS and (np.diff(points) == 1).all()
    if not is_scale or is_rare.sum() > 3 or points[0] not in (0, 1) or sizes[-1] < 10:
        return off
    # What a Poisson tail would put on the next point, at the least.
    expected_next = sizes[-1] * min(1, sizes[-1] / sizes[-2]) / 2
    rare = distinct[is_rare]
    beyond = rare - points[-1]
    if points.tolist() == [0, 1]:
        is_off = (rare < 1) | (beyond >= 4) | (expected_next >= 15)
    else:
        is_off = (beyond >= max(4, len(points))) | ((beyond >= 2) & (expected_next >= 15))
    # A value that a run of others leads up to is part of a tail.
    is_off &= ~np.isin(rare - 1, rare)
    return np.isin(values, rare[is_off])


def wild_times(time: Floats, participant: Ints) -> Flags:
    """Times far from the participant's others, which a staggered start hides in the column."""
    known = np.flatnonzero(np.isfinite(time) & (participant >= 0))
    ordered = sort_rows(known, participant, [time])
    counts = np.bincount(participant[ordered])
    middles = (np.cumsum(counts) - counts + counts // 2)[participant[ordered]]
    wild = np.zeros(len(time), dtype=bool)
    distance = np.abs(time[ordered] - time[ordered][middles])
    most = max(3, int(_FEW_ROWS * len(ordered)))
    # One early time moves the origin of all that participant's rows, so it always weighs enough.
    wild[ordered] = distance > _farthest_tame(distance[distance > 0], most, weight=0)
    return wild


def looks_like_codes(values: Floats) -> bool:
    """Whether a column holds only a few small whole numbers, as 1, 2 and 3 for three sites."""
    if not 2 <= np.fmax.reduce(values) < 100:
        return False
    for part in (values[:: odd_stride(len(values), 100)], values):
        distinct = np.unique(part[~np.isnan(part)])
        if len(distinct) > 7 or (distinct % 1 != 0).any():
            return False
    return len(distinct) >= 3 and distinct[0] >= 0
