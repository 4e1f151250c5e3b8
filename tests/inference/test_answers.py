"""The effect itself on the reference design, through the result's own methods."""

import numpy as np
import pytest

from si_core.analysis.answers.questions import ask
from si_core.checks.one_at_a_time import single_term_table
from si_core.inference.joint import hotelling_degrees
from tests.reference.worked import ANSWERS, FRAME, work


@pytest.fixture(scope="module")
def result():
    return work("default")[2]


def assert_matches(found, name):
    case = ANSWERS[name]
    expected = {key: case[key] for key in ("estimate", "lower", "upper", "df")}
    expected["se"] = case["variance"] ** 0.5
    assert {key: getattr(found, key) for key in expected} == pytest.approx(expected, rel=1e-6)


def test_a_group_and_a_difference(result):
    cuts = [FRAME["x1"][FRAME["x1"] > 0].min()]
    groups = result.effects("x1", cuts)
    assert_matches(groups.iloc[1], "subgroup")
    assert_matches(
        result.effects("x1", cuts, against=groups["group"][0]).iloc[0], "subgroup_difference"
    )


def test_a_curve(result):
    assert_matches(
        ask(result, "curve", along="x1", shape="quadratic", at=[-1.5]).effects[0], "curve"
    )


def test_a_context(result):
    names = result.model.variables
    assert_matches(result.effect_at(dict.fromkeys(names, 0) | {"x1": 1}), "context")


def test_a_rule(result):
    rule = result.rule()
    assert_matches(rule.sent, "rule")
    assert rule.apply(FRAME).sum() == ANSWERS["rule"]["rows_sent"]
    assert rule.share_sent == pytest.approx(ANSWERS["rule"]["rows_sent"] / len(FRAME))


def test_one_at_a_time(result):
    case = ANSWERS["one_at_a_time"]
    found = single_term_table(result.problem, result.settings)
    for key, mine in {
        "estimate": found["estimate"],
        "variance": found["se"] ** 2,
        "df": found["df"],
    }.items():
        np.testing.assert_allclose(mine, case[key], rtol=1e-6)
    np.testing.assert_allclose(found["upper"] - found["estimate"], case["half_width"], atol=0.02)
    np.testing.assert_allclose(found["p_adjusted"], case["p_adjusted"], atol=0.02)


def test_a_joint_test(result):
    """Of x3, x4 and x5, in the regression on x0 to x8."""
    moments = result.problem.objective.moments_at(np.arange(9))
    contrasts = np.eye(9)[3:6]
    assert hotelling_degrees(moments, contrasts) - 2 == pytest.approx(ANSWERS["joint"]["df"])
