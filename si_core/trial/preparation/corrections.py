"""Steps of the preparation that change what a column's cells are taken to say."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from si_core.arrays import Flags, Ints
from si_core.errors import InputError
from si_core.notes import Note, NoteKind, counted
from si_core.settings.trial import Value
from si_core.trial.cells.dates import numbers_as_dates
from si_core.trial.cells.interpret import blanked, from_text
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.preparation.ids import written_words
from si_core.trial.wording import quoted, spell


def without_cut_row(table: Table) -> Table:
    """The table with no value from a row that the file stops in, since any may be a fragment."""
    is_cut = table.rows == table.cut_row
    columns = {
        name: blanked(cells, is_cut, table.conventions) for name, cells in table.columns.items()
    }
    return replace(table, columns=columns)


def correct_slips(table: Table, slips: Mapping[str, Mapping[str, Value]], id: str) -> Table:
    """The table with each mistyped value read as the one that was meant."""
    columns = dict(table.columns)
    notes = []
    for name, meanings in slips.items():
        table.usable(name, "corrected")
        for slip, meant in meanings.items():
            rows = columns[name].holds([slip])
            # The rows that are right show how the file writes the value, and whose it is.
            source = np.arange(len(table))
            right = np.flatnonzero(columns[name].holds([meant]))
            if len(right):
                source[rows] = right[0]
            columns[name] = _corrected(columns[name], rows, source, meant, table)
            if name == id:
                for joined in table.joined:
                    columns[joined] = columns[joined].take(source)
            count = counted(int(rows.sum()), "row")
            notes.append(
                Note(
                    f"In {name}, {quoted([slip])} is read as {quoted([meant])} ({count}).",
                    kind=NoteKind.CORRECTED,
                    columns=[name],
                    brief=f"{quoted([slip])} as {quoted([meant])} in {name} ({count})",
                )
            )
    return replace(table, columns=columns, notes=(*table.notes, *notes))


def _corrected(cells: Cells, rows: Flags, source: Ints, meant: Value, table: Table) -> Cells:
    """`source` has, for each of `rows`, a row that holds what was `meant`, if any does."""
    is_shown = bool((source[rows] != np.flatnonzero(rows)).all())
    if is_shown and cells.kind != "text":
        return cells.take(source)
    words, codes = written_words(cells)
    written = np.array([*words, None], dtype=object)[codes[source]]
    if not is_shown:
        written[rows] = spell(meant)
    # With the slip gone, the column may turn out to hold numbers.
    again = from_text(pa.array(written, pa.string()), table.conventions)
    return replace(again, order=cells.order, codes=cells.codes)


def read_as_dates(table: Table, names: Iterable[str]) -> Table:
    """The table with these columns of numbers as dates."""
    columns = dict(table.columns)
    notes = []
    for name in names:
        cells = table.usable(name, "read as dates")
        if cells.kind == "date":
            continue
        dates = numbers_as_dates(cells.values) if cells.kind == "number" else None
        if dates is None:
            raise InputError(
                f"{name} cannot be read as dates: all its values must be seconds or fractions of "
                "seconds since 1970, a spreadsheet's day numbers, or digits such as 20240131."
            )
        columns[name] = Cells("date", dates.days)
        first = columns[name].show(float(np.nanmin(dates.days)))
        notes.append(
            Note(
                f"{name} is read as {dates.form}, so that its earliest value is {first}.",
                kind=NoteKind.READ_AS,
                columns=[name],
                brief=f"{name} ({dates.form})",
            )
        )
    return replace(table, columns=columns, notes=(*table.notes, *notes))
