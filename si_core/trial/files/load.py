"""Telling what a source is, by its content: a file's name may mislead, and an upload has no path."""

import pandas as pd

from si_core.settings.file import Source, read_bytes
from si_core.settings.trial import Reading
from si_core.trial.files.delimited import from_delimited
from si_core.trial.files.frames import from_frame
from si_core.trial.limits import MOST_BYTES
from si_core.trial.table import Table


def load_table(source: Source | pd.DataFrame, reading: Reading) -> Table:
    if isinstance(source, pd.DataFrame):
        return from_frame(source, reading)
    return from_delimited(read_bytes(source, MOST_BYTES, "The data file"), reading)
