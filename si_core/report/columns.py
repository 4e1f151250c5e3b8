"""The numbers of a table, with the same decimals all the way down each column."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Protocol

from si_core.design.sample import unit_noun
from si_core.inference.intervals import OK
from si_core.report.text import numbers
from si_core.report.text.words import Words

NO_NUMBER = "–"
_MOST_EXTRA_DECIMALS = 1  # to keep a limit from looking like zero
_LARGEST_LOG_AS_PERCENT = 5


class Estimated(Protocol):
    """An effect or a slope, on the model's scale."""

    @property
    def estimate(self) -> float: ...
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...
    @property
    def p_value(self) -> float: ...
    @property
    def status(self) -> str: ...


def effect_header(words: Words, level: float, slopes: bool = False) -> list[str]:
    """The headings over `effect_cells`."""
    title = words.slope_title if slopes else words.effect_title
    interval = f"{numbers.percent(level)} interval"
    if has_percent(words):
        return [title, interval, "Change, %", "p"]
    return [title, interval, "p"]


def effect_cells(
    words: Words, effects: Sequence[Estimated], steps: Sequence[float] | None = None
) -> list[list[str]]:
    """For each effect: its estimate, its interval, its percentage if the outcome is a log, and p.

    `steps` holds the amount of its variable that each slope is given for.
    """
    triples = _triples(effects, steps)
    rows = []
    for effect, triple, digits in zip(effects, triples, _digits(words, triples), strict=True):
        estimate, lower, upper = digits
        interval = f"{lower} to {upper}" if effect.lower < effect.upper else ""
        row = [estimate, f"{interval} {flag(words, effect.status)}".strip()]
        if has_percent(words):
            row.append(percent_cell(*triple))
        p_adjusted = getattr(effect, "p_adjusted", None)
        row.append(numbers.p_value(effect.p_value if p_adjusted is None else p_adjusted))
        rows.append(row)
    return rows


def bracketed(
    words: Words, effects: Sequence[Estimated], steps: Sequence[float] | None = None
) -> list[str]:
    """Each as in "0.31 (0.22 to 0.40)", with the digits of `effect_cells`; "" with no interval."""
    every = zip(effects, _digits(words, _triples(effects, steps)), strict=True)
    return [
        f"{estimate} ({lower} to {upper})" if effect.lower < effect.upper else ""
        for effect, (estimate, lower, upper) in every
    ]


def beside(
    words: Words,
    effects: Sequence[Estimated],
    values: Sequence[float],
    steps: Sequence[float] | None = None,
) -> list[str]:
    """A further value for each effect, such as its truth, with the digits of `effect_cells`."""
    decimals = _decimals(words, _triples(effects, steps))
    if steps is not None:
        values = [step * value for step, value in zip(steps, values, strict=True)]
    return [numbers.number(words.shown(value), decimals) for value in values]


def decimals_of(words: Words, effects: Sequence[Estimated], steps: Sequence[float]) -> int:
    """Those that `effect_cells` gives them."""
    return _decimals(words, _triples(effects, steps))


def flag(words: Words, status: str) -> str:
    """A status speaks of participants, where a trial's independent units may be clusters."""
    if status == OK:
        return ""
    return f"⚠ {status.replace('participant', unit_noun(words.trial))}"


def has_percent(words: Words) -> bool:
    """Whether the outcome is a log, so that a difference in it is a percentage."""
    return bool(words.before_log) and not words.ratio


def percent_cell(estimate: float, lower: float, upper: float) -> str:
    """A difference of logs with its limits, in per cent."""
    if not lower < upper or max(abs(lower), abs(upper)) > _LARGEST_LOG_AS_PERCENT:
        return NO_NUMBER
    size, low, high = numbers.percent_changes(estimate, lower, upper)
    return f"{size} ({low} to {high})"


def percent_note(words: Words, slopes: bool = False) -> str:
    """What the column of percentages holds; "" if there is none."""
    if not has_percent(words):
        return ""
    if slopes:
        return (
            "A percentage is the change in the ratio, treated over untreated, of the geometric "
            f"means of {words.before_log}."
        )
    return f"A percentage is the change in the geometric mean of {words.before_log}."


def shared_decimals(intervals: Iterable[tuple[float, float]]) -> int:
    """For a column of intervals: two digits of the narrowest one's half width.

    There is one more if a limit would otherwise look like zero.
    """
    known = [(lower, upper) for lower, upper in intervals if 0 < upper - lower < math.inf]
    if not known:
        return 2
    decimals = _decimals_to_show(min(upper - lower for lower, upper in known) / 20)
    limits = [limit for interval in known for limit in interval if limit != 0]
    if any(round(limit, decimals) == 0 for limit in limits):
        return decimals + _MOST_EXTRA_DECIMALS
    return decimals


def fixed(values: Sequence[float], digits: int = 3) -> list[str]:
    """A column of plain numbers, with the decimals that give a typical one so many digits."""
    decimals = _decimals_of_a_typical(values, digits)
    return [numbers.number(value, decimals) for value in values]


def means_and_deviations(
    means: Sequence[float], deviations: Sequence[float]
) -> tuple[list[str], list[str]]:
    """The spread sets the decimals of both, since a mean near zero is no more precise for that."""
    has_spread = any(deviation > 0 for deviation in deviations)
    decimals = _decimals_of_a_typical(deviations if has_spread else means, digits=3)
    return (
        [numbers.number(mean, decimals) for mean in means],
        [numbers.number(deviation, decimals) for deviation in deviations],
    )


def _decimals_of_a_typical(values: Sequence[float], digits: int) -> int:
    sizes = [abs(value) for value in values if 0 < abs(value) < math.inf]
    if all(size == round(size) for size in sizes):
        return 0
    return _decimals_to_show(statistics.median_low(sizes) / 10 ** (digits - 1))


def exact(values: Sequence[float]) -> list[str]:
    """A column of round values, with as many decimals as the longest needs."""
    fractions = [f"{value:.9f}".partition(".")[2].rstrip("0") for value in values]
    decimals = max(map(len, fractions), default=0)
    return [numbers.number(value, decimals) for value in values]


def _decimals_to_show(size: float) -> int:
    return max(0, -math.floor(math.log10(size)))


def _triples(
    effects: Sequence[Estimated], steps: Sequence[float] | None
) -> list[tuple[float, float, float]]:
    if steps is None:
        steps = [1.0] * len(effects)
    return [
        (step * effect.estimate, step * effect.lower, step * effect.upper)
        for effect, step in zip(effects, steps, strict=True)
    ]


def _digits(words: Words, triples: Sequence[tuple[float, float, float]]) -> list[list[str]]:
    decimals = _decimals(words, triples)
    return [[numbers.number(words.shown(value), decimals) for value in own] for own in triples]


def _decimals(words: Words, triples: Sequence[tuple[float, float, float]]) -> int:
    no_effect = words.shown(0)
    decimals = shared_decimals(
        (words.shown(lower) - no_effect, words.shown(upper) - no_effect)
        for _, lower, upper in triples
    )
    decimals = max(decimals, words.least_decimals)
    return max(2, decimals) if words.ratio else decimals
