"""How each variable came from the file's cells, so that other software can make it again."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from si_core.arrays import Floats
from si_core.settings.trial import TrialSettings, Value
from si_core.trial.cells import numerals
from si_core.trial.cells.dates import numbers_as_dates
from si_core.trial.cells.typed import Cells
from si_core.trial.wording import spell, tidy

NUMBER = "number"
DATE = "date"
CATEGORY = "category"
_MOST_SPELLINGS = 2000
_ENOUGH_TO_TELL = 200  # distinct numbers, to tell how a column writes them

Step = Mapping[str, Any]  # its name under "step", and what it needs


@dataclass(frozen=True, kw_only=True)
class CellReading:
    """What the cells of one of the file's columns mean."""

    kind: str
    missing: tuple[Value, ...] = ()
    meanings: Mapping[str, Value] = field(default_factory=dict)  # of cells as they are written
    form: Mapping[str, Any] = field(default_factory=dict)  # of all other numbers or dates


@dataclass(frozen=True)
class Recipe:
    """Read `column`, and then take each step. With no `reading`, no one column gives it."""

    column: str
    steps: tuple[Step, ...] = ()
    reading: CellReading | None = None

    def then(self, step: str, **needs: Any) -> "Recipe":
        return replace(self, steps=(*self.steps, {"step": step, **needs}))


def since_first(times: tuple[str, ...]) -> Recipe:
    """Of the time since a participant's first row, from the time's one or two columns."""
    recipe = Recipe(times[0])
    if len(times) == 2:
        recipe = recipe.then("add_time_of_day", column=times[1])
    return recipe.then("since_first")


def with_readings(
    recipes: Mapping[str, Recipe],
    as_read: Mapping[str, Cells],
    understood: Mapping[str, Cells],
    settings: TrialSettings,
    categories: Collection[str | None],
    delivered: Floats | None,
) -> dict[str, Recipe]:
    """`understood` are the cells once slips, codes for missing and dates have been declared.

    `delivered` is each row's treatment, if a variable is made from it.
    """
    complete = {}
    for name, recipe in recipes.items():
        column = recipe.column
        before, after = as_read[column], understood[column]
        if column == settings.roles.treatment and delivered is not None:
            reading = _by_spelling(NUMBER, before, Cells("number", delivered))
        elif _is_category(name, recipe, after, categories):
            reading = _by_spelling(CATEGORY, before, after)
        elif after.kind == "date":
            reading = _dates(before, after, settings)
        else:
            reading = _numbers(before, after.numbered(), settings.preparation.correct.get(column))
        if reading is not None:
            declared = settings.preparation.missing.get(column, ())
            missing = dict.fromkeys([*declared, *before.missing_words, *reading.missing])
            reading = replace(reading, missing=tuple(missing))
        complete[name] = replace(recipe, reading=reading)
    return complete


def _is_category(name: str, recipe: Recipe, cells: Cells, declared: Collection[str | None]) -> bool:
    if name == recipe.column and name in declared:
        return True
    takes_log = any(step["step"] == "log" for step in recipe.steps)  # of its labels' numbers
    return cells.kind == "text" and not takes_log


def _spellings(cells: Cells) -> tuple[list[str], np.ndarray]:
    """Each distinct cell as the file writes it, and each row's place among those."""
    written = cells.written
    if written is None:
        distinct, codes = np.unique(cells.values, return_inverse=True)
        return ["" if np.isnan(value) else cells.show(value) for value in distinct], codes
    if not pa.types.is_dictionary(written.type):
        written = written.cast(pa.string()).dictionary_encode()
    words = [tidy(word) for word in written.dictionary.to_pylist()]
    return [*words, ""], written.indices.fill_null(len(words)).to_numpy()


def _by_spelling(kind: str, before: Cells, after: Cells) -> CellReading | None:
    """None if there are too many spellings to list, or if they do not settle the value."""
    if len(after.words) > _MOST_SPELLINGS:
        return None
    words, codes = _spellings(before)
    if len(words) > _MOST_SPELLINGS:
        return None
    values = np.full(len(words), np.nan)
    values[codes] = after.values
    if not np.array_equal(values[codes], after.values, equal_nan=True):
        return None

    meanings: dict[str, Value] = {}
    missing = []
    for place in np.flatnonzero(np.bincount(codes)):
        word, value = words[place], float(values[place])
        if not np.isnan(value):
            meanings[word] = after.show(value) if kind == CATEGORY else value
        elif word:
            missing.append(word)
    for label, code in after.codes.items():  # a labelled file may be exported with its numbers
        if not np.isnan(after.locate(label)):
            meanings.setdefault(spell(code), after.show(after.locate(label)))
    return CellReading(kind=kind, missing=tuple(missing), meanings=dict(sorted(meanings.items())))


def _numbers(before: Cells, after: Cells, slips: Mapping[str, Value] | None) -> CellReading | None:
    form: dict[str, Any] = {}
    if after.single:
        form["single_precision"] = True
    written = before.written
    if written is None or not pa.types.is_dictionary(written.type):  # as a program writes them
        return CellReading(kind=NUMBER, meanings=dict(slips or {}), form=form)

    rows = np.flatnonzero(~np.isnan(after.values))[:_ENOUGH_TO_TELL]
    if slips:
        rows = rows[~before.take(rows).holds(slips)]
    words = [tidy(word) for word in written.take(rows).to_pylist()]
    percent = any(word.endswith("%") for word in words)
    digits = pa.array([word.removesuffix("%").rstrip() for word in words], pa.string())
    values = after.values[rows] * (100 if percent else 1)
    for mark in ".,":
        if numerals.fits(digits, mark).all() and np.allclose(numerals.parse(digits, mark), values):
            form["decimal"] = mark
            if percent:
                form["percent"] = True
            return CellReading(kind=NUMBER, meanings=dict(slips or {}), form=form)
    return _by_spelling(NUMBER, before, after)  # yes and no, or labels


def _dates(before: Cells, after: Cells, settings: TrialSettings) -> CellReading:
    form: dict[str, Any] = {}
    known = np.flatnonzero(~np.isnan(after.values))
    if before.kind == "number":
        dates = numbers_as_dates(before.values[known])
        if dates is not None:
            form["written_as"] = dates.form
    if settings.reading.date_order:
        form["date_order"] = settings.reading.date_order
    if len(known) and before.written is not None:
        # Only a day above 12 shows whether it comes before the month.
        days = after.values[known].astype("datetime64[D]")
        row = int(known[np.argmax(days - days.astype("datetime64[M]"))])
        form["example"] = {"cell": before.written[row].as_py(), "is": moment(after.values[row])}
    return CellReading(kind=DATE, form=form)


def moment(days: float) -> str:
    """Days since 1970, in ISO 8601."""
    return str(np.datetime64(round(days * 86_400_000), "ms")).removesuffix(".000")
