"""One design on which the product's answers are judged, and one trial drawn from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from si_core.analysis.analyze import run_analysis
from si_core.analysis.lock import lock_with
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.result import Analysis
from si_core.arrays import Floats, Ints
from si_core.design.losses import LOSSES
from si_core.settings.analysis import AnalysisSettings
from si_core.simulation.generate import draw, moderator_names
from si_core.simulation.population import effect_between, population
from si_core.simulation.replicate import seeded
from si_core.simulation.scenario import Scenario
from si_core.trial.model import Trial

_IDLE_PLANNED_TERMS = 3
_CONFIRMED_TERMS = 3

TrialGenerator = Callable[[Scenario, int, int], Trial]  # of the seed and the replication's number


@dataclass(frozen=True)
class ValidationCase:
    name: str
    scenario: Scenario
    questions: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)  # of `analyze`
    locked: bool = False
    probability: float = 0.5
    inequality: float = 0.0  # the SD of the log of a participant's rows
    design: TrialGenerator | None = None  # in place of the usual generator

    @property
    def stays(self) -> Ints:
        """Each participant's rows: lognormal quantiles, the longest being all the decisions."""
        people = self.scenario.participants
        logs = self.inequality * ndtri((np.arange(people) + 0.5) / people)
        rows = np.round(self.scenario.decisions * np.exp(logs - logs.max()))
        return np.maximum(rows, 2).astype(np.intp)


@dataclass(frozen=True, eq=False)
class CaseReplication:
    """One trial of a case, and its truths. Each analysis is made when a question first needs it."""

    case: ValidationCase
    seed: int
    number: int

    @property
    def scenario(self) -> Scenario:
        return self.case.scenario

    @cached_property
    def names(self) -> list[str]:
        return moderator_names(self.scenario)

    @cached_property
    def trial(self) -> Trial:
        case = self.case
        if case.design is not None:
            return case.design(case.scenario, self.seed, self.number)
        identity = f"{self.seed}:{self.number}:{case.scenario}:{case.probability}:{case.inequality}"
        drawn = draw(case.scenario, self.seed, self.number, case.probability)
        return drawn.trial(identity, case.stays)

    @cached_property
    def settings(self) -> AnalysisSettings:
        settings = AnalysisSettings(
            moderators=tuple(self.names), methods=(SELECTIVE.name,), **self.case.options
        )
        return seeded(settings, self.seed, self.number)

    @property
    def ratio(self) -> bool:
        return LOSSES[self.settings.loss].ratio

    @cached_property
    def result(self) -> Analysis:
        if not self.case.locked:
            return run_analysis(self.trial, self.settings)
        locked = lock_with(self.trial, self.settings)
        noised = locked.explore(lam=0)
        # The largest of all the noised estimates: a choice that no lasso would make.
        order = np.argsort(-noised["estimate"].abs().to_numpy(), kind="stable")
        largest = noised["term"].to_numpy()[order[:_CONFIRMED_TERMS]]
        return locked.confirm(largest.tolist())

    @cached_property
    def planned(self) -> Planned:
        """With the first moderator and the last few, which change nothing."""
        terms = [self.names[0], *self.names[-_IDLE_PLANNED_TERMS:]]
        scale = "ratio" if self.ratio else "difference"
        return estimate(self.trial, terms, level=self.settings.level, scale=scale)

    def true_overall(self) -> float:
        return effect_between(self.scenario, self.ratio, np.ones(len(self.names)))

    def true_slopes(self, terms: list[str]) -> Floats:
        """In the model that holds these terms and no other."""
        return population(self.scenario, self.settings.preset, self.settings.loss).slopes(terms)

    def true_between(self, weights: Mapping[str, float], low: float, high: float) -> float:
        """The effect where a weighted sum of some moderators lies between two values."""
        every_weight = np.array([weights.get(name, 0.0) for name in self.names])
        return effect_between(self.scenario, self.ratio, every_weight, low, high)

    def true_at_zero(self, terms: list[str]) -> float:
        """The effect where these terms are 0, averaged over the other moderators."""
        if not self.ratio:
            return self.true_overall()
        # Given the terms, the other moderators keep this covariance, which lifts each arm's rate.
        given = np.isin(self.names, terms)
        full = self.scenario.covariance
        left = full - full[:, given] @ np.linalg.solve(full[np.ix_(given, given)], full[given])
        untreated, treated = self.scenario.log_means(left)
        return float(treated - untreated)

    def true_line(self, name: str, points: Floats) -> Floats:
        return self.true_at_zero([name]) + self.true_slopes([name]) * points
