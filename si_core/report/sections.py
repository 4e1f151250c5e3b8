"""The report's sections, in a paper's order."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from si_core.analysis.answers.questions import general_notes
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.estimate import Planned
from si_core.notes import SYNTHETIC, Caution, counted, fact_of
from si_core.project.report_numbers import ReportNumbers
from si_core.report import tables
from si_core.report.answer_blocks import answer_blocks
from si_core.report.blocks import Block, Heading, Paragraph, Plot, Table, said
from si_core.report.check_blocks import check_supplement, verdict_blocks
from si_core.report.design_blocks import alongside_blocks
from si_core.report.effect_blocks import effect_supplement, moderator_blocks
from si_core.report.manuscript import Manuscript
from si_core.report.method_blocks import log_blocks, method_blocks, standing_in
from si_core.report.tables import TextTable
from si_core.report.text import effects, planned, references, sentences
from si_core.report.text.words import Words, capital
from si_core.report.units import words_for
from si_core.trial.audit.findings import AboutColumn
from si_core.trial.wording import plain_words

Blocks = Iterator[Block]


def manuscript_of(report: ReportNumbers) -> Manuscript:
    main = [block for section in _MAIN for block in section(report)]
    supplement: list[Block] = [Heading("Supplement", 1)]
    supplement += [block for section in _SUPPLEMENT for block in section(report)]
    main += _references([*main, *supplement])
    return Manuscript(
        _document_title(report),
        datetime.now(UTC),
        [_without_advice(block) for block in main],
        [_without_advice(block) for block in supplement],
    )


def _without_advice(block: Block) -> Block:
    if isinstance(block, Paragraph):
        return replace(block, text=fact_of(block.text), warning=fact_of(block.warning))
    return block


def _document_title(report: ReportNumbers) -> str:
    words = Words.of(report.results[0])
    return f"The effect of {words.treatment} on {words.outcome}: for whom, and when"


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


def _title(result: Any) -> str:
    return "the planned analysis" if isinstance(result, Planned) else "the search for moderators"


def _flow(report: ReportNumbers) -> Blocks:
    yield Heading("Participants and rows")
    trials = {result.trial.fingerprint: result.trial for result in report.results}
    for fingerprint, trial in trials.items():
        rows = [("Rows in the data", trial.n_rows + sum(count for _, count in trial.flow))]
        rows += [(f"Left out: {reason}", count) for reason, count in trial.flow]
        rows.append((f"Usable, from {counted(trial.n_participants, 'participant')}", trial.n_rows))
        for result in (r for r in report.results if r.trial.fingerprint == fingerprint):
            if lost := trial.n_rows - result.n_rows:
                why = "gaps in its moderators or controls"
                if not isinstance(result, Planned) and not result.problem.preset.cross_fitted:
                    why = f"the working model's third of participants, and any {why}"
                rows.append((f"Left out of {_title(result)}: {why}", lost))
            people = counted(result.n_participants, "participant")
            rows.append((f"Analysed in {_title(result)}, from {people}", result.n_rows))
        yield TextTable.of(["Step", "Rows"], [[step, f"{count:,}"] for step, count in rows], [1])


def _variables(result: Any) -> list[str]:
    return result.model.columns.names if isinstance(result, Planned) else [*result.problem.columns]


def _described(report: ReportNumbers) -> Blocks:
    words = Words.of(report.results[0])
    yield Heading("The trial")
    yield Paragraph(planned.trial_sentence(report.trial))
    if names := [name for result in report.results for name in _variables(result)]:
        yield tables.variables_table(report.description.variables, words, names)
    yield tables.outcome_table(report.description.outcome, words)
    yield Paragraph(
        "These are plain summaries of the usable rows, with no weights and no controls.", "small"
    )


def _cautions(report: ReportNumbers, result: Any) -> Blocks:
    notes = (standing_in(report, result), *sentences.cautions(result))
    return (Paragraph(note, "caution") for note in notes if isinstance(note, Caution))


def _planned(report: ReportNumbers) -> Blocks:
    part = report.planned
    if part is None:
        return
    result, words = part.result, words_for(report, part.result)
    yield Heading("The planned analysis")
    yield from _cautions(report, result)
    yield from map(said, planned.summary(result, words, part.tests, part.tipping))
    yield tables.planned_table(result, words)
    for question, answer in part.answers.items():
        if isinstance(answer, OverallEffects):
            yield Heading(capital(effects.question_words(words, question)), 3)
            yield from alongside_blocks(answer, words, result.settings.level)
    yield from answer_blocks(part, words, list(part.answers), key="planned")


def _moderators(report: ReportNumbers) -> Blocks:
    part = report.searched
    if part is None:
        return
    result, words = part.result, Words.of(part.result)
    confirmed = result.confirmed is not None
    yield Heading("Confirmed moderators" if confirmed else "Moderators found in the data")
    yield from _cautions(report, result)
    yield from moderator_blocks(report)
    if report.planned:
        yield from map(Paragraph, planned.reconciled(report.planned.result, result, words))


def _notes(report: ReportNumbers) -> Blocks:
    """What has not been said above. Those on columns that no analysis uses come last."""
    results = report.results
    shown = {SYNTHETIC, *(note for result in results for note in sentences.cautions(result))}
    notes = dict.fromkeys(n for one in results for n in (*one.trial.notes, *general_notes(one)))
    used = {name for result in results for name in _variables(result)}
    unused = tuple(f"{name} " for name in {*report.trial.columns, *report.trial.refused} - used)
    rest = [n for n in notes if plain_words(n) not in shown and " rows are used, from " not in n]
    yield Heading("Notes on the data")
    for note in sorted(rest, key=lambda n: isinstance(n, AboutColumn) or n.startswith(unused)):
        yield Paragraph(note, "small")


_MAIN = (
    _synthetic,
    _flow,
    _described,
    _planned,
    # The search
    _moderators,
    # Its checks
    verdict_blocks,
    # How it was done
    method_blocks,
)
_SUPPLEMENT = (
    # The aims
    # The search
    effect_supplement,
    # Its checks
    check_supplement,
    # How it was done
    log_blocks,
    _notes,
)
