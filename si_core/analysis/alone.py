"""Each term fitted beside the main effect alone, and which variables matter by that test."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from si_core import seeds
from si_core.analysis import cache
from si_core.analysis.answers.searched import Observed
from si_core.arrays import Floats
from si_core.design.matrix import standardize
from si_core.design.objective import Objective
from si_core.design.terms import column_terms
from si_core.errors import ConvergenceError
from si_core.inference.sandwich import Estimates
from si_core.inference.simultaneous import largest_sizes, simultaneous, slopes_alone


@dataclass(frozen=True, eq=False)
class FitsAlone:
    slopes: Estimates  # of the terms whose fit converged
    largest: Floats  # draws of the largest statistic, where no term has a slope


def fit_alone(objective: Objective, keys: seeds.Keys) -> FitsAlone | None:
    """Column 0 is the main effect. None if no other column's fit converges."""
    terms = []
    grams = []
    scores = []
    for term in range(1, len(keys)):
        try:
            moments = objective.moments_at(np.array([0, term]))
        except ConvergenceError:
            continue
        pair = slice(0, term + 1, term)  # columns 0 and `term`, with no copy
        terms.append(term)
        grams.append(moments.grams[:, pair, pair].copy())
        scores.append(moments.scores[:, pair].copy())
    if not terms:
        return None
    slopes = slopes_alone(np.array(terms), np.array(grams), np.array(scores))
    usable = slopes.active[slopes.usable]
    if not len(usable):
        return FitsAlone(slopes, np.empty(0))
    covariance = _beyond_main_effect(objective.moments.gram)[np.ix_(usable, usable)]
    return FitsAlone(slopes, largest_sizes(covariance, keys[usable]))


def _beyond_main_effect(gram: Floats) -> Floats:
    return gram - np.outer(gram[0], gram[0]) / gram[0, 0]


@dataclass(frozen=True, eq=False)
class VariableTests:
    """The candidates' variables, each by itself, with no products."""

    variables: tuple[str, ...]  # the clearest first
    p_adjusted: dict[str, float]  # the least of each one's terms'; NaN if it has none
    owners: tuple[str, ...]  # the variable of each row of `covariance`
    covariance: Floats

    def that_matter(self, level: float) -> list[str]:
        return [name for name in self.variables if self.p_adjusted[name] < 1 - level]

    def shared_variance(self, first: str, second: str) -> float:
        """The largest squared correlation between any mix of one's terms and of the other's."""
        owners = np.array(self.owners, dtype=object)

        def block(rows: str, columns: str) -> Floats:
            return self.covariance[np.ix_(owners == rows, owners == columns)]

        across = block(first, second)
        product = np.linalg.pinv(block(first, first), 1e-10) @ across
        product = product @ np.linalg.pinv(block(second, second), 1e-10) @ across.T
        return float(np.linalg.eigvals(product).real.max(initial=0))


def variable_tests(model: Observed) -> VariableTests:
    return cache.remember_under(model.key, "variable tests", partial(_variable_tests, model))


def _variable_tests(model: Observed) -> VariableTests:
    loss, _ = model.on_rows
    terms = [term for name in model.variables for term in column_terms(model.trial.columns[name])]
    matrix, useless = standardize(loss.sample, sorted(terms, key=lambda term: term.key))
    matrix = matrix.without(loss.unusable(matrix) | useless)
    objective = loss.objective(matrix)
    owners = ("", *(term.columns[0] for term in matrix.terms))
    fits = fit_alone(objective, seeds.name_keys(["", *(term.key for term in matrix.terms)]))

    # Adjusted p-values tie where the simulation runs out, and the plain ones do not.
    least: dict[str, tuple[float, float]] = {}
    if fits is not None and fits.slopes.usable.any():
        found, adjusted = simultaneous(fits.slopes, fits.largest, model.level)
        for at in np.flatnonzero(fits.slopes.usable):
            name = owners[found.terms[at]]
            p_values = (float(found.p_value[at]), float(adjusted[at]))
            least[name] = min(p_values, least.get(name, p_values))

    untested = (math.inf, math.nan)
    variables = sorted(model.variables, key=lambda name: least.get(name, untested)[0])
    p_adjusted = dict.fromkeys(variables, math.nan)
    for name, (_, adjusted_p_value) in least.items():
        p_adjusted[name] = adjusted_p_value
    covariance = _beyond_main_effect(objective.moments.gram)
    return VariableTests(tuple(variables), p_adjusted, owners, covariance)
