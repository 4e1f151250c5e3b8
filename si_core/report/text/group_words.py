"""Groups of rows and moments in the study, as a colleague would say them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from si_core.analysis.answers.cells import LEVEL, MISSING, RANGE, VALUE, Cell, cell_at
from si_core.analysis.answers.default_questions import is_clock, unit_of
from si_core.report.text import numbers
from si_core.report.text.outcome_words import OutcomeWords
from si_core.trial.cells.numerals import FLAG_WORDS
from si_core.trial.groups import THIRDS

_PLACE = re.compile(r"(at|in|on|near|during|after|before) .*|(in|out)(doors?|side)", re.IGNORECASE)
_WEEKEND = re.compile(r"(is[ _.]?)?weekends?", re.IGNORECASE)
_WHICH_THIRD = {"1": "first", "2": "middle", "3": "last"}
_TIME_IN_STUDY = "time in study"


@dataclass(frozen=True, eq=False)
class GroupWords(OutcomeWords):
    _flags: dict[str, bool] = field(default_factory=dict, init=False)
    _clocks: dict[str, bool] = field(default_factory=dict, init=False)

    def cell_at(self, column: str, value: float) -> Cell:
        return cell_at(self.trial.columns[column], value)

    def is_flag(self, column: str) -> bool:
        """Whether a column holds only 0 and 1."""
        if column not in self._flags:
            values = self.trial.columns[column].values
            self._flags[column] = bool(((values == 0) | (values == 1) | np.isnan(values)).all())
        return self._flags[column]

    def clock(self, column: str) -> str:
        """The noun for a moment on a variable that only counts time, as in "day 7"; or ""."""
        if column not in self._clocks:
            self._clocks[column] = is_clock(self.trial, column)
        if not self._clocks[column]:
            return ""
        unit = unit_of(self.trial, column)
        if unit:
            return unit
        label = self.column(column)
        return "time" if label == _TIME_IN_STUDY else label

    def with_unit(self, column: str) -> str:
        """For an axis or a heading over a number's values, as in "age (years)"."""
        label = self.column(column)
        unit = unit_of(self.trial, column)
        if not unit or unit.casefold() in label.casefold():
            return label
        return f"{label} ({unit}s)"

    def value(self, column: str, value: float) -> str:
        """A point on a variable, rounded to suit its range."""
        values = self.trial.columns[column].values
        span = float(np.nanmax(values) - np.nanmin(values)) or 1.0
        decimals = max(0, 1 - math.floor(math.log10(span)))
        return numbers.number(round(value, decimals) + 0.0, decimals)

    def where(self, cells: Iterable[Cell]) -> str:
        """As in "at weekends in phase 1". A stretch of the study comes last."""
        phrases = [self._where(cell) for cell in cells]
        return " ".join(sorted(phrases, key=lambda phrase: phrase.startswith("in ")))

    def context(self, values: Mapping[str, float]) -> str:
        return self.where(self.cell_at(name, value) for name, value in values.items())

    def group(self, cells: Iterable[Cell]) -> str:
        """A short label, for under its variable's name."""
        cells = list(cells)
        if len(cells) == 1:
            return self._short(cells[0])
        return ", ".join(f"{self.column(cell.column)} {self._short(cell)}" for cell in cells)

    def _short(self, cell: Cell) -> str:
        if cell.kind == RANGE:
            return numbers.with_minus_sign(cell.label)
        answer = self._yes_or_no(cell)
        if answer is None:
            return cell.label
        return "yes" if answer else "no"

    def _yes_or_no(self, cell: Cell) -> bool | None:
        """For a flag, or a category of just yes and no, which of the two this is."""
        if cell.kind == VALUE and self.is_flag(cell.column):
            return cell.low == 1
        if cell.kind != LEVEL or cell.column not in self.trial.columns:
            return None
        meanings = {"0": 0.0, "1": 1.0, **FLAG_WORDS}
        levels = self.trial.columns[cell.column].levels or ()
        if {meanings.get(level.casefold()) for level in levels} != {0, 1}:
            return None
        return meanings[cell.label.casefold()] == 1

    def _where(self, cell: Cell) -> str:
        label = self.column(cell.column)
        if cell.kind == MISSING:
            return f"with {label} missing"
        if cell.kind == RANGE:
            return self._in_range(cell)
        answer = self._yes_or_no(cell)
        if answer is not None:
            return _with_or_without(label, answer)
        if cell.kind == VALUE:
            noun = self.clock(cell.column)
            return f"at {noun} {cell.label}" if noun else f"with {label} at {cell.label}"
        if not cell.label.isdigit():
            return f"where {label} is “{cell.label}”"
        if cell.column == THIRDS and cell.label in _WHICH_THIRD:
            return f"in the {_WHICH_THIRD[cell.label]} third of the study"
        if " of " in label:  # "in number of children 2" would not be English
            return f"with {label} at {cell.label}"
        return f"in {label} {cell.label}"

    def _in_range(self, cell: Cell) -> str:
        noun = self.clock(cell.column)
        if not noun and math.isfinite(cell.low) and math.isfinite(cell.high):
            return f"with {self.column(cell.column)} from {self._short(cell)}"
        if not noun:
            return f"with {self.column(cell.column)} {self._short(cell)}"

        def moment(value: float) -> str:
            if value == round(value):
                return f"{noun} {numbers.number(value, 0)}"
            return f"about {noun} {self.value(cell.column, value)}"

        if math.isinf(cell.low):
            return f"before {moment(cell.high)}"
        if math.isinf(cell.high):
            return f"from {moment(cell.low)} on"
        return f"from {moment(cell.low)} until {moment(cell.high)}"


def _with_or_without(label: str, present: bool) -> str:
    if _WEEKEND.fullmatch(label):
        return "at weekends" if present else "on other days"
    if _PLACE.fullmatch(label):
        return label if present else f"when not {label}"
    return f"with {label}" if present else f"without {label}"
