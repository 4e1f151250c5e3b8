"""A search in the report: what holds still first, then the selection. The rest is a supplement."""

from collections.abc import Iterator
from dataclasses import replace

from si_core.analysis.answers.question import Question
from si_core.analysis.findings import findings_of, main_method, main_rows
from si_core.analysis.methods import METHODS
from si_core.analysis.overview import Overview
from si_core.analysis.result import Analysis, why_no_effects
from si_core.design.sample import unit_noun
from si_core.notes import Caution, counted, fact_of, listing
from si_core.project.protocol import same_comparison
from si_core.project.report_numbers import ReportNumbers, Searched
from si_core.report import columns, tables
from si_core.report.aim_blocks import in_main_text, shared_cautions
from si_core.report.answer_blocks import answer_blocks, groups_among, groups_table_block
from si_core.report.blocks import Block, Heading, Paragraph, Plot, TableBlock, said
from si_core.report.figures.forest import forest_drawing
from si_core.report.figures.terms import overlap_figure
from si_core.report.method_blocks import standing_in
from si_core.report.text import numbers, planned, sentences
from si_core.report.text.headline import overall_finding, what_matters
from si_core.report.text.search_and_aims import found_only_by_aims
from si_core.report.text.words import Words
from si_core.report.units import words_for

_MOST_NAMED = 8


def moderator_blocks(report: ReportNumbers) -> Iterator[Block]:
    part = report.searched
    if part is None:
        return
    result, words = part.result, words_for(report, part.result)
    confirmed = result.confirmed is not None
    yield Heading(_heading(part))
    yield from _cautions(report, result)
    yield Paragraph(_what_was_searched(report, result, words))
    if not any(same_comparison(aim.result.trial, result.trial) for aim in report.aims):
        yield said(overall_finding(result, words, compare=True))
    if part.overview is None:
        yield Paragraph(why_no_effects(result), "small")
    else:
        yield said(what_matters(part.overview, words))
        conflict = found_only_by_aims([aim.aim for aim in report.aims], result, words)
        if conflict:
            yield Paragraph(conflict)
        for_the_supplement = _curves_for_the_supplement(report, part)
        questions = [question for question in part.leading if question not in for_the_supplement]
        chosen = _how_chosen(part.overview)
        yield from answer_blocks(part, words, questions, key="search", chosen=chosen)

    yield Heading("The confirmed terms" if confirmed else "The selected terms", 3)
    yield Paragraph(sentences.selection_sentence(result, words), see=("terms", "forest"))
    yield from (said(finding) for finding in sentences.findings(result, words))
    aims = [aim.result for aim in report.aims if not aim.aim.sensitivity_of]
    yield from map(Paragraph, planned.reconciled(aims, result, words))
    if not main_rows(result):
        return
    alone = replace(result, methods=(main_method(result).name,), rows=tuple(main_rows(result)))
    caption = _terms_caption(result, words)
    drawing = forest_drawing(alone, words, own_units=True)
    yield Plot(drawing, f"{caption} The vertical line marks no change.", key="forest")
    table = tables.results_table(alone, words)
    notes = [
        sentences.adjustment(result, words),
        tables.plain_estimate_note(alone),
        columns.percent_note(words, slopes=True),
    ]
    yield TableBlock(table, caption, " ".join(filter(None, notes)), key="terms")


def effect_supplement(report: ReportNumbers) -> Iterator[Block]:
    part = report.searched
    if part is None:
        return
    result, words = part.result, words_for(report, part.result)
    if result.rows and len(result.methods) > 1:
        yield Heading("The selected terms, by each kind of interval")
        caption = _terms_caption(result, words)
        reading = " ".join(fact_of(METHODS[name].reading) for name in result.methods)
        reading = reading.format(unit=unit_noun(result.trial))
        drawing = forest_drawing(result, words, own_units=True)
        yield Plot(drawing, f"{caption} {reading}", key="forest-methods")
        notes = [
            reading,
            tables.plain_estimate_note(result),
            columns.percent_note(words, slopes=True),
        ]
        note = " ".join(filter(None, notes))
        yield TableBlock(tables.results_table(result, words), caption, note)

    curves = _curves_for_the_supplement(report, part)
    if curves:
        yield Heading("The search's curves")
        yield from answer_blocks(part, words, curves, key="search-more")

    other_candidates = groups_among(part, part.other_candidates)
    if other_candidates:
        yield Heading("The other candidate variables")
        yield groups_table_block(part, words, other_candidates, key="other-candidates")

    shown = {*part.leading, *part.other_candidates}
    further = [question for question in part.answers if question not in shown]
    if further:
        yield Heading("Further questions that were put to the search")
        yield from answer_blocks(part, words, further, key="further")

    if part.overlap is not None:
        yield Heading("Overlap of the two arms")
        yield Plot(overlap_figure(part.overlap), "The arms can be compared only where both occur.")


def _heading(part: Searched) -> str:
    if part.result.confirmed is not None:
        return "Confirmed moderators"
    if findings_of(part.result) or (part.overview is not None and part.overview.that_matter):
        return "Moderators found in the data"
    return "The exploratory search for moderators"


def _how_chosen(overview: Overview) -> str:
    """Why the subgroup figure has these variables, and not the other candidates."""
    if overview.that_matter:
        return "The search shows these variables to change the effect."
    if len(overview.clearest) == len(overview.variables):
        return "Every candidate is given, and the search shows none to change the effect."
    return (
        f"These are the {len(overview.clearest)} candidates with the smallest p-values, and the "
        "search shows none to change the effect."
    )


def _curves_for_the_supplement(report: ReportNumbers, part: Searched) -> list[Question]:
    """All of them where no variable matters; or else those that an aim has already drawn."""
    curves = [question for question in part.leading if question.kind == "curve"]
    if part.overview is None or not part.overview.that_matter:
        return curves
    drawn = [
        question.keywords["along"]
        for aim in report.aims
        if same_comparison(aim.result.trial, part.result.trial)
        for question in in_main_text(aim)
        if question.kind == "curve"
    ]
    return [question for question in curves if question.keywords["along"] in drawn]


def _cautions(report: ReportNumbers, result: Analysis) -> Iterator[Block]:
    given_above = shared_cautions(report)
    own = [note for note in sentences.cautions(result) if note not in given_above]
    for note in (standing_in(report, result), *own):
        if isinstance(note, Caution):
            yield Paragraph(note, "caution")


def _what_was_searched(report: ReportNumbers, result: Analysis, words: Words) -> str:
    """With its level, where a reader has just met another."""
    names = dict.fromkeys(name for term in words.terms.values() for name in term.columns)
    variables = listing(map(words.column, names), _MOST_NAMED)
    if len(names) > _MOST_NAMED:
        variables = counted(len(names), "candidate variable")
    text = (
        f"We looked for moderators of the effect of {words.treatment}, against "
        f"{words.comparator}, among {variables}."
    )
    if any(aim.result.settings.level != result.settings.level for aim in report.aims):
        level = numbers.percent(result.settings.level)
        text = f"{text} Unlike those above, the intervals in this section are at {level}."
    return text


def _terms_caption(result: Analysis, words: Words) -> str:
    return (
        f"How each selected term changes {words.effect}, with the other terms held fixed, and its "
        f"{numbers.percent(result.settings.level)} interval."
    )
