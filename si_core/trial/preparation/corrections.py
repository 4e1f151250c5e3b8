"""Steps of the preparation that change what a column's cells are taken to say."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from si_core.errors import InputError
from si_core.notes import Note, counted
from si_core.settings.trial import Value
from si_core.trial.cells.dates import numbers_as_dates
from si_core.trial.cells.interpret import from_text
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.preparation.ids import id_words
from si_core.trial.wording import quoted, spell


def correct_slips(table: Table, slips: Mapping[str, Mapping[str, Value]]) -> Table:
    """The table with each mistyped value read as the one that was meant."""
    columns = dict(table.columns)
    notes = []
    for name, meanings in slips.items():
        cells = table.usable(name, "corrected")
        words, codes = id_words(cells)
        written = np.array([*words, None], dtype=object)[codes]
        written[np.isnan(cells.values)] = None
        for slip, meant in meanings.items():
            rows = cells.holds([slip])
            written[rows] = spell(meant)
            count = counted(int(rows.sum()), "row")
            sentence = f"In {name}, {quoted([slip])} is read as {quoted([meant])} ({count})."
            notes.append(Note(sentence, columns=[name]))
        corrected = from_text(pa.array(written, pa.string()), table.conventions)
        columns[name] = replace(corrected, order=cells.order, codes=cells.codes)
    return replace(table, columns=columns, notes=(*table.notes, *notes))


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
        words = f"{name} is read as {dates.form}, so that its earliest value is {first}."
        notes.append(Note(words, columns=[name]))
    return replace(table, columns=columns, notes=(*table.notes, *notes))
