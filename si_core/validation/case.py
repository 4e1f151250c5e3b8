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
from si_core.simulation.population import population
from si_core.simulation.replicate import seeded
from si_core.simulation.scenario import Scenario
from si_core.trial.model import Trial

PLANNED_TERMS = 4


@dataclass(frozen=True)
class Case:
    name: str
    scenario: Scenario
    questions: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)  # of `analyze`
    locked: bool = False
    probability: float = 0.5
    inequality: float = 0.0  # the SD of the log of a participant's rows
    design: Callable[[Scenario, int, int], Trial] | None = None  # in place of the usual generator

    @property
    def stays(self) -> Ints:
        """Each participant's rows: lognormal quantiles, the longest being all the decisions."""
        people = self.scenario.participants
        logs = self.inequality * ndtri((np.arange(people) + 0.5) / people)
        rows = np.round(self.scenario.decisions * np.exp(logs - logs.max()))
        return np.maximum(rows, 2).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Run:
    """One replication of a case. Each analysis is made when a question first needs it."""

    case: Case
    seed: int
    number: int

    @cached_property
    def names(self) -> list[str]:
        return moderator_names(self.case.scenario)

    @cached_property
    def trial(self) -> Trial:
        case = self.case
        if case.design:
            return case.design(case.scenario, self.seed, self.number)
        identity = f"{self.seed}:{self.number}:{case.scenario}:{case.probability}:{case.inequality}"
        drawn = draw(case.scenario, self.seed, self.number, case.probability)
        return drawn.trial(identity, case.stays)

    @cached_property
    def settings(self) -> AnalysisSettings:
        own = AnalysisSettings(
            moderators=tuple(self.names), methods=(SELECTIVE.name,), **self.case.options
        )
        return seeded(own, self.seed, self.number)

    @property
    def ratio(self) -> bool:
        return LOSSES[self.settings.loss].ratio

    @cached_property
    def result(self) -> Analysis:
        if not self.case.locked:
            return run_analysis(self.trial, self.settings)
        locked = lock_with(self.trial, self.settings)
        rough = locked.explore(lam=0)
        # The three largest of all the noised estimates: a choice that no lasso would make.
        order = np.argsort(-rough["estimate"].abs().to_numpy(), kind="stable")
        return locked.confirm(rough["term"].to_numpy()[order[:3]].tolist())

    @cached_property
    def planned(self) -> Planned:
        """With the first moderator and the last few, which change nothing."""
        terms = [self.names[0], *self.names[1 - PLANNED_TERMS :]]
        scale = "ratio" if self.ratio else "difference"
        return estimate(self.trial, terms, level=self.settings.level, scale=scale)

    def slopes(self, terms: list[str]) -> Floats:
        """The true ones, in the model that holds these terms and no other."""
        known = population(self.case.scenario, self.settings.preset, self.settings.loss)
        return known.slopes(terms)

    def weights(self, given: Mapping[str, float]) -> Floats:
        """One for each moderator."""
        return np.array([given.get(name, 0.0) for name in self.names])
