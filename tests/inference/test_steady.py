"""Effects that hold together, on the reference design."""

import pytest

from tests.reference.worked import FRAME, STEADY, work


@pytest.fixture(scope="module")
def result():
    return work("default")[2]


def close_to(expected):
    return pytest.approx(expected, rel=1e-6)


def test_groups(result):
    case = STEADY["groups"]
    least_positive = FRAME["x1"][FRAME["x1"] > 0].min()
    table = result.effects("x1", [least_positive], together=True).iloc[::-1]
    for name in ("estimate", "se", "df"):
        assert table[name].tolist() == close_to(case[name])
    assert (table["upper"] - table["estimate"]).tolist() == close_to(case["half_width"])
    assert (table["estimate"] - table["lower"]).tolist() == close_to(case["half_width"])


def test_a_curve(result):
    case = STEADY["curve"]
    point = result.curve("x1", "quadratic", [-1.5], together=True).iloc[0]
    assert point["estimate"] == close_to(case["estimate"])
    assert point["upper"] - point["estimate"] == close_to(case["half_width"])


@pytest.mark.parametrize(
    ("name", "threshold", "aim"), [("rule", 0, "higher"), ("rule_lower", 0.1, "lower")]
)
def test_a_rule(result, name, threshold, aim):
    case = STEADY[name]
    rule = result.rule(threshold, aim, by="x1")
    sent = FRAME["x1"][rule.apply(FRAME)]
    assert len(sent) == case["rows_sent"]
    if aim == "higher":
        assert sent.min() == pytest.approx(case["least_f1_sent"], abs=1e-7)
    else:
        assert sent.max() == pytest.approx(case["largest_f1_sent"], abs=1e-7)
    sides = [rule.sent, rule.not_sent]
    assert rule.gain == close_to(case["gain"])
    assert [side.estimate for side in sides] == close_to(case["estimate"])
    assert [side.upper - side.estimate for side in sides] == close_to(case["half_width"])
