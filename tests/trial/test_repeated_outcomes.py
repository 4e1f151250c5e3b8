"""An outcome that stands on several rows rules history out, and an honest streak does not."""

import numpy as np
import pytest
from scipy.signal import lfilter

import si_core as si
from si_core.trial.repeated_outcomes import is_repeated
from tests.support import make_frame, read, read_heartsteps, read_made_up

FRAME = make_frame(times=84)


def test_history_is_refused_for_a_daily_outcome():
    trial = read_made_up("daily_outcome")
    for start in (si.analyze, si.lock):
        with pytest.raises(si.InputError, match="history cannot be used, because one outcome"):
            start(trial, ["x"], history=True)
    assert si.analyze(trial, ["x"], people_differ=True).overall.has_interval


@pytest.mark.parametrize(
    ("rows", "kind"), [(2, "number"), (5, "number"), (28, "number"), (2, "yes/no"), (5, "yes/no")]
)
@pytest.mark.parametrize("gaps", ["none", "unavailable", "absent"])
def test_a_repeated_outcome_is_found_whatever_its_period_and_its_gaps(rows, kind, gaps):
    period = (FRAME["t"] + FRAME["id"].str[1:].astype(int)) // rows
    outcome = FRAME.groupby(["id", period])["y"].transform("mean")
    frame = FRAME.assign(y=outcome.round(2) if kind == "number" else 1 * (outcome > 0.3))
    free = frame["x3"] < 0.5
    if gaps == "unavailable":
        trial = read(frame.assign(free=free, a=frame["a"] * free), availability="free")
    else:
        trial = read(frame[free] if gaps == "absent" else frame)
    assert trial.outcome_repeats


def honest_outcomes(random, rows):
    streaky = lfilter([0.3], [1, -0.95], random.standard_normal(rows))
    rhythm = np.tile([0.75, 0.75, 0.25, 0.25], rows // 4)
    asleep = np.tile([0, 0, 1, 1, 1], rows // 5)
    yield streaky
    yield np.round(2 * streaky)
    yield np.round(20 * np.cumsum(random.normal(0, 0.02, rows)))
    yield 1.0 * (streaky > 0)
    yield np.cumsum(random.random(rows) < 0.05) % 2
    yield 1.0 * (random.random(rows) < rhythm)
    yield 1.0 * (random.random(rows) < 0.03)
    yield 1.0 * random.poisson(np.exp(streaky))
    yield asleep * np.round(np.exp(4 + streaky))


@pytest.mark.parametrize("rows", [300, 3000])
def test_streaks_rounding_rhythms_and_zeros_are_not_taken_for_it(rows):
    random = np.random.default_rng(0)
    follows = np.ones(rows - 1, dtype=bool)
    alarms = [
        [is_repeated(outcome, follows) for outcome in honest_outcomes(random, rows)]
        for _ in range(100)
    ]
    assert np.mean(alarms) < 0.005
    assert np.mean(alarms, axis=0).max() <= 0.02


def test_the_examples_and_heartsteps_keep_their_history(real_file):
    trials = [si.demo_trial(name) for name in ("demo", "reminders", "prompts")]
    trials.append(read_heartsteps(real_file("heartsteps.csv")))
    assert not any(trial.outcome_repeats for trial in trials)
