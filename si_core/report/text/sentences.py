"""One draw's pick and its slopes, in plain sentences."""

import math
from collections.abc import Collection, Sequence

from si_core.analysis.answers.default_questions import behind_term
from si_core.analysis.answers.questions import general_notes
from si_core.analysis.findings import findings_of, main_method, main_rows
from si_core.analysis.methods import METHODS
from si_core.analysis.overview import groups_behind, overview_of, unprompted
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.tabulation import Interval
from si_core.design.sample import unit_noun
from si_core.errors import InputError
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution, Note, Severity, counted, listing
from si_core.report.text import numbers
from si_core.report.text.curves import curve_finding
from si_core.report.text.effects import (
    UNCLEAR,
    Finding,
    as_percent,
    joined_warnings,
    sized,
    warning_for,
)
from si_core.report.text.words import FIXED, Words, capital

_MOST_LISTED = 12
MADE_BY_NOISE = (
    "Its plain estimate is near zero or points the other way, so the added randomness largely made "
    "this finding, and it is a hint at most."
)


def rows_by_term(result: Analysis) -> dict[str, list[Interval]]:
    """The table's rows for each term. The main method's clearest terms come first."""
    main = main_method(result).name

    def rank(row: Interval) -> tuple[bool, float]:
        return row.method != main, math.inf if math.isnan(row.p_value) else row.p_value

    grouped: dict[str, list[Interval]] = {row.term: [] for row in sorted(result.rows, key=rank)}
    for row in result.rows:
        grouped[row.term].append(row)
    return grouped


def are_leads(result: Analysis) -> bool:
    """Whether the draw's findings stand alone, since no variable matters by itself."""
    if why_no_effects(result) or result.confirmed is not None:
        return False
    return not overview_of(result).that_matter


def draw_sentence(result: Analysis, words: Words) -> str:
    """For a page: how many terms were picked, and how many of those have a clear direction."""
    return _count_of_terms(result, words, "This draw picks")


def selection_sentence(result: Analysis, words: Words) -> str:
    """The same for a manuscript."""
    return _count_of_terms(result, words, "The search selected")


def _count_of_terms(result: Analysis, words: Words, opening: str) -> str:
    rows = main_rows(result)
    if any(row.status == NOT_CONVERGED for row in rows):
        return "The search for moderators did not converge."
    if not words.candidates:
        return f"Every term was {FIXED}, so nothing was picked."
    picked = [row for row in rows if not row.fixed_in_advance]
    share = f"{len(picked) or 'none'} of {counted(words.candidates, 'term')}"
    if result.confirmed is None:
        first = f"{opening} {share}."
    else:
        first = f"The confirmed model holds {share}."
    if not picked:
        return first

    clear = sum(row.clear for row in picked)
    if len(rows) == 1:
        second = "Its direction is clear" if clear else "Its direction is unclear"
    elif clear > 1:
        second = f"With the others held fixed, {clear} have a clear direction"
    else:
        second = f"With the others held fixed, {clear or 'none'} has a clear direction"
    if not main_method(result).valid:
        return f"{first} {second} (not valid after selection)."
    if clear == 1 and are_leads(result):
        return f"{first} {second}: that is a lead, and no more."
    if clear > 1 and are_leads(result):
        return f"{first} {second}: these are leads, and no more."
    doubtful = sum(row.clear and row.made_by_noise for row in picked)
    if doubtful and clear == 1:
        return f"{first} {second}, but the added randomness largely made that finding."
    if doubtful:
        return f"{first} {second}. The added randomness largely made {doubtful} of those."
    return f"{first} {second}."


def findings(result: Analysis, words: Words) -> list[Finding]:
    """One for each term with a clear direction, then the other terms in the model."""
    rows = main_rows(result)
    if any(row.status == NOT_CONVERGED for row in rows):
        return [
            Finding(
                "There are no intervals for the moderators.",
                warning_for(words.trial, NOT_CONVERGED),
            )
        ]
    model = [row.term for row in rows]
    sentences = [_clear_finding(result, words, row, model) for row in findings_of(result)]
    sentences += _unclear_findings(words, [row for row in rows if not row.clear])
    if words.candidates and all(row.fixed_in_advance for row in rows):
        sentences.append(Finding(_no_moderator(result, words)))
    return sentences


def _no_moderator(result: Analysis, words: Words) -> str:
    candidates = counted(words.candidates, "candidate")
    if result.confirmed is not None:
        return f"No term was confirmed, since none was chosen from the {candidates}."
    return Note(
        f"No moderator was selected from {candidates}. That does not show that the effect is the "
        "same for everyone.",
        advice="It is a normal result.",
    )


def _clear_finding(result: Analysis, words: Words, row: Interval, model: list[str]) -> Finding:
    if words.carries_group_level(row.term):
        text = _described_by_its_curve(result, words, row.term)
    else:
        text = slope_sentence(words, row.term, (row.estimate, row.lower, row.upper), model)
    if not row.fixed_in_advance and are_leads(result):
        text += " This is only a lead."
    warning = warning_for(words.trial, row.status)
    if row.made_by_noise:
        warning = joined_warnings(warning, MADE_BY_NOISE)
    return Finding(text, warning, clear=True)


def _described_by_its_curve(result: Analysis, words: Words, name: str) -> str:
    """The sign of such a slope may be its group's level, and no trend within the group."""
    opening = f"“{capital(words.label(name))}” is best read from its curve."
    question = behind_term(result.trial, words.terms[name], words.variables)
    if question.kind != "curve":
        return opening
    try:
        curve = unprompted(result, question)
    except InputError:
        return opening
    return f"{opening} {curve_finding(words, curve, groups_behind(result, curve)).text}"


def _unclear_findings(words: Words, rows: Sequence[Interval]) -> list[Finding]:
    alike: dict[tuple[bool, str], list[Interval]] = {}
    for row in rows:
        alike.setdefault((row.fixed_in_advance, row.status), []).append(row)
    sentences = []
    for (fixed, status), some in alike.items():
        labels = [words.plain_label(row.term) for row in some[:_MOST_LISTED]]
        if len(some) > _MOST_LISTED:
            labels.append(f"and {len(some) - _MOST_LISTED} more")
        how = capital(FIXED) if fixed else "Selected"
        state = UNCLEAR if some[0].has_interval else "with no interval"
        sentences.append(
            Finding(f"{how}, {state}: {'; '.join(labels)}.", warning_for(words.trial, status))
        )
    return sentences


def slope_sentence(words: Words, name: str, values: Sequence[float], model: Collection[str]) -> str:
    """How one term changes the effect, among the terms of a `model`."""
    estimate, lower, upper = values
    step, _ = words.step(name)
    size, limits = sized(words, values, step)
    if any(part in model for part in words.parts(name)):
        size = f"a further {size}"
    if lower > 0 or upper < 0:
        limits += as_percent(words, step * estimate)
    else:
        limits += f": {UNCLEAR}"

    if words.continuous(name):
        statement = _change_along_a_number(words, name, size, lower, upper)
    else:
        statement = _change_in_a_group(words, name, size, lower, upper, model)
    sentence = f"{capital(statement)} {limits}."
    exceptions = words.exceptions(name, model)
    if exceptions:
        sentence += f" Another term adds to this {listing(exceptions)}."
    return f"{sentence} This term was {FIXED}." if name in words.fixed else sentence


def _change_along_a_number(words: Words, name: str, size: str, lower: float, upper: float) -> str:
    if words.ratio:
        verb = "multiplies"
    elif lower > 0:
        verb = "raises"
    elif upper < 0:
        verb = "lowers"
    else:
        verb = "changes"
    each = " times each further ".join(words.further(f.column) for f in words.continuous(name))
    statement = f"each further {each} {verb} {words.effect} by {size}"
    where = words.condition(name)
    return f"{where}, {statement}" if where else statement


def _change_in_a_group(
    words: Words, name: str, size: str, lower: float, upper: float, model: Collection[str]
) -> str:
    if words.ratio:
        amount = f"multiplied by {size}"
    elif lower > 0:
        amount = f"{size} higher"
    elif upper < 0:
        amount = f"{size} lower"
    else:
        amount = f"changed by {size}"
    where, rest = words.condition(name), words.against(name, model)
    if rest:
        return f"{where}, against {rest}, {words.effect} is {amount}"
    return f"{where}, {words.effect} is {amount}"


def adjustment(result: Analysis, words: Words) -> str:
    """What the intervals are adjusted for, and what was not selected."""
    allowance = main_method(result).adjustment.format(unit=unit_noun(result.trial))
    if not words.candidates:
        allowance = f"are for terms that were all {FIXED}"
    elif words.fixed:
        allowance += f" (those {FIXED} were not picked, but share a model with those that were)"
    sentences = [
        words.comparison,
        f"The {numbers.percent(result.settings.level)} intervals {allowance}.",
        "Each holds the model's other terms fixed.",
    ]
    passed_over = words.candidates - sum(not row.fixed_in_advance for row in main_rows(result))
    if passed_over:
        sentences.append(
            f"Not selected: {passed_over} of {counted(words.candidates, 'candidate')}."
        )
    return " ".join(sentences)


def how_to_read(result: Analysis) -> str:
    """One clause for each method in the forest plot."""
    readings = " ".join(METHODS[method].reading for method in result.methods)
    return readings.format(unit=unit_noun(result.trial))


def table_notes(result: Analysis) -> list[str]:
    """What a reader of the bare table must be told."""
    notes = []
    if result.problem.loss.ratio:
        notes.append("The table holds log ratios of ratios, with the ratios beside them.")
    for name in result.methods:
        if not METHODS[name].valid:
            notes.append(f"{capital(name)} intervals are not valid after selection.")
    return notes


def cautions(result: Analysis | Planned) -> list[Note]:
    """The warnings that concern the whole result, and not one term or an unused column."""
    notes = [note for note in result.trial.notes if note.severity != Severity.IF_USED]
    notes += general_notes(result)
    return [note.reworded(note.fact, argument="") for note in notes if isinstance(note, Caution)]
