"""The effect itself against a known truth. A tolerance is three Monte Carlo standard errors."""

from dataclasses import replace

import numpy as np
import pytest

from si_core.simulation.engine import Engine
from si_core.simulation.generate import draw
from si_core.simulation.population import effect_between
from si_core.validation.case import ValidationCase
from si_core.validation.cases import DIFFERING, YES_NO
from si_core.validation.coverage import run_cases
from tests.support import assert_covers

SMALL = replace(DIFFERING, participants=30, decisions=12, moderators=6, active=2, signal=0.25)


def run(reps, *questions, scenario=SMALL, **design):
    case = ValidationCase("small", scenario, questions, **design)
    return run_cases([case], reps, 0, Engine(1)).set_index("target")


def assert_all_cover(rows):
    assert len(rows)
    assert not rows["failed"].any()
    for row in rows.itertuples():
        assert_covers(row.coverage, row.coverage_error)


def assert_ordinary_misses(rows):
    assert (rows["ordinary"] + 3 * rows["ordinary_error"] < 0.9).all()


@pytest.mark.study
def test_groups_cover_where_ordinary_intervals_do_not():
    rows = run(560, "groups", options={"lam": 0.7})
    assert_all_cover(rows.loc[["group", "group difference"]])
    assert_ordinary_misses(rows.loc[["group difference"]])


@pytest.mark.study
def test_the_rule_covers_where_ordinary_intervals_do_not():
    rows = run(1600, "rule", options={"lam": 0.7}).loc[["rule", "rule difference"]]
    assert_all_cover(rows)
    assert_ordinary_misses(rows)


@pytest.mark.study
def test_no_other_answer_is_far_off():
    """Too few trials for `assert_covers`: it catches a wrong target or a lost correction."""
    rows = run(120, "curves", "contexts", "one_at_a_time", "planned_answers", locked=True)
    rows = rows.loc[["line", "spline", "context", "together", "planned group", "joint test"]]
    assert ((rows["coverage"] - 0.9).abs() < 3 * (0.9 * 0.1 / rows["judged"]) ** 0.5).all()
    assert_ordinary_misses(rows.loc[["context", "together"]])


@pytest.mark.parametrize(
    ("scenario", "ratio"), [(DIFFERING, False), (YES_NO, False), (YES_NO, True)]
)
def test_the_truth_in_a_group_is_what_a_large_trial_shows(scenario, ratio):
    large = replace(scenario, participants=5000, decisions=60, moderators=4, baseline=0.1)
    drawn, weights = draw(large, 0), np.array([1, 0.5, 0, -0.3])
    score = np.tensordot(weights, drawn.moderators, 1)
    inside = (score > 0.5) & (score < 3)
    chances = np.array([1 - drawn.probability, drawn.probability])
    given = np.array([1 - drawn.treatment, drawn.treatment])
    arms = (given * drawn.outcome * inside / chances).sum(2) / inside.sum(1).mean()
    if ratio:
        seen, pulls = np.diff(np.log(arms.mean(1)))[0], arms / arms.mean(1, keepdims=True)
    else:
        seen, pulls = np.diff(arms.mean(1))[0], arms
    reach = 3 * np.std(pulls[1] - pulls[0]) / len(inside) ** 0.5
    assert effect_between(large, ratio, weights, 0.5, 3) == pytest.approx(seen, abs=reach)
    assert effect_between(large, ratio, weights) != pytest.approx(seen, abs=reach)


def test_refused_trials_and_cautions_are_counted():
    rare = replace(YES_NO, rate=0.011, moderators=4)
    row = run(20, "overall", scenario=rare, options={"loss": "relative_risk"}).loc["overall"]
    assert 0 < row["failed"] == 20 - row["judged"]
    assert row["warned"] > 0.5
