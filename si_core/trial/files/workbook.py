"""Excel and OpenDocument workbooks."""

import io
import re

import pyarrow as pa

from si_core.settings.trial import Reading
from si_core.trial.files.extract import Extract, choose_sheet
from si_core.trial.files.frames import as_text
from si_core.trial.limits import check_shape

_TWO_WAYS = re.compile(r"\s*-?[1-9]\d{0,2}[.,]\d{3}\s*")


def read(data: bytes, reading: Reading) -> Extract:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    sizes = {name: sheet.height * sheet.width for name, sheet in sheets.items()}
    name, notes = choose_sheet(sizes, reading.sheet, "sheet")
    check_shape(*(last + 1 for last in sheets[name].end or (0, 0)))
    rows = sheets[name].to_python(skip_empty_area=False)  # so that rows keep their numbers
    # Numbers typed as text may use either mark. The sheet's own must then not look like them.
    typed = any(_TWO_WAYS.fullmatch(cell) for row in rows for cell in row if isinstance(cell, str))
    convert = _beyond_doubt if typed else as_text
    columns = [pa.array(map(convert, cells), pa.string()) for cells in zip(*rows, strict=True)]
    return Extract(columns, notes, tuple(names), decimal=None if typed else ".")


def _beyond_doubt(cell: object) -> str | None:
    text = as_text(cell)
    return f"{text}0" if isinstance(cell, float) and _TWO_WAYS.fullmatch(text or "") else text
