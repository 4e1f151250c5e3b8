"""Codes that only look like numbers or dates: ticked boxes such as "1,3", or versions."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from si_core.notes import Caution, Note, NoteKind, Remedy, Severity
from si_core.settings.trial import TrialSettings
from si_core.trial.cells import dates, numerals
from si_core.trial.cells.interpret import as_words
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import MISSING_AMONG_NUMBERS, Cells
from si_core.trial.limits import MOST_LEVELS
from si_core.trial.preparation.ids import written_words
from si_core.trial.wording import fold, keyword, quoted

_CODE = r"(?:[1-9]?\d)"
_CODE_LIST = re.compile(rf"{_CODE}(?:(?: ?[,;|] ?| ){_CODE})*")
_VERSION = re.compile(rf"{_CODE}(?:\.{_CODE}){{1,3}}")
_MOST_VERSIONS = 12
_FAR_APART = 180  # days


class _Reading(NamedTuple):
    """How a doubtful column is best read, and the note that says so."""

    as_text: bool
    note: Note | None = None


def keep_codes_as_text(table: Table, as_first_read: Table, settings: TrialSettings) -> Table:
    """The table with such columns as categories. Settings of earlier releases get a warning.

    `as_first_read` shows which of the table's gaps were declared, and which are words.
    """
    preparation = settings.preparation
    settled = {*settings.roles.columns, *preparation.dates, *preparation.log}
    settled = set(map(fold, settled))
    categories = set(map(fold, preparation.categories))
    columns = dict(table.columns)
    notes = []
    for name in sorted(table.columns, key=fold):
        if fold(name) in settled or table.columns[name].written is None:
            continue
        reading = _best_reading(table, name, fold(name) in categories, settings.reading.decimal)
        if reading.as_text and settings.rules < 3:
            notes.append(_describe_earlier_reading(name))
            continue
        if reading.as_text:
            columns[name] = _as_text(table.columns[name], as_first_read.columns[name])
        if reading.note:
            notes.append(reading.note)
    return replace(table, columns=columns, notes=(*table.notes, *notes))


def _best_reading(table: Table, name: str, is_category: bool, decimal: str | None) -> _Reading:
    cells = table.columns[name]
    if cells.kind == "text" and not (cells.doubt or cells.strays):
        return _Reading(as_text=False)
    if not is_category and not _has_few_spellings(cells):
        return _Reading(as_text=False)
    words = sorted(
        {word for word in written_words(cells)[0] if fold(word) not in MISSING_AMONG_NUMBERS}
    )
    if is_category:
        lists_codes = _are_code_lists(words) or (
            _may_be_code_lists(words) and not _commas_are_decimal(table, name, decimal)
        )
        return _Reading(as_text=_loses_its_spelling(cells, words, lists_codes))
    if _are_versions(words):
        return _Reading(True, _describe_versions(name, words, cells))
    if not _may_be_code_lists(words):
        return _Reading(as_text=False)
    example = next(word for word in words if not word.isdigit())
    are_lists = _are_code_lists(words)
    if cells.kind != "number":
        return (
            _Reading(True, _describe_lists(name, example, cells)) if are_lists else _Reading(False)
        )
    commas_are_decimal = _commas_are_decimal(table, name, decimal)
    if are_lists and not commas_are_decimal:
        return _Reading(True, _describe_lists(name, example, cells))
    # Either the values or the rest of the file speak against decimals.
    if are_lists or not commas_are_decimal:
        return _Reading(False, _describe_lists_as_numbers(name, example))
    return _Reading(as_text=False)


def _has_few_spellings(cells: Cells) -> bool:
    """Plain numbers are never spelled out in a dictionary."""
    written = cells.written
    return isinstance(written, pa.DictionaryArray) and len(written.dictionary) <= 2 * MOST_LEVELS


def _loses_its_spelling(cells: Cells, words: list[str], lists_codes: bool) -> bool:
    """For a declared category: whether to read it as numbers or dates would garble its levels."""
    if cells.kind == "text":
        return cells.doubt is not None
    if cells.kind == "date":
        return not all(re.search(r"\d{4}", word) and word.count(".") < 2 for word in words)
    decimals = [word.partition(".")[2] for word in words if "." in word]
    # The 0 of 3.10 is no padding, where 3.9 has none.
    ends_in_zero = any(part.endswith("0") and part.strip("0") for part in decimals)
    is_padded = len(set(map(len, decimals))) == 1
    return (ends_in_zero and not is_padded) or lists_codes


def _may_be_code_lists(words: Collection[str]) -> bool:
    """Whether these list a few codes each, with none twice, as no run of decimals would."""
    if not all(map(_CODE_LIST.fullmatch, words)) or all(map(str.isdigit, words)):
        return False
    lists = [re.findall(r"\d+", word) for word in words]
    return all(len(set(codes)) == len(codes) for codes in lists)


def _are_code_lists(words: Collection[str]) -> bool:
    """Whether, besides, the codes that follow others also come first, as decimals seldom would."""
    if not _may_be_code_lists(words):
        return False
    lists = [re.findall(r"\d+", word) for word in words]
    leading = {codes[0] for codes in lists}
    following = {code for codes in lists for code in codes[1:]}
    if following <= {"0", "5"}:  # halves
        return False
    return 2 * len(following & leading) >= len(following)


def _are_versions(words: list[str]) -> bool:
    """Whether these are a few dotted values that would be far apart as dates, or no dates."""
    if not 2 <= len(words) <= _MOST_VERSIONS or not all(map(_VERSION.fullmatch, words)):
        return False
    if all(word.count(".") == 1 for word in words):
        return False
    for days in dates.parse(words).values():
        if not np.isnan(days).any() and np.diff(np.sort(days)).max() < _FAR_APART:
            return False
    return True


def _commas_are_decimal(table: Table, name: str, decimal: str | None) -> bool:
    """Whether the user says so, or the columns other than `name` show it."""
    if decimal == ",":
        return True
    spellings = []
    for other, cells in table.columns.items():
        if other != name and isinstance(cells.written, pa.DictionaryArray):
            words = [word for word in written_words(cells)[0] if word]
            if not _may_be_code_lists(words):
                spellings.append(pa.array(words, pa.string()))
    return "," in numerals.decimal_marks(spellings)


def _as_text(cells: Cells, first: Cells) -> Cells:
    words, codes = written_words(cells)
    declared_missing = np.isnan(cells.values) & ~np.isnan(first.values)
    places = pa.array(codes, mask=(codes < 0) | declared_missing)
    return as_words(pa.array(words, pa.string()).take(places))


def _describe_lists(name: str, example: str, cells: Cells) -> Note:
    fact = (
        f"{name} seems to list codes, as in {quoted([example])}, so each combination is a level "
        "of a category."
    )
    brief = f"{name} ({quoted([example])})"
    if cells.kind != "number":
        return Note(fact, kind=NoteKind.CODES_AS_TEXT, columns=[name], brief=brief)
    return Note(
        fact,
        advice="If they are decimals, say that the decimal mark is a comma.",
        argument=keyword("decimal", ","),
        kind=NoteKind.CODES_AS_TEXT,
        columns=[name],
        severity=Severity.IF_USED,
        remedies=[Remedy("Read them as decimals", reading={"decimal": ","})],
        brief=brief,
    )


def _describe_lists_as_numbers(name: str, example: str) -> Note:
    return Note(
        f"{name} is read as decimals, but values such as {quoted([example])} may list codes.",
        advice="If they do, treat it as a category.",
        argument=keyword("categories", [name]),
        kind=NoteKind.CODES_AS_NUMBERS,
        columns=[name],
        severity=Severity.IF_USED,
        remedies=[Remedy("Treat it as a category", preparation={"categories": (name,)})],
        brief=f"{name} ({quoted([example])})",
    )


def _describe_versions(name: str, words: list[str], cells: Cells) -> Note:
    fact = f"{name} is a category, as values such as {quoted(words[:2])} look like versions."
    brief = f"{name} ({quoted(words[:1])})"
    if cells.kind != "date":
        return Note(fact, kind=NoteKind.CODES_AS_TEXT, columns=[name], brief=brief)
    return Note(
        fact,
        advice="If they are dates, say so.",
        argument=keyword("dates", [name]),
        kind=NoteKind.CODES_AS_TEXT,
        columns=[name],
        severity=Severity.IF_USED,
        remedies=[Remedy("Read them as dates", preparation={"dates": (name,)})],
        brief=brief,
    )


def _describe_earlier_reading(name: str) -> Note:
    return Caution(
        f"These settings are from an earlier version, so {name} is read as it was then, although "
        "its values seem to be codes, and not numbers or dates.",
        advice="New settings would keep its text.",
        kind=NoteKind.EARLIER_READING,
        columns=[name],
        severity=Severity.IF_USED,
        brief=name,
    )
