"""The report's sections, in a paper's order."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from si_core.analysis.answers.questions import general_notes
from si_core.notes import SYNTHETIC, Caution, fact_of
from si_core.project.report_numbers import ReportNumbers
from si_core.report.aim_blocks import aim_blocks, aim_supplement, shared_cautions
from si_core.report.blocks import Block, Heading, Paragraph, Plot, Table
from si_core.report.check_blocks import check_supplement, verdict_blocks
from si_core.report.effect_blocks import effect_supplement, moderator_blocks
from si_core.report.manuscript import Manuscript
from si_core.report.method_blocks import log_blocks, method_blocks, standing_in
from si_core.report.text import planned, references, sentences
from si_core.report.text.words import Words
from si_core.report.trial_blocks import (
    flow_blocks,
    report_title,
    trial_blocks,
    trial_supplement,
    variables_used,
)
from si_core.trial.audit.findings import AboutColumn
from si_core.trial.wording import plain_words

Blocks = Iterator[Block]


def manuscript_of(report: ReportNumbers) -> Manuscript:
    main = [block for section in _MAIN for block in section(report)]
    supplement: list[Block] = [Heading("Supplement", 1)]
    supplement += [block for section in _SUPPLEMENT for block in section(report)]
    main += _references([*main, *supplement])
    return Manuscript(
        report_title(report),
        datetime.now(UTC),
        [_without_advice(block) for block in main],
        [_without_advice(block) for block in supplement],
    )


def _without_advice(block: Block) -> Block:
    if isinstance(block, Paragraph):
        return replace(block, text=fact_of(block.text), warning=fact_of(block.warning))
    return block


def _synthetic(report: ReportNumbers) -> Blocks:
    if report.trial.settings.synthetic:
        yield Paragraph(SYNTHETIC, "caution")


def _references(blocks: list[Block]) -> Blocks:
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


def _cautions(report: ReportNumbers, result: Any) -> Blocks:
    given_above = shared_cautions(report)
    own = [note for note in sentences.cautions(result) if note not in given_above]
    notes = (standing_in(report, result), *own)
    return (Paragraph(note, "caution") for note in notes if isinstance(note, Caution))


def _moderators(report: ReportNumbers) -> Blocks:
    part = report.searched
    if part is None:
        return
    result, words = part.result, Words.of(part.result)
    confirmed = result.confirmed is not None
    yield Heading("Confirmed moderators" if confirmed else "Moderators found in the data")
    yield from _cautions(report, result)
    yield from moderator_blocks(report)
    aims = [part.result for part in report.aims if not part.aim.sensitivity_of]
    yield from map(Paragraph, planned.reconciled(aims, result, words))


def _notes(report: ReportNumbers) -> Blocks:
    """What has not been said above. Those on columns that no analysis uses come last."""
    results = report.results
    shown = {SYNTHETIC, *(note for result in results for note in sentences.cautions(result))}
    notes = dict.fromkeys(n for one in results for n in (*one.trial.notes, *general_notes(one)))
    used = {name for result in results for name in variables_used(result)}
    unused = tuple(f"{name} " for name in {*report.trial.columns, *report.trial.refused} - used)
    rest = [n for n in notes if plain_words(n) not in shown and " rows are used, from " not in n]
    yield Heading("Notes on the data")
    for note in sorted(rest, key=lambda n: isinstance(n, AboutColumn) or n.startswith(unused)):
        yield Paragraph(note, "small")


_MAIN = (
    _synthetic,
    flow_blocks,
    trial_blocks,
    aim_blocks,
    # The search
    _moderators,
    # Its checks
    verdict_blocks,
    # How it was done
    method_blocks,
)
_SUPPLEMENT = (
    # The aims
    trial_supplement,
    aim_supplement,
    # The search
    effect_supplement,
    # Its checks
    check_supplement,
    # How it was done
    log_blocks,
    _notes,
)
