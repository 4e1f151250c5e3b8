"""Drawing a trial from a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from si_core import seeds
from si_core.arrays import Floats, Ints
from si_core.settings.trial import ESTIMATE, Groups, Roles, TrialSettings
from si_core.simulation.scenario import FRAILTY, Scenario
from si_core.trial.model import Column, Trial

CATEGORY = "setting"
HISTORY = ("previous_treatment", "mean_state")  # with the moderators, all that drives treatment


@dataclass(frozen=True, eq=False)
class SimulatedTrial:
    """One simulated trial. The last two axes of each array are participants and decisions."""

    scenario: Scenario
    moderators: Floats
    category: Floats
    history: Floats
    probability: Floats
    treatment: Floats
    effect: Floats  # the true difference between the arms' means, over people with these moderators
    outcome: Floats

    def columns(self) -> list[Column]:
        scenario = self.scenario
        columns = []
        for name, values in zip(moderator_names(scenario), self.moderators, strict=True):
            columns.append(Column(name, values.ravel()))
        if scenario.levels:
            columns.append(Column(CATEGORY, self.category.ravel(), level_names(scenario)))
        for name, values in zip(HISTORY, self.history, strict=True):
            columns.append(Column(name, values.ravel()))
        return columns

    def trial(self, identity: str, stays: Ints | None = None) -> Trial:
        """As `read_trial` would give it. `identity` must differ for trials that differ.

        `stays` has the number of decisions after which each participant leaves.
        """
        scenario = self.scenario
        participant, step = np.divmod(np.arange(self.outcome.size), scenario.decisions)
        rows = slice(None) if stays is None else step < stays[participant]
        known = self.probability.ravel()[rows] if scenario.probability == "known" else None
        outcome = self.outcome.ravel()[rows]
        treatment = self.treatment.ravel()[rows]
        columns = [replace(column, values=column.values[rows]) for column in self.columns()]
        return bare_trial(participant[rows], outcome, treatment, known, columns, identity)

    def frame(self) -> pd.DataFrame:
        """The table that a user downloads, which `trial_settings` reads."""
        people, decisions = self.outcome.shape
        table = {
            "participant": np.repeat(_ids(people), decisions),
            "decision": np.tile(np.arange(1, decisions + 1), people),
            "outcome": self.outcome.ravel(),
            "treatment": self.treatment.ravel().astype(int),
            "probability": self.probability.ravel(),
        }
        if self.scenario.probability != "known":
            del table["probability"]
        for column in self.columns():
            if column.levels is None:
                table[column.name] = column.values
            else:
                table[column.name] = np.array(column.levels)[column.values.astype(int)]
        return pd.DataFrame(table)


def moderator_names(scenario: Scenario) -> list[str]:
    width = len(str(scenario.moderators))
    return [f"m{number:0{width}}" for number in range(1, scenario.moderators + 1)]


def level_names(scenario: Scenario) -> tuple[str, ...]:
    return tuple(chr(ord("a") + level) for level in range(scenario.levels))


def candidates(scenario: Scenario) -> tuple[str, ...]:
    """The columns that an analysis chooses among."""
    names = moderator_names(scenario)
    if scenario.levels:
        names.append(CATEGORY)
    return tuple(names)


def trial_settings(scenario: Scenario) -> TrialSettings:
    probability = "probability" if scenario.probability == "known" else ESTIMATE
    return _settings(probability, candidates(scenario))


def _settings(probability: str, moderators: tuple[str, ...]) -> TrialSettings:
    roles = Roles(
        id="participant",
        outcome="outcome",
        treatment="treatment",
        probability=probability,
        time="decision",
    )
    return TrialSettings(roles=roles, groups=Groups(baseline=moderators), synthetic=True)


def _ids(count: int) -> tuple[str, ...]:
    return tuple(f"p{number:04}" for number in range(1, count + 1))


def bare_trial(
    participant: Ints,
    outcome: Floats,
    treatment: Floats,
    probability: Floats | None,
    columns: Iterable[Column],
    identity: str,
) -> Trial:
    """A trial straight from arrays that are known to be sound, with no parsing and no audit."""
    return Trial(
        ids=_ids(int(participant[-1]) + 1),
        participant=participant,
        outcome=outcome,
        treatment=treatment,
        probability=probability,
        columns={column.name: column for column in columns},
        set_aside={},
        refused={},
        groups=Groups(),
        settings=_settings(ESTIMATE if probability is None else "probability", ()),
        notes=(),
        data_hash=identity,
        fingerprint=identity,
        outcome_name="outcome",
    )


def persistent(innovations: Floats, persistence: float) -> Floats:
    """A stationary AR(1) series along the last axis, with its innovations' own variance."""
    series = innovations * np.sqrt(1 - persistence**2)
    series[..., 0] = innovations[..., 0]
    for step in range(1, series.shape[-1]):
        series[..., step] += persistence * series[..., step - 1]
    return series


def draw(
    scenario: Scenario, seed: int, number: int = 0, base_probability: float = 0.5
) -> SimulatedTrial:
    """Trial `number` of the study with this seed.

    `base_probability` is that of treatment before the history and the state move it.
    """
    random = seeds.generator("simulated trial", seed, number)
    shape = (scenario.participants, scenario.decisions)
    standard = random.standard_normal((scenario.moderators, *shape))
    if scenario.traits:
        standard[-scenario.traits :] = standard[-scenario.traits :, :, :1]
    if scenario.correlation:
        chained = persistent(np.moveaxis(standard, 0, -1), scenario.correlation)
        standard = np.ascontiguousarray(np.moveaxis(chained, -1, 0))
    moderators = scenario.moderator_sd * standard

    # M_t = rho M_(t-1) + e_t drives the treatment only through its mean over the moderators.
    rho = scenario.state_persistence
    state = persistent(moderators.mean(0), rho) / np.sqrt(1 - rho**2)
    log_odds = scenario.with_state * state + scenario.confounding * standard[0]
    log_odds += logit(base_probability)
    uniform = random.random(shape)
    previous = np.zeros(shape)
    probability = np.zeros(shape)
    treatment = np.zeros(shape)
    for step in range(scenario.decisions):
        if step > 0:
            previous[:, step] = treatment[:, step - 1]
        carried = scenario.after_treatment * previous[:, step]
        probability[:, step] = expit(log_odds[:, step] + carried)
        treatment[:, step] = uniform[:, step] < probability[:, step]

    if scenario.outcome == "continuous":
        effect, outcome = _continuous(scenario, moderators, treatment - probability, random)
    else:
        effect, outcome = _events(scenario, moderators, treatment, random)
    category = random.integers(max(scenario.levels, 1), size=shape).astype(float)
    history = np.array([previous, state])
    return SimulatedTrial(
        scenario, moderators, category, history, probability, treatment, effect, outcome
    )


def _continuous(
    scenario: Scenario, moderators: Floats, centred_treatment: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The true effect, and the outcome."""
    shape = centred_treatment.shape
    real = moderators[: scenario.active]
    if scenario.errors == "gaussian":
        shocks = random.standard_normal(shape)
    elif scenario.errors == "laplace":
        shocks = random.laplace(0, 0.5**0.5, shape)
    else:
        shocks = random.standard_exponential(shape) - 1
    outcome = scenario.error_sd * persistent(shocks, scenario.error_persistence)
    outcome += scenario.baseline * moderators.sum(0)
    if scenario.misspecification:
        outcome += scenario.misspecification * ((moderators**2).mean(0) - scenario.moderator_sd**2)
    if scenario.nonlinearity:
        first, second, third = moderators[:3] / scenario.moderator_sd
        outcome += scenario.nonlinearity * (first**2 - 1 + 2 * np.sin(3 * second) + np.sign(third))

    effect = scenario.main_effect + scenario.signal * real.sum(0)
    departures = scenario.heterogeneity * random.standard_normal((1 + len(real), shape[0], 1))
    persons_effect = effect + departures[0] + (departures[1:] * real).sum(0)
    return effect, outcome + centred_treatment * persons_effect


def _events(
    scenario: Scenario, moderators: Floats, treatment: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The true effect, and the outcome."""
    untreated, treated = scenario.rates(moderators)
    rate = np.where(treatment > 0, treated, untreated)
    return treated - untreated, draw_events(scenario, rate, random)


def draw_events(scenario: Scenario, rate: Floats, random: np.random.Generator) -> Floats:
    """A yes/no or count outcome, where each participant has their own multiple of the rate."""
    frailty = random.uniform(*FRAILTY, (len(rate), 1))
    mean = frailty * rate
    if scenario.outcome == "binary":
        return (random.random(mean.shape) < mean).astype(float)
    return random.poisson(mean).astype(float)
