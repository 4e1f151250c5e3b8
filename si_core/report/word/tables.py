"""A table as journals rule it, with a header that repeats on every page."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.table import Table

from si_core.report.tables import TextTable
from si_core.report.word.markup import element, storable
from si_core.report.word.styles import TABLE_POINTS, TEXT_WIDTH
from si_core.report.word.widths import CELL_PADDING, fitted

_MOST_ROWS_ON_ONE_PAGE = 14  # a longer table may run over a page's end
_INDENT = Pt(6)


class _RowKind(NamedTuple):
    header: bool = False
    title: bool = False  # of a group of rows, across the whole table
    indented: bool = False
    keep_with_next: bool = True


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
    writer.add(content.header, _RowKind(header=True))
    n_rows = sum(len(rows) for _, rows in content.groups)
    written = 0
    for title, rows in content.groups:
        if title:
            writer.add([title], _RowKind(title=True))
        for row in rows:
            written += 1
            stays = n_rows <= _MOST_ROWS_ON_ONE_PAGE or written == 1 or written >= n_rows - 1
            writer.add(row, _RowKind(indented=bool(title), keep_with_next=stays))


class _RowWriter:
    """Each kind of row is laid out once and then copied, which is many times quicker."""

    def __init__(self, table: Table, style_id: str, points: float, right: Sequence[int]) -> None:
        self._table = table
        self._style_id = style_id
        self._points = points
        self._right = right
        self._blanks: dict[_RowKind, Any] = {}

    def add(self, values: Sequence[object], kind: _RowKind) -> None:
        if kind not in self._blanks:
            self._blanks[kind] = self._blank_row(kind)
        row = deepcopy(self._blanks[kind])
        for text, value in zip(row.iter(qn("w:t")), values, strict=False):
            text.text = storable(str(value))
        self._table._tbl.append(row)

    def _blank_row(self, kind: _RowKind) -> Any:
        row = self._table.add_row()
        properties = row._tr.get_or_add_trPr()
        properties.append(element("cantSplit"))
        if kind.header:
            properties.append(element("tblHeader"))
        cells = row.cells
        if kind.title:
            cells = (cells[0].merge(cells[-1]),)
        for at, cell in enumerate(cells):
            self._lay_out(cell, at, kind)
        self._table._tbl.remove(row._tr)
        return row._tr

    def _lay_out(self, cell: Any, at: int, kind: _RowKind) -> None:
        if kind.header:
            cell._tc.get_or_add_tcPr().append(element("tcBorders", _line("bottom", 4)))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        paragraph = cell.paragraphs[0]
        layout = paragraph.paragraph_format
        layout.element.style = self._style_id  # by name, it would be searched for in every cell
        if kind.keep_with_next:
            layout.keep_with_next = True
        if kind.indented and at == 0:
            layout.left_indent = _INDENT
        if at in self._right and not kind.title:
            layout.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        run = paragraph.add_run()
        run.element.append(element("t"))
        if kind.header or kind.title:
            run.bold = True
        if self._points != TABLE_POINTS:
            run.font.size = Pt(self._points)


def _rule_and_pad(table: Table) -> None:
    """A rule above and below. Word's schema fixes where each property stands among the others."""
    properties = table._tbl.tblPr
    borders = element("tblBorders", _line("top", 8), _line("bottom", 8))
    properties.insert_element_before(borders, "w:tblLayout")
    padding = [element(side, w=Pt(CELL_PADDING).twips, type="dxa") for side in ("left", "right")]
    properties.insert_element_before(element("tblCellMar", *padding), "w:tblLook")


def _line(side: str, eighths_of_a_point: int) -> Any:
    return element(side, val="single", sz=eighths_of_a_point, space=0, color="000000")
