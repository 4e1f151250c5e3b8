"""The report's sections, in a paper's order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from si_core.analysis.answers.questions import general_notes
from si_core.errors import wording_of
from si_core.notes import SYNTHETIC, Note, NoteKind, fact_of
from si_core.project.report_numbers import ReportNumbers
from si_core.report.aim_blocks import aim_blocks, aim_supplement
from si_core.report.blocks import Block, Heading, Paragraph, Plot, Table
from si_core.report.check_blocks import check_supplement, verdict_blocks
from si_core.report.effect_blocks import effect_supplement, moderator_blocks
from si_core.report.manuscript import Manuscript
from si_core.report.method_blocks import log_blocks, method_blocks
from si_core.report.text import references, sentences
from si_core.report.trial_blocks import (
    flow_blocks,
    report_title,
    trial_blocks,
    trial_supplement,
    variables_used,
)


def manuscript_of(report: ReportNumbers, with_advice: bool = False) -> Manuscript:
    """A manuscript states facts. Only a page adds what to do about a warning."""
    main = [
        *_synthetic(report),
        *flow_blocks(report),
        *trial_blocks(report),
        *aim_blocks(report),
        *moderator_blocks(report),
        *verdict_blocks(report),
        *method_blocks(report),
    ]
    supplement = [
        Heading("Supplement", 1),
        *trial_supplement(report),
        *aim_supplement(report),
        *effect_supplement(report),
        *check_supplement(report),
        *log_blocks(report),
        *_notes(report),
    ]
    main += _references([*main, *supplement])
    wording = wording_of if with_advice else fact_of
    return Manuscript(
        report_title(report),
        datetime.now(UTC),
        [_worded(block, wording) for block in main],
        [_worded(block, wording) for block in supplement],
    )


def _worded(block: Block, wording: Callable[[str], str]) -> Block:
    if isinstance(block, Paragraph):
        return replace(block, text=wording(block.text), warning=wording(block.warning))
    return block


def _synthetic(report: ReportNumbers) -> Iterator[Block]:
    if report.trial.settings.synthetic:
        yield Paragraph(SYNTHETIC, "caution")


def _references(blocks: Sequence[Block]) -> Iterator[Block]:
    texts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            texts.append(block.text)
        elif isinstance(block, Table):
            texts += [block.caption, block.note]
        elif isinstance(block, Plot):
            texts.append(block.caption)
    works = references.cited_in(" ".join(texts))
    if works:
        yield Heading("References")
    for work in works:
        yield Paragraph(work.entry, "reference")


def _notes(report: ReportNumbers) -> Iterator[Block]:
    """What the main text has not said. Those on columns that no analysis uses come last."""
    said = {SYNTHETIC.fact}
    used: set[str] = set()
    notes: dict[str, Note] = {}
    for result in report.results:
        said.update(note.fact for note in sentences.cautions(result))
        used.update(variables_used(result))
        roles = result.trial.settings.roles
        used.update(roles.time_columns, roles.arm_columns, [roles.id, roles.outcome])
        for note in (*result.trial.notes, *general_notes(result)):
            if note.kind != NoteKind.ROWS_USED:  # the flow of rows has that
                notes.setdefault(note.fact, note)

    on_the_data, on_unused_columns = [], []
    for fact, note in notes.items():
        if fact in said:
            continue
        if note.columns and used.isdisjoint(note.columns):
            on_unused_columns.append(note)
        else:
            on_the_data.append(note)
    for heading, some in (
        ("Notes on the data", on_the_data),
        ("Notes on columns that no analysis uses", on_unused_columns),
    ):
        if some:
            yield Heading(heading)
            yield from (Paragraph(note, "small") for note in some)
