"""Trials with three arms, a later outcome or a distal one, made as files are and then read.

In each, the effect on the analysed outcome is the scenario's main effect, plus its signal for each
real moderator and each participant's own response. The moderators are independent.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from si_core.arrays import Floats
from si_core.seeds import generator
from si_core.settings.trial import Groups, Preparation
from si_core.simulation.generate import moderator_names
from si_core.simulation.scenario import Scenario
from si_core.trial.model import Trial
from si_core.trial.read import read_trial

WINDOW = 5
_AVAILABLE = 0.85
_ELSEWHERE = 0.5  # the effect of the third arm, and that on an outcome which is not analysed


class _Drawn(NamedTuple):
    """Each array is participants x decision points."""

    moderators: dict[str, Floats]
    effect: Floats
    untreated: Floats
    available: Floats
    chance: Floats  # of treatment, as against none
    treated: Floats
    spare: Floats  # uniform

    def read(self, columns: dict[str, Any], **roles: Any) -> Trial:
        person, time = np.indices(self.effect.shape)
        every: dict[str, Any] = {"id": person, "t": time, "free": self.available, "p": self.chance}
        every |= {"a": self.treated, **self.moderators, **columns}
        roles.setdefault("probability", "p")
        return read_trial(
            pd.DataFrame({name: np.ravel(values) for name, values in every.items()}),
            id="id", time="t", availability="free", outcome="y", treatment="a",
            groups=Groups(baseline=tuple(self.moderators)), **roles,
        )  # fmt: skip


def _draw(scenario: Scenario, seed: int, number: int) -> _Drawn:
    rng = generator(f"designs:{number}", seed)
    shape = (scenario.participants, scenario.decisions)
    x = scenario.moderator_sd * rng.standard_normal((scenario.moderators, *shape))
    own = scenario.heterogeneity * rng.standard_normal((shape[0], 1))
    effect = scenario.main_effect + scenario.signal * x[: scenario.active].sum(0) + own
    streaks = lfilter([0.75**0.5], [1, -0.5], rng.standard_normal(shape))
    available, chance = rng.random(shape) < _AVAILABLE, 0.3 + 0.3 * expit(x[-1])
    return _Drawn(
        dict(zip(moderator_names(scenario), x, strict=True)),
        effect,
        0.4 * x[:2].sum(0) + streaks,
        1.0 * available,
        chance,
        1.0 * (available & (rng.random(shape) < chance)),
        rng.random(shape),
    )


def three_arms(scenario: Scenario, seed: int, number: int) -> Trial:
    """The third arm is likelier where the first moderator is high, so the pair's rows lean low."""
    drawn = _draw(scenario, seed, number)
    third = 0.1 + 0.6 * expit(2 * next(iter(drawn.moderators.values())))
    other = drawn.available * (drawn.spare < third)
    treated = drawn.treated * (1 - other)
    columns = {
        "a": treated + 2 * other,
        "y": drawn.untreated + treated * drawn.effect + _ELSEWHERE * other,
        "p0": (1 - third) * (1 - drawn.chance),
        "p": (1 - third) * drawn.chance,
        "p2": third,
    }
    return drawn.read(columns, treated=1, untreated=0, probability={0: "p0", 1: "p", 2: "p2"})


def one_later(scenario: Scenario, seed: int, number: int) -> Trial:
    return _later(_draw(scenario, seed, number), 1)


def over_a_window(scenario: Scenario, seed: int, number: int) -> Trial:
    return _later(_draw(scenario, seed, number), WINDOW)


def _later(drawn: _Drawn, window: int) -> Trial:
    """The effect is spread evenly over the window, and there is another one at once."""
    lingering = lfilter([0, *[1 / window] * window], [1], drawn.treated * drawn.effect)
    outcome = drawn.untreated / window + lingering + _ELSEWHERE / window * drawn.treated
    return drawn.read({"y": outcome}, preparation=Preparation(outcome_lag=1, outcome_window=window))


def distal(scenario: Scenario, seed: int, number: int) -> Trial:
    drawn = _draw(scenario, seed, number)
    total = drawn.untreated.mean(1) + (drawn.treated * drawn.effect).sum(1)
    return drawn.read({"y": np.broadcast_to(total[:, None], drawn.effect.shape)})
