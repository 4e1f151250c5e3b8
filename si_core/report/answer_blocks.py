"""Groups, curves, contexts and rules in the report, for a search and a planned analysis alike."""

from collections.abc import Iterator, Sequence

from si_core.analysis.answers.context import ContextEffect
from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.rules.rule import IMMEDIATE, Rule
from si_core.analysis.rules.scored import NOISED
from si_core.notes import listing
from si_core.project.report_numbers import Part, Searched
from si_core.report import columns, tables
from si_core.report.blocks import Block, Heading, Paragraph, Plot, TableBlock, said
from si_core.report.figures.effects import curve_drawing, groups_drawing
from si_core.report.text import effects, numbers
from si_core.report.text.curves import curve_finding
from si_core.report.text.rules import rule_finding, rule_goal, rule_words
from si_core.report.text.words import Words, capital

_WHOSE_OVERALL = "The line for the overall effect is the search's own, with its rows and controls."


def answer_blocks(
    part: Part, words: Words, questions: Sequence[Question], key: str, chosen: str = ""
) -> Iterator[Block]:
    """Groups that are alike share a figure. Each other answer has a heading of its own.

    `key` begins the keys of the tables and figures. `chosen` tells a reader of a search's subgroup
    figure how its variables were chosen.
    """
    groups = [answer for answer in groups_among(part, questions) if answer.against is None]
    together = [answer for answer in groups if answer.question.together]
    each_alone = [answer for answer in groups if not answer.question.together]
    if together:
        yield Heading("The effect in groups", 3)
        yield from _groups_blocks(part, words, together, f"{key}-subgroups", chosen)
    if each_alone:
        heading = "The effect in groups"
        if isinstance(part, Searched):
            heading = "The effect in groups, corrected for the selection"
        yield Heading(heading, 3)
        yield from _groups_blocks(part, words, each_alone, f"{key}-groups")

    for number, question in enumerate(questions, 1):
        answer = part.answers[question]
        blocks: list[Block] = []
        if isinstance(answer, Subgroups) and answer.against is not None:
            blocks += _groups_blocks(part, words, [answer], f"{key}-differences-{number}")
        elif isinstance(answer, Curve):
            blocks += _curve_blocks(part, words, question, f"{key}-curve-{number}")
        elif isinstance(answer, Rule):
            blocks += _rule_blocks(words, answer)
        elif isinstance(answer, ContextEffect):
            corrected = _is_corrected(part, question)
            finding = effects.context_finding(words, answer.context, answer.effect, corrected)
            blocks.append(said(finding))
        elif isinstance(answer, str):  # the words of a refusal
            blocks.append(Paragraph(answer, "caution"))
        if blocks:
            yield Heading(capital(effects.question_words(words, question)), 3)
            yield from blocks


def groups_among(part: Part, questions: Sequence[Question]) -> list[Subgroups]:
    answers = [part.answers[question] for question in questions]
    return [answer for answer in answers if isinstance(answer, Subgroups)]


def groups_table_block(
    part: Part, words: Words, answers: Sequence[Subgroups], key: str
) -> TableBlock:
    question = answers[0].question
    observed = _is_corrected(part, question)
    table = tables.groups_table(answers, words, part.result.settings.level, observed)
    percent = columns.percent_note(words, slopes=answers[0].against is not None)
    note = f"{_allowance(part, question)} {percent}".rstrip()
    return TableBlock(table, _groups_caption(part, words, answers), note, key)


def _is_corrected(part: Part, question: Question) -> bool:
    return isinstance(part, Searched) and not question.together


def _allowance(part: Part, question: Question) -> str:
    if question.together:
        return effects.TOGETHER
    if _is_corrected(part, question):
        return f"{effects.EACH_ALONE} {effects.CORRECTED}"
    return f"{effects.EACH_ALONE} These are ordinary intervals, since nothing was selected."


def _the_effect(words: Words) -> str:
    if words.ratio:
        return f"The ratio for {words.outcome}, {words.treatment} against {words.comparator},"
    return f"The effect of {words.treatment} on {words.outcome}"


def _groups_caption(part: Part, words: Words, answers: Sequence[Subgroups]) -> str:
    level = numbers.percent(part.result.settings.level)
    names = dict.fromkeys(words.column(name) for answer in answers for name in answer.variables)
    reference = answers[0].against
    if reference is not None:
        return (
            f"How {words.effect} in each group of {listing(names)} compares with that "
            f"{words.where(reference.cells)}, with {level} intervals."
        )
    return f"{_the_effect(words)} in groups defined by {listing(names)}, with {level} intervals."


def _groups_blocks(
    part: Part, words: Words, answers: Sequence[Subgroups], key: str, chosen: str = ""
) -> Iterator[Block]:
    table_key = f"{key}-table"
    first, *rest = [effects.groups_finding(words, answer) for answer in answers]
    yield said(first, see=(key, table_key))
    yield from (said(finding) for finding in rest)
    about = [_groups_caption(part, words, answers), chosen, _allowance(part, answers[0].question)]
    if isinstance(part, Searched) and answers[0].against is None:
        about.append(_WHOSE_OVERALL)
    caption = " ".join(filter(None, about))
    drawing = groups_drawing(answers, words, part.result.overall, level=part.result.settings.level)
    yield Plot(drawing, caption, key)
    yield groups_table_block(part, words, answers, table_key)


def _curve_blocks(part: Part, words: Words, question: Question, key: str) -> Iterator[Block]:
    curve, groups = part.answers[question], part.groups_behind[question]
    level, table_key = part.result.settings.level, f"{key}-table"
    subject = f"{_the_effect(words)} along {words.column(curve.variable)}"
    if curve.where:
        subject = f"{subject}, {words.context(curve.where)}"
    subject = f"{subject}, as a {curve.shape}"
    allowance = _allowance(part, question)

    yield said(curve_finding(words, curve, groups), see=(key, table_key))
    caption = f"{subject}, with its {numbers.percent(level)} band. {allowance}"
    if groups is not None:
        caption = f"{caption} Points mark the groups' own estimates, with their intervals."
    yield Plot(curve_drawing(curve, words, level, groups), caption, key)
    observed = _is_corrected(part, question)
    table = tables.curve_table(part.at_round_values[question], words, level, observed)
    note = f"{allowance} {columns.percent_note(words)}".rstrip()
    yield TableBlock(table, f"{subject}, with {numbers.percent(level)} intervals.", note, table_key)


def _rule_blocks(words: Words, rule: Rule) -> Iterator[Block]:
    summary, steps = rule_words(words, rule)
    yield Paragraph(" ".join([rule_goal(words, rule), summary, *steps]))
    yield said(rule_finding(words, rule))
    yield Paragraph(f"{NOISED} {IMMEDIATE}" if steps else IMMEDIATE, "small")
