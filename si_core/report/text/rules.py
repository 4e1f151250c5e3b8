"""A rule for when to send, in sentences."""

import math

from si_core.analysis.answers.cells import RANGE, Cell
from si_core.analysis.rules.rule import HIGHER, SENT, Condition, Rule
from si_core.analysis.rules.score import ABOVE, Score
from si_core.report.text import numbers
from si_core.report.text.effects import Finding, change, observed_beside, warning_for, widest
from si_core.report.text.words import Words

_CUT_DIGITS = 4  # the downloads have them all


def rule_goal(words: Words, rule: Rule) -> str:
    """What the rule is for, since the same data give another for the opposite wish."""
    verb = "raise" if rule.aim == HIGHER else "lower"
    if rule.threshold == 0:
        return f"This rule is meant to {verb} {words.measure}."
    if not words.ratio:
        least = numbers.with_minus_sign(f"{words.factor * rule.threshold:.3g}") + words.suffix
    else:
        ratio = math.exp(rule.bar)
        per_cent = 100 * (ratio - 1) if rule.aim == HIGHER else 100 * (1 - ratio)
        least = numbers.with_minus_sign(f"{per_cent:.3g}% (a ratio of {ratio:.3g})")
    return f"This rule is meant to {verb} {words.measure} by at least {least} with each message."


def rule_words(words: Words, rule: Rule) -> tuple[str, list[str]]:
    """The rule in one sentence; and the steps of its score, where it needs one."""
    if rule.sent is None:
        return "The rule is to never send.", []
    if rule.not_sent is None:
        return "The rule is to always send.", []
    if rule.condition is not None:
        return _condition_sentence(words, rule.condition), []

    score = rule.score
    term, *more = score.weights
    if more or len(term.factors) > 1:
        return _score_sentence(words, score), _score_steps(words, score)
    sends_where_higher = (score.weights[term] > 0) == (score.send_if == ABOVE)
    if not words.continuous(term.name):
        (cell,) = words.indicators(term.name)
        return _condition_sentence(words, Condition(cell, negated=not sends_where_higher)), []
    (name,) = term.columns
    edge = score.origins[name] + (score.cutoff - score.intercept) / score.weights[term]
    below = Cell(name, "", RANGE, -math.inf, edge)
    return _condition_sentence(words, Condition(below, negated=sends_where_higher)), []


def _condition_sentence(words: Words, condition: Condition) -> str:
    cell = condition.cell
    if cell.kind != RANGE:
        if condition.negated:
            return f"Send always, except {words.where([cell])}."
        return f"Send only {words.where([cell])}."

    rounded = float(f"{cell.high:.{_CUT_DIGITS}g}")
    if cell.high == round(cell.high):
        cut = numbers.number(cell.high, 0)
    elif rounded == cell.high:
        cut = numbers.with_minus_sign(f"{rounded:,.12g}")
    else:
        cut = "about " + numbers.with_minus_sign(f"{rounded:,.12g}")
    if condition.negated:
        side = Cell(cell.column, f"{cut} or more", RANGE, cell.high, math.inf)
    else:
        side = cell._replace(label=f"below {cut}")
    return f"Send only {words.where([side])}."


def _amount(words: Words, value: float) -> str:
    return numbers.with_minus_sign(f"{words.factor * value:z.2g}")


def _score_sentence(words: Words, score: Score) -> str:
    limit = f"{score.send_if} {_amount(words, score.cutoff)}"
    if words.ratio:
        return f"Send when this score (a log ratio) is {limit}."
    if words.points:
        return f"Send when this score (in percentage points) is {limit}."
    return f"Send when this score is {limit}."


def _score_steps(words: Words, score: Score) -> list[str]:
    steps = [f"Start from {_amount(words, score.intercept)}."]
    by_size = sorted(score.weights, key=lambda t: -abs(score.weights[t]) * words.spread(t.name))
    for term in by_size:
        weight = score.weights[term]
        step, _ = words.step(term.name)
        for_each = ", times ".join(
            f"for each {words.further(factor.column)} above {score.origins[factor.column]:,.4g}"
            for factor in words.continuous(term.name)
        )
        when = ", ".join(part for part in (words.condition(term.name), for_each) if part)
        verb = "Add" if weight > 0 else "Subtract"
        steps.append(f"{verb} {_amount(words, abs(weight) * step)} {when}.")
    if any(words.continuous(term.name) for term in score.weights):
        steps.append("Below a stated value, its step counts the other way.")
    return steps


def rule_finding(words: Words, rule: Rule) -> Finding:
    """The messages saved, and the effect on each side."""
    sentences = [f"It saves {rule.share_saved:.0%} of messages."]
    if rule.not_sent is not None:
        sentences.append(_against_always_sending(rule))
    corrected = rule.by is None and rule.difference is not None
    for side, effect in zip(rule.sides.groups, rule.sides.effects, strict=True):
        where = "Where it sends" if side.label == SENT else "Where it holds back"
        outcome = change(words, effect, side.means, width=widest(rule.sides.effects))
        sentences.append(f"{where}, {words.treatment} {outcome}.")
        if corrected and effect.has_interval:
            sentences.append(observed_beside(words, effect))
    warning = warning_for(words.trial, *(effect.status for effect in rule.sides.effects))
    return Finding(" ".join(sentences), warning)


def _against_always_sending(rule: Rule) -> str:
    if rule.beats_always:
        return "It beats always sending: the messages that it saves are clearly not worth sending."
    return (
        "It is not shown to beat always sending: the messages that it saves may be worth sending."
    )
