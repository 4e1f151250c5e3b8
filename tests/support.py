"""Small trials with a known truth."""

from pathlib import Path

import numpy as np
import pandas as pd

import si_core as si

ROLES = {"id": "id", "time": "t", "outcome": "y", "treatment": "a"}
MODERATORS = ["x1", "x2", "x3", "flag", "place", "trait"]
NINE = [
    "day",
    "slot",
    "weekend",
    "log_steps_before",
    "location",
    "age",
    "gender",
    "self_efficacy",
    "conscientiousness",
]
ALL_METHODS = ("selective", "splitting", "naive", "polyhedral")


def make_frame(seed=0, people=30, times=40, slope=0.5, varying=False, binary=False):
    """The effect is `0.3 + slope * x1 - slope * flag`: a difference, or if `binary` a log ratio."""
    rng = np.random.default_rng(seed)
    person, time = np.divmod(np.arange(people * times), times)
    rows = len(person)
    frame = pd.DataFrame(rng.standard_normal((rows, 3)), columns=["x1", "x2", "x3"]).assign(
        id=[f"p{number:03}" for number in person],
        t=time,
        flag=rng.integers(0, 2, rows),
        place=rng.choice(["home", "park", "work"], rows),
        trait=rng.normal(50, 10, people)[person],
    )
    frame["p"] = 0.2 + 0.6 / (1 + np.exp(-frame["x2"])) if varying else 0.4
    frame["a"] = (rng.random(rows) < frame["p"]).astype(int)
    effect = frame["a"] * (
        0.3 + slope * (frame["x1"].clip(-2, 2) if binary else frame["x1"]) - slope * frame["flag"]
    )
    if binary:
        return frame.assign(y=(rng.random(rows) < 0.25 * np.exp(effect)).astype(int))
    noise = rng.standard_normal(rows) + 0.3 * rng.standard_normal(people)[person]
    return frame.assign(y=frame["x2"] + 0.5 * frame["flag"] + effect + noise)


def read(frame, **options):
    return si.read_trial(frame, **(ROLES | {"probability": "p"} | options))


MADE_UP = Path(__file__).parent / "trial" / "files" / "trials"


def read_made_up(name, **options):
    """One of the small trials whose design is easily missed."""
    return read(MADE_UP / f"{name}.csv", probability=0.5, **options)


def make_trial(**options):
    return read(make_frame(**options))


def read_heartsteps(path, probability=0.6):
    return si.read_trial(
        path,
        id="participant",
        outcome="log_steps",
        treatment="sent",
        probability=probability,
        time="decision",
        availability="available",
    )


def same_results(first, second, tolerance=1e-8):
    one, other = (
        r.table.sort_values(["method", "term"], ignore_index=True) for r in (first, second)
    )
    assert len(one) > 0
    pd.testing.assert_frame_equal(one, other, rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(first.overall.lower, second.overall.lower, rtol=tolerance)


def assert_covers(coverage, error):
    """Within 0.01 of 0.9, give or take three Monte Carlo errors: never below 0.865."""
    assert error < 0.0083, f"too few replications to tell: {coverage:.3f} ± {error:.4f}"
    assert abs(coverage - 0.9) <= 0.01 + 3 * error, f"{coverage:.3f} ± {error:.4f}"
