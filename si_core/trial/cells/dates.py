"""Dates and timestamps, as days since 1970."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.arrays import Floats
from si_core.settings.trial import DATE_ORDERS

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[A-Z]*\.?"
_WEEKDAY = r"(?:[A-Z]+,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?:,?[ T:](?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?(?P<half>[AP])M)?"
    r"(?: ?(?:Z|UTC|GMT))?(?: ?(?P<zone>[-+]\d\d(?::?\d\d)?))?)?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}",
        rf"{_WEEKDAY}(?P<day>\d\d?)[- ]?{_NAME}[- ]?{_YEAR}",
        rf"{_WEEKDAY}{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]
_SINCE_1970 = {
    1: "seconds since 1970",
    10**3: "milliseconds since 1970",
    10**6: "microseconds since 1970",
    10**9: "nanoseconds since 1970",
}
_DIGIT_FORMS = {0: "%Y%m%d", 2: "%Y%m%d%H", 4: "%Y%m%d%H%M", 6: "%Y%m%d%H%M%S"}
DIGITS = "digits that begin with the year, month and day"
_SPREADSHEET_1970 = 25_569
_ALL_SHORT = re.compile(r"\d\d[-/.]\d\d?[-/.]\d\d(?!\d)")
_OFFSET = re.compile(r":\d\d[^-+/]*([-+])(\d\d):?(\d\d)?$")


def is_date(word: str) -> bool:
    return _as_iso(word, "day-first") is not None


def as_days(moments: pd.Series | pd.DatetimeIndex) -> Floats:
    index = pd.DatetimeIndex(moments)
    plain = (index.tz_convert(None) if index.tz else index).to_numpy().astype("datetime64[us]")
    return (plain - np.datetime64(0, "us")) / np.timedelta64(1, "D")


def parse(words: list[str]) -> dict[str, Floats]:
    """The days under each order of day and month; NaN for a word that is then no date."""
    if any(_FORMS[1].match(word) for word in words):
        return {order: _parse(words, order) for order in DATE_ORDERS}
    return dict.fromkeys(DATE_ORDERS, _parse(words, DATE_ORDERS[0]))


def _parse(words: list[str], order: str) -> Floats:
    # pandas' general parser would swap day and month row by row, and is a hundred times slower.
    text = pd.Series([_as_iso(word, order) for word in words], dtype=object)
    return as_days(pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce"))


def _as_iso(word: str, order: str) -> str | None:
    word = word.upper()
    for form in _FORMS:
        found = form.fullmatch(word)
        if found:
            break
    else:
        return None
    parts = found.groupdict()
    year = parts["year"]
    month = parts.get("month")
    day = parts.get("day")
    if "name" in parts:
        month = str(_MONTHS.index(parts["name"]) + 1)
    elif "first" in parts and order == "day-first":
        day, month = parts["first"], parts["second"]
    elif "first" in parts:
        month, day = parts["first"], parts["second"]
    if len(year) == 2:
        century = "19" if year >= "69" else "20"
        year = century + year
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour_of_day(hour, after_noon=parts["half"] == "P")
    return f"{year}-{month:0>2}-{day:0>2}T{hour:02}{parts['rest'] or ':00'}{parts['zone'] or 'Z'}"


def hour_of_day(hour: int, after_noon: bool) -> int:
    """The hour that a twelve-hour clock means. One above 12 already is that."""
    if hour > 12:
        return hour
    return hour % 12 + 12 if after_noon else hour % 12


def offsets(words: list[str]) -> Floats:
    """By how many days each timestamp says that its clock is ahead of UTC; NaN if it does not."""
    return np.array([_minutes_ahead(word) for word in words], dtype=float) / 1440


def _minutes_ahead(word: str) -> float:
    found = _OFFSET.search(word)
    if not found:
        return np.nan
    sign, hours, minutes = found.groups()
    size = 60 * int(hours) + int(minutes or 0)
    return size if sign == "+" else -size


def seem_year_first(words: list[str], days: Floats) -> bool:
    """Whether dates such as 24-03-27 lie far closer together with the year first than as read."""
    if np.ptp(days) <= 366 or not all(map(_ALL_SHORT.match, words)):
        return False
    return bool(2 * np.ptp(_parse([f"20{word}" for word in words], DATE_ORDERS[0])) < np.ptp(days))


def run_together(values: Floats) -> bool:
    """Whether all these numbers can be a year, a month and a day, as 20240131 is."""
    if not ((values > 19_000_000) & (values < 21_000_000)).all():
        return False
    return bool(((values % 100 <= 31) & (values % 10_000 <= 1231)).all())


class NumericDates(NamedTuple):
    days: Floats
    form: str  # how they were written


def numbers_as_dates(values: Floats) -> NumericDates | None:
    """The dates that these numbers stand for, if all of them can be dates in one form."""
    known = values[~np.isnan(values)]
    if not len(known):
        return None
    if ((known > 30_000) & (known < 60_000)).all():
        return NumericDates(values - _SPREADSHEET_1970, "a spreadsheet's day numbers")
    for clock_digits, pattern in _DIGIT_FORMS.items():
        if run_together(known // 10**clock_digits) and (known % 1 == 0).all():
            digits = pd.Series(values).astype("Int64").astype("string")
            days = as_days(pd.to_datetime(digits, format=pattern, errors="coerce"))
            if np.count_nonzero(~np.isnan(days)) == len(known):
                return NumericDates(days, DIGITS)
    for per_second, form in _SINCE_1970.items():
        if ((known > 1e9 * per_second) & (known < 3e9 * per_second)).all():  # 2001 to 2065
            return NumericDates(values / (86_400.0 * per_second), form)
    return None


def unswapped(words: list[str], days: Floats) -> Floats | None:
    """The days as they were meant, if a spreadsheet seems to have swapped half of them.

    One that expects the month first converts 04/03 to the third of April, and leaves 21/03 as
    text. So the sign is a mix of both spellings, in which no converted day is above 12.
    """
    converted = np.array([not _FORMS[1].match(word) for word in words])
    if converted.all() or not converted.any():
        return None
    whole = np.floor(days[converted])
    read = pd.to_datetime(whole, unit="D")
    if (read.day > 12).any() or (read.day == read.month).all():
        return None
    meant = days.copy()
    parts = pd.DataFrame({"year": read.year, "month": read.day, "day": read.month})
    meant[converted] += as_days(pd.to_datetime(parts)) - whole
    # Swapping dates that were right scatters them over the year.
    return meant if np.ptp(meant) <= 1.5 * np.ptp(days) + 31 else None
