"""One column of a table, and what kind of thing it holds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Flags, Floats
from si_core.settings.trial import Value
from si_core.trial.cells import dates, numerals
from si_core.trial.limits import MOST_LEVELS
from si_core.trial.wording import fold, spell, tidy

MISSING = frozenset(["", "na", "n/a", "nan", "null", ".", "#n/a", "<na>", "nat", "#null!", "\\n"])
# In a column of words these may be real levels. Among numbers, flags or dates they cannot be.
MISSING_AMONG_NUMBERS = MISSING | {
    *("unknown", "missing", "none", "n.a.", "not available", "-", "--", "–", "—", "?"),
    *("#div/0!", "#value!", "#num!", "#ref!", "#name?"),
}


@dataclass(frozen=True, eq=False)
class Cells:
    """A column as read."""

    kind: Literal["number", "date", "text"]
    values: Floats  # the number, days since 1970, or the position in `words`; NaN where missing
    words: tuple[str, ...] = ()  # sorted
    written: pa.Array | None = None  # as the file has it, for ids and the preview
    missing_words: tuple[str, ...] = ()  # words that were read as missing
    strays: tuple[str, ...] = ()  # the few words that keep this from being numbers or dates
    doubt: str | None = None  # the reading option that would make it numbers or dates
    remark: str | None = None  # an example of a reading that the user might not expect

    @cached_property
    def distinct(self) -> list[str]:
        """The values that occur, in order. It stops one past the most that a category may have."""
        found = pd.unique(self.values)
        return [self.show(value) for value in np.sort(found[~np.isnan(found)])[: MOST_LEVELS + 1]]

    def show(self, value: float) -> str:
        if self.kind == "date":
            moment = str(np.datetime64(round(value * 86_400), "s"))
            return moment.removesuffix("T00:00:00").replace("T", " ")
        return self.words[int(value)] if self.kind == "text" else spell(value)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {fold(word): place for place, word in enumerate(self.words)}

    def locate(self, value: Value) -> float:
        """What a value that the user names is among `values`; NaN if it cannot be there."""
        word = fold(spell(value))
        if self.kind == "text":
            return float(self._positions.get(word, np.nan))
        if self.kind == "date":  # only a spelling that reads the same in either order
            day_first, month_first = (days[0] for days in dates.parse([word]).values())
            return day_first if day_first == month_first else np.nan
        try:
            return float(numerals.FLAG_WORDS.get(word, word))
        except ValueError:
            return np.nan

    def holds(self, values: Iterable[Value]) -> Flags:
        return np.isin(self.values, [self.locate(value) for value in values])


@dataclass(frozen=True)
class Conventions:
    """How this file writes what could be read in two ways."""

    decimal: Callable[[], str | None]  # asked only when it matters, as it may scan the file
    date_order: str | None = None


def from_text(text: pa.Array, conventions: Conventions) -> Cells:
    """Numbers, flags (as 0 and 1) or dates where every cell is one; otherwise words."""
    numbers = _plain_numbers(text, conventions)
    if numbers is not None:
        return Cells("number", numbers, written=text)
    coded = pc.fill_null(text, "").dictionary_encode()
    codes = coded.indices.to_numpy()
    words = [tidy(word) for word in coded.dictionary.to_pylist()]
    cells = _interpret(words, np.bincount(codes, minlength=len(words)), conventions)
    return replace(cells, values=cells.values[codes], written=coded)


def blanked(cells: Cells, rows: Flags, conventions: Conventions) -> Cells:
    """The column with `rows` made missing. Words that stood among numbers may be gone then."""
    if not rows.any():
        return cells
    if cells.kind != "text":
        return replace(cells, values=np.where(rows, np.nan, cells.values))
    gone = rows | np.isnan(cells.values)
    codes = pa.array(np.where(gone, 0, cells.values).astype(np.int32), mask=gone)
    return from_text(pa.array(cells.words, pa.string()).take(codes), conventions)


def _plain_numbers(text: pa.Array, conventions: Conventions) -> Floats | None:
    """The quick way, for the usual column: numbers as a program writes them, and blanks."""
    head = [word for word in text[:12].to_pylist() if word]
    try:
        pc.cast(pa.array(head, pa.string()), pa.float64())  # failing on a whole column is slow
        numbers = pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    may_group = (  # as 1.234 does where the decimal mark is a comma
        all("." not in word or word[-4:-3] == "." for word in head)
        and not ((size := np.abs(numbers)) >= 1000).any()
        and not ((size > 0) & (size < 1)).any()
        and (np.frombuffer(text.buffers()[2] or b"", np.uint8) == ord(".")).any()
        and numerals.fits(pc.drop_null(text), ",").all()
    )
    return None if may_group and conventions.decimal() != "." else numbers


def _interpret(words: list[str], counts: np.ndarray, conventions: Conventions) -> Cells:
    """The meaning of each distinct word, given how often each occurs."""
    folded = [fold(word) for word in words]
    filled = np.array([word not in MISSING_AMONG_NUMBERS for word in folded], dtype=bool)
    present = [word for word, keep in zip(folded, filled, strict=True) if keep]
    found = _as_numbers(present, counts[filled], conventions)
    if found.kind != "text":
        values = np.full(len(words), np.nan)
        values[filled] = found.values
        skipped = {word for word, keep in zip(words, filled, strict=True) if word and not keep}
        return replace(found, values=values, missing_words=tuple(sorted(skipped)))
    # Each level takes its commonest spelling.
    ranked = sorted(zip(counts.tolist(), words, folded, strict=True))
    spellings = {key: word for _, word, key in ranked if key not in MISSING}
    position = {key: place for place, key in enumerate(sorted(spellings))}
    return replace(
        found,
        values=np.array([position.get(key, np.nan) for key in folded], dtype=float),
        words=tuple(spellings[key] for key in position),
        strays=tuple(sorted({spellings[key] for key in found.strays})),
        missing_words=tuple(sorted({word for _, word, key in ranked if word and key in MISSING})),
    )


def _as_numbers(words: list[str], counts: np.ndarray, conventions: Conventions) -> Cells:
    """Flags, numbers or dates; or else an empty column of text that says what stood in the way."""

    def text(usable: Flags | None = None, doubt: str | None = None) -> Cells:
        strays: list[str] = []
        # Levels such as 1, 2 and "3 or more" are a category, unless nearly all rows are numbers.
        if usable is not None and (
            counts[usable].sum() > (0.3 if usable.sum() > 20 else 0.8) * counts.sum()
        ):
            strays = [word for word, fine in zip(words, usable, strict=True) if not fine]
        return Cells("text", np.empty(0), strays=tuple(strays), doubt=doubt)

    flags = numerals.as_flags(words)
    if flags is not None:
        return Cells("number", flags)
    percent = all(word.endswith("%") for word in words)
    digits = pa.array([word[:-1].rstrip() for word in words] if percent else words, pa.string())
    fitting = {mark: numerals.fits(digits, mark) for mark in ".,"}
    numbers = {mark: numerals.parse(digits, mark) for mark in ".," if fitting[mark].all()}
    if numbers:
        differ = len(numbers) == 2 and not np.array_equal(numbers["."], numbers[","])
        mark = conventions.decimal() if differ else next(iter(numbers))
        if mark is None:
            return text(doubt="decimal")
        values = numbers[mark] / 100 if percent else numbers[mark]
        place = int(np.argmax(numbers["."] != numbers[","])) if differ else 0
        remark = (
            f"'{words[place]}' was read as {spell(values[place])}" if percent or differ else None
        )
        return Cells("number", values, remark=remark)
    common = np.argsort(-counts, kind="stable")[:20]
    if sum(dates.is_date(words[place]) for place in common) * 2 < len(common):
        return text(max(fitting.values(), key=lambda usable: counts[usable].sum()))
    days = dates.parse(words)
    whole = {order: found for order, found in days.items() if not np.isnan(found).any()}
    if not whole:
        return text(max((~np.isnan(found) for found in days.values()), key=np.sum))
    if len(whole) == 2 and not np.array_equal(whole["day-first"], whole["month-first"]):
        if conventions.date_order is None:
            return text(doubt="date_order")
        return Cells("date", whole[conventions.date_order])
    return Cells("date", next(iter(whole.values())))
