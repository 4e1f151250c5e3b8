"""The report as a file: one HTML page that needs no network, or its text and tables as Word."""

import io
import json
import re
from functools import cache
from typing import Any

from si_core.project.log import Result
from si_core.project.project import Project
from si_core.project.report_numbers import ReportNumbers, gather
from si_core.report.blocks import Heading, Paragraph, Plot
from si_core.report.figures.style import CONFIG
from si_core.report.sections import blocks_of
from si_core.report.tables import TABLE_STYLE, TextTable

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def html_of(subject: Project | Result, **files: str) -> str:
    return as_html(gather(subject, **files))


def word_of(subject: Project | Result, **files: str) -> bytes:
    return as_word(gather(subject, **files))


def as_html(report: ReportNumbers) -> str:
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    blocks = blocks_of(report)
    figures = [block.figure for block in blocks if isinstance(block, Plot)]
    return _template().render(
        blocks=[(type(block).__name__, block) for block in blocks],
        plots=json.loads(to_json_plotly(figures)),
        config=CONFIG | {"responsive": False},
        plotly=get_plotlyjs() if figures else "",
        table_style=TABLE_STYLE,
    )


@cache
def _template() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("si_core.report", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html")


def as_word(report: ReportNumbers) -> bytes:
    import docx
    from docx.shared import Inches, Pt

    document, buffer = docx.Document(), io.BytesIO()
    document.core_properties.author, document.core_properties.comments = "MRT Explorer", ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    for block in blocks_of(report):
        if isinstance(block, Heading):
            document.add_heading(_plain(block.text), block.level - 1)
        elif isinstance(block, Paragraph):
            warning = f" Warning: {block.warning}" * bool(block.warning)
            text = "Warning: " * (block.kind == "caution") + block.text + warning
            run = document.add_paragraph().add_run(_plain(text))
            run.font.size = Pt(9) if block.kind in ("small", "code") else None
            run.font.name = "Consolas" if block.kind == "code" else None
        elif isinstance(block, TextTable):
            _add_table(document, block)
    document.save(buffer)
    return buffer.getvalue()


def _add_table(document: Any, content: TextTable) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    table = document.add_table(0, len(content.header), "Table Grid")

    page, shares = document.sections[0], _shares(content)
    for column, share in zip(table.columns, shares, strict=True):
        column.width = round(share * (page.page_width - page.left_margin - page.right_margin))

    def add_row(values: Any, bold: bool = False) -> None:
        cells = table.add_row().cells
        if len(values) < len(cells):
            cells[0].merge(cells[-1])
        for at, value in enumerate(values):
            paragraph = cells[at].paragraphs[0]
            paragraph.paragraph_format.keep_with_next = bold
            paragraph.paragraph_format.keep_together = True
            run = paragraph.add_run(_plain(str(value)))
            run.bold, run.font.size = bold, Pt(9)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if at in content.right else None

    add_row(content.header, True)
    for title, rows in content.groups:
        if title:
            add_row([title], True)
        for row in rows:
            add_row(row)
    document.add_paragraph()


def _shares(content: TextTable) -> list[float]:
    """Of the page's width. A heading may wrap between words, and a number should not wrap."""
    rows = [row for _, own in content.groups for row in own if len(row) == len(content.header)]
    needs = [
        3 + min(30, max([*map(len, title.split()), *(len(str(row[at])) for row in rows), 1]))
        for at, title in enumerate(content.header)
    ]
    return [need / sum(needs) for need in needs]


def _plain(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
