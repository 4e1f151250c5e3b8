"""Preparation: from the table's columns to variables that can be moderators or controls."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity, counted, listing
from si_core.settings.trial import Preparation, Value
from si_core.trial.cells.interpret import blanked
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.limits import LARGEST_NUMBER, MOST_LEVELS
from si_core.trial.model import Column
from si_core.trial.preparation.roles import why_not_numbers, words_among_values
from si_core.trial.wording import (
    AmbiguityError,
    declaring_missing,
    find_column,
    fold,
    keyword,
    name_rows,
    quoted,
    spell,
)

POOLED = "other"
FEW_ROWS = 5
# What each step is for, in words that need no knowledge of its keyword.
PURPOSES = {
    "missing": "to declare missing values in",
    "log": "to take the log of",
    "categories": "to treat as a category",
    "reference": "to choose a reference level for",
    "pool": "to pool rare levels in",
    "fill": "to fill gaps in",
    "keep": "to use anyway",
    "per_person": "to take once for each participant",
    "weight_missing": "to weight for missing outcomes by",
    "dates": "to read as dates",
    "correct": "to correct a value in",
}


class UnusableColumn(InputError):
    """A column cannot be a moderator. The fact of `why` is a clause that gives the reason."""

    def __init__(self, why: Note) -> None:
        super().__init__(why.fact)
        self.why = why


def match_preparation(preparation: Preparation, names: Iterable[str], *steps: str) -> Preparation:
    """The preparation, with the columns of `steps` under their own spelling."""
    names = list(names)
    matched: dict[str, Any] = {}
    for step in steps:
        given = getattr(preparation, step)
        columns = [find_column(name, names, PURPOSES[step]) for name in given]
        if isinstance(given, dict):
            matched[step] = dict(zip(columns, given.values(), strict=True))
        else:
            matched[step] = columns
    return replace(preparation, **matched)


def declare_missing(table: Table, codes: dict[str, tuple[Value, ...]]) -> tuple[Table, list[Note]]:
    """The table with those codes missing, and a note on all that was read as missing."""
    columns = dict(table.columns)
    notes = []
    for name, values in codes.items():
        count = 0
        table.usable(name, "given codes for missing")
        for _ in range(2):  # once its words are gone, a column's numbers can be matched as numbers
            rows = columns[name].holds(values)
            columns[name] = blanked(columns[name], rows, table.conventions)
            count += int(rows.sum())
        notes.append(
            Note(
                f"In {name}, {quoted(values)} means missing ({counted(count, 'row')}).",
                kind=NoteKind.DECLARED_MISSING,
                columns=[name],
                brief=f"{quoted(values)} in {name} ({counted(count, 'row')})",
            )
        )
    for name in sorted(columns, key=fold):
        notes += _describe_missing(name, table.columns[name], columns[name], codes.get(name, ()))
    return replace(table, columns=columns), notes


def _describe_missing(
    name: str, before: Cells, after: Cells, codes: Iterable[Value]
) -> Iterator[Note]:
    """The words that were read as missing `before` any `codes` were declared."""
    words = before.missing_words
    if not words:
        return
    rows = counted(int(np.isnan(before.values).sum()), "row")
    yield Note(
        f"In {name}, {quoted(words)} was read as missing ({rows}, with any blanks).",
        kind=NoteKind.MISSING_WORDS,
        columns=[name],
        brief=f"{name} ({quoted(words)}; {rows}, with any blanks)",
    )
    none_is_missing = after.kind == "number" and "none" in map(fold, after.missing_words)
    none_is_declared = any(fold(spell(code)) == "none" for code in codes)
    if none_is_missing and not none_is_declared and np.fmin.reduce(after.values) == 1:
        yield Caution(
            f"In {name}, the numbers start at 1, so 'None' may mean 0.",
            advice="If it does, write 0 in the file, and if not, declare it a missing-value code.",
            kind=NoteKind.NONE_OR_ZERO,
            columns=[name],
            remedies=[declaring_missing(name, ["None"])],
            brief=name,
        )


def log_name(name: str, offset: float) -> str:
    if not offset:
        return f"log({name})"
    sign = "+" if offset > 0 else "-"
    return f"log({name} {sign} {spell(abs(offset))})"


def take_log(table: Table, name: str, values: Floats, offset: float, needed: Flags) -> Floats:
    shifted = values + offset
    impossible = needed & (shifted <= 0)
    if impossible.any():
        raise InputError(
            f"{log_name(name, offset)} does not exist in {name_rows(table.rows[impossible])}, "
            f"where {name} is as low as {spell(values[impossible].min())}: add a larger constant, "
            "or declare that value a missing-value code."
        )
    return np.log(np.where(shifted > 0, shifted, np.nan))


def make_column(
    table: Table, name: str, cells: Cells, rows: Ints, preparation: Preparation, category: bool
) -> tuple[Column, list[Note]]:
    """One variable on the analysed rows."""
    if cells.fault:
        raise UnusableColumn(Note(cells.fault))
    if cells.doubt or (cells.strays and not category):
        unused = np.ones(len(table), dtype=bool)
        unused[rows] = False
        if not cells.doubt:
            cells = blanked(cells, unused & cells.holds(cells.strays), table.conventions)
        if cells.kind == "text":
            why = why_not_numbers(table, cells, name)
            if not cells.strays:
                raise UnusableColumn(why)
            advice = "Correct that, declare it a missing-value code, or treat it as a category."
            as_category = Remedy("Treat it as a category", preparation={"categories": (name,)})
            remedies = [*why.remedies, as_category]
            raise UnusableColumn(why.reworded(why.fact, advice=advice, remedies=remedies))
    values = cells.values[rows]
    endless = np.abs(values) > LARGEST_NUMBER
    if endless.any():
        where = name_rows(table.rows[rows[endless]])
        raise UnusableColumn(Note(f"it is infinite or absurdly large in {where}"))
    if category:
        return _category(name, replace(cells, values=values), preparation)
    if cells.kind == "text":
        return _undeclared_category(table, name, cells, rows, preparation)
    for step in ("reference", "pool"):
        if name in getattr(preparation, step):
            raise InputError(f"{name} holds numbers: treat it as a category {PURPOSES[step]} it.")
    if cells.kind == "date" and not np.isnan(values).all():
        values -= np.nanmin(values)
    return Column(name, values), []


def _undeclared_category(
    table: Table, name: str, cells: Cells, rows: Ints, preparation: Preparation
) -> tuple[Column, list[Note]]:
    """A column of text, which may be numbers with a word for "no answer" on many rows."""
    words = words_among_values(cells)
    names_a_range = any(character.isdigit() for word in words for character in word)  # "3 or more"
    may_be_numbers = bool(words) and not names_a_range and not cells.codes
    try:
        column, notes = _category(name, replace(cells, values=cells.values[rows]), preparation)
    except UnusableColumn:
        if may_be_numbers:
            raise UnusableColumn(why_not_numbers(table, cells, name)) from None
        raise
    if may_be_numbers and len(cells.words) - len(words) >= 4:
        notes.append(
            Note(
                f"{name} holds {quoted(words)} among numbers, and so is taken as a category.",
                advice="If that means missing, declare it.",
                argument=keyword("missing", {name: words}),
                kind=NoteKind.WORDS_AMONG_NUMBERS,
                columns=[name],
                severity=Severity.IF_USED,
                remedies=[declaring_missing(name, words)],
                brief=f"{name} ({quoted(words)})",
            )
        )
    return column, notes


def _category(name: str, cells: Cells, preparation: Preparation) -> tuple[Column, list[Note]]:
    known = ~np.isnan(cells.values)
    if cells.kind == "text":
        distinct = np.arange(len(cells.words))
        codes = cells.values[known].astype(np.intp)
    else:
        distinct, codes = np.unique(cells.values[known], return_inverse=True)
    counts = np.bincount(codes, minlength=len(distinct))
    rare = (counts > 0) & (counts < preparation.pool.get(name, 0))
    common = (counts > 0) & ~rare
    if common.sum() > MOST_LEVELS or (common.sum() > 20 and common.sum() * 2 > len(codes)):
        reason = (
            f"it has {common.sum():,} different values, like free text or a code, which is too "
            "many for a category"
        )
        raise UnusableColumn(Note(reason, advice="Pool its rare levels."))
    words = {place: cells.show(distinct[place]) for place in np.flatnonzero(common)}
    notes = []
    if rare.any():
        other = next((word for word in words.values() if fold(word) == POOLED), POOLED)
        words |= dict.fromkeys(np.flatnonzero(rare), other)
        notes.append(_describe_pooled(name, other, [cells.show(value) for value in distinct[rare]]))
    scarce = [words[place] for place in np.flatnonzero(common & (counts < FEW_ROWS))]
    if scarce:
        notes.append(_describe_scarce(name, scarce))

    levels = list(dict.fromkeys(words.values()))
    if cells.kind == "text":
        levels.sort(key=fold)
    declared = {word: place for place, word in enumerate(cells.order)}
    order = sorted(levels, key=lambda level: declared.get(fold(level), len(declared)))
    if name in preparation.reference:
        reference = _find_reference(name, cells, levels, preparation.reference[name])
        levels.remove(reference)
        levels.insert(0, reference)
    position = {level: place for place, level in enumerate(levels)}
    recoded = np.zeros(len(distinct))
    recoded[list(words)] = [position[word] for word in words.values()]
    values = np.full(len(known), np.nan)
    values[known] = recoded[codes]
    return Column(name, values, tuple(levels), tuple(order)), notes


def _find_reference(name: str, cells: Cells, levels: list[str], wanted: Value) -> str:
    place = cells.locate(wanted)
    spelling = spell(wanted) if np.isnan(place) else cells.show(place)
    for level in levels:
        if fold(level) == fold(spelling):
            return level
    raise AmbiguityError(
        f"{name} has no level {quoted([wanted])} to be its reference: "
        f"its levels are {listing(levels, 12)}.",
        "reference",
        [name],
    )


def _describe_pooled(name: str, other: str, pooled: list[str]) -> Note:
    return Note(
        f"In {name}, '{other}' pools the rare levels {quoted(pooled, 4)}.",
        kind=NoteKind.POOLED_LEVELS,
        columns=[name],
        brief=f"{name} ({quoted(pooled, 4)} as '{other}')",
    )


def _describe_scarce(name: str, levels: list[str]) -> Note:
    return Note(
        f"In {name}, fewer than {FEW_ROWS} rows have {quoted(levels, 4)}.",
        advice="Check the spelling, or pool rare levels.",
        kind=NoteKind.RARE_LEVELS,
        columns=[name],
        severity=Severity.IF_USED,
        remedies=[Remedy("Pool rare levels", preparation={"pool": {name: FEW_ROWS}})],
        brief=f"{name} ({quoted(levels, 4)})",
    )
