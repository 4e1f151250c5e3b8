"""Parquet, and the files of SPSS, Stata and SAS."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from si_core.errors import InputError
from si_core.notes import Note, NoteKind, counted
from si_core.settings.trial import Reading
from si_core.trial.files.encodings import READ_AS_WINDOWS, decode
from si_core.trial.files.extract import Extract, apply_labels
from si_core.trial.limits import MOST_CELLS, MOST_ROWS, check_shape, check_unpacked


def read_parquet(data: bytes, reading: Reading) -> Extract:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    facts = file.metadata
    check_shape(facts.num_rows, facts.num_columns)
    check_unpacked(sum(facts.row_group(n).total_byte_size for n in range(facts.num_row_groups)))
    table = file.read(use_threads=False)
    table.validate(full=True)
    # Long whole numbers with gaps would otherwise be rounded to floats.
    whole = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.uint64(): pd.UInt64Dtype()}
    return Extract(table.to_pandas(use_threads=False, types_mapper=whole.get))


def read_xport(data: bytes, reading: Reading) -> Extract:
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise InputError("The SAS transport file holds several data sets: export the trial alone.")
    return read_stat("read_xport", data, reading)


def read_stat(function: str, data: bytes, reading: Reading, **options: Any) -> Extract:
    """`function` names the reader in pyreadstat."""
    import pyreadstat

    def read(encoding: str | None) -> tuple[pd.DataFrame, Any]:
        reader = getattr(pyreadstat, function)
        _, facts = reader(io.BytesIO(data), metadataonly=True, encoding=encoding)
        check_shape(facts.number_rows or 0, facts.number_columns)
        if not facts.number_rows:  # the header does not say, so stop just past the limit
            options["row_limit"] = min(MOST_ROWS, MOST_CELLS // max(1, facts.number_columns)) + 1
        return reader(io.BytesIO(data), encoding=encoding, **options)

    notes: list[Note] = []
    try:
        frame, facts = read(reading.encoding)
    except (pyreadstat.ReadstatError, UnicodeError):
        # The reader knows other names for encodings than Python does. Latin-1 hands over each byte.
        frame, facts = read("ISO-8859-1")
        frame = _recoded(frame, facts, reading.encoding or "cp1252")
        if not reading.encoding:
            notes.append(READ_AS_WINDOWS)
    for name, ranges in facts.missing_ranges.items():
        known = frame[name].dropna()
        coded = np.any([known.between(span["lo"], span["hi"]) for span in ranges], axis=0)
        frame.loc[known.index[coded], name] = None
        if coded.any():
            rows = counted(int(coded.sum()), "row")
            notes.append(
                Note(
                    f"In {name}, the file's own codes mark {rows} as missing.",
                    kind=NoteKind.MISSING_BY_FILE,
                    columns=[name],
                    brief=f"{name} ({rows})",
                )
            )
    declared = {}
    for name, labels in facts.variable_value_labels.items():
        frame[name], declared[name], said = apply_labels(name, frame[name], labels)
        notes += said
    return Extract(frame, tuple(notes), declared=declared)


def _recoded(frame: pd.DataFrame, facts: Any, encoding: str) -> pd.DataFrame:
    """The frame, and in place its labels and missing codes, with their bytes decoded anew."""

    def recode(value: Any) -> Any:
        if isinstance(value, dict):
            return {recode(key): recode(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return list(map(recode, value))
        return decode(value.encode("latin-1"), encoding) if isinstance(value, str) else value

    facts.missing_ranges = recode(facts.missing_ranges)
    facts.variable_value_labels = recode(facts.variable_value_labels)
    for name, kind in facts.readstat_variable_types.items():
        if kind == "string":
            frame[name] = frame[name].map({word: recode(word) for word in frame[name].unique()})
    return frame.rename(columns=recode)
