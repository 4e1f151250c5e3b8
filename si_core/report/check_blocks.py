"""The verdicts and each check as blocks, for the Stability page and the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from si_core.analysis.findings import main_method
from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.result import CheckResult
from si_core.checks.verdict import Verdict
from si_core.report.blocks import Block, Heading, Paragraph, said
from si_core.report.checks import DISPLAYS, guests_of
from si_core.report.checks.display import CheckContext
from si_core.report.text import checks as text
from si_core.report.text.words import Words

_OTHER_METHOD = (
    "This check concerns the selective method, which did not give these findings, so it does not "
    "judge them."
)


def checks_section(
    result: Analysis, checks: Mapping[str, CheckResult], verdicts: Sequence[Verdict]
) -> Iterator[Block]:
    """All that a report says of the checks, under its own heading for them."""
    words = Words.of(result)
    for verdict in verdicts:
        yield said(text.verdict_finding(verdict, words))
    if not verdicts:
        yield Paragraph(text.NO_FINDING)
    yield from evidence_blocks(verdicts, words)
    not_run = text.checks_not_run(checks)
    if not_run:
        yield Paragraph(not_run, "small")
    for name in checks:
        blocks = list(check_blocks(name, result, words, checks))
        if blocks:
            yield Heading(_heading(name, checks), 3)
            yield from blocks


def evidence_blocks(verdicts: Sequence[Verdict], words: Words) -> Iterator[Block]:
    """The table of verdicts and its note, once any check has judged a finding."""
    if any(verdict.evidence for verdict in verdicts):
        yield text.verdict_table(verdicts, words)
        yield Paragraph(text.rules_of_evidence(verdicts, words), "small")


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
        if CHECKS[name].any_method and method in checked.methods:
            label = METHODS[method].label
            yield Paragraph(f"The method of the findings, and of this summary: {label}.", "small")
        else:
            method = SELECTIVE.name
            yield Paragraph(_OTHER_METHOD, "small")
    words = replace(words, terms={**checked.named_terms, **words.terms})
    yield from DISPLAYS[name].blocks(checked, CheckContext(result, checks, words, method))


def _shown_together(name: str, checks: Mapping[str, CheckResult]) -> list[str]:
    return [name, *(guest for guest in guests_of(name) if guest in checks)]


def _heading(name: str, checks: Mapping[str, CheckResult]) -> str:
    tab = DISPLAYS[name].tab
    if tab is not None and len(_shown_together(name, checks)) > 1:
        return tab.title
    return CHECKS[name].title
