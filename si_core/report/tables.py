"""Tables of text, for the pages and the report alike."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.methods import METHODS
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval
from si_core.report import columns
from si_core.report.text.sentences import rows_by_term
from si_core.report.text.words import Words, capital

TABLE_STYLE = """
.mrt-table {border-collapse: collapse; width: 100%; font-size: .875em;
  font-variant-numeric: tabular-nums}
.mrt-table th, .mrt-table td {padding: .15rem .5rem; text-align: left; vertical-align: top;
  overflow-wrap: break-word}
.mrt-table thead th {border-bottom: 2px solid #8a8f9877; vertical-align: bottom}
.mrt-table tbody {border-bottom: 1px solid #8a8f9844; break-inside: avoid}
.mrt-table tbody th {padding-top: .4rem; font-weight: 600; overflow-wrap: anywhere}
.mrt-table .mrt-number {text-align: right}
.mrt-table td.mrt-number {min-width: 3em}
@media (min-width: 1000px) {
  .mrt-table td.mrt-number:not(.mrt-remark) {white-space: nowrap}
}
"""
_LONGEST_NUMBER = 30  # characters; a longer cell holds a remark, which may wrap

Cells = Sequence[object]


@dataclass(frozen=True)
class TextTable:
    """Every cell is text. The rows come in groups, which may have a heading."""

    header: Sequence[str]
    groups: Sequence[tuple[str, Sequence[Cells]]]
    right: Sequence[int] = ()  # the columns that hold numbers

    @classmethod
    def of(
        cls, header: Sequence[str], rows: Iterable[Cells], right: Sequence[int] = ()
    ) -> "TextTable":
        return cls(header, [("", [row]) for row in rows], right)

    def html(self) -> str:
        def look(column: int, text: str) -> str:
            if column not in self.right:
                return ""
            if len(text) > _LONGEST_NUMBER:
                return ' class="mrt-number mrt-remark"'
            return ' class="mrt-number"'

        def line(tag: str, cells: Cells) -> str:
            inner = (
                f"<{tag}{look(at, str(cell))}>{html.escape(str(cell))}</{tag}>"
                for at, cell in enumerate(cells)
            )
            return f"<tr>{''.join(inner)}</tr>"

        parts = [f'<table class="mrt-table"><thead>{line("th", self.header)}</thead>']
        for title, rows in self.groups:
            parts.append("<tbody>")
            if title:
                span = len(self.header)
                parts.append(f'<tr><th colspan="{span}">{html.escape(title)}</th></tr>')
            parts += [line("td", row) for row in rows]
            parts.append("</tbody>")
        return "".join([*parts, "</table>"])


def results_table(result: Analysis, words: Words, truth: Any = None) -> TextTable:
    """Each term that any method selected, in its own units. `truth` is keyed by method and term."""
    rows = [row for own in rows_by_term(result).values() for row in own]
    steps = [words.step(row.term)[0] for row in rows]
    header = columns.effect_header(words, result.settings.level, slopes=True)
    lines = columns.effect_cells(words, rows, steps)
    if _has_corrections(result):
        header.append("Plain estimate")
        plain = columns.beside(words, rows, [row.refit for row in rows], steps)
        lines = [[*line, cell] for line, cell in zip(lines, plain, strict=True)]
    if truth:
        header.append("Truth")
        true_values = [truth[row.method, row.term] for row in rows]
        true_cells = columns.beside(words, rows, true_values, steps)
        lines = [[*line, cell] for line, cell in zip(lines, true_cells, strict=True)]
    numeric = range(1, len(header) + 1)

    if len(result.methods) == 1 and METHODS[result.methods[0]].valid:
        labelled = [
            [words.stepped(row.term) + _against(result, words, row), *line]
            for row, line in zip(rows, lines, strict=True)
        ]
        return TextTable.of(["Moderator", *header], labelled, numeric)
    sections: dict[str, list[Cells]] = {}
    for row, line in zip(rows, lines, strict=True):
        label = METHODS[row.method].label + _against(result, words, row)
        sections.setdefault(row.term, []).append([label, *line])
    titled = [(words.stepped(term), own) for term, own in sections.items()]
    return TextTable(["Moderator and method", *header], titled, numeric)


def plain_estimate_note(result: Analysis) -> str:
    """Why `results_table` has two estimates of a term; "" if it has one."""
    if not _has_corrections(result):
        return ""
    return (
        "The plain estimate is the ordinary fit of the same model; an estimate that is corrected "
        "for the selection can lie far from it, or on the other side of no change, where a term "
        "was only just selected or the added noise brought it in."
    )


def _has_corrections(result: Analysis) -> bool:
    return any(
        row.has_interval and not math.isclose(row.estimate, row.refit) for row in result.rows
    )


def _against(result: Analysis, words: Words, row: Interval) -> str:
    """What a category's level is compared with, which depends on its method's other terms."""
    if row.term not in words.terms or words.terms[row.term].factors[0].level is None:
        return ""
    model = [other.term for other in result.rows if other.method == row.method]
    rest = words.against(row.term, model)
    return f", against {rest}" if rest else ""


def groups_table(
    answers: Sequence[Subgroups], words: Words, level: float, observed: bool = False
) -> TextTable:
    """All of them effects, or all differences. `observed` adds the uncorrected estimates."""
    effects = [effect for answer in answers for effect in answer.effects]
    cells = columns.effect_cells(words, effects)
    titles = columns.effect_header(words, level, slopes=answers[0].against is not None)
    if answers[0].question.together:
        titles[-1] = "Adjusted p"
    if observed:
        titles.append("Observed")
        cells = _with_observed(words, effects, cells)

    remaining = iter(cells)
    sections = []
    for answer in answers:
        lines = []
        for group in answer.groups:
            line = [words.group(group.cells), f"{group.n_rows:,} ({group.n_participants:,})"]
            if words.yes_no:
                line.append(" / ".join(_rate(mean) for mean in reversed(group.means)))
            lines.append([*line, *next(remaining)])
        sections.append((variables_title(words, answer), lines))

    header = ["Group", "Rows (people)"]
    if words.yes_no:
        header.append("Treated / untreated")
    header += titles
    return TextTable(header, sections, right=range(1, len(header)))


def _rate(mean: float) -> str:
    return "–" if math.isnan(mean) else f"{mean:.0%}"


def _with_observed(
    words: Words, effects: Sequence[Effect], cells: Sequence[list[str]]
) -> list[list[str]]:
    plain = columns.beside(words, effects, [effect.observed for effect in effects])
    return [[*row, cell] for row, cell in zip(cells, plain, strict=True)]


def variables_title(words: Words, answer: Subgroups) -> str:
    title = capital(" and ".join(words.with_unit(name) for name in answer.variables))
    if answer.against is None:
        return title
    return f"{title}, each against {words.group(answer.against.cells)}"


def curve_table(curve: Curve, words: Words, level: float, observed: bool = False) -> TextTable:
    """It has no p-values, since its points are no separate hypotheses."""
    quantity, interval, *percent, _ = columns.effect_header(words, level)
    kind = "Simultaneous" if curve.question.together else "Pointwise"
    header = [capital(words.with_unit(curve.variable)), quantity, f"{kind} {interval}", *percent]
    cells = [row[:-1] for row in columns.effect_cells(words, curve.effects)]
    if observed:
        header.append("Observed")
        cells = _with_observed(words, curve.effects, cells)
    values = columns.exact(curve.values)
    rows = [[value, *row] for value, row in zip(values, cells, strict=True)]
    return TextTable.of(header, rows, right=range(1, len(header)))
