"""Each check's sentences and figure, for the Stability page and the report alike."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from si_core.analysis.result import Analysis
from si_core.checks.one_at_a_time import ALONE
from si_core.notes import Caution
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.figures import checks as figures
from si_core.report.text import checks as text
from si_core.report.text.effects import Finding
from si_core.report.text.words import Words


def said(finding: Finding) -> Paragraph:
    return Paragraph(finding.text, "lead" if finding.clear else "plain", finding.warning)


def check_blocks(
    name: str, result: Analysis, words: Words, checks: Mapping[str, Any]
) -> Iterator[Block]:
    """The folds have nothing of their own where they can be shown with the seeds."""
    outcome, level = checks[name], result.settings.level
    if name == "folds" and "seeds" in checks:
        return
    for note in outcome.notes:
        if isinstance(note, Caution) and note not in result.notes:
            yield Paragraph(note, "caution")
    if name in ("seeds", "folds"):
        series = figures.series_of(checks)
        yield Paragraph(text.draws_sentence(series[0], words))
        if figures.leading_terms(series):
            chance = checks["placebo"].chance_frequency if "placebo" in checks else None
            caption = f"Whiskers are Monte Carlo errors. {text.NOT_EVIDENCE}"
            yield Plot(figures.frequency_figure(series, words, chance), caption)
            yield text.frequency_table(series, words)
    elif name == "sweep":
        yield Paragraph(text.sweep_sentence(outcome, words))
        if len(outcome.rows):
            yield Plot(figures.sweep_map(outcome, words))
    elif name == "sets":
        every = {term.name: term for terms in outcome.terms.values() for term in terms}
        words = replace(words, terms=every | dict(words.terms))
        yield from map(Paragraph, text.sets_sentences(outcome, words))
        if len(outcome.rows):
            caption = "A cell is blank where the term is not in that set."
            yield Plot(figures.sets_map(outcome, words), caption)
    elif name == "influence":
        yield from map(Paragraph, text.influence_sentences(outcome, words))
        if len(outcome.rows):
            caption = "This is no reason to drop anyone: it shows how much a finding leans on them."
            yield Plot(figures.influence_map(outcome, words), caption)
    elif name == "placebo":
        yield from map(Paragraph, text.placebo_sentences(outcome, level))
        if outcome.coverage["intervals"].any():
            yield Plot(
                figures.placebo_figure(outcome, level), "Bars are 95% Monte Carlo intervals."
            )
    else:
        yield from map(Paragraph, text.alone_sentences(outcome, result, words))
        yield Plot(figures.alone_figure(text.strongest_alone(outcome), words), ALONE)
        yield text.alone_table(outcome, words)
