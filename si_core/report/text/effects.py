"""The effect itself in sentences: overall, in groups, along a curve, and under a rule."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.effect import MEANINGS, Effect
from si_core.analysis.rules.rule import HIGHER, Rule
from si_core.inference.intervals import OK
from si_core.notes import listing
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital

UNCLEAR = "direction unclear"
EACH_ALONE = (
    "Each interval holds by itself, and the most striking of many holds less often. Groups and "
    "curves average over everything else."
)
CORRECTED = (
    "Each estimate is corrected for the pick by itself, so two groups need not differ by exactly "
    "their moderator's slope, and a line may bend a little."
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_MOST_SPOKEN = 3


@dataclass(frozen=True)
class Finding:
    text: str
    warning: str = ""  # shown beside it
    clear: bool = False  # its interval lies on one side of zero


def warning_for(*statuses: str) -> str:
    return " ".join(
        f"{capital(str(MEANINGS[one]))}." for one in dict.fromkeys(statuses) if one != OK
    )


def sized(
    words: Words, values: Sequence[float], step: float = 1.0, level: float | None = None
) -> tuple[str, str]:
    """An amount and its bracket. A clear difference loses its sign, which the verb then carries."""
    estimate, lower, upper = values
    if upper < 0 and not words.ratio:
        estimate, lower, upper = -estimate, -upper, -lower
    size, low, high = words.digits((estimate, lower, upper), step)
    named = f"{numbers.percent(level)} interval " if level else ""
    return size + words.suffix, f"({named}{low} to {high})"


def change(
    words: Words, effect: Effect, means: Sequence[float] = (), level: float | None = None
) -> str:
    """As in "raises log steps by 0.31 (0.22 to 0.40)"."""
    if math.isnan(effect.lower):
        return f"has no estimate ({effect.status})"
    verb = "changes" if not effect.clear else "raises" if effect.lower > 0 else "lowers"
    size, limits = sized(words, (effect.estimate, effect.lower, effect.upper), level=level)
    text = f"{'multiplies' if words.ratio else verb} {words.measure} by {size} {limits}"
    if words.ratio and words.yes_no and len(means):
        text += f", with rates of {means[1]:.0%} treated and {means[0]:.0%} untreated"
    elif effect.clear:
        text += as_percent(words, effect.estimate)
    return text + f": {UNCLEAR}" * (not effect.clear)


def as_percent(words: Words, log_change: float) -> str:
    """Under log(x + c) a percentage would depend on c, so only a ratio or a plain log gets one."""
    if not (words.ratio or words.trial.outcome_is_plain_log) or abs(log_change) > 5:
        return ""
    amount = abs(100 * math.expm1(log_change))
    size = f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"
    return f", a {'rise' if log_change > 0 else 'fall'} of {size}%"


def groups_finding(words: Words, answer: Subgroups) -> Finding:
    """Every group if they are few, or else the highest and the lowest."""
    pairs = zip(answer.groups, answer.effects, strict=True)
    given = [(group, effect) for group, effect in pairs if not math.isnan(effect.lower)]
    warning = warning_for(*(effect.status for effect in answer.effects))
    if not given:
        return Finding("No group has an estimate.", warning)
    lead = ""
    if len(given) > _MOST_SPOKEN:
        lead = f"Of {len(given)} groups, these are the highest and the lowest. "
        given = [pick(given, key=lambda pair: pair[1].estimate) for pick in (max, min)]
    elif len(given) == 2:
        given.sort(key=lambda pair: -pair[1].estimate)
    parts, before = list[str](), ""
    for group, effect in given:
        verb, _, amount = change(words, effect, group.means).partition(f" {words.measure} by ")
        subject = f"{'it' if parts else words.treatment} {verb} {words.measure} " * (verb != before)
        parts.append(f"{capital(words.where(group.cells))}, {subject}by {amount}.")
        before = verb
    return Finding(lead + " ".join(parts), warning)


def course(words: Words, curve: Curve) -> tuple[list[str], str]:
    """The stretches over which the band excludes zero; and where the estimate crosses it, or ""."""
    name = words.clock(curve.variable) or words.column(curve.variable)
    values, effects = np.array(curve.values), curve.effects
    decimals = max(0, 1 - math.floor(math.log10(np.ptp(values) or 1)))
    stretches: list[str] = []
    sides = [(effect.lower > 0) - (effect.upper < 0) for effect in effects]
    for side, run in groupby(range(len(values)), sides.__getitem__):
        if side:
            places = list(run)
            first, last = (numbers.number(values[at], decimals) for at in (places[0], places[-1]))
            verb = f"{'raises' if side > 0 else 'lowers'} {'it' if stretches else words.measure}"
            whole, about = (
                "throughout, " * (len(places) == len(values)),
                places[-1] < len(values) - 1,
            )
            stretches.append(f"{verb} {whole}from {name} {first} to {'about ' * about}{last}")
    estimates = np.array([effect.estimate for effect in effects])
    turns = np.flatnonzero(estimates[:-1] * estimates[1:] < 0)
    if len(turns) != 1:
        return stretches, ""
    (at,) = turns
    share = estimates[at] / (estimates[at] - estimates[at + 1])
    zero = values[at] + share * (values[at + 1] - values[at])
    crossing = f"about {name} {numbers.number(zero, decimals)}"
    start = np.floor(np.nanmin(words.trial.columns[curve.variable].values))
    if words.clock(curve.variable) == "day" and (week := int((zero - start) // 7)) < len(_ORDINALS):
        crossing += f", in the {_ORDINALS[week]} week"
    return stretches, crossing


def curve_finding(words: Words, curve: Curve) -> Finding:
    warning = warning_for(*(effect.status for effect in curve.effects))
    first, last = curve.effects[0], curve.effects[-1]
    if math.isnan(first.lower + last.lower):
        return Finding("The curve has no estimate.", warning)
    stretches, crossing = course(words, curve)
    where = context_words(words, curve.where)
    where = f"{where}, " * bool(where)
    if stretches:
        rest = "; elsewhere the direction is unclear" * any(not one.clear for one in curve.effects)
        text = capital(f"{where}{words.treatment} {listing(stretches)}{rest}.")
    else:
        along = words.column(curve.variable)
        text = capital(f"{where}the direction of the effect is unclear all along {along}.")
    width = max(one.upper - one.lower for one in (first, last))
    ends = [words.digits([one.estimate] * 3, width=width)[0] for one in (first, last)]
    none = "1" if words.ratio else "zero"
    text += f" The estimate goes from {ends[0]} to {ends[1]}{words.suffix}"
    return Finding(text + f", and passes {none} at {crossing}" * bool(crossing) + ".", warning)


def context_words(words: Words, context: Mapping[str, float]) -> str:
    return words.where(words.cell_at(name, value) for name, value in context.items())


def context_finding(words: Words, context: Mapping[str, float], effect: Effect) -> Finding:
    where = capital(context_words(words, context)) or "On average"
    return Finding(
        f"{where}, {words.treatment} {change(words, effect)}.", warning_for(effect.status)
    )


def rule_words(words: Words, rule: Rule) -> tuple[str, list[str]]:
    """The rule in one sentence; and the steps of its score, where it needs one."""
    higher = rule.aim == HIGHER
    if rule.sent is None or rule.not_sent is None:
        return f"The rule is to {'never' if rule.sent is None else 'always'} send.", []
    cutoff, (term, *more) = rule.threshold if higher else -rule.threshold, rule.score.weights
    if not more and len(term.factors) == 1:
        rising = (rule.score.weights[term] > 0) == higher
        if not words.continuous(term.name):
            send = "Send only" if rising else "Send always, except"
            return f"{send} {words.condition(term.name)}.", []
        (name,), side = term.columns, "above" if rising else "below"
        edge = rule.score.origins[name] + (cutoff - rule.score.intercept) / rule.score.weights[term]
        return f"Send while {words.column(name)} is {side} {edge:.4g}.", []

    def amount(value: float) -> str:
        return f"{words.factor * value:.2g}".replace("-", "−")

    steps = [f"Start from {amount(rule.score.intercept)}."]
    by_size = sorted(rule.score.weights.items(), key=lambda w: -abs(w[1]) * words.spread(w[0].name))
    for term, weight in by_size:
        per = [
            f"for each {words.further(f.column)} above {rule.score.origins[f.column]:,.4g}"
            for f in words.continuous(term.name)
        ]
        size = amount(abs(weight) * words.step(term.name)[0])
        parts = [words.condition(term.name), ", times ".join(per)]
        steps.append(
            f"{'Add' if weight > 0 else 'Subtract'} {size} {', '.join(filter(None, parts))}."
        )
    if any(words.continuous(term.name) for term in rule.score.weights):
        steps.append("Below a stated value, its step counts the other way.")
    scale = " (a log ratio)" if words.ratio else " (in percentage points)" * words.points
    side = "above" if higher else "below"
    return f"Send when this score{scale} is {side} {amount(cutoff + 0.0)}.", steps


def rule_finding(words: Words, rule: Rule) -> Finding:
    parts = [f"It saves {rule.share_saved:.0%} of messages."]
    for side, effect in zip(rule.sides.groups, rule.sides.effects, strict=True):
        where = "Where it sends" if side.label == "sent" else "Where it holds back"
        parts.append(f"{where}, {words.treatment} {change(words, effect, side.means)}.")
    return Finding(" ".join(parts), warning_for(*(effect.status for effect in rule.sides.effects)))


def question_words(words: Words, question: Question) -> str:
    """A heading, or an item in the log."""
    asked = question.keywords

    def stated(values: Mapping[str, object]) -> str:
        shown = (f"{own:g}" if isinstance(own, float) else own for own in values.values())
        return listing(map("{} {}".format, map(words.column, values), shown))

    if question.kind == "arms":
        return f"every arm against {words.comparator}"
    if question.kind == "later":
        return f"the effect over the following decision points, up to {asked['points']} later"
    if question.kind == "missing_outcomes":
        return "missing outcomes"
    if question.kind == "effects":
        cuts = "; ".join(", ".join(f"{c:g}" for c in own) for own in asked.get("cuts", {}).values())
        by, cuts = " and ".join(map(words.column, asked["by"])), f", cut at {cuts}" * bool(cuts)
        return f"the effect by {by}{cuts}" + f", against {asked.get('against')}" * (
            "against" in asked
        )
    if question.kind == "curve":
        where = f", for {stated(asked.get('where', {}))}" * ("where" in asked)
        return f"the effect along {words.column(asked['along'])} as a {asked['shape']}{where}"
    if question.kind == "rule":
        return (
            f"a send rule for a {asked['aim']} outcome, at a threshold of {asked['threshold']:.3g}"
        )
    return f"the effect at {stated(asked['context']) or 'the average'}"
