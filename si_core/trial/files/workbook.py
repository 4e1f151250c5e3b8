"""Excel and OpenDocument workbooks."""

import io
import re
import warnings
from typing import Any

import pyarrow as pa

from si_core.errors import InputError
from si_core.notes import Note
from si_core.settings.trial import Reading
from si_core.trial.files.archives import repacked
from si_core.trial.files.extract import Extract, choose_sheet, dwarfing
from si_core.trial.files.frames import as_text
from si_core.trial.limits import check_shape
from si_core.trial.wording import AmbiguityError, quoted

_COVER = 8  # rows: too few for a header and the fewest participants
_TWO_WAYS = re.compile(r"\s*-?[1-9]\d{0,2}[.,]\d{3}\s*")


def read(data: bytes, reading: Reading) -> Extract:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    book = _open(data)
    listed = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    with warnings.catch_warnings():
        # Newer readers ask for a choice on merged cells, which we do not use and older ones lack.
        warnings.simplefilter("ignore", DeprecationWarning)
        sheets = {sheet.name: book.get_sheet_by_name(sheet.name) for sheet in listed}
    sizes = {name: sheet.height * sheet.width for name, sheet in sheets.items()}
    visible = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
    shown = {name: sizes[name] for name in visible}
    # A cover sheet of a line or two is no table, and must not stand before a hidden one.
    unasked = reading.sheet is None and any(sheets[name].height > _COVER for name in shown)
    hidden = [name for name in sizes if unasked and sizes[name] and name not in shown]
    passed_over = dwarfing(sizes) if hidden and dwarfing(sizes) in hidden else None
    try:
        name, notes = choose_sheet(shown if unasked else sizes, reading.sheet, "sheet")
    except AmbiguityError as question:
        return Extract(question, hidden=passed_over)
    if hidden:
        notes += (Note(f"Read the sheet '{name}', and not the hidden {quoted(hidden)}."),)
    check_shape(*(last + 1 for last in sheets[name].end or (0, 0)))
    rows = sheets[name].to_python(skip_empty_area=False)  # so that rows keep their numbers
    # Numbers typed as text may use either mark. The sheet's own must then not look like them.
    typed = any(_TWO_WAYS.fullmatch(cell) for row in rows for cell in row if isinstance(cell, str))
    convert = _beyond_doubt if typed else as_text
    columns = [pa.array(map(convert, cells), pa.string()) for cells in zip(*rows, strict=True)]
    return Extract(columns, notes, tuple(sizes), None if typed else ".", hidden=passed_over)


def _open(data: bytes) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError as error:
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(
                "The workbook is protected by a password: save a copy without one."
            ) from None
        # The reader is stricter than Excel about a zip's bookkeeping, such as its times.
        return CalamineWorkbook.from_filelike(io.BytesIO(repacked(data)))


def _beyond_doubt(cell: object) -> str | None:
    text = as_text(cell)
    return f"{text}0" if isinstance(cell, float) and _TWO_WAYS.fullmatch(text or "") else text
