"""One unit for each slope, throughout a report."""

from dataclasses import replace

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.project.report_numbers import ReportNumbers
from si_core.report.text.words import Words


def words_for(report: ReportNumbers, result: Analysis | Planned) -> Words:
    """A result's words, with each variable's slopes in the units that the whole report shares.

    The search's units come first, because they put its forest plot's terms on one readable axis.
    """
    steps: dict[str, float] = {}
    for reported in sorted(report.results, key=lambda one: isinstance(one, Planned)):
        words = Words.of(reported)
        for term in words.terms:
            for factor in words.continuous(term):
                steps.setdefault(factor.column, words.column_step(factor.column))
    return replace(Words.of(result), steps=steps)
