"""The objects in an R file, and each kind of vector as a column."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from si_core.arrays import Floats
from si_core.notes import Note
from si_core.trial.cells.declared import Declared
from si_core.trial.files.encodings import decode
from si_core.trial.files.extract import apply_labels


class Unreadable(Exception):
    """A column that no table can hold. The message is a clause that says why."""


class RObject:
    """One node of rdata's parse tree."""

    def __init__(self, raw: Any, encoding: str | None) -> None:
        self.raw = raw.referenced_object or raw
        self.encoding = encoding
        self.kind: str = self.raw.info.type.name

    def _child(self, raw: Any) -> "RObject":
        return RObject(raw, self.encoding)

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        return dict(self._child(self.raw.attributes).members()) if self.raw.attributes else {}

    def texts(self, attribute: str) -> list[Any]:
        found = self.attributes.get(attribute)
        return found.words() if found and found.kind == "STR" else []

    @property
    def classes(self) -> list[str]:
        return self.texts("class")

    def members(self) -> list[tuple[str, "RObject"]]:
        """The named parts of a list, or of a chain of pairs such as a workspace."""
        if self.kind == "VEC":
            names = (name or "unnamed" for name in self.texts("names"))
            return list(zip(names, map(self._child, self.raw.value), strict=False))
        found = []
        pair = self
        while pair.kind == "LIST":
            first, rest = map(self._child, pair.raw.value)
            if pair.raw.tag is not None:
                found.append((self._word(self._child(pair.raw.tag).raw.value) or "", first))
            pair = rest
        return found

    def words(self) -> list[str | None]:
        return [self._word(word) for word in self.raw.value]

    def _word(self, raw: Any) -> str | None:
        from rdata.conversion import convert_char

        try:
            word = convert_char(raw, default_encoding=self.encoding or "utf8")
        except LookupError:
            word = raw.value  # so that `decode` names the encoding that does not exist
        return decode(word, self.encoding or "cp1252") if isinstance(word, bytes) else word

    def numbers(self) -> Floats:
        return np.ma.filled(np.ma.asarray(self.raw.value).astype(float), np.nan)

    def values(self) -> pd.Series:
        if self.kind == "STR":
            return pd.Series(self.words(), dtype="str")
        if self.kind in ("LGL", "INT", "REAL"):
            return pd.Series(self.numbers())
        raise Unreadable("it holds lists or other objects, not one plain value a row")


def as_column(name: str, item: RObject, length: int) -> tuple[pd.Series, Declared, list[Note]]:
    column = _broken_down_times(item, length) if "POSIXlt" in item.classes else item.values()
    if len(column) != length:
        raise Unreadable("it is a matrix, with several values a row")
    if "haven_labelled" in item.classes:
        return _labelled(name, item, column)
    if "factor" in item.classes:
        levels = item.texts("levels")  # addNA() makes a level of the gaps, which stay gaps here
        column = column.map(dict(enumerate(levels, 1))).astype("str")
        return column, Declared(levels=tuple(filter(None, levels))), []
    if "integer64" in item.classes:  # the bit64 package keeps its integers in the bits of doubles
        whole = np.ascontiguousarray(item.raw.value, dtype=np.float64).view(np.int64)
        column = pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    elif {"Date", "POSIXct"} & set(item.classes):
        column = _moments(column.to_numpy(), item)
    return column, Declared(), []


def _moments(numbers: Floats, item: RObject) -> pd.Series:
    known = np.where(np.isfinite(numbers), numbers, np.nan)  # min() of no dates is infinite
    try:
        moments = pd.to_datetime(known, unit="D" if "Date" in item.classes else "s")
    except (ValueError, OverflowError, TypeError):
        raise Unreadable("it holds dates that are out of all range") from None
    for zone in filter(None, item.texts("tzone")[:1]):
        with suppress(KeyError, ValueError, OSError):  # a zone that this system does not know
            moments = moments.tz_localize("UTC").tz_convert(zone)
    return pd.Series(moments)


def _broken_down_times(item: RObject, length: int) -> pd.Series:
    """What strptime returns: a list of years, months and so on, by the local clock."""
    fields = dict(item.members())
    year, month, day, hour, minute, second = (
        np.resize(fields[name].numbers(), length)
        for name in ("year", "mon", "mday", "hour", "min", "sec")
    )
    months = 12 * (year - 70) + month
    seconds = 86_400 * (day - 1) + 3600 * hour + 60 * minute + second
    start = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]").astype("datetime64[us]")
    return pd.Series(start + pd.to_timedelta(np.where(np.isnan(months), np.nan, seconds), "s"))


def _labelled(
    name: str, item: RObject, column: pd.Series
) -> tuple[pd.Series, Declared, list[Note]]:
    """A column that the haven package brought from SPSS, Stata or SAS."""
    given = {key: part for key, part in item.attributes.items() if part.kind != "NILVALUE"}
    if "na_values" in given:
        column = column.mask(column.isin(given["na_values"].values()))
    if "na_range" in given:
        column = column.mask(column.between(*given["na_range"].values()))
    labels = given.get("labels")
    pairs = zip(labels.values(), labels.texts("names"), strict=False) if labels else ()
    return apply_labels(name, column, dict(pairs))
