"""Arms side by side and later decision points, for the Planned page and the report alike."""

from collections.abc import Iterator
from dataclasses import replace

from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.notes import SYNTHETIC, Caution
from si_core.report import columns
from si_core.report.blocks import Block, Paragraph, Plot, TableBlock, said
from si_core.report.figures.effects import arms_figure, later_figure
from si_core.report.tables import TextTable
from si_core.report.text import designs, numbers
from si_core.report.text.words import Words, capital


def arms_or_lags_blocks(
    answer: OverallEffects, words: Words, level: float, key: str = ""
) -> Iterator[Block]:
    """They follow the analysis's own overall effect, so its arm needs no further sentence."""
    intervals = f"with {numbers.percent(level)} intervals"
    if answer.by == "arm":
        other_arms = tuple(row for row in answer.rows if (row.label,) != words.trial.treated)
        words = replace(words, any_arm=True)
        findings = designs.arms_findings(words, replace(answer, rows=other_arms), level)
        figure = arms_figure(answer, words)
        caption = f"Each arm's effect on {words.measure} against {words.comparator}, {intervals}."
        first_column = "Arm"
        explanation = designs.SHARED_CONTROL
    else:
        words = replace(words, one_outcome=True)
        findings = [designs.later_finding(words, answer)]
        figure = later_figure(answer, words)
        caption = (
            f"The effect of {words.treatment} on {words.measure} at the same and later decision "
            f"points, {intervals}."
        )
        first_column = "Decision point"
        explanation = designs.ONE_TREATMENT

    for finding in findings:
        yield said(finding, see=(key,))
    for note in answer.notes:
        if isinstance(note, Caution):
            yield Paragraph(note.reworded(note.fact, argument=""), "caution")
    yield Plot(figure)
    table_note = f"{explanation} {columns.percent_note(words)}".rstrip()
    yield TableBlock(_table(answer, words, level, first_column), caption, table_note, key)
    for note in answer.notes:
        if not isinstance(note, Caution) and note != SYNTHETIC:
            yield Paragraph(note.reworded(note.fact, argument=""), "small")


def _table(answer: OverallEffects, words: Words, level: float, first_column: str) -> TextTable:
    header = [first_column, "Rows (people)", *columns.effect_header(words, level)]
    cells = columns.effect_cells(words, [row.effect for row in answer.rows])
    lines = []
    for row, effect_cells in zip(answer.rows, cells, strict=True):
        label = capital(designs.row_label(words, row))
        lines.append([label, f"{row.n_rows:,} ({row.n_participants:,})", *effect_cells])
    return TextTable.of(header, lines, right=range(1, len(header)))
