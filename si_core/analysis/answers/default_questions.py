"""The questions that a page or a report asks unprompted."""

from collections.abc import Mapping

import numpy as np

from si_core.analysis.answers.question import Question
from si_core.design.sample import Variable
from si_core.design.terms import Term
from si_core.trial.model import Trial

_PERIODS = ("hour", "day", "week", "month")
_STUDY_PERIODS = ("day", "week", "month")  # an hour is more often the time of day
_MOST_WEEKS = 13
_FEWEST_TO_ROUND = 30  # units of time; whole cuts would move the thirds of a shorter study


def unit_of(trial: Trial, name: str) -> str | None:
    """The unit that the user gave, or the period that the column is named after."""
    return trial.settings.units.get(name, _period_named(name))


def _period_named(name: str) -> str | None:
    for period in _PERIODS:
        if name.casefold() in (period, f"{period}s"):
            return period
    return None


def is_clock(trial: Trial, name: str) -> bool:
    """Whether a variable only counts time in the study."""
    column = trial.columns[name]
    if column.levels is not None:
        return False
    if trial.elapsed is None:
        return _period_named(name) in _STUDY_PERIODS
    steps = np.diff(column.values)[np.diff(trial.participant) == 0]
    never_falls = not (steps < 0).any()
    return never_falls and bool(np.count_nonzero(steps > 0) > 2 * trial.n_participants)


def clocks_of(trial: Trial) -> list[str]:
    """Those with a unit that people know come first."""
    names = [name for name in trial.usable if is_clock(trial, name)]
    return sorted(names, key=lambda name: unit_of(trial, name) not in _PERIODS)


def usual_cuts(trial: Trial, name: str) -> tuple[float, ...]:
    """A clock's weeks if they are few, or else its thirds at whole numbers. None for the rest."""
    if not is_clock(trial, name):
        return ()
    values = trial.columns[name].values
    first, last = np.nanmin(values), np.nanmax(values)
    if unit_of(trial, name) == "day":
        weeks = np.arange(np.floor(first) + 7, last + 1e-9, 7)
        if 0 < len(weeks) < _MOST_WEEKS:
            return tuple(weeks.tolist())
    if last - first < _FEWEST_TO_ROUND:
        return ()
    thirds = np.unique(np.round(np.nanquantile(values, [1 / 3, 2 / 3])))
    return tuple(thirds[thirds > first].tolist())


def groups_of(trial: Trial, *names: str, together: bool = False) -> Question:
    """The groups of one variable, or of two crossed."""
    cuts = {name: usual_cuts(trial, name) for name in names}
    given = {name: values for name, values in cuts.items() if values}
    return Question.of("effects", by=names, cuts=given, together=together)


def line_along(name: str, together: bool = False) -> Question:
    return Question.of("curve", along=name, shape="line", together=together)


def behind_term(trial: Trial, term: Term, variables: Mapping[str, Variable]) -> Question:
    """The effect itself behind a term: its curve if it has one number, or else its groups."""
    numbers = [
        factor.column
        for factor in term.factors
        if factor.level is None and not variables[factor.column].two_valued
    ]
    if len(set(numbers)) != 1:
        names = list(dict.fromkeys([*numbers, *term.columns]))
        return groups_of(trial, *names[:2], together=True)

    where: dict[str, str | float] = {}
    for factor in term.factors:
        if factor.level is not None:
            where[factor.column] = factor.level
        elif factor.column not in numbers:
            flag = variables[factor.column]
            where[factor.column] = flag.origin + flag.spread  # the higher of its two values
    shape = "line" if len(numbers) == 1 else "quadratic"
    return Question.of("curve", along=numbers[0], shape=shape, where=where, together=True)


def round_values(low: float, high: float) -> list[float]:
    """Four to ten values in a range, at which a table gives a curve."""
    power = 10.0 ** np.floor(np.log10((high - low) / 10))
    step = next(power * size for size in (1, 2, 5, 10) if power * size * 10 > high - low)
    values = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return (values.clip(low, high) + 0.0).tolist()  # adding 0 turns -0 into 0
