"""The questions that a page or a report asks unprompted."""

import numpy as np

from si_core.analysis.answers.question import Question
from si_core.analysis.findings import finding_terms, findings_of, main_rows
from si_core.analysis.result import Analysis
from si_core.design.layout import columns_of
from si_core.design.terms import Term
from si_core.trial.model import Trial

_PERIODS = ("hour", "day", "week", "month")
_MOST_WEEKS = 13


def unit_of(trial: Trial, name: str) -> str | None:
    named = name.casefold().removesuffix("s")
    return trial.settings.units.get(name, named if named in _PERIODS else None)


def is_clock(trial: Trial, name: str) -> bool:
    """Whether a variable only counts time in the study."""
    column = trial.columns[name]
    if column.levels is not None:
        return False
    if trial.elapsed is None:
        return name.casefold().removesuffix("s") in _PERIODS[1:]
    steps = np.diff(column.values)[np.diff(trial.participant) == 0]
    return bool(not (steps < 0).any() and np.count_nonzero(steps > 0) > 2 * trial.n_participants)


def clocks_of(trial: Trial) -> list[str]:
    """Those with a unit that people know come first."""
    names = [name for name in trial.usable if is_clock(trial, name)]
    return sorted(names, key=lambda name: unit_of(trial, name) not in _PERIODS)


def weeks_of(trial: Trial, name: str) -> tuple[float, ...]:
    """Cuts that give each week of a clock in days, where there are few enough to show."""
    if unit_of(trial, name) != "day" or not is_clock(trial, name):
        return ()
    values = trial.columns[name].values
    cuts = np.arange(np.floor(np.nanmin(values)) + 7, np.nanmax(values) + 1e-9, 7)
    return tuple(cuts.tolist()) if len(cuts) < _MOST_WEEKS else ()


def groups_of(trial: Trial, name: str) -> Question:
    weeks = weeks_of(trial, name)
    return Question.of("effects", by=(name,), cuts={name: weeks} if weeks else None)


def about(result: Analysis, term: Term) -> Question:
    """The effect itself behind a term: its curve if it has one number, or else its groups."""
    variables = result.problem.candidates.variables
    numbers = [
        f.column for f in term.factors if f.level is None and not variables[f.column].two_valued
    ]
    if len(set(numbers)) != 1:
        return Question.of("effects", by=tuple(dict.fromkeys([*numbers, *term.columns]))[:2])
    gates = {
        f.column: f.level or variables[f.column].origin + variables[f.column].spread
        for f in term.factors
        if f.column not in numbers
    }
    shape = "line" if len(numbers) == 1 else "quadratic"
    return Question.of("curve", along=numbers[0], shape=shape, where=gates)


def behind_findings(result: Analysis) -> list[str]:
    """The variables of the clear terms; with none, those of all that were selected."""
    named = result.problem.candidates.named
    return columns_of(named[row.term] for row in findings_of(result) or main_rows(result))


def over_time(result: Analysis) -> Question | None:
    """The effect's course, where time by itself is a finding."""
    alone = (term.columns[0] for term in finding_terms(result) if len(term.factors) == 1)
    return next((line_along(name) for name in alone if is_clock(result.trial, name)), None)


def line_along(name: str) -> Question:
    return Question.of("curve", along=name, shape="line")


def round_values(low: float, high: float) -> list[float]:
    """Four to ten values in a range, at which a table gives a curve."""
    power = 10.0 ** np.floor(np.log10((high - low) / 10))
    step = next(power * size for size in (1, 2, 5, 10) if power * size * 10 > high - low)
    values = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return (values.clip(low, high) + 0.0).tolist()
