"""The report's sections, in a paper's order."""

import re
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
from si_core.report.method_blocks import (
    log_blocks,
    method_blocks,
    reproducing_blocks,
    settings_blocks,
)
from si_core.report.note_blocks import note_blocks
from si_core.report.text import references
from si_core.report.text.words import Words
from si_core.report.trial_blocks import (
    report_title,
    trial_blocks,
    trial_supplement,
)

_QUOTED = re.compile(r"(?<!\w)'([^']+)'(?!\w)")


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
        *log_blocks(report),
        *settings_blocks(report),
        *check_supplement(report),  # after the other tables, whose numbers must hold on a page too
        *note_blocks(report),
        *reproducing_blocks(report),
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
        return replace(block, text=words.with_labels(_in_prose(block.text, words)))
    return block


def _in_prose(text: str, words: Words) -> str:
    """A note quotes values as code does. An arm goes by its name, and the rest get true quotes."""
    panel = words.trial.panel
    arms = () if panel is None or panel.arms is None else panel.arms.names

    def worded(found: re.Match[str]) -> str:
        return words.arm(found[1]) if found[1] in arms else f"“{found[1]}”"

    return _QUOTED.sub(worded, text)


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
