"""One column of a table, and what kind of thing it holds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Note
from si_core.settings.trial import Value
from si_core.trial.cells import dates, numerals
from si_core.trial.limits import MOST_LEVELS
from si_core.trial.wording import fold, spell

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
    remark: Note | None = None  # a clause on a reading that the user might not expect
    fault: str | None = None  # why it cannot be used at all; its values are then missing
    order: tuple[str, ...] = ()  # the folded words, in the order that the file declares
    codes: Mapping[str, float] = field(default_factory=dict)  # a folded label -> its number
    single: bool = False  # stored in single precision
    to_local: Floats | None = None  # what to add to a date for the participant's own clock
    to_utc: Floats | None = None  # and for a clock that is never put back
    # The plain reading that this one corrects. The data's hash counts that one, and so stays the
    # same however much better a column comes to be understood.
    plain: "Cells | None" = None

    def take(self, rows: Ints) -> "Cells":
        """These rows, with a missing one for each -1."""

        def some(values: Floats) -> Floats:
            return np.append(values, np.nan)[rows]

        written = self.written
        return replace(
            self,
            values=some(self.values),
            written=None if written is None else written.take(pa.array(rows, mask=rows < 0)),
            to_local=None if self.to_local is None else some(self.to_local),
            to_utc=None if self.to_utc is None else some(self.to_utc),
            plain=None if self.plain is None else self.plain.take(rows),
        )

    def numbered(self) -> "Cells":
        """The numbers behind a column of value labels; any other column as it is."""
        if self.kind != "text" or not self.codes:
            return self
        return Cells("number", self.translated(self.codes.__getitem__))

    def translated(self, meaning: Callable[[str], float]) -> Floats:
        """For a column of text, the `meaning` of each row's folded word."""
        numbers = np.array([*(meaning(fold(word)) for word in self.words), np.nan])
        return numbers[np.nan_to_num(self.values, nan=-1).astype(np.intp)]

    @property
    def local(self) -> Floats:
        """By the participant's own clock."""
        return self.values if self.to_local is None else self.values + self.to_local

    @property
    def utc(self) -> Floats:
        """Values that order the rows rightly, even on the night when clocks are put back."""
        return self.values if self.to_utc is None else self.values + self.to_utc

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
            labels = (label for label, code in self.codes.items() if spell(code) == word)
            word = word if word in self._positions else next(labels, word)
            return float(self._positions.get(word, np.nan))
        if self.kind == "date":  # only a spelling that reads the same in either order
            day_first, month_first = (days[0] for days in dates.parse([word]).values())
            return day_first if day_first == month_first else np.nan
        try:
            number = float(numerals.FLAG_WORDS.get(word, word))
        except ValueError:
            return np.nan
        return float(numerals.as_typed(np.array([number]))[0]) if self.single else number

    def holds(self, values: Iterable[Value]) -> Flags:
        wanted = np.array([self.locate(value) for value in values])
        if self.kind == "date":  # to the second, as dates are shown
            return np.isin(np.round(self.values * 86_400), np.round(wanted * 86_400))
        return np.isin(self.values, wanted)

    def indicator(self, values: Iterable[Value]) -> Floats:
        """`holds` as 0 and 1, with NaN where the cell is missing."""
        return np.where(np.isnan(self.values), np.nan, self.holds(values))


@dataclass(frozen=True)
class Conventions:
    """How this file writes what could be read in two ways."""

    decimal: Callable[[], str | None]  # asked only when it matters, as it may scan the file
    date_order: str | None = None
