"""Tables as HTML, for the pages and the report alike."""

import html
from collections.abc import Iterable, Sequence

from si_core.analysis.methods import METHODS
from si_core.analysis.result import Analysis
from si_core.inference.intervals import OK
from si_core.report.text import numbers
from si_core.report.text.sentences import rows_by_term
from si_core.report.text.words import Words

TABLE_STYLE = """
.mrt-table {border-collapse: collapse; width: 100%; font-size: .875em;
  font-variant-numeric: tabular-nums}
.mrt-table th, .mrt-table td {padding: .15rem .5rem; text-align: left; vertical-align: top;
  overflow-wrap: break-word}
.mrt-table thead th {border-bottom: 2px solid #8a8f9877; vertical-align: bottom}
.mrt-table tbody {border-bottom: 1px solid #8a8f9844; break-inside: avoid}
.mrt-table tbody th {padding-top: .4rem; font-weight: 600; overflow-wrap: anywhere}
.mrt-table .mrt-number {text-align: right}
.mrt-table td.mrt-number {white-space: nowrap}
"""

Cells = Sequence[object]


def html_table(header: Sequence[str], rows: Iterable[Cells], right: Iterable[int] = ()) -> str:
    """Every cell is text. `right` lists the columns that hold numbers."""
    return grouped_table(header, (("", [row]) for row in rows), right)


def grouped_table(
    header: Sequence[str], groups: Iterable[tuple[str, Iterable[Cells]]], right: Iterable[int]
) -> str:
    """The same, with the rows in groups that may have a heading."""
    classes = dict.fromkeys(right, ' class="mrt-number"')

    def line(tag: str, cells: Cells) -> str:
        inner = (
            f"<{tag}{classes.get(at, '')}>{html.escape(str(cell))}</{tag}>"
            for at, cell in enumerate(cells)
        )
        return f"<tr>{''.join(inner)}</tr>"

    parts = [f'<table class="mrt-table"><thead>{line("th", header)}</thead>']
    for title, rows in groups:
        heading = f'<tr><th colspan="{len(header)}">{html.escape(title)}</th></tr>' * bool(title)
        parts += ["<tbody>", heading, *(line("td", row) for row in rows), "</tbody>"]
    return "".join([*parts, "</table>"])


def results_table(result: Analysis, words: Words) -> str:
    """Each term that any method selected, in its own units."""
    groups = []
    for name, rows in rows_by_term(result).items():
        step, per = words.step(name)
        width = step * min(
            (row.upper - row.lower for row in rows if row.lower < row.upper), default=0
        )
        lines = []
        for row in rows:
            values = (step * row.estimate, step * row.lower, step * row.upper)
            size, low, high = numbers.interval(*values, ratio=words.ratio, width=width)
            method = METHODS[row.method].label + f" ⚠ {row.status}" * (row.status != OK)
            limits = f"{low} to {high}" if row.lower < row.upper else "–"
            lines.append([method, size, limits, numbers.p_value(row.p_value)])
        groups.append((words.label(name) + f", per {per}" * (per != "level"), lines))
    level = numbers.percent(result.settings.level)
    header = [
        "Moderator and method",
        "Ratio" if words.ratio else "Change",
        f"{level} interval",
        "p",
    ]
    return grouped_table(header, groups, right=(1, 2, 3))
