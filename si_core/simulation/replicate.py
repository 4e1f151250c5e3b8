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


class MethodResult(NamedTuple):
    """What one method gave in one replication of one setting."""

    setting: int
    replication: int
    method: str
    size: int = 0  # of the selected set
    found: int = 0  # real moderators in it
    intervals: Sequence[SelectedTerm] = ()
    failure: str = ""


def seeded(analysis: AnalysisSettings, seed: int, number: int) -> AnalysisSettings:
    """The settings with a replication's own seeds."""
    first, second = seeds.generator("analysis seeds", seed, number).integers(LARGEST_SEED, size=2)
    return replace(analysis, seed=int(first), fold_seed=int(second))


def reason(error: Exception) -> str:
    if isinstance(error, ConvergenceError):
        return "The fit did not converge."
    return str(error) if isinstance(error, InputError) else f"Unforeseen {type(error).__name__}."


def converged(method: Method, problem: Problem, analysis: AnalysisSettings) -> Intervals:
    """The method's intervals. A fit that did not converge fails the whole replication."""
    found = method.run(problem, analysis, [analysis.seed])[0].intervals
    if NOT_CONVERGED in found.status:
        raise ConvergenceError
    return found


def replicate(settings: Sequence[StudyCondition], seed: int, number: int) -> list[MethodResult]:
    """Replication `number` of every setting. Each depends on `seed` and `number` alone."""
    outcomes, shared = [], None
    for at, setting in enumerate(settings):
        trial_number = 0 if setting.kind == "one trial" else number
        if shared is None or (shared.scenario, shared.number) != (setting.scenario, trial_number):
            shared = _Shared(setting.scenario, seed, trial_number)
        analysis = seeded(setting.analysis, seed, number)
        if trial_number != number:
            analysis = replace(analysis, fold_seed=seeded(analysis, seed, trial_number).fold_seed)
        for method in setting.methods:
            try:
                selected, judged = _analyse(shared, setting, analysis, method)
            except Exception as error:  # whatever it is, it is counted and shown to the user
                outcomes.append(MethodResult(at, number, method, failure=reason(error)))
            else:
                found = sum(term.real for term in selected)
                outcomes.append(MethodResult(at, number, method, len(selected), found, judged))
    return outcomes


@dataclass
class _Shared:
    """The work that neighbouring settings with one scenario have in common."""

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
    shared: _Shared, setting: StudyCondition, analysis: AnalysisSettings, method: str
) -> tuple[list[SelectedTerm], list[SelectedTerm]]:
    """The selected terms, and those of them whose intervals are judged."""
    if setting.kind == "tuned":
        rows, striking = tuned(shared.trial, analysis, METHODS[method])
        selected = _judge(setting, rows)
        return selected, [term for term in selected if term.term == striking]

    problem = shared.problem(analysis)
    share = 1 - setting.inference_share
    if not math.isclose(share, problem.selecting_share):
        problem = replace(problem, selecting_share=share)
    found = converged(METHODS[method], problem, analysis)
    selected = _judge(setting, in_own_units(problem.candidates, method, found))
    return selected, selected


def _judge(setting: StudyCondition, rows: Sequence[Interval]) -> list[SelectedTerm]:
    real = setting.scenario.real
    known = population(setting.scenario, setting.analysis.preset, setting.analysis.loss)
    truths = known.slopes([row.term for row in rows]).tolist()
    return [
        SelectedTerm(
            row.term, known.place[row.term] <= real, truth, row.lower, row.upper, row.status
        )
        for row, truth in zip(rows, truths, strict=True)
    ]
