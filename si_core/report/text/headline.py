"""A search's first sentences: the overall effect, and the variables that matter. No seed enters."""

from si_core.analysis.overview import Overview, overview_of
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.rules.rule import HIGHER
from si_core.notes import counted
from si_core.report.text.claims import (
    BareClaim,
    Direction,
    GroupsClaim,
    HeadlineClaim,
    Pattern,
    Trend,
    TrendClaim,
    headline_claims,
)
from si_core.report.text.curves import point_words, stretch_words
from si_core.report.text.effects import (
    VERBS,
    Finding,
    change,
    estimates_of,
    geometric_mean,
    joined_warnings,
    warning_for,
)
from si_core.report.text.words import Words, capital

_DOING = {Direction.RAISES: "raising", Direction.LOWERS: "lowering"}


def overall_finding(result: Analysis | Planned, words: Words, compare: bool = False) -> Finding:
    """It names the comparator where a reader needs telling, and always with `compare`."""
    overall = result.overall
    effect = change(words, overall, result.means, result.settings.level)
    if compare or words.names_comparator:
        text = f"On average, compared with {words.comparator}, {words.treatment} {effect}."
    else:
        text = f"On average, {words.treatment} {effect}."
    if not (overall.clear and words.trial.outcome_is_plain_log):  # which has its percentage
        text = f"{text} {geometric_mean(words, overall)}".rstrip()
    return Finding(text, warning_for(words.trial, overall.status), overall.clear)


def headline(result: Analysis, words: Words) -> Finding:
    overall = overall_finding(result, words)
    if why_no_effects(result):
        return overall
    differences = what_matters(overview_of(result), words)
    warning = joined_warnings(overall.warning, differences.warning)
    return Finding(f"{overall.text} {differences.text}".rstrip(), warning, overall.clear)


def what_matters(overview: Overview, words: Words) -> Finding:
    """A sentence for each variable that is named, or one to say that none matters."""
    if not overview.variables:
        return Finding("")
    if not overview.that_matter:
        return Finding(_nothing_matters(overview, words))
    claims = headline_claims(overview)
    if not claims:
        claims = [BareClaim(overview.that_matter[0])]
    statuses = [status for claim in claims for status in _statuses(claim)]
    return Finding(
        " ".join(claim_sentence(claim, words) for claim in claims),
        warning_for(words.trial, *statuses),
    )


def claim_sentence(claim: HeadlineClaim, words: Words) -> str:
    if isinstance(claim, TrendClaim):
        return _trend_sentence(claim, words)
    if isinstance(claim, GroupsClaim):
        return _groups_sentence(claim, words)
    return f"The effect differs with {words.column(claim.variable)}."


def _nothing_matters(overview: Overview, words: Words) -> str:
    if len(overview.variables) == 1:
        label = words.column(overview.variables[0])
        return f"This search does not show clearly that the effect differs with {label}."
    subject = f"none of the {counted(len(overview.variables), 'variable')}"
    if len(overview.variables) == 2:
        subject = "neither variable"
    return f"Taken one by one, {subject} is shown by this search to change the effect."


def _statuses(claim: HeadlineClaim) -> list[str]:
    if isinstance(claim, TrendClaim):
        return [effect.status for effect in claim.line.curve.effects]
    if isinstance(claim, GroupsClaim):
        return [claim.first.effect.status, claim.second.effect.status]
    return []


def _helps(direction: Direction, words: Words) -> bool:
    return (direction == Direction.RAISES) == (words.wanted == HIGHER)


def _amounts(words: Words, first: str, second: str) -> tuple[str, str]:
    """The first of two estimates says what they are."""
    if words.ratio:
        return f"a ratio of {first}", second
    return first + words.suffix, second


def _trend_sentence(claim: TrendClaim, words: Words) -> str:
    line = claim.line.curve
    first, last = _amounts(words, *estimates_of(words, line.effects[0], line.effects[-1]))
    start = point_words(words, line.variable, line.values[0])
    end = point_words(words, line.variable, line.values[-1])
    course = f"from {first} at {start} to {last} at {end}"

    if claim.trend == Trend.TURNS:
        if not words.wanted:
            turn = f"from {_DOING[claim.direction]} {words.measure}"
            turn += f" to {_DOING[Direction(-claim.direction)]} it"
            return f"With time the effect turns {turn}, {course}."
        if _helps(claim.direction, words):
            return f"With time the effect turns from helping to harming, {course}."
        return f"With time the effect turns from harming to helping, {course}."
    if claim.trend == Trend.COMES_EARLY:
        until = stretch_words(words, line, claim.line.claimed[0])
        detail = f"it clearly {VERBS[claim.direction]} {words.measure} {until} ({first} at {start})"
        if not words.wanted:
            return f"The effect comes early and fades: {detail}."
        if _helps(claim.direction, words):
            return f"{capital(words.treatment)} works early, and that fades: {detail}."
        return f"{capital(words.treatment)} harms early, and that fades: {detail}."
    if claim.trend == Trend.FADES:
        return f"The effect fades with time, {course}."
    if claim.trend == Trend.GROWS:
        return f"The effect grows with time, {course}."
    return f"The effect changes with time: its estimate goes {course}."


def _groups_sentence(claim: GroupsClaim, words: Words) -> str:
    here, there = words.where(claim.first.group.cells), words.where(claim.second.group.cells)
    first, second = _amounts(words, *estimates_of(words, claim.first.effect, claim.second.effect))
    treatment, measure = capital(words.treatment), words.measure
    against = f"({first}, against {second} {there})"

    if claim.pattern == Pattern.BOTH_WAYS:
        return f"{treatment} raises {measure} {here} ({first}), and lowers it {there} ({second})."
    if claim.pattern == Pattern.LARGER and claim.direction == Direction.RAISES:
        return f"The effect is larger {here} {against}."
    if claim.pattern == Pattern.LARGER:
        return f"{treatment} lowers {measure} more {here} {against}."
    if claim.pattern == Pattern.ONE_WAY:
        return f"{treatment} {VERBS[claim.direction]} {measure} {here} {against}."
    label = words.column(claim.first.group.cells[0].column)
    return f"The effect differs with {label}: its estimate is {first} {here}, and {second} {there}."
