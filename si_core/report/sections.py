"""The report's sections, in a paper's order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from si_core.errors import wording_of
from si_core.notes import SYNTHETIC, fact_of
from si_core.project.report_numbers import ReportNumbers
from si_core.report.aim_blocks import aim_blocks, aim_supplement
from si_core.report.blocks import Block, Heading, Paragraph, Plot, TableBlock
from si_core.report.check_blocks import check_supplement, verdict_blocks
from si_core.report.effect_blocks import effect_supplement, moderator_blocks
from si_core.report.flow_blocks import flow_blocks, words_of
from si_core.report.manuscript import Manuscript
from si_core.report.method_blocks import log_blocks, method_blocks, settings_blocks
from si_core.report.note_blocks import note_blocks
from si_core.report.text import references
from si_core.report.text.words import Words
from si_core.report.trial_blocks import (
    report_title,
    trial_blocks,
    trial_supplement,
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
        *log_blocks(report),  # before the checks, which a page lacks, so that its number holds
        *check_supplement(report),
        *note_blocks(report),
        *settings_blocks(report),
    ]
    main += _references([*main, *supplement])
    wording = wording_of if with_advice else fact_of
    words = words_of(report.trial)
    return Manuscript(
        report_title(report),
        datetime.now(UTC),
        [_with_labels(_worded(block, wording), words) for block in main],
        [_worded(block, wording) for block in supplement],
    )


def _worded(block: Block, wording: Callable[[str], str]) -> Block:
    if isinstance(block, Paragraph):
        return replace(block, text=wording(block.text), warning=wording(block.warning))
    return block


def _with_labels(block: Block, words: Words) -> Block:
    """A caution names columns as the file does, and a reader of the main text has not seen it."""
    if isinstance(block, Paragraph) and block.kind == "caution":
        return replace(block, text=words.with_labels(block.text))
    return block


def _synthetic(report: ReportNumbers) -> Iterator[Block]:
    if report.trial.settings.synthetic:
        yield Paragraph(SYNTHETIC, "caution")


def _references(blocks: Sequence[Block]) -> Iterator[Block]:
    texts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            texts.append(block.text)
        elif isinstance(block, TableBlock):
            texts += [block.caption, block.note]
        elif isinstance(block, Plot):
            texts.append(block.caption)
    works = references.cited_in(" ".join(texts))
    if works:
        yield Heading("References")
    for work in works:
        yield Paragraph(work.entry, "reference")
