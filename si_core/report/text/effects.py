"""One effect in a sentence: overall, in a group or in a context."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.effect import Effect, meaning_of
from si_core.inference.intervals import OK
from si_core.notes import Caution, Note, fact_of, listing
from si_core.report.text import numbers
from si_core.report.text.claims import Direction, direction_of
from si_core.report.text.words import Words, capital
from si_core.trial.model import Trial

UNCLEAR = "direction unclear"
EACH_ALONE = (
    "Each interval holds by itself, and the most striking of many holds less often. Groups and "
    "curves average over everything else."
)
CORRECTED = (
    "Each estimate is corrected for the pick by itself, and carries some of its added randomness."
)
TOGETHER = (
    "The intervals allow for having looked at every candidate variable. Groups and curves average "
    "over everything else."
)
VERBS = {Direction.RAISES: "raises", Direction.LOWERS: "lowers", Direction.UNCLEAR: "changes"}
_MOST_SPOKEN = 3
_LARGEST_LOG_AS_PERCENT = 5


@dataclass(frozen=True)
class Finding:
    text: str
    warning: str = ""  # shown beside it
    clear: bool = False  # its interval lies on one side of zero


def warning_for(trial: Trial, *statuses: str) -> str:
    warnings = []
    for status in dict.fromkeys(statuses):
        if status != OK:
            fact, advice = meaning_of(status, trial)
            sentence = f"{capital(advice)}." if advice else ""
            warnings.append(Caution(f"{capital(fact)}.", advice=sentence))
    return joined_warnings(*warnings)


def joined_warnings(*warnings: str) -> str:
    """All their facts and then all their advice, which a manuscript leaves out."""
    facts = [fact_of(warning) for warning in warnings if warning]
    advice = [one.advice for one in warnings if isinstance(one, Note) and one.advice]
    return Caution(" ".join(facts), advice=" ".join(dict.fromkeys(advice)))


def sized(
    words: Words,
    values: Sequence[float],
    step: float = 1.0,
    level: float | None = None,
    width: float = 0.0,
) -> tuple[str, str]:
    """An amount and its bracket. A clear difference loses its sign, which the verb then carries.

    Amounts that are given the same `width` are rounded alike.
    """
    estimate, lower, upper = values
    if upper < 0 and not words.ratio:
        estimate = -estimate
        lower, upper = -upper, -lower
    size, low, high = words.digits((estimate, lower, upper), step, width)
    if level:
        return size + words.suffix, f"({numbers.percent(level)} interval {low} to {high})"
    return size + words.suffix, f"({low} to {high})"


def widest(effects: Iterable[Effect]) -> float:
    return max(
        (effect.upper - effect.lower for effect in effects if effect.has_interval), default=0
    )


def estimates_of(words: Words, *effects: Effect) -> list[str]:
    """Estimates with no limits, rounded alike."""
    width = words.factor * widest(effects)
    values = [words.factor * effect.estimate for effect in effects]
    return numbers.estimates(values, width, words.ratio)


def verb_for(words: Words, effect: Effect) -> str:
    return "multiplies" if words.ratio else VERBS[direction_of(effect)]


def amount_of(
    words: Words,
    effect: Effect,
    means: Sequence[float] = (),
    level: float | None = None,
    width: float = 0.0,
) -> str:
    """As in "0.31 (0.22 to 0.40)", with the two rates or the percentage where there is one."""
    size, limits = sized(
        words, (effect.estimate, effect.lower, effect.upper), level=level, width=width
    )
    amount = f"{size} {limits}"
    if words.ratio and words.yes_no and len(means):
        untreated, treated = means
        amount += f", with rates of {treated:.0%} treated and {untreated:.0%} untreated"
    elif effect.clear:
        amount += as_percent(words, effect.estimate)
    return amount if effect.clear else f"{amount}: {UNCLEAR}"


def change(
    words: Words,
    effect: Effect,
    means: Sequence[float] = (),
    level: float | None = None,
    width: float = 0.0,
) -> str:
    """As in "raises log steps by 0.31 (0.22 to 0.40)"."""
    if not effect.has_interval:
        return f"has no estimate ({effect.status})"
    amount = amount_of(words, effect, means, level, width)
    return f"{verb_for(words, effect)} {words.measure} by {amount}"


def as_percent(words: Words, log_change: float) -> str:
    """For a ratio or a plain log. Under log(x + c) it needs the sentence of `geometric_mean`."""
    if not (words.ratio or words.trial.outcome_is_plain_log):
        return ""
    if abs(log_change) > _LARGEST_LOG_AS_PERCENT:
        return ""
    if log_change > 0:
        return f", a rise of {numbers.percent_change(log_change)}"
    return f", a fall of {numbers.percent_change(log_change, signed=False)}"


def geometric_mean(words: Words, effect: Effect) -> str:
    """A logged outcome's effect in per cent, naming the offset that it depends on; or ""."""
    if words.ratio or not words.before_log or not effect.has_interval:
        return ""
    if max(abs(effect.lower), abs(effect.upper)) > _LARGEST_LOG_AS_PERCENT:
        return ""
    size, low, high = numbers.percent_changes(effect.estimate, effect.lower, effect.upper)
    return (
        f"That is a change of {size}% ({low}% to {high}%) in the geometric mean of "
        f"{words.before_log}."
    )


def groups_finding(words: Words, answer: Subgroups) -> Finding:
    """Every group if they are few, or else the highest and the lowest."""
    if answer.against is not None:
        return _differences_finding(words, answer)
    estimated = answer.estimated()
    warning = warning_for(words.trial, *(effect.status for effect in answer.effects))
    if not estimated:
        return Finding("No group has an estimate.", warning)

    sentences = []
    by_size = sorted(estimated, key=lambda pair: -pair[1].estimate)
    if len(estimated) > _MOST_SPOKEN:
        sentences.append(f"Of {len(estimated)} groups, these are the highest and the lowest.")
        estimated = [by_size[0], by_size[-1]]
    elif len(estimated) == 2:
        estimated = by_size

    previous_verb, width = None, widest(effect for _, effect in estimated)
    for group, effect in estimated:
        where = capital(words.where(group.cells))
        verb, amount = verb_for(words, effect), amount_of(words, effect, group.means, width=width)
        if previous_verb is None:
            sentences.append(f"{where}, {words.treatment} {verb} {words.measure} by {amount}.")
        elif verb == previous_verb:
            sentences.append(f"{where}, by {amount}.")
        else:
            sentences.append(f"{where}, it {verb} {words.measure} by {amount}.")
        previous_verb = verb
    return Finding(" ".join(sentences), warning)


def _differences_finding(words: Words, answer: Subgroups) -> Finding:
    """These numbers are no group's effect, so each sentence names both groups."""
    assert answer.against is not None
    reference = words.where(answer.against.cells)
    sentences = []
    for group, effect in answer.estimated():
        where = capital(words.where(group.cells))
        size, limits = sized(words, (effect.estimate, effect.lower, effect.upper))
        if words.ratio:
            comparison = f"is {size} times what it is {reference} {limits}"
        elif direction_of(effect) == Direction.RAISES:
            comparison = f"is {size} higher than {reference} {limits}"
        elif direction_of(effect) == Direction.LOWERS:
            comparison = f"is {size} lower than {reference} {limits}"
        else:
            comparison = f"differs by {size} from what it is {reference} {limits}"
        ending = "." if effect.clear else f": {UNCLEAR}."
        sentences.append(f"{where}, {words.effect} {comparison}{ending}")
    warning = warning_for(words.trial, *(effect.status for effect in answer.effects))
    return Finding(" ".join(sentences) or "No difference has an estimate.", warning)


def observed_beside(words: Words, effect: Effect) -> str:
    """For an estimate that was corrected for a pick."""
    if not effect.has_interval:
        return ""
    width = words.factor * (effect.upper - effect.lower)
    (observed,) = numbers.estimates([words.factor * effect.observed], width, words.ratio)
    return f"The observed estimate is {observed}{words.suffix}."


def context_finding(
    words: Words, context: Mapping[str, float], effect: Effect, corrected: bool = False
) -> Finding:
    where = capital(words.context(context)) or "On average"
    text = f"{where}, {words.treatment} {change(words, effect)}."
    if corrected:
        text = f"{text} {observed_beside(words, effect)}".rstrip()
    return Finding(text, warning_for(words.trial, effect.status))


def question_words(words: Words, question: Question) -> str:
    """A heading, or an item in the log."""
    asked = question.keywords
    match question.kind:
        case "arms":
            return f"every arm against {words.comparator}"
        case "later":
            return f"the effect over the following decision points, up to {asked['points']} later"
        case "missing_outcomes":
            return "missing outcomes"
        case "effects":
            return _groups_asked(words, asked)
        case "curve":
            curve = f"the effect along {words.column(asked['along'])} as a {asked['shape']}"
            return f"{curve}, for {_stated(words, asked['where'])}" if "where" in asked else curve
        case "rule":
            rule = f"a send rule on {words.column(asked['by'])}" if "by" in asked else "a send rule"
            return (
                f"{rule} for a {asked['aim']} outcome, at a threshold of {asked['threshold']:.3g}"
            )
    return f"the effect at {_stated(words, asked['context']) or 'the average'}"


def _groups_asked(words: Words, asked: Mapping) -> str:
    parts = [f"the effect by {' and '.join(words.column(name) for name in asked['by'])}"]
    if "cuts" in asked:
        each = [", ".join(f"{cut:g}" for cut in cuts) for cuts in asked["cuts"].values()]
        parts.append(f"cut at {'; '.join(each)}")
    if "against" in asked:
        parts.append(f"against {asked['against']}")
    return ", ".join(parts)


def _stated(words: Words, values: Mapping[str, object]) -> str:
    pairs = []
    for name, value in values.items():
        shown = f"{value:g}" if isinstance(value, float) else value
        pairs.append(f"{words.column(name)} {shown}")
    return listing(pairs)
