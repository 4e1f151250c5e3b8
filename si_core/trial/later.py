"""Outcomes that come after the next decision: one some way on, or a window of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity, counted
from si_core.trial.schedule import rows_seem_absent
from si_core.trial.wording import keyword, spell

_OWN_OUTCOME = Remedy(
    "Use each row's own outcome", preparation={"outcome_lag": 0, "outcome_window": 1}
)


@dataclass(frozen=True, eq=False)
class OutcomeSeries:
    """The outcome as read at every decision point, available or not, by participant and time."""

    values: Floats
    following: Ints  # how many more decision points the participant has
    time: Floats
    is_date: bool = False
    unavailable: Flags | None = None
    row_numbers: Ints | None = None  # as the user knows them

    @classmethod
    def of(cls, values: Floats, participant: Ints, time: Floats) -> "OutcomeSeries":
        last = np.searchsorted(participant, participant, side="right") - 1
        following = last - np.arange(len(values))
        return cls(np.where(np.isinf(values), np.nan, values), following, time)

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
        size = len(self.values) + 1
        opened = np.bincount(places + lag, minlength=size)
        closed = np.bincount(places + lag + window, minlength=size)
        return np.flatnonzero(np.cumsum(opened - closed))

    def notes(self) -> list[Note]:
        """What must be said beside any later outcome."""
        return [self._describe_counting(), *self._check_placeholders()]

    def _describe_counting(self) -> Note:
        counting = "Later decision points are counted by a participant's rows, available or not"
        is_last = self.following == 0
        participant = np.cumsum(is_last) - is_last
        if not rows_seem_absent(self.time, participant, self.is_date):
            return Note(f"{counting}, so the file must have a row for every one.")
        longest_step = int(np.argmax(np.where(is_last[:-1], 0, np.diff(self.time))))
        numbers = np.arange(1, len(self.time) + 1) if self.row_numbers is None else self.row_numbers
        before, after = numbers[longest_step : longest_step + 2]
        return Caution(
            f"{counting}, and some rows seem to be absent: the time skips decision points, as "
            f"from row {before} to row {after}. There the outcome is later than it is said to be.",
            advice="Export a row for every decision point, with a blank outcome if need be.",
            kind=NoteKind.ABSENT_ROWS,
            severity=Severity.LIKELY_WRONG,
            remedies=[_OWN_OUTCOME],
        )

    def _check_placeholders(self) -> Iterator[Note]:
        """Unavailable rows that all hold one value, although the others vary, were not measured."""
        if self.unavailable is None:
            return
        known = ~np.isnan(self.values)
        follows_available = np.append(False, ~self.unavailable[:-1] & (self.following[:-1] > 0))
        drawn_on = self.values[known & self.unavailable & follows_available]
        measured = self.values[known & ~self.unavailable]
        if not len(drawn_on) or not len(measured):
            return
        distinct, counts = np.unique(drawn_on, return_counts=True)
        value = distinct[counts.argmax()]
        expected_others = len(drawn_on) * np.mean(measured != value)
        if expected_others < 8 or len(drawn_on) - counts.max() > 0.05 * expected_others:
            return
        holding = np.count_nonzero(self.unavailable & (self.values == value))
        yield Caution(
            "The later outcome draws on rows where the participant was unavailable, and those "
            f"hold one value, {spell(value)} ({counted(int(holding), 'row')}). If that is a "
            "placeholder, the effect is biased.",
            advice="Export the real outcome there, or count it as missing.",
            argument=keyword("blank_unavailable", True),
            kind=NoteKind.PLACEHOLDERS,
            severity=Severity.LIKELY_WRONG,
            remedies=[Remedy("Count them as missing", preparation={"blank_unavailable": True})],
        )


def later_name(name: str, lag: int, window: int, yes_no: bool) -> str:
    """What an outcome is called once it has a lag or a window."""
    if window == 1 and lag == 0:
        return name
    if window == 1:
        return f"{name} {counted(lag, 'decision point')} later"
    if lag == 0:
        points = f"this and the next {counted(window - 1, 'decision point')}"
    elif lag == 1:
        points = f"the next {window:,} decision points"
    else:
        points = f"the decision points {lag:,} to {lag + window - 1:,} later"
    if yes_no:
        return f"{name} at any of {points}"
    return f"{name} summed over {points}"
