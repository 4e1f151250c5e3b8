"""A table as journals rule it, with a header that repeats on every page."""

from collections.abc import Sequence
from typing import Any

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Pt
from docx.table import Table

from si_core.report.tables import TextTable
from si_core.report.word.markup import element, storable
from si_core.report.word.styles import TABLE_POINTS, TEXT_WIDTH
from si_core.report.word.widths import CELL_PADDING, fitted

_MOST_ROWS_ON_ONE_PAGE = 14  # a longer table may run over a page's end
_INDENT = Pt(6)


def add_table(document: Document, content: TextTable) -> None:
    """Its last row stays with the paragraph that follows, which is its note."""
    grouped = any(title for title, _ in content.groups)
    indent = _INDENT.pt if grouped else 0.0
    widths, points = fitted(content, TEXT_WIDTH.pt - indent, TABLE_POINTS)
    widths[0] += indent

    table = document.add_table(0, len(widths))
    table.autofit = False
    _rule_and_pad(table)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)

    writer = _RowWriter(table, document.styles["Table Text"].style_id, points, content.right)
    writer.add_header(content.header)
    n_rows = sum(len(rows) for _, rows in content.groups)
    written = 0
    for title, rows in content.groups:
        if title:
            writer.add_title(title)
        for row in rows:
            written += 1
            stays = n_rows <= _MOST_ROWS_ON_ONE_PAGE or written == 1 or written >= n_rows - 1
            writer.add_cells(row, indented=bool(title), keep_with_next=stays)


class _RowWriter:
    def __init__(self, table: Table, style_id: str, points: float, right: Sequence[int]) -> None:
        self._table = table
        self._style_id = style_id
        self._points = points
        self._right = right

    def add_header(self, headings: Sequence[str]) -> None:
        cells = self._new_row(element("tblHeader"))
        for at, (cell, heading) in enumerate(zip(cells, headings, strict=True)):
            self._write(cell, heading, at, bold=True).keep_with_next = True
            cell._tc.get_or_add_tcPr().append(element("tcBorders", _line("bottom", 4)))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM

    def add_title(self, title: str) -> None:
        cells = self._new_row()
        whole_row = cells[0].merge(cells[-1])
        self._write(whole_row, title, at=-1, bold=True).keep_with_next = True

    def add_cells(self, values: Sequence[object], indented: bool, keep_with_next: bool) -> None:
        for at, cell in enumerate(self._new_row()):
            layout = self._write(cell, str(values[at]) if at < len(values) else "", at)
            if keep_with_next:
                layout.keep_with_next = True
            if indented and at == 0:
                layout.left_indent = _INDENT

    def _new_row(self, *properties: Any) -> Sequence[Any]:
        row = self._table.add_row()
        row._tr.get_or_add_trPr().extend([element("cantSplit"), *properties])
        return row.cells

    def _write(self, cell: Any, text: str, at: int, bold: bool = False) -> Any:
        """Gives the paragraph's format."""
        paragraph = cell.paragraphs[0]
        layout = paragraph.paragraph_format
        layout.element.style = self._style_id  # by name, it would be searched for in every cell
        if at in self._right:
            layout.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        run = paragraph.add_run(storable(text))
        if bold:
            run.bold = True
        if self._points != TABLE_POINTS:
            run.font.size = Pt(self._points)
        return layout


def _rule_and_pad(table: Table) -> None:
    """A rule above and below. Word's schema fixes where each property stands among the others."""
    properties = table._tbl.tblPr
    borders = element("tblBorders", _line("top", 8), _line("bottom", 8))
    properties.insert_element_before(borders, "w:tblLayout")
    padding = [element(side, w=Pt(CELL_PADDING).twips, type="dxa") for side in ("left", "right")]
    properties.insert_element_before(element("tblCellMar", *padding), "w:tblLook")


def _line(side: str, eighths_of_a_point: int) -> Any:
    return element(side, val="single", sz=eighths_of_a_point, space=0, color="000000")
