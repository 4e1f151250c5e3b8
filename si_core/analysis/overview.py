"""What a search says of the effect itself, whatever its draw. It is worked out once and kept."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from si_core.analysis import cache
from si_core.analysis.alone import variable_tests
from si_core.analysis.answers.cells import RANGE, cell_at, cut
from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.default_questions import groups_of, is_clock, line_along
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import Answering, answer_to, observed_model, unheard
from si_core.analysis.result import Analysis
from si_core.analysis.rules.rule import Rule
from si_core.errors import InputError

Value = TypeVar("Value")

_MOST_NAMED = 3
_TIE = 1e-9  # two variables can make the same split, and then the clearer one is taken
_MOSTLY_REPEATS = 0.5  # of one variable's variance, predicted by the other


@dataclass(frozen=True, eq=False)
class VariableEffect:
    """One variable's groups; and its line, if it counts time in the study."""

    variable: str
    groups: Subgroups
    line: Curve | None


@dataclass(frozen=True, eq=False)
class Overview:
    variables: tuple[str, ...]  # all of the candidates', the clearest first
    that_matter: tuple[str, ...]
    named: tuple[VariableEffect, ...]  # the first few of those, less any that repeats another

    @property
    def clearest(self) -> tuple[str, ...]:
        """Those whose groups are shown first: all that matter, or else the few nearest to it."""
        return self.that_matter or self.variables[:_MOST_NAMED]


def overview_of(result: Analysis) -> Overview:
    return _kept(result, "overview", partial(_overview, result))


def groups_of_all(result: Analysis) -> tuple[Subgroups, ...]:
    """The groups of every candidate variable, the clearest variable first."""

    def every_variable() -> tuple[Subgroups, ...]:
        answers = (_groups(result, name) for name in overview_of(result).variables)
        return tuple(answer for answer in answers if answer is not None)

    return _kept(result, "all groups", every_variable)


def best_rule(result: Analysis, threshold: float, aim: str) -> Rule | None:
    """Of the rules on the variables that the first sentences name, the one that gains most."""
    best = None
    for named in overview_of(result).named:
        rule = unheard(result).rule(threshold, aim, by=named.variable)
        if best is None or (rule.gain or 0.0) > (best.gain or 0.0) * (1 + _TIE):
            best = rule
    return best


def unprompted(result: Answering, question: Question) -> Any:
    """An answer that its user did not ask for, and that no listener is told of."""

    def answer() -> Any:
        return answer_to(unheard(result), question)

    if question.together and question.kind != "rule":  # a rule would keep its trial
        return _kept(result, question, answer)
    return answer()


def groups_behind(result: Answering, curve: Curve) -> Subgroups | None:
    """The groups of a curve's variable on the curve's own rows, where they can be had."""
    within = [name for name in curve.where if name != curve.variable]
    if len(within) > 1:
        return None
    together = curve.question.together
    try:
        if not within:
            return unprompted(result, groups_of(result.trial, curve.variable, together=together))
        if together:
            key = ("behind", curve.question)
            return _kept(result, key, partial(_thirds_within, result, curve, within[0]))
        return _thirds_within(result, curve, within[0])
    except InputError:
        return None


def _thirds_within(result: Answering, curve: Curve, within: str) -> Subgroups | None:
    """The curve's variable is cut on the rows of the curve's group alone."""
    sample, _ = observed_model(result).weighted()
    column, other = result.trial.columns[curve.variable], result.trial.columns[within]
    inside = other.values[sample.source] == curve.where[within]
    _, cells = cut(column, column.values[sample.source][inside], None)
    edges = tuple(cell.high for cell in cells if cell.kind == RANGE and math.isfinite(cell.high))
    question = Question.of(
        "effects",
        by=(curve.variable, within),
        cuts={curve.variable: edges} if edges else None,
        together=curve.question.together,
    )
    crossed = unprompted(result, question)

    wanted = cell_at(other, curve.where[within]).label
    own_cells = {(cell.kind, cell.low): cell for cell in cells}
    groups, effects = [], []
    for group, effect in zip(crossed.groups, crossed.effects, strict=True):
        along, level = group.cells
        if level.label == wanted and (along.kind, along.low) in own_cells:
            groups.append(group._replace(cells=(own_cells[along.kind, along.low],)))
            effects.append(effect)
    if not groups:
        return None
    return replace(crossed, groups=tuple(groups), effects=tuple(effects))


def _kept(result: Answering, name: Hashable, make: Callable[[], Value]) -> Value:
    model = observed_model(result)
    key = (name, model.level, model.exploratory(()), tuple(model.notes))
    return cache.remember_under(model.key, key, make)


def _groups(result: Analysis, name: str) -> Subgroups | None:
    """None for a category with too many levels to give each its effect."""
    try:
        return unprompted(result, groups_of(result.trial, name, together=True))
    except InputError:
        return None


def _overview(result: Analysis) -> Overview:
    tests = variable_tests(observed_model(result))
    that_matter = tests.that_matter(result.settings.level)
    named: list[VariableEffect] = []
    for name in that_matter:
        if len(named) == _MOST_NAMED:
            break
        if any(tests.shared_variance(name, other.variable) > _MOSTLY_REPEATS for other in named):
            continue
        groups = _groups(result, name)
        if groups is None:
            continue
        line = None
        if is_clock(result.trial, name):
            line = unprompted(result, line_along(name, together=True))
        named.append(VariableEffect(name, groups, line))
    return Overview(tests.variables, tuple(that_matter), tuple(named))
