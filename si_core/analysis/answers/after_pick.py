"""Side regressions whose intervals allow for a randomized pick, or for a lock."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from si_core.analysis.methods.base import Pick
from si_core.analysis.problem import Problem
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.layout import columns_of
from si_core.design.losses import Loss
from si_core.design.matrix import TermMatrix
from si_core.design.moments import Moments
from si_core.design.sample import Sample
from si_core.design.terms import Term
from si_core.inference.confirm import confirm_intervals
from si_core.inference.coupling import shrunk_coupling
from si_core.inference.intervals import Intervals
from si_core.inference.sandwich import refit
from si_core.inference.selective import conditional_law, selective_intervals
from si_core.trial.model import Trial


@dataclass(frozen=True, eq=False)
class AfterPick:
    trial: Trial
    problem: Problem
    pick: Pick
    level: float
    spoiled: bool  # a lock that lost its guarantee

    @property
    def ratio(self) -> bool:
        return self.problem.loss.ratio

    @property
    def key(self) -> Hashable:
        return self.problem.key

    @property
    def selected(self) -> list[Term]:
        """In the order of the refit's columns, after the main effect."""
        own = self.problem.candidates
        return [own.terms[at] for at in own.place[self.pick.fit.active[1:]]]

    @property
    def variables(self) -> list[str]:
        return columns_of(sorted(self.selected, key=self.problem.candidates.terms.index))

    @cached_property
    def _rows(self) -> tuple[Loss, TermMatrix]:
        return self.problem.on_rows(self.trial)

    def weighted(self) -> tuple[Sample, Floats]:
        loss = self._rows[0]
        return loss.sample, loss.working.weights(loss.sample.treatment)

    def terms(self) -> TermMatrix:
        matrix = self._rows[1]
        return matrix.without(set(matrix.terms) - set(self.selected))

    def regress(self, basis: Basis) -> Moments:
        loss, matrix = self._rows
        return loss.side_moments(basis, matrix)

    def infer(
        self, regression: Moments | None, contrasts: Floats, any_choice: bool = False
    ) -> Intervals:
        """With `any_choice`, allow for having seen all of `s + omega`, not just the pick."""
        pick, lead = self.pick, 0 if regression is None else contrasts.shape[1]
        if regression is None:
            active = pick.fit.active
            fit = refit(self.problem.objective.moments_at(active), active, contrasts=contrasts)
        else:
            fit = refit(regression, np.arange(lead), contrasts=contrasts)
        padded = np.vstack([np.zeros((lead, pick.whitener.shape[1])), pick.whitener])
        coupling = shrunk_coupling(fit, padded)[:, lead:]
        if any_choice or pick.selection is None:
            return confirm_intervals(fit, coupling, pick.whitener, pick.omega, self.level)
        law = conditional_law(fit, coupling, pick.selection, pick.whitener, pick.omega, pick.fit)
        return selective_intervals([(fit, law)], self.level)[0]

    def exploratory(self, variables: Iterable[str]) -> bool:
        """A lock's one turn covers the variables that were confirmed, and no others."""
        locked = self.pick.selection is None
        return self.spoiled or (locked and not set(variables) <= set(self.variables))

    def uncontrolled(self, variables: Iterable[str]) -> list[str]:
        return [name for name in variables if name not in self.problem.controls]
