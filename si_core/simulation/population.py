"""The truth that an interval is judged against: the effect's projection on the selected terms."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from si_core.arrays import Floats, Ints
from si_core.design.losses import LOSSES
from si_core.design.presets import PRESETS
from si_core.simulation.generate import CATEGORY, draw, level_names, moderator_names
from si_core.simulation.scenario import Scenario

_BATCH_ROWS = 12_000
_BATCHES = 10


@dataclass(frozen=True, eq=False)
class Population:
    """`E[k f f']` and `E[k f effect]` for `f` = 1 and then each term, in the terms' own units."""

    place: dict[str, int]  # each term's row
    gram: Floats
    score: Floats
    intercept: bool

    def projection(self, terms: Ints) -> Floats:
        """The coefficients of these rows in the model that holds them and no other term."""
        model = np.append(terms, 0) if self.intercept else terms
        return np.linalg.solve(self.gram[np.ix_(model, model)], self.score[model])[: len(terms)]

    def slopes(self, terms: list[str]) -> Floats:
        """The projection, by the terms' names."""
        return self.projection(np.array([self.place[term] for term in terms], dtype=np.intp))


def term_names(scenario: Scenario) -> list[str]:
    indicators = [f"{CATEGORY}={level}" for level in level_names(scenario)[1:]]
    return moderator_names(scenario) + indicators


@lru_cache(maxsize=64)
def population(scenario: Scenario, preset: str, loss: str) -> Population:
    """Exact where the weights `k = q (1 - q)` are constant.

    Where `q` is each row's own probability, only the small part that comes from the spread of `k`
    is taken from a large sample, so its sampling error is smaller still.
    """
    names = term_names(scenario)
    numeric = slice(1, scenario.moderators + 1)
    mean = np.full(1 + len(names), 1 / max(scenario.levels, 1))
    mean[0] = 1
    mean[numeric] = 0
    gram = np.diag(mean)
    gram[0, :] = mean
    gram[:, 0] = mean
    gram[numeric, numeric] = scenario.covariance
    overall, slopes = _linear_part(scenario, LOSSES[loss].ratio)
    score = overall * mean
    score[numeric] = scenario.covariance @ slopes
    if not PRESETS[preset].common_reference:
        extra = _weighting(scenario)
        gram += extra[:-1, :-1]
        score += extra[:-1, -1]
    place = {name: row for row, name in enumerate(names, 1)}
    return Population(place, gram, score, PRESETS[preset].main_effect)


def effect_between(
    scenario: Scenario, ratio: bool, weights: Floats, low: float = -np.inf, high: float = np.inf
) -> float:
    """The effect where a weighted sum of the moderators lies between two values.

    It is exact under the default preset, since any such sum is Gaussian.
    """
    covariance_with_sum = scenario.covariance @ weights
    spread = float(weights @ covariance_with_sum) ** 0.5
    ends = np.array([low, high]) / spread  # of the sum, standardized
    share = ndtr(ends[1]) - ndtr(ends[0])
    if scenario.outcome == "continuous":
        density = np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
        mean_between = (density[0] - density[1]) / share
        slope = scenario.slopes @ covariance_with_sum / spread
        return float(scenario.main_effect + slope * mean_between)

    # Weighting a Gaussian by an arm's log-linear rate shifts its mean.
    _, slopes = scenario.log_rates()
    shifts = slopes @ covariance_with_sum / spread
    shares_of_events = ndtr(ends[1] - shifts) - ndtr(ends[0] - shifts)
    untreated, treated = np.exp(scenario.log_means(scenario.covariance)) * shares_of_events / share
    return float(np.log(treated / untreated) if ratio else treated - untreated)


def _linear_part(scenario: Scenario, ratio: bool) -> tuple[float, Floats]:
    """The effect's projection on all the moderators.

    Under the relative-risk loss, weighting Gaussian moderators by a log-linear rate only shifts
    their mean. The log ratio given any subset is then linear (as in discriminant analysis), with
    the slopes of an ordinary projection, so these are also the loss's population minimizer.
    """
    if ratio or scenario.outcome == "continuous":
        return scenario.main_effect, scenario.slopes
    untreated, treated = np.exp(scenario.log_means(scenario.covariance))
    signed = np.array([-untreated, treated])
    return float(signed.sum()), signed @ scenario.log_rates()[1]  # by Stein's lemma


def _weighting(scenario: Scenario) -> Floats:
    """`E[(k / E[k] - 1) g g']`, for `g` = 1, the terms and the effect."""
    batch = replace(scenario, participants=min(max(8, _BATCH_ROWS // scenario.decisions), 5000))
    width = len(term_names(scenario)) + 2
    total = np.zeros((width, width))
    for number in range(_BATCHES):
        sample = draw(batch, 2**63, number)  # a seed that no study can have
        weight = (sample.probability * (1 - sample.probability)).ravel()
        indicators = [sample.category == level for level in range(1, scenario.levels)]
        parts = [np.ones_like(sample.effect), *sample.moderators, *indicators, sample.effect]
        values = np.reshape(parts, (width, -1))
        total += (values * (weight / weight.mean() - 1)) @ values.T / len(weight)
    return total / _BATCHES
