"""Telling what a source is by its content, since a file's name may mislead."""

import re
from dataclasses import replace

import pandas as pd

from si_core.settings.file import Source, read_bytes
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.files import binary, r, workbook
from si_core.trial.files.archives import unpack
from si_core.trial.files.delimited import from_delimited
from si_core.trial.files.frames import from_frame
from si_core.trial.files.grid import from_grid
from si_core.trial.files.isolation import Reader, isolated
from si_core.trial.limits import MOST_BYTES

# How a file starts, what it is then called, and its reader.
_FORMATS: tuple[tuple[bytes, str, Reader], ...] = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "Excel", workbook.read),
    (rb"PAR1[\x00-\x1f]", "Parquet", binary.read_parquet),
    (rb"\$FL[23]", "SPSS", binary.read_spss),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", binary.read_stata),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", binary.read_sas),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", binary.read_xport),
    (rb"RD[AX][23]\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n", "R", r.read),
)


def load_table(source: Source | pd.DataFrame, reading: Reading) -> Table:
    if isinstance(source, pd.DataFrame):
        return from_frame(source, reading)
    data = unpack(read_bytes(source, MOST_BYTES, "The data file"))
    for start, kind, reader in _FORMATS:
        if re.match(start, data):
            extract = isolated(kind, reader, data, reading)
            if isinstance(extract.content, pd.DataFrame):
                table = from_frame(extract.content, reading)
            else:
                settled = replace(reading, decimal=extract.decimal or reading.decimal)
                table = from_grid(extract.content, settled, ".")
            return replace(table, notes=(*extract.notes, *table.notes), sheets=extract.sheets)
    return from_delimited(data, reading)
