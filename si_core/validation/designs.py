"""Trials that a scenario alone cannot describe.

Those with three arms, a later outcome or a distal one are made as files are, and then read. In
each, the effect on the analysed outcome is the scenario's main effect, plus its signal for each
real moderator and each participant's own response. Their moderators are independent.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from si_core.arrays import Floats
from si_core.seeds import generator
from si_core.settings.trial import Groups, Preparation
from si_core.simulation.generate import draw, draw_events, moderator_names
from si_core.simulation.scenario import Scenario
from si_core.trial.model import Trial
from si_core.trial.read import read_trial

WINDOW = 5
_AVAILABLE = 0.85
_OTHER_EFFECT = 0.5  # that of the third arm, and that on an outcome which is not analysed
_BYSTANDERS_RATE = 0.01  # as a multiple of the holders'
RESPONSES = (0.4, 1.6)  # each person's own multiple of the effect is uniform between these


class _DecisionPoints(NamedTuple):
    """Each array is participants x decision points."""

    moderators: dict[str, Floats]
    effect: Floats
    untreated: Floats
    available: Floats
    chance: Floats  # of treatment, as against none
    treated: Floats
    uniform: Floats  # for whatever else a design leaves to chance

    def read(self, columns: dict[str, Any], **roles: Any) -> Trial:
        person, time = np.indices(self.effect.shape)
        every_column: dict[str, Any] = {
            "id": person,
            "t": time,
            "free": self.available,
            "p": self.chance,
            "a": self.treated,
            **self.moderators,
            **columns,
        }
        roles.setdefault("probability", "p")
        return read_trial(
            pd.DataFrame({name: np.ravel(values) for name, values in every_column.items()}),
            id="id",
            time="t",
            availability="free",
            outcome="y",
            treatment="a",
            groups=Groups(baseline=tuple(self.moderators)),
            **roles,
        )


def _draw_points(scenario: Scenario, seed: int, number: int) -> _DecisionPoints:
    random = generator(f"designs:{number}", seed)
    shape = (scenario.participants, scenario.decisions)
    moderators = scenario.moderator_sd * random.standard_normal((scenario.moderators, *shape))
    response = scenario.heterogeneity * random.standard_normal((scenario.participants, 1))
    moderation = scenario.signal * moderators[: scenario.active].sum(0)
    noise = lfilter([0.75**0.5], [1, -0.5], random.standard_normal(shape))
    available = random.random(shape) < _AVAILABLE
    chance = 0.3 + 0.3 * expit(moderators[-1])
    treated = available & (random.random(shape) < chance)
    return _DecisionPoints(
        moderators=dict(zip(moderator_names(scenario), moderators, strict=True)),
        effect=scenario.main_effect + moderation + response,
        untreated=0.4 * moderators[:2].sum(0) + noise,
        available=available.astype(float),
        chance=chance,
        treated=treated.astype(float),
        uniform=random.random(shape),
    )


def three_arms(scenario: Scenario, seed: int, number: int) -> Trial:
    """The third arm is likelier where the first moderator is high, so the pair's rows lean low."""
    points = _draw_points(scenario, seed, number)
    first_moderator = points.moderators[moderator_names(scenario)[0]]
    chance_of_third = 0.1 + 0.6 * expit(2 * first_moderator)
    in_third = np.where(points.uniform < chance_of_third, points.available, 0.0)
    treated = points.treated * (1 - in_third)
    columns = {
        "a": treated + 2 * in_third,
        "y": points.untreated + treated * points.effect + _OTHER_EFFECT * in_third,
        "p0": (1 - chance_of_third) * (1 - points.chance),
        "p": (1 - chance_of_third) * points.chance,
        "p2": chance_of_third,
    }
    return points.read(columns, treated=1, untreated=0, probability={0: "p0", 1: "p", 2: "p2"})


def one_later(scenario: Scenario, seed: int, number: int) -> Trial:
    return _later(_draw_points(scenario, seed, number), 1)


def over_a_window(scenario: Scenario, seed: int, number: int) -> Trial:
    return _later(_draw_points(scenario, seed, number), WINDOW)


def _later(points: _DecisionPoints, window: int) -> Trial:
    """The effect is spread evenly over the window, and there is another one at once."""
    share_at_each_lag = np.append(0, np.full(window, 1 / window))
    lingering = lfilter(share_at_each_lag, [1], points.treated * points.effect)
    outcome = points.untreated / window + lingering + _OTHER_EFFECT / window * points.treated
    preparation = Preparation(outcome_lag=1, outcome_window=window)
    return points.read({"y": outcome}, preparation=preparation)


def distal(scenario: Scenario, seed: int, number: int) -> Trial:
    points = _draw_points(scenario, seed, number)
    total = points.untreated.mean(1) + (points.treated * points.effect).sum(1)
    return points.read({"y": np.broadcast_to(total[:, None], points.effect.shape)})


def responses_differ(scenario: Scenario, seed: int, number: int) -> Trial:
    """Events, where each person has a ratio of their own.

    Their multiples of it average 1 and are unrelated to all else, so the scenario's truths stand.
    """
    return _own_ratios(scenario, seed, number, np.ones(scenario.participants))


def held_by_few(holders: int, scenario: Scenario, seed: int, number: int) -> Trial:
    """As `responses_differ`, but all who are not among the holders have almost no events."""
    is_holder = np.arange(scenario.participants) < holders
    return _own_ratios(scenario, seed, number, np.where(is_holder, 1.0, _BYSTANDERS_RATE))


def _own_ratios(scenario: Scenario, seed: int, number: int, own_rate: Floats) -> Trial:
    drawn = draw(scenario, seed, number)
    random = generator(f"responses differ:{number}", seed)
    response = random.uniform(*RESPONSES, (scenario.participants, 1))
    untreated, treated = scenario.rates(drawn.moderators)
    rate = own_rate[:, None] * np.where(drawn.treatment > 0, response * treated, untreated)
    drawn = replace(drawn, outcome=draw_events(scenario, rate, random))
    return drawn.trial(f"responses differ:{seed}:{number}:{scenario}:{own_rate.sum()}")
