"""A result in plain sentences."""

import math
from dataclasses import dataclass

from si_core.analysis.methods import METHODS
from si_core.analysis.result import ADVICE, Analysis
from si_core.analysis.tabulation import Interval
from si_core.inference.intervals import NOT_CONVERGED, OK
from si_core.notes import Caution, Note, counted
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital


@dataclass(frozen=True)
class Finding:
    text: str
    warning: str = ""  # shown beside it
    clear: bool = False  # its interval lies on one side of zero


def rows_by_term(result: Analysis) -> dict[str, list[Interval]]:
    """The table's rows for each term. The leading method's clearest terms come first."""
    lead, rows = result.lead.name, result.rows
    ranked = sorted(
        rows, key=lambda row: (row.method != lead, 2 if math.isnan(row.p_value) else row.p_value)
    )
    grouped: dict[str, list[Interval]] = {row.term: [] for row in ranked}
    for row in rows:
        grouped[row.term].append(row)
    return grouped


def overall_finding(result: Analysis, words: Words) -> Finding:
    effect, level = result.overall, numbers.percent(result.settings.level)
    warning = _warning(effect.status)
    if math.isnan(effect.lower):
        return Finding("The overall effect has no interval.", warning)
    values = (effect.estimate, effect.lower, effect.upper)
    clear = effect.lower > 0 or effect.upper < 0
    if words.ratio:
        size, low, high = numbers.interval(*values, ratio=True)
        noun = "chance" if result.trial.outcome.max() <= 1 else "expected count"
        change = f"multiplies the {noun} of {words.outcome} by {size}"
    elif clear:
        size, low, high = _unsigned(*values)
        change = f"{'raises' if effect.lower > 0 else 'lowers'} {words.outcome} by {size}"
    else:
        size, low, high = numbers.interval(*values)
        change = f"changes {words.outcome} by {size}"
    ending = _as_percent(words, effect.estimate) if clear else ": its direction is unclear"
    text = f"On average, treatment {change} ({level} interval {low} to {high}){ending}."
    return Finding(text, warning, clear)


def findings(result: Analysis, words: Words) -> list[Finding]:
    """One for each term with a clear direction, then the other selected terms, then the rest."""
    method = result.lead.name
    rows = [row for row in result.rows if row.method == method]
    if any(row.status == NOT_CONVERGED for row in rows):
        return [Finding("There are no intervals for the moderators.", _warning(NOT_CONVERGED))]
    chosen = {row.term for row in rows}
    clear = [row for row in rows if row.clear]
    found = [
        _clear_finding(result, words, row, chosen) for row in sorted(clear, key=lambda r: r.p_value)
    ]

    for status in dict.fromkeys([OK, *(row.status for row in rows)]):
        others = [row for row in rows if row.status == status and not row.clear]
        if others:
            head = (
                "Selected, with no interval"
                if math.isnan(others[0].lower)
                else "Selected, direction unclear"
            )
            labels = [words.label(row.term) for row in others]
            more = f"; and {len(labels) - 12} more" if len(labels) > 12 else ""
            found.append(Finding(f"{head}: {'; '.join(labels[:12])}{more}.", _warning(status)))

    total = len(words.terms)
    if not rows and total:
        found.append(
            Finding(
                f"No moderator was selected from {counted(total, 'candidate')}. That is a normal "
                "result: it does not show that the effect is the same for everyone."
            )
        )
    return found


def adjustment(result: Analysis, words: Words) -> str:
    """What the intervals are adjusted for, and what was not selected."""
    method = result.lead.name
    rest = len(words.terms) - sum(row.method == method for row in result.rows)
    tail = f" Not selected: {rest} of {counted(len(words.terms), 'candidate')}." if rest else ""
    return (
        f"The intervals {result.lead.adjustment}. Each holds the other selected terms fixed.{tail}"
    )


def _clear_finding(result: Analysis, words: Words, row: Interval, chosen: set[str]) -> Finding:
    name, rising = row.term, row.lower > 0
    step = words.step(name)[0]
    values = (step * row.estimate, step * row.lower, step * row.upper)
    size, low, high = numbers.interval(*values, ratio=True) if words.ratio else _unsigned(*values)
    limits = f"({numbers.percent(result.settings.level)} interval {low} to {high})"
    limits += _as_percent(words, values[0])
    further = "a further " if chosen.intersection(words.parts(name)) else ""
    verb = "multiplies" if words.ratio else "raises" if rising else "lowers"
    continuous, condition = words.continuous(name), words.condition(name)
    change = f"{verb} {words.effect} by {further}{size} {limits}."
    when = f"when {condition}, " if condition else ""

    if not continuous:
        amount = (
            f"multiplied by {further}{size}"
            if words.ratio
            else f"{further}{size} {'higher' if rising else 'lower'}"
        )
        text = f"{when}{words.effect} is {amount} {limits}."
    elif len(continuous) == 1:
        text = f"{when}each further {words.further(name)} {change}"
    else:
        product = " × ".join(words.column(factor.column) for factor in continuous)
        text = f"{when}each further unit of {product}, each in standard deviations, {change}"

    warnings = [_warning(row.status)]
    if row.refit * math.copysign(1, row.estimate) < row.se:
        warnings.append(
            "Its plain estimate is near zero or points the other way, so the added randomness "
            "largely made this finding: treat it as a hint at most."
        )
    if words.lopsided(name):
        text += " This includes any shift in the effect for that group as a whole."
    return Finding(capital(text), " ".join(filter(None, warnings)), clear=True)


def _unsigned(estimate: float, lower: float, upper: float) -> list[str]:
    return (
        numbers.interval(estimate, lower, upper)
        if lower > 0
        else numbers.interval(-estimate, -upper, -lower)
    )


def _as_percent(words: Words, log_change: float) -> str:
    """Under log(x + c) a percentage would depend on c, so only a ratio or a plain log gets one."""
    if not (words.ratio or words.trial.outcome_is_plain_log) or abs(log_change) > 5:
        return ""
    change = abs(100 * math.expm1(log_change))
    size = f"{change:,.0f}" if change >= 10 else f"{change:.2g}"
    return f", a {'rise' if log_change > 0 else 'fall'} of {size}%"


def _warning(status: str) -> str:
    return "" if status == OK else f"{capital(ADVICE[status])}."


def how_to_read(result: Analysis) -> str:
    """One clause for each method in the forest plot."""
    return " ".join(METHODS[method].reading for method in result.methods)


def table_notes(result: Analysis) -> list[str]:
    """What a reader of the bare table must be told."""
    invalid = [name for name in result.methods if not METHODS[name].valid]
    warnings = [f"{capital(name)} intervals are not valid after selection." for name in invalid]
    return ["The table holds log ratios."] * result.problem.loss.ratio + warnings


def cautions(result: Analysis) -> list[Note]:
    """The warnings that concern the whole result, and not one term or an unused column."""
    trial = result.trial
    columns = tuple(f"{name} " for name in (*trial.suspect, *trial.suspected_codes))
    notes = [note for note in trial.notes if not note.startswith(columns)]
    notes += result.general_notes
    return [note for note in notes if isinstance(note, Caution)]
