"""A file's table, before any column has a role."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Ints
from si_core.errors import InputError
from si_core.notes import Note, listing
from si_core.seeds import Keys, mix, name_keys
from si_core.settings.trial import Reading
from si_core.trial.cells import numerals
from si_core.trial.cells.typed import Cells, Conventions, from_text
from si_core.trial.wording import fold, tidy


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    columns: dict[str, Cells]
    rows: Ints  # the number that the user knows each row by
    conventions: Conventions
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()  # all that the file offers

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the sorted rows, each reduced to 64 bits that ignore column order."""
        names = sorted(self.columns, key=fold)
        rows = np.zeros(len(self), dtype=np.uint64)
        for name, key in zip(names, name_keys(map(fold, names)), strict=True):
            cells = _cell_keys(self.columns[name])
            for start in range(0, len(rows), 16_384):  # blocks that stay in the processor's cache
                block = slice(start, start + 16_384)
                rows[block] = mix(rows[block] + key) ^ cells[block]
        return hashlib.sha256(np.sort(mix(rows)).astype("<u8").tobytes()).hexdigest()


def assemble(
    names: Sequence[str],
    columns: Sequence[Cells | pa.Array],
    rows: Ints,
    reading: Reading,
    notes: Sequence[Note] = (),
    usual_decimal: str | None = ".",
) -> Table:
    """Check the names, and work out what each column of text holds."""
    names = [tidy(name) for name in names]
    repeats = Counter(map(fold, names))
    if twice := {fold(name): name for name in reversed(names) if repeats[fold(name)] > 1}:
        raise repeated_names(list(twice.values()))
    if not len(rows) or not names:
        raise InputError("The table has no rows of data.")
    texts = [column for column in columns if not isinstance(column, Cells)]

    @cache
    def decimal() -> str | None:
        if reading.decimal:
            return reading.decimal
        marks = numerals.decimal_marks(texts)
        return usual_decimal if not marks else marks.pop() if len(marks) == 1 else None

    conventions = Conventions(decimal, reading.date_order)
    typed = {
        name: column if isinstance(column, Cells) else from_text(column, conventions)
        for name, column in zip(names, columns, strict=True)
    }
    remarks = [
        Note(f"In {name}, {typed[name].remark}, and the other values likewise.")
        for name in sorted(typed, key=fold)
        if typed[name].remark
    ]
    return Table(typed, rows, conventions, (*notes, *remarks))


def repeated_names(names: list[str]) -> InputError:
    return InputError(
        f"More than one column is called {listing(names)} (capitals and outer spaces do not "
        "count): give each column its own name."
    )


def _cell_keys(cells: Cells) -> Keys:
    missing = np.isnan(cells.values)
    if cells.kind == "text":
        places = np.where(missing, 0, cells.values).astype(np.intp)
        keys = name_keys(map(fold, cells.words))[places]
    elif cells.written is not None and (np.abs(cells.values) >= 2**53).any():
        # Long ids differ in digits that a float does not hold.
        keys = name_keys(word or "" for word in pc.cast(cells.written, pa.string()).to_pylist())
    else:
        keys = (cells.values + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
    keys[missing] = 2**64 - 1
    return keys
