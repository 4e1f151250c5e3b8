"""The report as a file: one HTML page that needs no network, the same as Word, or its parts."""

import json
from functools import cache
from typing import Any

from si_core.project.log import Result
from si_core.project.project import Project
from si_core.project.report_numbers import ReportNumbers, gather
from si_core.report.blocks import Plot
from si_core.report.exports import tables_of, workbook
from si_core.report.figures.painting import paint
from si_core.report.figures.style import CONFIG
from si_core.report.sections import manuscript_of
from si_core.report.tables import TABLE_STYLE


def html_of(subject: Project | Result, **files: Any) -> str:
    return as_html(gather(subject, **files))


def word_of(subject: Project | Result, **files: Any) -> bytes:
    return as_word(gather(subject, **files))


def workbook_of(subject: Project | Result) -> bytes:
    return workbook(tables_of(gather(subject)))


def figures_of(project: Project, backend: str) -> dict[str, Any]:
    drawings = manuscript_of(gather(project)).figures
    return {label.file_stem: paint(drawing, backend) for label, drawing in drawings.items()}


def as_html(report: ReportNumbers) -> str:
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    manuscript = manuscript_of(report)
    figures = [block.plotly for block, _ in manuscript.labelled if isinstance(block, Plot)]
    return _template().render(
        manuscript=manuscript,
        blocks=[(type(block).__name__, block, label) for block, label in manuscript.labelled],
        plots=json.loads(to_json_plotly(figures)),
        config=CONFIG | {"responsive": False},
        plotly=get_plotlyjs() if figures else "",
        table_style=TABLE_STYLE,
    )


def as_word(report: ReportNumbers) -> bytes:
    from si_core.report.word.writer import word_file

    return word_file(manuscript_of(report))


@cache
def _template() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("si_core.report", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html")
