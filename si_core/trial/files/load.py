"""Telling what a source is by its content, since a file's name may mislead."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from si_core.errors import InputError
from si_core.notes import Caution
from si_core.settings.file import Source, read_bytes
from si_core.settings.trial import RULES, Reading
from si_core.trial.cells.table import Table
from si_core.trial.files import r, workbook
from si_core.trial.files.archives import unpack
from si_core.trial.files.binary import read_parquet, read_stat, read_xport
from si_core.trial.files.delimited import from_delimited
from si_core.trial.files.extract import Extract
from si_core.trial.files.frames import from_frame
from si_core.trial.files.grid import from_grid
from si_core.trial.files.isolation import Reader, isolated
from si_core.trial.limits import MOST_BYTES
from si_core.trial.wording import AmbiguityError, fold

# How a file starts, what it is then called, and its reader.
_FORMATS: tuple[tuple[bytes, str, Reader], ...] = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "Excel", workbook.read),
    (rb"PAR1[\x00-\x1f]", "Parquet", read_parquet),
    (rb"\$FL[23]", "SPSS", partial(read_stat, "read_sav", user_missing=True)),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", partial(read_stat, "read_dta")),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", partial(read_stat, "read_sas7bdat")),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", read_xport),
    (rb"RD[AX][23]\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n", "R", r.read),
)


def load_table(
    source: Source | pd.DataFrame,
    reading: Reading,
    *,
    needed: Collection[str] = (),
    rules: int = RULES,
) -> Table:
    """A large hidden sheet is read only if the visible one lacks a `needed` column."""
    if isinstance(source, pd.DataFrame):
        return from_frame(source, reading)
    data = unpack(read_bytes(source, MOST_BYTES, "The data file"))
    for start, kind, reader in _FORMATS:
        if re.match(start, data):
            return _from_binary(partial(isolated, kind, reader, data), reading, needed, rules)
    return from_delimited(data, reading)


def _from_binary(
    read: Callable[[Reading], Extract], reading: Reading, needed: Collection[str], rules: int
) -> Table:
    extract = read(reading)
    if extract.hidden is None or (isinstance(extract.content, AmbiguityError) and not needed):
        return _as_table(extract, reading)

    def suits(table: Table) -> bool:
        return set(map(fold, needed)) <= set(map(fold, table.columns))

    if rules > 1:
        with suppress(InputError):  # the visible sheet may hold no table at all
            visible = _as_table(extract, reading)
            if suits(visible):
                return visible
    with suppress(InputError):
        hidden = _as_table(read(replace(reading, sheet=extract.hidden)), reading)
        if suits(hidden):
            note = Caution(
                f"Read the hidden sheet '{extract.hidden}', by far the largest in the file.",
                advice="If the trial is on another, choose that one.",
            )
            return replace(hidden, notes=(note, *hidden.notes))
    return _as_table(extract, reading)


def _as_table(extract: Extract, reading: Reading) -> Table:
    if isinstance(extract.content, AmbiguityError):
        raise extract.content
    if isinstance(extract.content, pd.DataFrame):
        table = from_frame(extract.content, reading, extract.declared)
    else:
        settled = replace(reading, decimal=extract.decimal or reading.decimal)
        table = from_grid(extract.content, settled, ".")
    return replace(table, notes=(*extract.notes, *table.notes), sheets=extract.sheets)
