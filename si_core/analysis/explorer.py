"""Exploring a locked analysis. It is given the noised outcomes and `sigma`, and no more."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from si_core.analysis.problem import Candidates
from si_core.arrays import Flags, Floats, Ints
from si_core.design.moments import Moments
from si_core.design.objective import Quadratic
from si_core.design.presets import PRESETS
from si_core.design.working import FOLDS, unit_folds
from si_core.errors import ConvergenceError, InputError
from si_core.selection.group import GroupLasso
from si_core.selection.level import penalty_levels
from si_core.selection.penalties import PENALTIES
from si_core.selection.select import select
from si_core.selection.spread import inflation
from si_core.settings.analysis import RANGES, as_number, one_of

EXPLORING_PENALTIES = PENALTIES | {GroupLasso.name: GroupLasso}
_CV_GRID = np.round(np.geomspace(3, 0.15, 20), 3)


@dataclass(frozen=True, eq=False)
class Explorer:
    candidates: Candidates
    folds: Moments  # of the noised outcomes, with folds in the place of units
    inflation: Floats  # of each column's penalty; from the noised outcomes too

    @classmethod
    def of(
        cls,
        candidates: Candidates,
        moments: Moments,
        fold_seed: int,
        row_noise: float | None = None,
    ) -> "Explorer":
        """With `row_noise`, of the same outcomes as `moments`, people may differ."""
        fold = unit_folds(len(moments.members), fold_seed, PRESETS["default"])
        member = (fold == np.arange(FOLDS)[:, None]).astype(float)
        grams = np.tensordot(member, moments.grams, 1)
        scores = member @ moments.scores
        factors: Floats = np.ones(len(moments.score))
        if row_noise is not None:
            factors = inflation(moments, row_noise, candidates.free)
        return cls(candidates, Moments.of(grams, scores, moments.sigma), factors)

    def explore(self, columns: Flags, lam: float | str, penalty: str) -> pd.DataFrame:
        one_of("penalty", penalty, EXPLORING_PENALTIES)
        kept = (columns | self.candidates.free).nonzero()[0]
        grams = self.folds.grams[:, kept][:, :, kept]
        moments = Moments.of(grams, self.folds.scores[:, kept], self.folds.sigma)
        free = self.candidates.free[kept]
        levels = penalty_levels(moments.gram, moments.sigma, free) * self.inflation[kept]
        try:
            if isinstance(lam, str):
                one_of("rule for lam", lam, ["cv"])
                lam = self._cross_validate(moments, kept, levels, penalty)
            lam = as_number("lam", lam, *RANGES["lam"])
            if lam == 0:
                in_model = np.ones_like(free)
            else:
                in_model = free | (self._solver(moments, kept, levels, penalty)(lam) != 0)
        except ConvergenceError:
            raise InputError(f"The {penalty} penalty did not converge: raise lam.") from None

        active = in_model.nonzero()[0]
        refit = np.linalg.lstsq(moments.gram[np.ix_(active, active)], moments.score[active], 1e-10)
        chosen = kept[active]
        order = self.candidates.place[chosen].argsort()[1:]
        estimate = refit[0] / self.candidates.scale[chosen]
        table = pd.DataFrame(
            {"term": self.candidates.names[chosen][order], "estimate": estimate[order]}
        )
        table.attrs["lam"] = lam
        return table

    def _solver(
        self, moments: Moments, kept: Ints, levels: Floats, penalty: str
    ) -> Callable[[float], Floats]:
        free = self.candidates.free[kept]
        if penalty not in PENALTIES:
            grouped = GroupLasso(moments.gram, moments.score, self._groups()[kept], free)
            return lambda lam: grouped.solve(lam * levels.max())

        def solve(lam: float) -> Floats:
            selection = select(Quadratic(moments), PENALTIES[penalty](), lam * levels, free)
            solution = np.zeros(len(kept))
            solution[selection.active] = selection.coefficients
            return solution

        return solve

    def _cross_validate(self, moments: Moments, kept: Ints, levels: Floats, penalty: str) -> float:
        """The multiplier with the least squared error on units that it did not see."""
        errors = np.zeros(len(_CV_GRID))
        for fold in moments.members:
            training = moments.among(np.delete(moments.members, fold))
            share = np.sqrt(training.gram[0, 0] / moments.gram[0, 0])
            solve = self._solver(training, kept, share * levels, penalty)
            for at, lam in enumerate(_CV_GRID):
                try:
                    fit = solve(lam)
                except ConvergenceError:
                    errors[at:] = np.inf
                    break
                errors[at] += fit @ (moments.grams[fold] @ fit - 2 * moments.scores[fold])
        as_good_as_the_best = errors <= errors.min() + 1e-9 * abs(errors.min())
        return float(_CV_GRID[np.argmax(as_good_as_the_best)])

    def _groups(self) -> Ints:
        """Terms made of the same variables share a number."""
        numbers: dict[tuple[str, ...], int] = {}
        variables = [tuple(sorted(term.columns)) for term in self.candidates.terms]
        ordered = [variables[at] if at >= 0 else () for at in self.candidates.place]
        return np.array([numbers.setdefault(names, len(numbers)) for names in ordered])
