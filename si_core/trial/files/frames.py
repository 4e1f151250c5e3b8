"""A pandas DataFrame as a table. Its rows are numbered from 1."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from si_core.settings.trial import Reading
from si_core.trial.cells.dates import as_days
from si_core.trial.cells.declared import Declared
from si_core.trial.cells.table import Table, assemble
from si_core.trial.cells.typed import Cells
from si_core.trial.limits import check_shape
from si_core.trial.wording import spell


def from_frame(
    frame: pd.DataFrame, reading: Reading, declared: Mapping[str, Declared] | None = None
) -> Table:
    check_shape(*frame.shape)
    series = [
        pd.Series(frame.index.get_level_values(place), name=name)
        for place, name in enumerate(frame.index.names)
        if name is not None and name not in list(frame.columns)
    ]
    series += [column for _, column in frame.items()]
    names = [as_text(column.name) or "unnamed" for column in series]
    columns = [_convert(column) for column in series]
    ordered = {
        name: Declared(levels=tuple(as_text(level) or "" for level in column.dtype.categories))
        for name, column in zip(names, series, strict=True)
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    rows = np.arange(1, len(frame) + 1)
    return assemble(names, columns, rows, reading, declared={**ordered, **(declared or {})})


def as_text(value: object) -> str | None:
    """A cell of any type as text that reads back as the same value; None if it is blank."""
    if isinstance(value, str):
        if not value.isascii():  # it may hold half a character, which Arrow refuses
            value = value.encode(errors="replace").decode()
        return str(value) or None
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float | np.floating):
        return None if np.isnan(value) else spell(float(value))
    return str(value)


def _in_one_piece(column: pd.Series, kind: pa.DataType | None = None) -> pa.Array:
    """A column that pyarrow holds keeps a chunk for each frame that it was stacked from."""
    array = pa.array(column, kind)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _convert(column: pd.Series) -> Cells | pa.Array:
    dtype = column.dtype
    if types.is_datetime64_any_dtype(dtype) and dtype.kind == "M":
        days = as_days(column)
        moments = pd.DatetimeIndex(column)
        ahead = as_days(moments.tz_localize(None)) - days if moments.tz else None
        return Cells("date", days, to_local=ahead)
    if dtype.kind == "m":
        return Cells("number", (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan))
    if dtype.kind in "biuf":
        if isinstance(dtype, np.dtype):
            values = column.to_numpy(float)  # a float column is not copied
        else:
            values = column.to_numpy(float, na_value=np.nan)
        missing = np.isnan(values)
        if missing.any():  # R's NA is a NaN that warns when it is used
            values = np.where(missing, np.nan, values)
        long = dtype.kind in "iu" and (np.abs(values) >= 2**53).any()
        return Cells("number", values, written=_in_one_piece(column) if long else None)
    if isinstance(dtype, pd.StringDtype):
        return _in_one_piece(column, pa.large_string())
    if isinstance(dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        words = pa.array(map(as_text, dtype.categories), pa.string())
        return words.take(pa.array(codes, mask=codes < 0))
    return pa.array([as_text(value) for value in column], pa.string())
