"""A file's table, before any column has a role."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Ints
from si_core.errors import InputError
from si_core.notes import Note, NoteKind
from si_core.seeds import Keys, mix, name_keys
from si_core.settings.trial import Reading
from si_core.trial.cells import numerals
from si_core.trial.cells.declared import Declared, corrected, unusable
from si_core.trial.cells.interpret import from_text
from si_core.trial.cells.typed import Cells, Conventions
from si_core.trial.wording import fold, tidy


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    columns: dict[str, Cells]
    rows: Ints  # the number that the user knows each row by
    conventions: Conventions
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()  # all that the file offers
    joined: tuple[str, ...] = ()  # the columns that came from a participants' file
    cut_row: int | None = None  # the number of the row in which a text file breaks off

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def digest(self) -> str:
        """The data's hash."""
        return self._hashed(lambda cells: _cell_keys(cells.plain or cells))

    @cached_property
    def content(self) -> str:
        """A hash of all that was understood, which may be more than `digest` counts."""
        for cells in self.columns.values():
            if cells.plain or cells.codes or cells.to_local is not None:
                return self._hashed(_content_keys) + self.digest
        return self.digest

    def _hashed(self, keys_of: Callable[[Cells], Keys]) -> str:
        """SHA-256 of the sorted rows, each reduced to 64 bits that ignore column order."""
        names = sorted(self.columns, key=fold)
        rows = np.zeros(len(self), dtype=np.uint64)
        for name, key in zip(names, name_keys(map(fold, names)), strict=True):
            cells = keys_of(self.columns[name])
            for start in range(0, len(rows), 16_384):  # blocks that stay in the processor's cache
                block = slice(start, start + 16_384)
                rows[block] = mix(rows[block] + key) ^ cells[block]
        return hashlib.sha256(np.sort(mix(rows)).astype("<u8").tobytes()).hexdigest()

    def usable(self, name: str, purpose: str) -> Cells:
        """The column, unless it has a fault. `purpose` completes "it cannot be ..."."""
        fault = self.columns[name].fault
        if fault:
            raise InputError(f"{name} cannot be {purpose}: {fault}.")
        return self.columns[name]


def assemble(
    names: Sequence[str],
    columns: Sequence[Cells | pa.Array],
    rows: Ints,
    reading: Reading,
    notes: Sequence[Note] = (),
    usual_decimal: str | None = ".",
    declared: Mapping[str, Declared] | None = None,
) -> Table:
    """Work out what each column holds. `declared` is what the file itself says of them."""
    if not len(rows) or not names:
        raise InputError("The table has no rows of data.")
    texts = [column for column in columns if not isinstance(column, Cells)]

    @cache
    def decimal() -> str | None:
        if reading.decimal:
            return reading.decimal
        marks = numerals.decimal_marks(texts)
        if not marks:
            return usual_decimal
        return marks.pop() if len(marks) == 1 else None

    conventions = Conventions(decimal, reading.date_order)
    by_name: dict[str, list[tuple[str, Cells]]] = defaultdict(list)
    for name, column in zip(names, columns, strict=True):
        cells = column if isinstance(column, Cells) else from_text(column, conventions)
        cells = corrected(cells, (declared or {}).get(name, Declared()))
        by_name[fold(name)].append((tidy(name), cells))
    typed = dict(same[0] if len(same) == 1 else _twins(same) for same in by_name.values())
    remarks = []
    for name in sorted(typed, key=fold):
        remark = typed[name].remark
        if remark is not None:
            remarks.append(_about_column(name, remark))
    return Table(typed, rows, conventions, (*notes, *remarks))


def _about_column(name: str, remark: Note) -> Note:
    return remark.reworded(
        f"In {name}, {remark.fact}.",
        kind=NoteKind.READ_AS,
        columns=[name],
        brief=f"in {name}, {remark.fact}",
    )


def _twins(same: list[tuple[str, Cells]]) -> tuple[str, Cells]:
    """Columns with one name, as one that cannot be used. All their cells count in the hash."""
    keys = np.sum([mix(_cell_keys(cells)) for _, cells in same], axis=0, dtype=np.uint64)
    name = min(name for name, _ in same)
    fault = (
        f"more than one column is called {name} (capitals and outer spaces do not count), so "
        "give each its own name to use one"
    )
    counted = Cells("number", (keys >> np.uint64(12)).astype(float))
    return name, unusable(counted, fault)


def _content_keys(cells: Cells) -> Keys:
    keys = _cell_keys(cells)
    for more in (cells.numbered().values, cells.to_local, cells.to_utc):
        if more is not None:
            keys = mix(keys) ^ _cell_keys(Cells("number", more))
    return keys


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
