"""The verdicts and each check as blocks, for the Stability page and the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from si_core.analysis.findings import main_method
from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.result import CheckResult
from si_core.checks.verdict import Verdict
from si_core.project.report_numbers import ReportNumbers
from si_core.report.blocks import Block, Heading, Paragraph, TableBlock, paragraphs_of
from si_core.report.checks import DISPLAYS, guests_of
from si_core.report.checks.display import CheckContext
from si_core.report.text import checks as text
from si_core.report.text.words import Words
from si_core.report.units import words_for
from si_core.trial.model import Trial

_OTHER_METHOD = (
    "This check concerns the selective method, which did not give these findings, so it does not "
    "judge them."
)


def verdict_blocks(report: ReportNumbers) -> Iterator[Block]:
    """For a report's main text: a verdict on each finding, and their one table."""
    part = report.searched
    if part is None or not part.checks:
        return
    words = words_for(report, part.result)
    if not part.verdicts:
        yield Paragraph(text.NO_FINDING)  # which closes the search's own section
        return
    yield Heading(
        "Do the search's findings hold up?" if report.aims else "Do the findings hold up?"
    )
    findings = [text.verdict_finding(verdict, words) for verdict in part.verdicts]
    yield from paragraphs_of(findings, see=("verdicts",))
    yield from evidence_blocks(part.verdicts, words)
    not_run = text.checks_not_run(part.checks, words.trial)
    if not_run:
        yield Paragraph(not_run, "small")


def check_supplement(report: ReportNumbers) -> Iterator[Block]:
    """Each check's own sentences, figures and tables."""
    part = report.searched
    if part is None or not part.checks:
        return
    words = words_for(report, part.result)
    yield Heading("The checks in detail")
    for name in part.checks:
        blocks = list(check_blocks(name, part.result, words, part.checks))
        if blocks:
            yield Heading(_heading(name, part.checks, words.trial), 3)
            yield from blocks


def evidence_blocks(verdicts: Sequence[Verdict], words: Words) -> Iterator[Block]:
    """The table of verdicts, once any check has judged a finding."""
    if any(verdict.evidence for verdict in verdicts):
        yield TableBlock(
            text.verdict_table(verdicts, words),
            "The repeats in which each finding held, and whether it passed each check.",
            text.rules_of_evidence(verdicts, words),
            key="verdicts",
        )


def check_blocks(
    name: str, result: Analysis, words: Words, checks: Mapping[str, CheckResult]
) -> Iterator[Block]:
    """One check's sentences, figures and tables; nothing if another one shows it."""
    if DISPLAYS[name].shown_with in checks:
        return
    checked = checks[name]
    for shown in _shown_together(name, checks):
        for failure in checks[shown].failures:
            yield Paragraph(failure, "caution")

    method = main_method(result).name
    if method != SELECTIVE.name and checked.methods:
        if CHECKS[name].methods_keyword is not None and method in checked.methods:
            label = METHODS[method].label
            yield Paragraph(
                f"This check follows the method that gave the findings, “{label}”.", "small"
            )
        else:
            method = SELECTIVE.name
            yield Paragraph(_OTHER_METHOD, "small")
    words = replace(words, terms={**checked.analysis.named_terms, **words.terms})
    yield from DISPLAYS[name].blocks(checked, CheckContext(result, checks, words, method))


def _shown_together(name: str, checks: Mapping[str, CheckResult]) -> list[str]:
    return [name, *(guest for guest in guests_of(name) if guest in checks)]


def _heading(name: str, checks: Mapping[str, CheckResult], trial: Trial) -> str:
    tab = DISPLAYS[name].tab_for(trial)
    if tab is not None and len(_shown_together(name, checks)) > 1:
        return tab.title
    return CHECKS[name].worded_for(trial).title
