"""R's rds and RData files. They are parsed, and nothing in them is run."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.errors import InputError
from si_core.notes import Note
from si_core.settings.trial import Reading
from si_core.trial.cells.declared import Declared
from si_core.trial.cells.typed import Cells
from si_core.trial.files.extract import Extract, choose_sheet
from si_core.trial.files.frames import from_frame
from si_core.trial.files.r_objects import RObject, Unreadable, as_column
from si_core.trial.limits import check_shape


def read(data: bytes, reading: Reading) -> Extract:
    from rdata import parser

    try:
        parsed = parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    except NotImplementedError:
        raise InputError(
            "The R file holds a kind of object that cannot be read here: save the trial's data "
            "frame alone, with saveRDS."
        ) from None
    # Only the one data frame is converted, so nothing else in a workspace can stand in its way.
    top = RObject(parsed.object, reading.encoding)
    objects = [("data", top)] if "data.frame" in top.classes else top.members()
    frames = {name: item for name, item in objects if "data.frame" in item.classes}
    if not frames:
        raise InputError("The R file holds no data frame: save the trial as one.")
    sizes = {name: _length(frame) * len(frame.members()) for name, frame in frames.items()}
    name, chosen = choose_sheet(sizes, reading.sheet, "data frame")
    extract = _extract(frames[name], reading)
    return replace(extract, notes=(*chosen, *extract.notes), sheets=tuple(frames))


def _length(frame: RObject) -> int:
    names = frame.attributes["row.names"].raw.value
    # Rows that are only numbered are stored as a missing value and minus their count.
    if len(names) == 2 and names[0] is np.ma.masked:
        return abs(int(names[1]))
    return len(names)


def _extract(frame: RObject, reading: Reading) -> Extract:
    members = frame.members()
    length = _length(frame)
    check_shape(length, len(members))
    columns = []
    declared = {}
    notes: list[Note] = []
    for name, item in members:
        try:
            column, facts, said = as_column(name, item, length)
        except Unreadable as reason:
            column = pd.Series(np.nan, range(length))
            facts = Declared(fault=str(reason))
            said = []
        if facts.fault or item.kind == "VEC" or "ts" in item.classes:
            facts = replace(facts, plain=_plainly(item, frame, reading))
        if facts != Declared():
            declared[name] = facts
        columns.append(column.rename(name))
        notes += said
    return Extract(pd.concat(columns, axis=1), tuple(notes), declared=declared)


def _plainly(item: RObject, frame: RObject, reading: Reading) -> Cells | None:
    """What rdata itself makes of an unusual column, if anything: see `Cells.plain`."""
    from rdata import conversion

    def convert(part: RObject) -> Any:
        return conversion.convert(part.raw, default_encoding=reading.encoding or "utf8")

    try:
        rows = {"row.names": convert(frame.attributes["row.names"])}
        alone = conversion.DEFAULT_CLASS_MAP["data.frame"]({"column": convert(item)}, rows)
        cells = from_frame(alone, reading).columns["column"]
    except Exception:  # it has no one error for what it cannot convert
        return None
    return cells.plain or cells
