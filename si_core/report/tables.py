"""Tables of text, for the pages and the report alike."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.methods import METHODS
from si_core.analysis.planned.describe import ALL
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.inference.intervals import OK
from si_core.report.text import numbers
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
"""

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
        classes = dict.fromkeys(self.right, ' class="mrt-number"')

        def line(tag: str, cells: Cells) -> str:
            inner = (
                f"<{tag}{classes.get(at, '')}>{html.escape(str(cell))}</{tag}>"
                for at, cell in enumerate(cells)
            )
            return f"<tr>{''.join(inner)}</tr>"

        parts = [f'<table class="mrt-table"><thead>{line("th", self.header)}</thead>']
        for title, rows in self.groups:
            heading = f'<tr><th colspan="{len(self.header)}">{html.escape(title)}</th></tr>'
            body = heading * bool(title) + "".join(line("td", row) for row in rows)
            parts.append(f"<tbody>{body}</tbody>")
        return "".join([*parts, "</table>"])


def flag(status: str) -> str:
    return f"⚠ {status}" * (status != OK)


def interval_cells(words: Words, row: Any, step: float = 1.0, width: float = 0.0) -> list[str]:
    """The estimate, the interval with any status, and p."""
    size, low, high = words.digits((row.estimate, row.lower, row.upper), step, width)
    limits = f"{low} to {high}" if row.lower < row.upper else ""
    return [size, f"{limits} {flag(row.status)}".strip(), numbers.p_value(row.p_value)]


def narrowest(rows: Iterable[Any]) -> float:
    return min((row.upper - row.lower for row in rows if row.lower < row.upper), default=0)


def _interval(level: float) -> str:
    return f"{numbers.percent(level)} interval"


def results_table(result: Analysis, words: Words, truth: Any = None) -> TextTable:
    """Each term that any method selected, in its own units. `truth` is keyed by method and term."""
    groups = []
    for name, rows in rows_by_term(result).items():
        step, width = words.step(name)[0], narrowest(rows)
        lines = [
            [METHODS[row.method].label, *interval_cells(words, row, step, width)] for row in rows
        ]
        for line, row in zip(lines, rows if truth else (), strict=False):
            line.append(words.digits((truth[row[:2]], row.lower, row.upper), step, width)[0])
        groups.append((words.stepped(name), lines))
    header = ["Moderator and method", words.slope_title, _interval(result.settings.level), "p"]
    return TextTable(header + ["Truth"] * bool(truth), groups, right=(1, 2, 3, 4))


def planned_table(result: Planned, words: Words) -> TextTable:
    def line(label: str, effect: Any, step: float = 1.0) -> list[str]:
        size, limits, p = interval_cells(words, effect, step, effect.se)
        error = "–" if math.isnan(effect.se) else f"{words.factor * step * effect.se:.3g}"
        return [label, size, limits, error, numbers.number(effect.df, 1), p]

    (_, first), *slopes = result.rows
    effects = [line("Overall", result.overall)]
    effects += [line("Intercept: where every term is 0", first)] * bool(slopes)
    changes = [line(words.stepped(name), own, words.step(name)[0]) for name, own in slopes]
    groups = [(words.effect_title, effects), *[(words.slope_title, changes)] * bool(slopes)]
    error = "SE of the log" if words.ratio else "SE"
    header = ["", "Estimate", _interval(result.settings.level), error, "df", "p"]
    return TextTable(header, groups, right=(1, 2, 3, 4, 5))


def groups_table(
    answers: Sequence[Subgroups], words: Words, level: float, observed: bool = False
) -> TextTable:
    """All of them effects, or all differences. `observed` adds the uncorrected estimates."""
    sections = []
    for answer in answers:
        width, lines = narrowest(answer.effects), []
        for group, effect in zip(answer.groups, answer.effects, strict=True):
            line = [words.group(group.cells), f"{group.n_rows:,} ({group.n_participants:,})"]
            if words.yes_no:
                line.append(" / ".join(_rate(mean) for mean in reversed(group.means)))
            estimate, limits, p_value = interval_cells(words, effect, width=width)
            if effect.p_adjusted is not None:
                p_value = numbers.p_value(effect.p_adjusted)
            line += [estimate, limits, p_value]
            if observed:
                line.append(_observed_cell(words, effect, width))
            lines.append(line)
        sections.append((variables_title(words, answer), lines))

    header = ["Group", "Rows (people)"]
    if words.yes_no:
        header.append("Treated / untreated")
    header.append(words.effect_title if answers[0].against is None else words.slope_title)
    header.append(_interval(level))
    header.append("Adjusted p" if answers[0].question.together else "p")
    if observed:
        header.append("Observed")
    return TextTable(header, sections, right=range(1, len(header)))


def _rate(mean: float) -> str:
    return "–" if math.isnan(mean) else f"{mean:.0%}"


def _observed_cell(words: Words, effect: Effect, width: float) -> str:
    return words.digits((effect.observed, effect.lower, effect.upper), width=width)[0]


def variables_title(words: Words, answer: Subgroups) -> str:
    title = capital(" and ".join(words.column(name) for name in answer.variables))
    if answer.against is None:
        return title
    return f"{title}, each against {words.group(answer.against.cells)}"


def curve_table(curve: Curve, words: Words, level: float, observed: bool = False) -> TextTable:
    width, rows = narrowest(curve.effects), []
    for value, effect in zip(curve.values, curve.effects, strict=True):
        estimate, limits, _ = interval_cells(words, effect, width=width)
        row = [numbers.with_minus_sign(f"{value:,.12g}"), estimate, limits]
        if observed:
            row.append(_observed_cell(words, effect, width))
        rows.append(row)
    kind = "Simultaneous" if curve.question.together else "Pointwise"
    header = [
        capital(words.column(curve.variable)),
        words.effect_title,
        f"{kind} {_interval(level)}",
    ]
    if observed:
        header.append("Observed")
    return TextTable.of(header, rows, right=range(1, len(header)))


def _round(value: float) -> str:
    """To three digits, and a whole number as it is."""
    whole = math.isnan(value) or value == round(value)
    return numbers.number(value, 0 if whole else max(0, 2 - math.floor(math.log10(abs(value)))))


def variables_table(variables: pd.DataFrame, words: Words, names: Sequence[str]) -> TextTable:
    """The named variables, by whether they belong to a person or to a moment."""
    groups = []
    for unit in ("participant", "decision point"):
        own = variables[variables["variable"].isin(names) & (variables["unit"] == unit)]
        lines = []
        for name, group in groupby(own.itertuples(), lambda row: row.variable):
            rows = list(group)
            first = rows[0]
            if first.level:
                text = "; ".join(f"{row.level}: {row.n:,} ({row.share:.0%})" for row in rows)
            elif words.is_flag(name):
                text = f"yes: {round(first.mean * first.n):,} ({first.mean:.0%})"
            else:
                text = (
                    f"{_round(first.mean)} (SD {_round(first.sd)}), from {_round(first.min)} to "
                    f"{_round(first.max)}"
                )
            lines.append([words.column(name), text, f"{first.missing:,}"])
        groups += [(f"Over {unit}s", lines)] * bool(lines)
    return TextTable(["Variable", "Mean, or count", "Missing"], groups, right=(2,))


def outcome_table(outcome: pd.DataFrame, words: Words) -> TextTable:
    lines = []
    for period, group in groupby(outcome.itertuples(), lambda row: row.period):
        arms = {row.arm: row for row in group}
        first = next(iter(arms.values()))
        line = ["All" if period == ALL else f"{_round(first.start)} to {_round(first.end)}"]
        for row in map(arms.get, ("treated", "untreated")):
            if row is None:
                line += ["0", "–"]
            else:
                spread = f"{_round(row.mean)} ({_round(row.sd)})"
                line += [f"{row.n_rows:,}", f"{row.mean:.1%}" if words.yes_no else spread]
        lines.append(line)
    mean = f"{capital(words.outcome)}: {'rate' if words.yes_no else 'mean (SD)'}"
    header = [words.elapsed, "Treated rows", mean, "Untreated rows", mean]
    return TextTable.of(header, lines, right=(1, 2, 3, 4))
