"""Trials with teams, with rows that were sampled, and with outcomes that are missing or imputed.

Each starts from one whole trial, in which the scenario's truths hold, and is then made as a file
is, and read. People or teams respond differently, and a participant's noise runs in streaks.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from si_core.analysis.answers.questions import ask
from si_core.analysis.planned.estimate import estimate
from si_core.analysis.pooled.pool import pool
from si_core.arrays import Flags, Floats, Ints
from si_core.seeds import generator
from si_core.settings.trial import ESTIMATE, Groups, Preparation
from si_core.simulation.generate import draw_events, moderator_names, persistent
from si_core.simulation.scenario import Scenario
from si_core.trial.model import Trial
from si_core.trial.read import read_trial
from si_core.validation.case import CaseReplication
from si_core.validation.judgement import Judgement, holds
from si_core.validation.questions import true_in_groups

TEAM_SIZE = 4
COPIES = 5
_STRATA = 10  # of the first moderator, within which a missing outcome finds its donors
_SHARED_NOISE = 0.7  # the SD of what befalls a whole team at one time
_MULTIPLES = (0.5, 1.5)  # each unit's own multiple of a ratio is uniform between these
_RECENT = 8  # trials that are kept, since several cases analyse each


class _WholeTrial(NamedTuple):
    """Each array is participants x decision points."""

    scenario: Scenario
    moderators: Floats  # with a first axis for the moderators
    team: Ints
    probability: Floats
    treatment: Floats
    outcome: Floats
    random: np.random.Generator  # for whatever else a design leaves to chance

    def chance_of_outcome(self) -> Floats:
        """It rises with the first moderator if treated, and falls with it if not."""
        first = self.moderators[0] / self.scenario.moderator_sd
        return expit(1 + np.where(self.treatment > 0, 0.8 * first, -0.5 * first))

    def by_chance(self, chance: Floats) -> Flags:
        return self.random.random(self.outcome.shape) < chance

    def read(self, rows: Any = slice(None), weight: Floats | None = None, **options: Any) -> Trial:
        names = moderator_names(self.scenario)
        person, time = np.indices(self.outcome.shape)
        columns: dict[str, Any] = {"id": person, "t": time, "a": self.treatment, "y": self.outcome}
        columns |= dict(zip(names, self.moderators, strict=True))
        probability = ESTIMATE
        if self.scenario.probability == "known":
            probability = "p"
            columns["p"] = self.probability
        if "cluster" in options:
            columns["team"] = self.team
        if weight is not None:
            columns["w"] = weight
            options["weight"] = "w"
        return read_trial(
            pd.DataFrame({name: values[rows].ravel() for name, values in columns.items()}),
            id="id",
            time="t",
            outcome="y",
            treatment="a",
            probability=probability,
            groups=Groups(baseline=tuple(names)),
            **options,
        )


def _draw_whole(scenario: Scenario, seed: int, number: int, team_size: int = 1) -> _WholeTrial:
    """A team is randomized as one, and responds as one. Its members' ids are far apart."""
    random = generator("weighted designs", seed, number)
    shape = (scenario.participants, scenario.decisions)
    teams = scenario.participants // team_size
    team = np.arange(scenario.participants) % teams
    moderators = scenario.moderator_sd * random.standard_normal((scenario.moderators, *shape))
    probability = expit(-0.3 + 0.3 * moderators[0, :teams])[team]
    treatment = (random.random((teams, scenario.decisions))[team] < probability).astype(float)

    if scenario.outcome == "continuous":
        own_effect, own_slope = random.normal(0, scenario.heterogeneity, (2, teams, 1))[:, team]
        effect = scenario.main_effect + own_effect + own_slope * moderators[0]
        effect += scenario.signal * moderators[: scenario.active].sum(0)
        noise = persistent(random.standard_normal(shape), 0.5)
        noise += random.normal(0, _SHARED_NOISE, (teams, scenario.decisions))[team]
        outcome = 0.4 * moderators[:2].sum(0) + treatment * effect + noise
    else:
        untreated, treated = scenario.rates(moderators)
        multiple = random.uniform(*_MULTIPLES, (teams, 1))[team]
        rate = np.where(treatment > 0, multiple * treated, untreated)
        outcome = draw_events(scenario, rate, random)
    each_rows_team = np.broadcast_to(team[:, None], shape)
    return _WholeTrial(
        scenario, moderators, each_rows_team, probability, treatment, outcome, random
    )


@lru_cache(_RECENT)
def teams(scenario: Scenario, seed: int, number: int) -> Trial:
    return _draw_whole(scenario, seed, number, TEAM_SIZE).read(cluster="team")


@lru_cache(_RECENT)
def sampled_rows(scenario: Scenario, seed: int, number: int) -> Trial:
    """Rows with a high first moderator, and every other participant's, are likelier to be kept."""
    whole = _draw_whole(scenario, seed, number)
    chance = 0.3 + 0.7 * expit(2 * whole.moderators[0])
    chance[::2] /= 2
    return whole.read(whole.by_chance(chance), weight=1 / chance)


def _with_gaps(scenario: Scenario, seed: int, number: int) -> _WholeTrial:
    whole = _draw_whole(scenario, seed, number)
    has_outcome = whole.by_chance(whole.chance_of_outcome())
    return whole._replace(outcome=np.where(has_outcome, whole.outcome, np.nan))


@lru_cache(_RECENT)
def weighted_gaps(scenario: Scenario, seed: int, number: int) -> Trial:
    preparation = Preparation(weight_missing=tuple(moderator_names(scenario)[:1]))
    return _with_gaps(scenario, seed, number).read(preparation=preparation)


def no_gaps(scenario: Scenario, seed: int, number: int) -> Trial:
    return _draw_whole(scenario, seed, number).read()


def planned_pooled(run: CaseReplication) -> Iterator[Judgement]:
    """For the design `no_gaps`, whose outcomes are lost as in `weighted_gaps`, and then imputed."""
    gappy = _with_gaps(run.scenario, run.seed, run.number)
    settings = run.planned.settings
    results = []
    for copy in range(COPIES):
        trial = replace(
            run.trial, outcome=_imputed(gappy), fingerprint=f"{run.trial.fingerprint}:{copy}"
        )
        results.append(
            estimate(trial, settings.moderators, level=settings.level, scale=settings.scale)
        )
    pooled = pool(results)
    yield Judgement("planned overall", holds([pooled.overall], [run.true_overall()]))
    slopes = [effect for _, effect in pooled.rows[1:]]
    yield Judgement("planned slope", holds(slopes, run.true_slopes(pooled.terms)))
    thirds = ask(pooled, "effects", by=pooled.terms[0])
    truths = true_in_groups(run, pooled.terms[0], thirds.groups)
    yield Judgement("planned group", holds(thirds.effects, truths))


def _imputed(gappy: _WholeTrial) -> Floats:
    """An approximate Bayesian bootstrap, within each arm and each tenth of the first moderator."""
    outcome = gappy.outcome.flatten()
    rank = np.argsort(np.argsort(gappy.moderators[0].ravel(), kind="stable"), kind="stable")
    stratum = 2 * (rank * _STRATA // len(rank)) + gappy.treatment.ravel()
    is_missing = np.isnan(outcome)
    for code in np.unique(stratum[is_missing]):
        observed = outcome[(stratum == code) & ~is_missing]
        donors = gappy.random.choice(observed, len(observed))
        lacking = (stratum == code) & is_missing
        outcome[lacking] = gappy.random.choice(donors, int(lacking.sum()))
    return outcome
