"""The time of each row, from one column or from a date and a time of day."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity
from si_core.trial.cells.clocks import time_of_day
from si_core.trial.cells.dates import DIGITS, numbers_as_dates
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.preparation.order import repeated_share
from si_core.trial.preparation.roles import read_numbers
from si_core.trial.wording import fold, keyword, name_rows, quoted, spell

# What a number can count within a day, by its largest value. The first that fits is taken.
_COUNTS = {1: "shares of a day", 24: "hours", 1440: "minutes", 86_400: "seconds"}


def read_time(table: Table, names: tuple[str, ...], needed: Flags) -> tuple[Cells, list[Note]]:
    time = read_numbers(table, names[0], "time", needed)
    notes = list(_check_numeric_dates(names[0], time))
    if len(names) == 1:
        return time, notes
    cells = table.columns[names[1]]
    share, unit = _shares(cells)
    unread = needed & np.isnan(share) & ~np.isnan(cells.values)
    if unread.any():
        raise InputError(
            f"{names[1]} cannot be the time of day: it holds "
            f"{quoted(map(cells.show, np.unique(cells.values[unread])[:3]))} in "
            f"{name_rows(table.rows[unread])}, where a time such as 18:30 is needed."
        )
    notes.append(Note(f"The time is the day in {names[0]}, with {names[1]} as {unit} within it."))
    return replace(time, values=_days(time) + share, to_local=None, to_utc=None), notes


def _check_numeric_dates(name: str, time: Cells) -> Iterator[Note]:
    """A date written as a number puts the rows in order, but does not count days."""
    if time.kind != "number" or (time.values[:50] < 19_000_000).any():
        return
    dates = numbers_as_dates(time.values)
    if dates is None:
        return
    first = int(np.nanargmin(time.values))
    example = f"{spell(time.values[first])} for {Cells('date', dates.days).show(dates.days[first])}"
    months = pd.to_datetime(dates.days[~np.isnan(dates.days)], unit="D").to_period("M")
    if dates.form == DIGITS and months.nunique() > 1:
        note: type[Note] = Caution
        severity = Severity.ANY_RESULT
        consequence = (
            "Those jump at the end of each month, so the time in the study, its thirds and any "
            "trend are wrong."
        )
    else:
        note = Note
        severity = Severity.IF_USED
        consequence = "So a slope over time is not per day."
    yield note(
        f"{name} seems to hold dates as {dates.form}, such as {example}, but is read as plain "
        f"numbers. {consequence}",
        advice="Read it as a date.",
        argument=keyword("dates", [name]),
        kind=NoteKind.NUMERIC_DATES,
        columns=[name],
        severity=severity,
        remedies=[Remedy("Read it as a date", preparation={"dates": (name,)})],
    )


def is_named_like_a_clock(name: str) -> bool:
    return any(hint in fold(name) for hint in ("time", "hour", "clock", "slot"))


def find_time_of_day(table: Table, name: str, participant: Ints, rows: Ints) -> str | None:
    """A column of times of day that tells apart those of `rows` which share an id and a day."""
    days = _days(table.columns[name])
    for other in sorted(table.columns.keys() - {name}, key=fold):
        cells = table.columns[other]
        first_times = [time_of_day(fold(word)) for word in cells.words[:3]]
        if not is_named_like_a_clock(other) and np.isnan(first_times).all():
            continue
        time = days + _shares(cells)[0]
        timed = rows[~np.isnan(time[rows])]
        if len(timed) > 0.8 * len(rows) and repeated_share(timed, participant, time) < 0.05:
            return other
    return None


def _days(cells: Cells) -> Floats:
    return np.floor(cells.local + 1e-9)


def _shares(cells: Cells) -> tuple[Floats, str]:
    """Each time as a share of its day, NaN where it is none, and what the column was taken for."""
    if cells.kind == "text":
        shares = cells.translated(time_of_day)
        if not (cells.codes and np.isnan(shares).all()):
            return shares, "the time"
        cells = cells.numbered()  # as in 1 = morning, 2 = evening
    if cells.kind == "date":  # a spreadsheet keeps a time on some day of its own
        return cells.local - _days(cells), "the time"
    values = np.where((cells.values >= 0) & (cells.values < 86_400), cells.values, np.nan)
    largest = np.fmax.reduce(values, initial=0)
    if 100 <= largest < 2400 and not ((values % 100 >= 60) | (values % 1 > 0)).any():
        return (values // 100 + values % 100 / 60) / 24, "hours and minutes"
    count = next(count for count in _COUNTS if largest < count)
    return values / count, _COUNTS[count]
