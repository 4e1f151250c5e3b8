"""One unit for each slope, throughout a report."""

from dataclasses import replace

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.project.report_numbers import ReportNumbers
from si_core.report.text.words import Words


def words_for(report: ReportNumbers, result: Analysis | Planned) -> Words:
    """A result's words, in the units of the first reported result that has each variable."""
    leading = Words.of(report.results[0])
    return replace(Words.of(result), single_units=leading.single_units)
