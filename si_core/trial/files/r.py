"""R's rds and RData files. They are parsed, and nothing in them is run."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from si_core.errors import InputError
from si_core.notes import Note
from si_core.settings.trial import Reading
from si_core.trial.cells.table import repeated_names
from si_core.trial.files.extract import Extract, apply_labels, choose_sheet

Attributes = Mapping[str, Any]


def read(data: bytes, reading: Reading) -> Extract:
    from rdata import conversion, parser

    notes: list[Note] = []

    def data_frame(columns: Any, attributes: Attributes) -> pd.DataFrame:
        counts = Counter(map(str, attributes["names"]))  # a repeated name would lose a column
        if twice := [name for name in counts if counts[name] > 1]:
            raise repeated_names(twice)
        plain = {}
        for name, column in columns.items():
            if isinstance(column, _Labelled):
                labelled, said = apply_labels(str(name), column.values, column.labels)
                column = labelled.array
                notes.extend(said)
            plain[str(name)] = column
        return conversion.DEFAULT_CLASS_MAP["data.frame"](plain, attributes)

    classes = {
        **conversion.DEFAULT_CLASS_MAP,
        "data.frame": data_frame,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s"),
        "integer64": _integer64,
        "haven_labelled": _Labelled,
    }
    parsed = parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    content = conversion.convert(parsed, classes, default_encoding=reading.encoding or "utf8")
    objects = content if isinstance(content, dict) else {"data": content}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise InputError("The R file holds no data frame: save the trial as one.")
    sizes = {name: frame.size for name, frame in frames.items()}
    name, chosen = choose_sheet(sizes, reading.sheet, "data frame")
    return Extract(frames[name], (*chosen, *notes), tuple(frames))


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _integer64(values: Any, attributes: Attributes) -> Any:
    """The bit64 package keeps its integers in the bits of doubles."""
    whole = np.ascontiguousarray(values, dtype=np.float64).view(np.int64)
    return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)


class _Labelled:
    """A column that the haven package brought from SPSS, Stata or SAS."""

    def __init__(self, values: Any, attributes: Attributes) -> None:
        self.values = pd.Series(_floats(values) if values.dtype.kind in "if" else values)
        self.values = self.values.mask(self.values.isin(attributes.get("na_values", [])))
        if "na_range" in attributes:
            self.values = self.values.mask(self.values.between(*attributes["na_range"]))
        labels = attributes.get("labels")
        self.labels = (
            {} if labels is None else {code: str(word) for word, code in labels.to_series().items()}
        )
