"""Noticing an outcome that was measured once, say for a day, and copied to several rows.

Its sign is that a new value stays. An outcome that is measured at every decision point changes at
least as readily while its value is new as once it is old, however long its streaks. One that is
copied hardly ever changes soon after a change.
"""

import numpy as np
from scipy.special import bdtr

from si_core.arrays import Flags, Floats, Ints

# How seldom a new value must change, as a share of how often an old one does.
# A daily rhythm can bring common values, such as yes and no, down to about a half.
_MOST_FOR_ANY_VALUES = 0.25
_MOST_FOR_RARE_VALUES = 0.67
_RARE = 0.05  # of the rows
_NEARLY_ALL = 0.85  # of the steps
_BY_CHANCE = 1e-3
_NEW_FOR = (1, 3, 6, 13)  # rows; the longer ones find a long period from its few changes


def follows_previous(participant: Ints, place: Ints | None, elapsed: Floats | None) -> Flags:
    """For each row but the first, whether it is the decision point after the previous row's."""
    follows = np.diff(participant) == 0
    if place is not None:
        follows &= np.diff(place) == 1
    if elapsed is not None and (elapsed == np.round(elapsed)).all():
        is_next_number = np.diff(elapsed) == 1
        if is_next_number.mean() > 0.25:  # the time counts decision points
            follows &= is_next_number
    return follows


def is_repeated(outcome: Floats, follows: Flags) -> bool:
    """Each step from a row to the next is judged by how long that row's value has stood."""
    changes = np.diff(outcome) != 0
    steps = np.arange(len(changes))
    # For each step, the last one before it that changed the value or crossed a gap.
    latest_break = np.maximum.accumulate(np.where(changes | ~follows, steps, -1))
    last_break = np.append(-1, latest_break[:-1])
    rows_stood = steps - last_break
    began_in_sight = (last_break >= 0) & follows[last_break]

    _, value, counts = np.unique(outcome[:-1], return_inverse=True, return_counts=True)
    is_rare = counts[value] < _RARE * len(outcome)
    # Where nearly every step repeats a rare value, the changes may be too few to compare.
    if (follows & is_rare & ~changes).sum() > _NEARLY_ALL * follows.sum():
        return True

    judged = ((follows, _MOST_FOR_ANY_VALUES), (follows & is_rare, _MOST_FOR_RARE_VALUES))
    for among, most in judged:
        for rows in _NEW_FOR:
            while_new = changes[among & began_in_sight & (rows_stood <= rows)]
            once_old = changes[among & (rows_stood > rows)]
            if _is_seldom(while_new, once_old, most):
                return True
    return False


def _is_seldom(changes: Flags, usual_changes: Flags, most: float) -> bool:
    """Whether the first rate is under `most` times the second, and not by chance."""
    count = int(changes.sum())
    usual_count = int(usual_changes.sum())
    if count * len(usual_changes) >= most * usual_count * len(changes):
        return False
    share_of_steps = len(changes) / (len(changes) + len(usual_changes))
    return bool(bdtr(count, count + usual_count, share_of_steps) < _BY_CHANCE)
