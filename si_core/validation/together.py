"""Do the answers that need no seed hold for all the candidates at once?

A trial counts as held only if every interval of the kind holds its truth.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from si_core.analysis.answers.questions import ask
from si_core.analysis.effect import Effect
from si_core.analysis.rules.rule import HIGHER, LOWER, Rule
from si_core.validation.case import CaseReplication
from si_core.validation.judgement import Judgement, holds
from si_core.validation.questions import CURVE_POINTS, true_in_groups

_ROUNDING = 1e-9  # a true effect this close to the threshold equals it


class _OrdinaryInterval(NamedTuple):
    lower: float
    upper: float


class _TrueSides(NamedTuple):
    """The population's effect where a rule sends, and where it does not."""

    sent: float
    not_sent: float


def _ordinary(effect: Effect, level: float) -> _OrdinaryInterval:
    reach = stdtrit(effect.df, (1 + level) / 2) * effect.se
    return _OrdinaryInterval(effect.estimate - reach, effect.estimate + reach)


def _widths(ours: Sequence[Any], ordinary: Sequence[Any]) -> list[float]:
    return [
        (wide.upper - wide.lower) / (plain.upper - plain.lower)
        for wide, plain in zip(ours, ordinary, strict=True)
    ]


def _all_hold(intervals: Sequence[Any], truths: Sequence[float]) -> float:
    """Of those that are given, and NaN if none is."""
    held = [each for each in holds(intervals, truths) if not np.isnan(each)]
    return min(held, default=np.nan)


def _at_once(
    run: CaseReplication, target: str, effects: Sequence[Effect], truths: Sequence[float]
) -> Judgement:
    ordinary = [_ordinary(effect, run.settings.level) for effect in effects]
    return Judgement(
        target,
        held=[_all_hold(effects, truths)],
        ordinary=[_all_hold(ordinary, truths)],
        widths=_widths(effects, ordinary),
    )


def all_groups(run: CaseReplication) -> Iterator[Judgement]:
    """The thirds of every candidate."""
    effects: list[Effect] = []
    truths: list[float] = []
    for name in run.names:
        thirds = ask(run.result, "effects", by=name, together=True)
        effects += thirds.effects
        truths += true_in_groups(run, name, thirds.groups).tolist()
    yield _at_once(run, "all groups", effects, truths)


def all_lines(run: CaseReplication) -> Iterator[Judgement]:
    """The line along every candidate, at 50 points over its whole range."""
    effects: list[Effect] = []
    truths: list[float] = []
    for name in run.names:
        line = ask(run.result, "curve", along=name, shape="line", together=True)
        effects += line.effects
        truths += run.true_line(name, np.array(line.values)).tolist()
    yield _at_once(run, "all lines", effects, truths)


def best_rule(run: CaseReplication) -> Iterator[Judgement]:
    """The rule that gains most, over all candidates.

    The threshold is the true overall effect, so that luck decides as much as it can.
    """
    overall = run.true_overall()
    goals = {"best rule": (overall, HIGHER), "best rule, to lower": (-overall, LOWER)}
    for target, (threshold, aim) in goals.items():
        rules = [run.result.rule(threshold, aim, by=name) for name in run.names]
        best = max(rules, key=lambda rule: rule.gain or 0.0)
        true_sides = _true_sides(run, best)
        truths = [overall] if best.condition is None else list(true_sides)
        yield _at_once(run, target, best.sides.effects, truths)
        boasts = any(_boasts_falsely(run, rule) for rule in rules)
        yield Judgement("no false gain", [float(not boasts)])


def _true_sides(run: CaseReplication, rule: Rule) -> _TrueSides:
    if rule.condition is None:
        return _TrueSides(run.true_overall(), run.true_overall())
    cell = rule.condition.cell
    below = run.true_between({cell.column: 1.0}, -np.inf, cell.high)
    above = run.true_between({cell.column: 1.0}, cell.high, np.inf)
    if rule.condition.negated:
        return _TrueSides(sent=above, not_sent=below)
    return _TrueSides(sent=below, not_sent=above)


def _boasts_falsely(run: CaseReplication, rule: Rule) -> bool:
    """Whether it is said to beat always sending, although it gains nothing in truth."""
    held_back = _true_sides(run, rule).not_sent
    benefit = held_back if rule.aim == HIGHER else -held_back
    return rule.beats_always and benefit >= rule.threshold - _ROUNDING


def corrected(run: CaseReplication) -> Iterator[Judgement]:
    """For their widths: the picked variables' intervals that are corrected for this one pick."""
    for name in run.result.model.variables:
        thirds = ask(run.result, "effects", by=name)
        observed = ask(run.result, "effects", by=name, together=True)
        truths = true_in_groups(run, name, thirds.groups)
        yield _each_alone(run, "corrected group", thirds.effects, observed.effects, truths)

        points = run.scenario.moderator_sd * CURVE_POINTS
        line = ask(run.result, "curve", along=name, shape="line", at=points)
        observed = ask(run.result, "curve", along=name, shape="line", at=points, together=True)
        truths = run.true_line(name, points)
        yield _each_alone(run, "corrected line", line.effects, observed.effects, truths)


def _each_alone(
    run: CaseReplication,
    target: str,
    effects: Sequence[Effect],
    observed: Sequence[Effect],
    truths: Any,
) -> Judgement:
    ordinary = [_ordinary(effect, run.settings.level) for effect in observed]
    return Judgement(
        target, holds(effects, truths), holds(ordinary, truths), _widths(effects, ordinary)
    )
