"""Tables as HTML, for the pages and the report alike."""

import html
from collections.abc import Iterable, Sequence

from si_core.analysis.result import Analysis
from si_core.inference.intervals import OK
from si_core.report import numbers
from si_core.report.sentences import rows_by_term
from si_core.report.style import LOOKS
from si_core.report.words import Words

TABLE_STYLE = """
.mrt-table {border-collapse: collapse; width: 100%; font-size: .875rem;
  font-variant-numeric: tabular-nums}
.mrt-table th, .mrt-table td {padding: .25rem .5rem; text-align: left; vertical-align: top;
  overflow-wrap: break-word}
.mrt-table td:first-child {overflow-wrap: anywhere; min-width: 4em}
.mrt-table thead th {border-bottom: 2px solid #8a8f9877}
.mrt-table tr.mrt-first td {border-top: 1px solid #8a8f9844}
.mrt-table .mrt-number {text-align: right; white-space: nowrap}
"""


def html_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], right: Iterable[int] = ()
) -> str:
    """Every cell is text. A row whose first cell is blank continues the one above."""
    classes = dict.fromkeys(right, ' class="mrt-number"')

    def line(tag: str, cells: Sequence[object]) -> str:
        inner = (
            f"<{tag}{classes.get(at, '')}>{html.escape(str(cell))}</{tag}>"
            for at, cell in enumerate(cells)
        )
        opening = '<tr class="mrt-first">' if cells[0] else "<tr>"
        return f"{opening}{''.join(inner)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f'<table class="mrt-table"><thead>{line("th", header)}</thead><tbody>{body}</tbody></table>'
    )


def results_table(result: Analysis, words: Words) -> str:
    """Each term that any method selected, in its own units."""
    lines = []
    for name, rows in rows_by_term(result).items():
        widths = [row.upper - row.lower for row in rows if row.lower < row.upper]
        step, per = words.step(name)
        head = [words.label(name), per]
        for row in rows:
            values = (step * row.estimate, step * row.lower, step * row.upper)
            size, low, high = numbers.interval(
                *values, ratio=words.ratio, width=step * min(widths, default=0)
            )
            limits = f"{low} to {high}" if row.lower == row.lower else "–"
            status = "" if row.status == OK else row.status
            lines.append(
                [*head, LOOKS[row.method].name, size, limits, numbers.p_value(row.p_value), status]
            )
            head = ["", ""]
    level = numbers.percent(result.settings.level)
    change = "Ratio" if words.ratio else "Change"
    header = ["Moderator", "Per", "Method", change, f"{level} interval", "p", "Note"]
    return html_table(header, lines, right=(3, 4, 5))
