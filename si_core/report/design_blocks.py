"""Arms side by side and later decision points, for the Planned page and the report alike."""

from collections.abc import Iterator
from dataclasses import replace

from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.notes import SYNTHETIC, Caution
from si_core.report.blocks import Block, Paragraph, Plot, said
from si_core.report.figures.effects import arms_figure, later_figure
from si_core.report.tables import TextTable, interval_cells, narrowest
from si_core.report.text import designs, numbers
from si_core.report.text.words import Words, capital
from si_core.trial.wording import plain_words


def alongside_blocks(answer: OverallEffects, words: Words, level: float) -> Iterator[Block]:
    if answer.by == "arm":
        words = replace(words, any_arm=True)
        yield from map(said, designs.arms_findings(words, answer, level))
        first, plot = "Arm", Plot(arms_figure(answer, words), designs.SHARED_CONTROL)
    else:
        words = replace(words, one_outcome=True)
        yield said(designs.later_finding(words, answer))
        first, plot = "Decision point", Plot(later_figure(answer, words), designs.ONE_TREATMENT)
    notes = [note for note in answer.notes if note != SYNTHETIC]
    yield from (Paragraph(plain_words(n), "caution") for n in notes if isinstance(n, Caution))
    yield plot
    width = narrowest(line.effect for line in answer.rows)
    rows = [
        [
            capital(designs.line_label(words, line)),
            f"{line.n_rows:,} ({line.n_participants:,})",
            *interval_cells(words, line.effect, width=width),
        ]
        for line in answer.rows
    ]
    header = [first, "Rows (people)", words.effect_title, f"{numbers.percent(level)} interval", "p"]
    yield TextTable.of(header, rows, right=(1, 2, 3, 4))
    yield from (Paragraph(note, "small") for note in notes if not isinstance(note, Caution))
