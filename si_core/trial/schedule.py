"""Whether a file has a row for every decision point, as far as its times can tell.

A schedule is either even steps, or the same number of rows in each cycle, such as five a day. The
rows are complete if some schedule fits them. So jitter, nights and free weekends are no absences.
"""

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.trial.cells.dates import numbers_as_dates

_TOLERATED = 0.03  # the share of steps, or of cycles, that may break a schedule
_DATE_CYCLES = (1, 7)  # in days
_NUMBER_CYCLES = (1, 7, 24, 1440, 86_400)  # a day or a week, in the units that times come in
_COUNTER_CYCLES = (7, 10, 24, 100)  # weekdays, hours, or a day's number followed by a slot's


def rows_seem_absent(time: Floats, participant: Ints, is_date: bool) -> bool:
    """The rows are sorted by participant and time. A date is in days, by the local clock."""
    numeric_dates = None if is_date else numbers_as_dates(time)
    if numeric_dates is not None:
        time, is_date = numeric_dates.days, True
    steps = np.diff(time)[np.diff(participant) == 0]
    if not len(steps):
        return False
    cycles: tuple[int, ...] = _DATE_CYCLES if is_date else _NUMBER_CYCLES
    if not is_date and _counts_decisions(time, steps):
        skipping = np.mean(steps > 1)
        if skipping < _TOLERATED:  # too few for nights, and a counter has no jitter
            return bool(skipping > 0)
        cycles = _COUNTER_CYCLES
    elif _uneven_share(steps) < _TOLERATED:
        return False
    for cycle in cycles:
        position = time / cycle + 1e-9
        for start in (0, _quietest_phase(position, participant)):
            number = np.floor(position - start).astype(np.int64)
            if is_date and cycle == 1:
                number = _counting_open_days(number)
            if _broken_share(number, participant) < _TOLERATED:
                return False
    return True


def _counts_decisions(time: Floats, steps: Floats) -> bool:
    return bool((time == np.round(time)).all() and np.mean(steps == 1) > 0.1)


def _uneven_share(steps: Floats) -> float:
    """An absent row doubles a step. Jitter stays short of that."""
    usual = np.median(steps)
    return float(np.mean((steps > 1.75 * usual) | (steps < 0.4 * usual)))


def _quietest_phase(position: Floats, participant: Ints) -> Floats:
    """For each row, the point of the cycle that lies opposite the participant's usual one."""
    angle = 2 * np.pi * (position % 1)
    east, north = np.bincount(participant, np.cos(angle)), np.bincount(participant, np.sin(angle))
    return (np.arctan2(north, east) / (2 * np.pi) + 0.5)[participant]


def _counting_open_days(day: Ints) -> Ints:
    """Days numbered without the weekdays on which the trial rests."""
    rows = np.bincount(day % 7, minlength=7)
    is_open = rows > 0.1 * rows.max()
    return day // 7 * is_open.sum() + np.cumsum(is_open)[day % 7]


def _broken_share(cycle: Ints, participant: Ints) -> float:
    """The share of cycles that follow a skipped one, or have fewer rows than usual.

    A participant's first and last cycles may be partial. If they are most, the first must be whole,
    and if the last alone are most, nothing fits.
    """
    starts = np.flatnonzero(np.append(True, (np.diff(cycle) != 0) | (np.diff(participant) != 0)))
    sizes = np.diff(starts, append=len(cycle))
    person = participant[starts]
    continues = np.diff(person) == 0
    is_inner = np.append(False, continues) & np.append(continues, False)
    if is_inner.mean() < 0.3:
        is_inner = np.append(continues, False)
    if is_inner.mean() < 0.3:
        return 1.0
    steps = np.diff(cycle[starts])[continues]
    own_largest = np.zeros(person.max() + 1)
    np.maximum.at(own_largest, person, sizes)
    usual = np.minimum(np.quantile(sizes, 0.9, method="lower"), own_largest[person])
    is_short = is_inner & (sizes < usual)
    # With one inner cycle each, a participant's own largest says little.
    if is_inner.sum() < 2 * len(np.unique(person)):
        is_short = is_inner & (sizes < sizes.max())
    return float(np.mean(steps > 1.5 * np.median(steps)) + is_short.sum() / is_inner.sum())
