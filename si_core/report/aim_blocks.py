"""The aims in the report: their one table, and then each. Their detail is for the supplement."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.tipping import Tipping
from si_core.notes import Caution, Note
from si_core.project.report_numbers import AimNumbers, ReportNumbers
from si_core.report import aim_tables
from si_core.report.answer_blocks import answer_blocks
from si_core.report.blocks import Block, Heading, Paragraph, Plot, TableBlock, paragraphs_of
from si_core.report.design_blocks import arms_or_lags_blocks
from si_core.report.flow_blocks import clusters_and_weights
from si_core.report.text import aims, planned, sentences
from si_core.report.text.designs import tipping_finding
from si_core.report.text.effects import Finding, question_words
from si_core.report.text.log import standing
from si_core.report.text.words import Words, capital
from si_core.report.units import words_for


def aim_blocks(report: ReportNumbers) -> Iterator[Block]:
    if not report.aims:
        return
    if report.aims[0].aim.marked:
        yield from _protocol(report)
    else:
        yield from _unmarked(report, report.aims[0])


def aim_supplement(report: ReportNumbers) -> Iterator[Block]:
    for part in report.aims:
        blocks = _further_blocks(report, part)
        if blocks:
            name = f"“{part.aim.name}”" if part.aim.marked else "the planned analysis"
            yield Heading(f"More on {name}")
            yield from blocks
    with_controls = [
        (part.row, words_for(report, part.result), part.controls)
        for part in report.aims
        if len(part.controls) > 1
    ]
    if with_controls:
        yield Heading("The controls")
        yield aim_tables.controls_table(with_controls)


def _further_blocks(report: ReportNumbers, part: AimNumbers) -> list[Block]:
    """What the supplement holds of one analysis."""
    words = words_for(report, part.result)
    key = _key(report, part)
    blocks: list[Block] = []
    if part.aim.sensitivity_of and part.result.terms:
        blocks.append(aim_tables.model_table(part.result, words, part.aim.name, key=key))
    shown = in_main_text(part)
    further = [question for question in part.answers if question not in shown]
    blocks += _answers(part, words, further, f"{key}-further")
    return blocks


def _pointer_to_the_supplement(report: ReportNumbers, part: AimNumbers) -> Iterator[Block]:
    blocks = _further_blocks(report, part)
    keys = tuple(
        block.key for block in blocks if isinstance(block, Plot | TableBlock) and block.key
    )
    if keys:
        yield Paragraph("The supplement has more on this effect.", see=keys)


def shared_cautions(report: ReportNumbers) -> list[Note]:
    """Those that concern every planned analysis, and are given once before them all."""
    if not report.aims:
        return []
    first, *others = [sentences.cautions(part.result) for part in report.aims]
    return [note for note in first if all(note in other for other in others)]


def _unmarked(report: ReportNumbers, part: AimNumbers) -> Iterator[Block]:
    words = words_for(report, part.result)
    yield Heading("The planned analysis")
    if report.logged:
        history = aims.protocol_history(report.project)  # of aims that were all withdrawn
        yield from _cautions([standing(report.project, part.aim.entry), *history])
    yield from _cautions(shared_cautions(report))
    findings = [
        planned.planned_overall(part.result, words),
        *planned.moderation(part.result, words, part.tests),
    ]
    yield from paragraphs_of(findings, see=("planned",))
    missing = tipping_finding(words, part.tipping)
    if missing is not None:
        yield from paragraphs_of([missing])
    yield from _pointer_to_the_supplement(report, part)
    yield aim_tables.model_table(part.result, words, key="planned")
    yield from _answers(part, words, in_main_text(part), "planned")


def _protocol(report: ReportNumbers) -> Iterator[Block]:
    rows = [part.row for part in report.aims]
    yield Heading("The aims")
    yield from _cautions([*aims.protocol_history(report.project), *aims.aims_cautions(rows)])
    if len(rows) > 1:
        text = aims.protocol_sentence(rows) or "The aim stands beside its sensitivity analyses."
        yield Paragraph(text, see=(aim_tables.PROTOCOL_KEY,))
    yield aim_tables.protocol_table(_worded(report))
    for part in report.aims:
        if part.aim.is_aim:
            yield from _aim(report, part)


def _aim(report: ReportNumbers, part: AimNumbers) -> Iterator[Block]:
    result = part.result
    words = words_for(report, result)
    key = _key(report, part)
    states_overall = aims.states_overall(part.row, [other.row for other in report.aims])
    as_tabled = aim_tables.as_in_protocol_table(words, _worded(report))
    findings = aims.aim_findings(part.row, as_tabled, part.tests, states_overall)
    missing = tipping_finding(words, part.tipping)

    yield Heading(part.aim.name, 3)
    yield from paragraphs_of(findings, see=_table_of(report, part))
    if missing is not None and states_overall:
        yield from paragraphs_of([missing])
    yield from _pointer_to_the_supplement(report, part)
    if result.terms:
        yield aim_tables.model_table(result, as_tabled, part.aim.name, states_overall, key)
    for other in report.aims:
        if other.aim.sensitivity_of == part.aim.name:
            yield from _sensitivity_analysis(report, other, part)
    for block in _answers(part, words, in_main_text(part), key):
        yield replace(block, level=4) if isinstance(block, Heading) else block


def _sensitivity_analysis(
    report: ReportNumbers, part: AimNumbers, aim: AimNumbers
) -> Iterator[Block]:
    words = words_for(report, part.result)
    details = f"controls: {aim_tables.controls_words(part.result, words)}"
    design = clusters_and_weights(part.result, words)
    if design != clusters_and_weights(aim.result, words):
        details = f"{details}; {design or 'no clusters or weights'}"
    opening = Finding(
        f"“{part.aim.name}” is a sensitivity analysis of this aim, on {part.result.n_rows:,} rows "
        f"({details})."
    )
    as_tabled = aim_tables.as_in_protocol_table(words, _worded(report))
    findings = aims.aim_findings(
        part.row, as_tabled, part.tests, with_overall=not part.result.terms
    )
    yield from paragraphs_of([opening, *findings], see=_table_of(report, part))


def in_main_text(part: AimNumbers) -> list[Question]:
    """The usual questions, less the groups that a curve's figure has behind it."""
    if part.aim.sensitivity_of:
        return []
    usual = {question: part.answers[question] for question in part.usual}
    with_a_curve = {answer.variable for answer in usual.values() if isinstance(answer, Curve)}
    return [
        question
        for question, answer in usual.items()
        if not (isinstance(answer, Subgroups) and answer.variables[0] in with_a_curve)
    ]


def _answers(
    part: AimNumbers, words: Words, questions: Sequence[Question], key: str
) -> Iterator[Block]:
    questions = [one for one in questions if not isinstance(part.answers[one], Tipping)]
    for number, question in enumerate(questions, 1):
        answer = part.answers[question]
        if isinstance(answer, OverallEffects):
            yield Heading(capital(question_words(words, question)), 3)
            level = part.result.settings.level
            yield from arms_or_lags_blocks(answer, words, level, f"{key}-overall-{number}")
    yield from answer_blocks(part, words, questions, key)


def _worded(report: ReportNumbers) -> list[aim_tables.Worded]:
    return [(part.row, words_for(report, part.result)) for part in report.aims]


def _key(report: ReportNumbers, part: AimNumbers) -> str:
    return f"aim-{report.aims.index(part) + 1}"


def _table_of(report: ReportNumbers, part: AimNumbers) -> tuple[str, ...]:
    """The aims' one table has each test and its adjustment. Only moderators need another."""
    if part.result.terms:
        return aim_tables.PROTOCOL_KEY, _key(report, part)
    return (aim_tables.PROTOCOL_KEY,)


def _cautions(notes: Iterable[Note]) -> Iterator[Block]:
    return (Paragraph(note, "caution") for note in notes if isinstance(note, Caution))
