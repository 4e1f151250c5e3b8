"""One planned analysis in sentences."""

import math
from collections.abc import Mapping, Sequence

from si_core.analysis.effect import Effect
from si_core.analysis.findings import main_rows
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import Tipping
from si_core.analysis.result import Analysis
from si_core.inference.joint import JointTest
from si_core.notes import listing
from si_core.project.protocol import same_comparison
from si_core.report.text import numbers
from si_core.report.text.designs import tipping_finding
from si_core.report.text.effects import Finding, warning_for
from si_core.report.text.headline import overall_finding
from si_core.report.text.sentences import slope_sentence
from si_core.report.text.words import Words, capital

JointTests = Mapping[tuple[str, ...], JointTest]  # by their variables; () is for all terms


def p_words(value: float) -> str:
    if value < 0.001:
        return "p < 0.001"
    return f"p = {numbers.p_value(value)}"


def summary(result: Planned, words: Words, tests: JointTests, tipping: Tipping) -> list[Finding]:
    """The overall effect, the moderators, and any missing outcomes."""
    findings = [planned_overall(result, words), *moderation(result, words, tests)]
    missing = tipping_finding(words, tipping)
    if missing is not None:
        findings.append(missing)
    return findings


def planned_overall(result: Planned, words: Words) -> Finding:
    finding = overall_finding(result, words, compare=True)
    effect = result.overall
    if not effect.has_interval:
        return finding
    test = f"The test of no effect gives {p_words(effect.p_value)} ({_precision(words, effect)})."
    return Finding(f"{finding.text} {test}", finding.warning, finding.clear)


def moderation(result: Planned, words: Words, tests: JointTests) -> list[Finding]:
    """A sentence for each term that the protocol named, clear or not, and then their tests."""
    findings = [_slope_finding(result, words, name, slope) for name, slope in result.rows[1:]]
    if len(result.terms) == 1:
        name, slope = result.rows[1]
        if slope.has_interval:
            precision = _precision(words, slope, words.step(name)[0])
            test = f"The test of no moderation gives {p_words(slope.p_value)} ({precision})."
            findings.append(Finding(test))
    return findings + [_joint_finding(words, columns, test) for columns, test in tests.items()]


def _precision(words: Words, effect: Effect, step: float = 1.0) -> str:
    error = f"{words.factor * step * effect.se:.3g}"
    degrees = numbers.number(effect.df, 1)
    if words.ratio:
        return f"SE {error} on the log scale, {degrees} degrees of freedom"
    return f"SE {error}, {degrees} degrees of freedom"


def _slope_finding(result: Planned, words: Words, name: str, slope: Effect) -> Finding:
    warning = warning_for(words.trial, slope.status)
    if not slope.has_interval:
        return Finding(f"{capital(words.label(name))} has no interval.", warning)
    text = slope_sentence(words, name, (slope.estimate, slope.lower, slope.upper), result.terms)
    partners = _multiplied_by(words, name)
    if partners:
        names = listing(words.column(column) for column in partners)
        text = f"{text} That is with {names} at 0, or at the reference level."
    return Finding(text, warning, slope.clear)


def _multiplied_by(words: Words, name: str) -> list[str]:
    """The other variables of the model's products that hold this term."""
    products = [term for term in words.terms.values() if name in words.parts(term.name)]
    columns = dict.fromkeys(column for product in products for column in product.columns)
    return [column for column in columns if column not in words.terms[name].columns]


def _joint_finding(words: Words, columns: tuple[str, ...], test: JointTest) -> Finding:
    subject = " × ".join(words.column(column) for column in columns) or "all moderators"
    if math.isnan(test.p_value):
        return Finding(f"There is no joint test of {subject}: {test.status}.")
    text = f"The joint test of {subject} gives {f_words(test)}, {p_words(test.p_value)}."
    return Finding(text, warning_for(words.trial, test.status))


def f_words(test: JointTest) -> str:
    return f"F({test.n_terms}, {numbers.number(test.df, 1)}) = {test.statistic:.2f}"


def reconciled(planned: Sequence[Planned], searched: Analysis, words: Words) -> list[str]:
    """Why a search words a term differently from a planned analysis of the same comparison."""
    sentences = []
    for result in planned:
        if same_comparison(result.trial, searched.trial):
            sentences += _differences(result, searched, words)
    return list(dict.fromkeys(sentences))


def _differences(planned: Planned, searched: Analysis, words: Words) -> list[str]:
    slopes = dict(planned.rows[1:])
    selected = {row.term: row for row in main_rows(searched)}
    shared = [name for name in slopes if name in selected]
    only_planned = [name for name in shared if slopes[name].clear and not selected[name].clear]
    only_searched = [name for name in shared if selected[name].clear and not slopes[name].clear]
    not_selected = [
        name
        for name, slope in slopes.items()
        if slope.clear and name in searched.terms and name not in selected
    ]

    def labels(names: list[str]) -> str:
        return listing(words.plain_label(name) for name in names)

    sentences = []
    if only_planned:
        sentences.append(
            f"The direction of {labels(only_planned)} is clear in the planned analysis and unclear "
            f"after the selection. {_how_they_differ(planned, searched, words)}"
        )
    if only_searched:
        sentences.append(
            f"The direction of {labels(only_searched)} is unclear in the planned analysis and "
            f"clear after the selection. {_how_they_differ(planned, searched, words)}"
        )
    if not_selected:
        sentences.append(
            f"The selection passed over {labels(not_selected)}, whose direction is clear in the "
            "planned analysis: to be selected, a term must stand out among all the candidates."
        )
    return sentences


def _how_they_differ(planned: Planned, searched: Analysis, words: Words) -> str:
    ways = ["has its own controls", "has no selection to allow for"]
    if planned.settings.level != searched.settings.level:
        its_level = numbers.percent(planned.settings.level)
        other_level = numbers.percent(searched.settings.level)
        ways.append(f"has {its_level} intervals where these are at {other_level}")
    if planned.settings.ratio != words.ratio:
        ways.append("is on the other scale")
    if planned.n_rows != searched.n_rows:
        ways.append("analyses other rows")
    return f"The planned analysis {listing(ways)}."
