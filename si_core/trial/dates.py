"""Dates and timestamps, as days since 1970."""

import re

import numpy as np
import pandas as pd

from si_core.arrays import Floats

_CLOCK = r"(?:,?[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?: ?(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?))?)?"  # noqa: E501
_MONTH = r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*\.?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?)({_CLOCK})")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}|\d\d)({_CLOCK})")
_NAMED = re.compile(
    rf"(?:[A-Z]+,? )?(?:\d\d?[- ]?{_MONTH}[- ]?(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}){_CLOCK}"
)


def is_date(word: str) -> bool:
    word = word.upper()
    return any(form.fullmatch(word) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED))


def as_days(moments: pd.Series | pd.DatetimeIndex) -> Floats:
    index = pd.DatetimeIndex(moments)
    plain = (index.tz_convert(None) if index.tz else index).to_numpy().astype("datetime64[us]")
    return (plain - np.datetime64(0, "us")) / np.timedelta64(1, "D")


def parse(words: list[str], order: str) -> Floats:
    """NaN for a word that is no date when read in `order`, "day-first" or "month-first"."""
    text = pd.Series([_year_first(word.upper(), order) for word in words], dtype=object)
    days = as_days(pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce"))
    rest = np.flatnonzero(np.isnan(days))
    rest = rest[[_is_possible(text[position]) for position in rest]]
    if len(rest):  # twelve-hour clocks and named months: slower, and no longer ambiguous
        days[rest] = as_days(pd.to_datetime(text[rest], format="mixed", utc=True, errors="coerce"))
    return days


def _is_possible(word: str) -> bool:
    """The general parser would swap a month of 13 with the day, in that row alone."""
    found = _YEAR_FIRST.fullmatch(word)
    return int(found[2]) <= 12 if found else bool(_NAMED.fullmatch(word))


def _year_first(word: str, order: str) -> str:
    if not (found := _YEAR_LAST.fullmatch(word)):
        return word
    first, second, year, clock = found.groups()
    day, month = (first, second) if order == "day-first" else (second, first)
    century = "" if len(year) == 4 else "19" if year >= "69" else "20"
    return f"{century}{year}-{month:0>2}-{day:0>2}{clock.lstrip(',')}"
