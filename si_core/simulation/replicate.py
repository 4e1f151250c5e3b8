"""One replication: draw a trial, analyse it as the product would, and look up the truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from si_core import seeds
from si_core.analysis.methods import METHODS, Method
from si_core.analysis.problem import Problem, build_problem
from si_core.analysis.tabulation import Interval, in_own_units
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED, Intervals
from si_core.settings.analysis import LARGEST_SEED, SHARPENINGS, AnalysisSettings
from si_core.simulation.generate import draw
from si_core.simulation.population import population
from si_core.simulation.scenario import Scenario
from si_core.simulation.setting import StudyCondition
from si_core.simulation.tuning import tuned
from si_core.trial.model import Trial


class SelectedTerm(NamedTuple):
    """A selected term, in its own units."""

    term: str
    real: bool
    truth: float
    lower: float
    upper: float
    status: str


class ReplicationResult(NamedTuple):
    """What one method gave in one replication of one condition."""

    condition: int  # its place among those that were run
    replication: int
    method: str
    selected: int = 0  # terms
    real_selected: int = 0
    intervals: Sequence[SelectedTerm] = ()
    failure: str = ""


def seeded(analysis: AnalysisSettings, seed: int, number: int) -> AnalysisSettings:
    """The settings with a replication's own seeds."""
    random = seeds.generator("analysis seeds", seed, number)
    noise_seed, fold_seed = random.integers(LARGEST_SEED, size=2).tolist()
    return replace(analysis, seed=noise_seed, fold_seed=fold_seed)


def failure_reason(error: Exception) -> str:
    if isinstance(error, ConvergenceError):
        return "The fit did not converge."
    if isinstance(error, InputError):
        return str(error)
    return f"Unforeseen {type(error).__name__}."


def converged_intervals(method: Method, problem: Problem, analysis: AnalysisSettings) -> Intervals:
    """The method's intervals. A fit that did not converge fails the whole replication."""
    intervals = method.run(problem, analysis, [analysis.seed])[0].intervals
    if NOT_CONVERGED in intervals.status:
        raise ConvergenceError
    return intervals


def replicate(
    conditions: Sequence[StudyCondition], seed: int, number: int
) -> list[ReplicationResult]:
    """Replication `number` of every condition. Each depends on `seed` and `number` alone."""
    results = []
    shared = None
    for place, condition in enumerate(conditions):
        trial_number = 0 if condition.kind == "one trial" else number
        if shared is None or shared.scenario != condition.scenario or shared.number != trial_number:
            shared = _SharedTrial(condition.scenario, seed, trial_number)
        analysis = seeded(condition.analysis, seed, number)
        if trial_number != number:
            analysis = replace(analysis, fold_seed=seeded(analysis, seed, trial_number).fold_seed)
        for method in condition.methods:
            try:
                selected, judged = _analyse(shared, condition, analysis, method)
            except Exception as error:  # whatever it is, it is counted and shown to the user
                results.append(
                    ReplicationResult(place, number, method, failure=failure_reason(error))
                )
            else:
                real = sum(term.real for term in selected)
                results.append(
                    ReplicationResult(place, number, method, len(selected), real, judged)
                )
    return results


@dataclass
class _SharedTrial:
    """The work that neighbouring conditions with one scenario have in common."""

    scenario: Scenario
    seed: int
    number: int
    _problems: dict[tuple[object, ...], Problem] = field(default_factory=dict)

    @cached_property
    def trial(self) -> Trial:
        identity = f"simulated:{self.seed}:{self.number}:{self.scenario}"
        return draw(self.scenario, self.seed, self.number).trial(identity)

    def problem(self, analysis: AnalysisSettings) -> Problem:
        key = tuple(analysis[name] for name in ("preset", "loss", "learner", *SHARPENINGS))
        if key not in self._problems:
            self._problems[key] = build_problem(self.trial, analysis)
        return self._problems[key]


def _analyse(
    shared: _SharedTrial, condition: StudyCondition, analysis: AnalysisSettings, method: str
) -> tuple[list[SelectedTerm], list[SelectedTerm]]:
    """The selected terms, and those of them whose intervals are judged."""
    if condition.kind == "tuned":
        rows, striking = tuned(shared.trial, analysis, METHODS[method])
        selected = _judge(condition, rows)
        return selected, [term for term in selected if term.term == striking]

    problem = shared.problem(analysis)
    share = 1 - condition.inference_share
    if not math.isclose(share, problem.selecting_share):
        problem = replace(problem, selecting_share=share)
    intervals = converged_intervals(METHODS[method], problem, analysis)
    selected = _judge(condition, in_own_units(problem.candidates, method, intervals))
    return selected, selected


def _judge(condition: StudyCondition, rows: Sequence[Interval]) -> list[SelectedTerm]:
    truth = population(condition.scenario, condition.analysis.preset, condition.analysis.loss)
    slopes = truth.slopes([row.term for row in rows]).tolist()
    terms = []
    for row, slope in zip(rows, slopes, strict=True):
        real = truth.place[row.term] <= condition.scenario.real
        terms.append(SelectedTerm(row.term, real, slope, row.lower, row.upper, row.status))
    return terms
