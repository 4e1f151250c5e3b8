"""Tables as files. A name that looks like a spreadsheet formula stays text."""

import io
from collections.abc import Mapping

import pandas as pd

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def table_csv(table: pd.DataFrame) -> str:
    """CSV has no types, so such a name gets the apostrophe that spreadsheets read as "text"."""

    def guarded(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_MARKS) else value

    words = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = table.assign(**{name: table[name].map(guarded) for name in words})
    return safe.rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An xlsx file, made in memory."""
    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in sheets.items():
            sheet = writer.book.add_worksheet(name)
            # Even with formulas off, "{=...}" would be written as one.
            sheet.add_write_handler(
                str, lambda to, *cell: to.write_string(*cell) if cell[2] else None
            )
            table.to_excel(writer, sheet_name=name, index=False)
            sheet.autofit()
    return buffer.getvalue()
