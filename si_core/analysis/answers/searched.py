"""Side regressions for a search: as observed, and corrected for its pick or its lock."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from si_core.analysis.effect import Effect
from si_core.analysis.methods.base import Pick
from si_core.analysis.problem import Problem
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.layout import check_width, columns_of
from si_core.design.losses import Loss
from si_core.design.matrix import TermMatrix
from si_core.design.moments import Moments
from si_core.design.sample import Sample
from si_core.design.terms import Term
from si_core.inference.confirm import confirm_intervals
from si_core.inference.coupling import shrunk_coupling
from si_core.inference.intervals import Intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import refit
from si_core.inference.selective import conditional_law, selective_intervals
from si_core.notes import Note
from si_core.trial.model import Trial


@dataclass(frozen=True, eq=False)
class Observed:
    """Plain estimates with ordinary intervals. No pick, seed, `tau` or `lam` enters them."""

    trial: Trial
    problem: Problem
    level: float
    overall: Effect
    spoiled: bool  # a lock that lost its guarantee

    @property
    def ratio(self) -> bool:
        return self.problem.loss.ratio

    @property
    def notes(self) -> Sequence[Note]:
        return self.problem.notes

    @property
    def key(self) -> Hashable:
        if self.problem.key is None:
            return None
        return self.problem.key, type(self).__name__

    @property
    def candidates(self) -> Sequence[Term]:
        return self.problem.candidates.terms

    @property
    def variables(self) -> list[str]:
        return columns_of(self.candidates)

    @cached_property
    def on_rows(self) -> tuple[Loss, TermMatrix]:
        return self.problem.on_rows(self.trial)

    def weighted(self) -> tuple[Sample, Floats]:
        loss, _ = self.on_rows
        return loss.sample, loss.working.weights(loss.sample.treatment)

    def terms(self) -> TermMatrix:
        _, matrix = self.on_rows
        return matrix

    def regress(self, basis: Basis) -> Moments:
        loss, _ = self.on_rows
        check_width(loss.sample, basis.width)
        return loss.basis_moments(basis)

    def infer(self, regression: Moments, contrasts: Floats) -> Intervals:
        fit = refit(regression, np.arange(contrasts.shape[1]), contrasts=contrasts)
        return ordinary_intervals(fit, self.level)

    def exploratory(self, variables: Iterable[str]) -> bool:
        return self.spoiled

    def uncontrolled(self, variables: Iterable[str]) -> list[str]:
        return [name for name in variables if name not in self.problem.controls]


@dataclass(frozen=True, eq=False)
class AfterPick(Observed):
    """Estimates and intervals that are corrected for one draw's pick, or for a lock."""

    pick: Pick

    @property
    def selected(self) -> list[Term]:
        """In the order of the refit's columns, after the main effect."""
        places = self.problem.candidates.place[self.pick.fit.active[1:]]
        return [self.candidates[place] for place in places]

    @property
    def variables(self) -> list[str]:
        return columns_of(sorted(self.selected, key=self.candidates.index))

    def terms(self) -> TermMatrix:
        _, matrix = self.on_rows
        return matrix.without(set(matrix.terms) - set(self.selected))

    def regress(self, basis: Basis) -> Moments:
        loss, matrix = self.on_rows
        check_width(loss.sample, basis.width)
        return loss.side_moments(basis, matrix)

    def infer(
        self, regression: Moments | None, contrasts: Floats, any_choice: bool = False
    ) -> Intervals:
        """With `any_choice`, allow for having seen all of `s + omega`, not just the pick."""
        pick = self.pick
        if regression is None:
            side_columns = 0
            active = pick.fit.active
            fit = refit(self.problem.objective.moments_at(active), active, contrasts=contrasts)
        else:
            side_columns = contrasts.shape[1]
            fit = refit(regression, np.arange(side_columns), contrasts=contrasts)
        padded = np.vstack([np.zeros((side_columns, pick.whitener.shape[1])), pick.whitener])
        coupling = shrunk_coupling(fit, padded)[:, side_columns:]
        if any_choice or pick.selection is None:
            return confirm_intervals(fit, coupling, pick.whitener, pick.omega, self.level)
        law = conditional_law(fit, coupling, pick.selection, pick.whitener, pick.omega, pick.fit)
        return selective_intervals([(fit, law)], self.level)[0]

    def exploratory(self, variables: Iterable[str]) -> bool:
        """A lock's one turn covers the variables that were confirmed, and no others."""
        if self.spoiled:
            return True
        locked = self.pick.selection is None
        return locked and not set(variables) <= set(self.variables)
