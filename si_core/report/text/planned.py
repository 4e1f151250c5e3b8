"""A planned analysis, and the trial that it describes, in sentences."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from si_core.analysis.findings import main_rows
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import Tipping
from si_core.analysis.result import Analysis
from si_core.inference.joint import JointTest
from si_core.notes import counted, listing
from si_core.report.text import numbers
from si_core.report.text.designs import tipping_finding
from si_core.report.text.effects import Finding, warning_for
from si_core.report.text.headline import overall_finding
from si_core.report.text.sentences import slope_sentence
from si_core.report.text.words import Words, capital
from si_core.trial.model import Trial
from si_core.trial.wording import quoted


def trial_sentence(trial: Trial) -> str:
    """It says nothing of the outcome."""
    text = (
        f"{counted(trial.n_participants, 'participant')} gave "
        f"{counted(trial.n_rows, 'usable decision point')}"
    )
    if trial.availability is not None:
        low, mean, high = (take(trial.availability) for take in (np.min, np.mean, np.max))
        text += (
            f", and were available at {mean:.0%} of theirs on average (from {low:.0%} to "
            f"{high:.0%})"
        )
    sent = int(trial.treatment.sum())
    if trial.treated:
        others = trial.panel is not None and bool(np.isnan(trial.panel.pair.treatment).any())
        left = " Rows in other arms are not counted." * others
        return (
            f"{text}. Of the usable ones, {sent:,} ({sent / trial.n_rows:.1%}) had "
            f"{quoted(trial.treated)} and the rest {quoted(trial.comparator)}.{left}"
        )
    return (
        f"{text}. Treatment was given at {sent:,} of the usable ones ({sent / trial.n_rows:.1%})."
    )


def p_words(value: float) -> str:
    shown = numbers.p_value(value)
    return f"p {shown[0]} {shown[1:]}" if shown.startswith("<") else f"p = {shown}"


def summary(
    result: Planned, words: Words, tests: Mapping[tuple[str, ...], JointTest], tipping: Tipping
) -> list[Finding]:
    """The overall effect first."""
    joint = [test_finding(words, columns, test) for columns, test in tests.items()]
    missing = filter(None, [tipping_finding(words, tipping)])
    return [planned_overall(result, words), *planned_findings(result, words), *joint, *missing]


def planned_overall(result: Planned, words: Words) -> Finding:
    found, effect = overall_finding(result, words, compare=True), result.overall
    if math.isnan(effect.lower):
        return found
    error = f"{words.factor * effect.se:.3g}{' on the log scale' * words.ratio}"
    return replace(found, text=f"{found.text} SE {error}, {p_words(effect.p_value)}.")


def planned_findings(result: Planned, words: Words) -> list[Finding]:
    """One for each term that the protocol named, clear or not."""
    found = []
    for name, slope in result.rows[1:]:
        text = f"{capital(words.label(name))} has no interval."
        if not math.isnan(slope.lower):
            values = slope.estimate, slope.lower, slope.upper
            text = slope_sentence(words, name, values, result.terms)
            partners = [
                column
                for term in words.terms.values()
                if name in words.parts(term.name)
                for column in term.columns
                if column not in words.terms[name].columns
            ]
            if partners:
                names = listing(map(words.column, dict.fromkeys(partners)))
                text += f" That is with {names} at 0, or at the reference level."
            text += f" {p_words(slope.p_value)}."
        found.append(Finding(text, warning_for(slope.status), slope.clear))
    return found


def test_finding(words: Words, columns: tuple[str, ...], test: JointTest) -> Finding:
    subject = " × ".join(map(words.column, columns)) or "all moderators"
    if math.isnan(test.p_value):
        return Finding(f"There is no joint test of {subject}: {test.status}.")
    result = f"F({test.n_terms}, {test.df:.3g}) = {test.statistic:.2f}, {p_words(test.p_value)}"
    return Finding(f"Joint test of {subject}: {result}.", warning_for(test.status))


def reconciled(planned: Planned, searched: Analysis, words: Words) -> list[str]:
    """Why the two analyses word one quantity differently, wherever they do."""
    slopes = dict(planned.rows)
    pairs = [("the overall effect", planned.overall.clear, searched.overall.clear)]
    pairs += [
        (words.label(row.term), slopes[row.term].clear, row.clear)
        for row in main_rows(searched)
        if row.term in slopes
    ]
    its, these = (numbers.percent(one.settings.level) for one in (planned, searched))
    reasons = [f"its intervals are at {its} and these at {these}"] * (its != these)
    reasons += ["it is on the other scale"] * (planned.settings.ratio != words.ratio)
    reasons += ["it analyses other rows"] * (planned.n_rows != searched.n_rows)
    reasons += ["it has its own controls", "it has no pick to allow for"]
    differing = [name for name, one, other in pairs if one != other]
    passed_over = set(searched.terms) - {row.term for row in main_rows(searched)}
    absent = [name for name in planned.terms if slopes[name].clear and name in passed_over]
    lines = []
    if differing:
        lines.append(
            f"The direction of {listing(differing)} is clear in one of the two analyses and "
            f"unclear in the other. The planned one differs in that {listing(reasons)}; it is the "
            "one to report."
        )
    if absent:
        lines.append(
            f"The planned analysis found {listing(map(words.label, absent))}, which was not "
            "selected here, where a term must stand out among all the candidates."
        )
    return lines
