"""Outcomes that come after the next decision: one some way on, or a window of them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, counted


@dataclass(frozen=True, eq=False)
class OutcomeSeries:
    """The outcome as read at every decision point, available or not, by participant and time."""

    values: Floats
    following: Ints  # how many more decision points the participant has
    skips: int  # how often a time that counts decision points skips a number

    @classmethod
    def of(cls, values: Floats, participant: Ints, time: Floats) -> "OutcomeSeries":
        last = np.searchsorted(participant, participant, side="right") - 1
        following = last - np.arange(len(values))
        steps = np.diff(time)[following[:-1] > 0]
        counts = bool((time == np.round(time)).all()) and 2 * (steps == 1).sum() > len(steps)
        known = np.where(np.isinf(values), np.nan, values)
        return cls(known, following, int((steps > 1).sum()) * counts)

    @property
    def longest(self) -> int:
        return int(self.following.max()) + 1

    @property
    def yes_no(self) -> bool:
        return bool(np.isin(self.values[~np.isnan(self.values)], (0, 1)).all())

    def ahead(self, lag: int, window: int = 1) -> Floats:
        """The sum, or for yes/no whether any. Missing if a part is, or lies past the end."""
        reach = lag + window
        if reach > self.longest:
            raise InputError(
                f"An outcome with a lag of {lag:,} and a window of {window:,} needs {reach:,} rows "
                f"in a row, and no participant has more than {self.longest:,}: shorten them."
            )
        padded = np.append(self.values[lag:], np.full(reach - 1, np.nan))
        total = sliding_window_view(padded, window).sum(1)
        total[self.following < reach - 1] = np.nan
        return np.minimum(total, 1) if self.yes_no else total

    def drawn_on(self, places: Ints, lag: int, window: int) -> Ints:
        """The decision points whose outcomes make up the later outcomes of these."""
        opened, closed = (
            np.bincount(places + step, minlength=len(self.values) + 1)
            for step in (lag, lag + window)
        )
        return np.flatnonzero(np.cumsum(opened - closed))

    def notes(self) -> list[Note]:
        counting = "Later decision points are counted by a participant's rows, available or not"
        if not self.skips:
            return [Note(f"{counting}, so the file must have a row for every one.")]
        return [
            Caution(
                f"{counting}, and the time skips a number in {counted(self.skips, 'place')}. If "
                "decision points are absent there, the outcome is later than it is said to be: "
                "add their rows, with blank outcomes if need be."
            )
        ]


def later_name(name: str, lag: int, window: int, yes_no: bool) -> str:
    """What an outcome is called once it has a lag or a window."""
    if window == 1:
        return f"{name} {counted(lag, 'decision point')} later" if lag else name
    span = {0: f"this and the next {window - 1:,}", 1: f"the next {window:,}"}.get(lag)
    points = f"{span} decision point{'s' * (window + lag > 2)}"
    points = points if span else f"the decision points {lag:,} to {lag + window - 1:,} later"
    return f"{name} {'at any of' if yes_no else 'summed over'} {points}"
