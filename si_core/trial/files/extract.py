"""What the reader of a binary format hands back, and the choices that those readers share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import pandas as pd
import pyarrow as pa

from si_core.errors import InputError
from si_core.notes import Note, NoteKind
from si_core.trial.cells.declared import Declared
from si_core.trial.files.frames import as_text
from si_core.trial.wording import AmbiguityError, fold, quoted


@dataclass(frozen=True)
class Extract:
    # A table, a grid of text, or the question of which to read.
    content: pd.DataFrame | list[pa.Array] | AmbiguityError
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()
    decimal: str | None = None  # the grid's decimal mark, where that is certain
    declared: Mapping[str, Declared] = field(default_factory=dict)  # by column
    hidden: str | None = None  # a hidden sheet that dwarfs the others, and was passed over


def dwarfing(sizes: Mapping[str, int]) -> str | None:
    """The one that is ten times as large as any other."""
    largest, *others = sorted(sizes, key=lambda name: -sizes[name])
    return largest if all(sizes[largest] >= 10 * sizes[name] for name in others) else None


def choose_sheet(
    sizes: Mapping[str, int], wanted: str | None, noun: str
) -> tuple[str, tuple[Note, ...]]:
    """The one asked for, or the one that dwarfs the others. Otherwise the user must say."""
    if not any(sizes.values()):
        raise InputError(f"The file has no {noun} with data in it.")
    if wanted is not None:
        for name in sizes:
            if fold(name) == fold(wanted):
                return name, ()
        message = f"The file has no {noun} called '{wanted}': choose from {quoted(sizes, 20)}."
        raise AmbiguityError(message, "sheet", list(sizes))
    largest = dwarfing(sizes)
    if largest is None:
        message = f"The file holds {quoted(sizes, 20)}: say which {noun} is the trial."
        raise AmbiguityError(message, "sheet", list(sizes), argument="sheet")
    if len(sizes) == 1:
        return largest, ()
    return largest, (Note(f"Read the {noun} '{largest}', by far the largest in the file."),)


def apply_labels(
    name: str, column: pd.Series, labels: Mapping[Any, str]
) -> tuple[pd.Series, Declared, list[Note]]:
    """Value labels as the column's values, unless they only mark points on a scale."""
    found = column.dropna().unique()
    labelled = {value: labels[value] for value in found if value in labels}
    if not labelled:
        return column, Declared(), []
    numeric = all(isinstance(value, Real) for value in found)  # gaps may hide it from the dtype
    if len(labelled) < len(found) and numeric:
        pairs = quoted(f"{as_text(value)} = {labelled[value]}" for value in sorted(labelled))
        note = Note(
            f"{name} keeps its numbers, as only some have a label: {pairs}.",
            kind=NoteKind.PARTLY_LABELLED,
            columns=[name],
            brief=name,
        )
        return column, Declared(), [note]
    order = sorted(found)
    if not numeric:  # the labels' own order comes first
        order = [value for value in labels if value in labelled] + order
    words = {value: labelled.get(value, value) for value in order}
    if len({fold(word) for word in words.values()}) < len(words):  # two codes must not merge
        words = {value: f"{word} ({as_text(value)})" for value, word in words.items()}
    numbers = pd.to_numeric(pd.Series(list(words), dtype=object), errors="coerce").astype(float)
    codes = dict(zip(words.values(), numbers, strict=True)) if numbers.notna().all() else {}
    return column.map(words), Declared(levels=tuple(words.values()), codes=codes), []
