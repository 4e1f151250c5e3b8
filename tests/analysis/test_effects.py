"""The effect itself: groups, curves and contexts. The truth is `0.3 + 0.5 x1 - 0.5 flag`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

import si_core as si
from tests.support import MODERATORS, make_frame, make_trial, read, read_heartsteps

FRAME = make_frame(people=150, times=80)
NUMBERS = ["estimate", "lower", "upper"]


@pytest.fixture(scope="module")
def result():
    return si.analyze(read(FRAME), MODERATORS)


def assert_near(table, truth):
    """Within four standard errors, as a 90% interval implies them; and those are small."""
    error = (table["upper"] - table["lower"]).to_numpy() / 3.29
    assert set(table["status"]) == {"ok"}
    assert (error < 0.12).all()
    assert (abs(table["estimate"].to_numpy() - truth) < 4 * error).all()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"penalty": "scad"},
        {"penalty": "mcp"},
        {"loss": "doubly_robust"},
        {"learner": Ridge()},
        {"randomizer": "gram"},
        {"confirm": True},
        {"planned": True},
    ],
    ids=str,
)
def test_every_kind_of_result_finds_the_planted_effect(options):
    trial, mean = read(FRAME), FRAME["flag"].mean()
    if "confirm" in options:
        result = si.lock(trial, MODERATORS).confirm(["x1", "flag"])
    elif "planned" in options:
        result = si.estimate(trial, ["x1", "flag"], controls=["x2"])
    else:
        result = si.analyze(trial, MODERATORS, **options)
    assert_near(result.effects("flag"), 0.3 + 0.5 * FRAME.groupby("flag")["x1"].mean() - [0, 0.5])
    for shape in ("line", "quadratic", "spline"):
        assert_near(result.curve("x1", shape, [-1, 0, 1]), np.array([-0.2, 0.3, 0.8]) - 0.5 * mean)
    assert_near(result.curve("x1", at=[0, 1], where={"flag": 1}), [-0.2, 0.3])
    assert_near(pd.DataFrame([vars(result.effect_at({"x1": 1, "flag": 0}))]), 0.8)


def test_ratios_are_logs_with_the_ratio_beside_them():
    trial = make_trial(binary=True, people=150, times=120, slope=0.3)
    result = si.analyze(trial, ["x1", "flag"], loss="relative_risk")
    groups = result.effects("flag")
    assert_near(groups, np.array([0.3, 0]) + 0.3**2 * 0.92 / 2)  # E exp(0.3 x1), x1 clipped at 2
    assert set(groups["scale"]) == {"log ratio"}
    np.testing.assert_allclose(groups["ratio_upper"], np.exp(groups["upper"]))
    assert set(result.effects("flag", against=0)["scale"]) == {"log ratio of ratios"}
    assert_near(result.curve("x1", at=[-1, 1], where={"flag": 0}), [0, 0.6])
    assert result.rule().sent.lower > 0


def test_groups_partition_the_rows(result):
    crossed = result.effects(["place", "x1"], [0])
    counts = FRAME.groupby(["place", FRAME["x1"] >= 0]).size()
    assert crossed["n_rows"].tolist() == counts.tolist()
    assert crossed["group"].tolist()[:2] == ["home, below 0", "home, 0 or more"]
    assert result.effects("trait")["n_participants"].tolist() == [50, 50, 50]
    assert set(result.effects()["variable"]) >= {"x1", "flag"}


def test_rows_that_lack_the_variable_are_a_group_of_their_own():
    frame = FRAME.assign(x3=FRAME["x3"].where(FRAME["t"] % 4 > 0))
    groups = si.analyze(read(frame), ["x1", "flag"]).effects("x3")
    assert groups["group"].iloc[-1] == "missing"
    assert groups["n_rows"].tolist() == [3000] * 4


@given(st.floats(0.01, 100), st.floats(-1000, 1000), st.integers(0, 50))
def test_units_and_the_order_of_rows_change_nothing(factor, shift, seed):
    frame = make_frame()
    moved = frame.assign(x1=shift + factor * frame["x1"]).sample(frac=1, random_state=seed)
    one, other = (si.analyze(read(own), MODERATORS, seed=seed) for own in (frame, moved))
    for mine, theirs in (
        (one.effects("x1"), other.effects("x1")),
        (one.curve("x1", "spline", 0.5), other.curve("x1", "spline", shift + factor * 0.5)),
    ):
        np.testing.assert_allclose(mine[NUMBERS], theirs[NUMBERS], atol=1e-5)
        assert ((mine["lower"] < mine["estimate"]) & (mine["estimate"] < mine["upper"])).all()


def test_the_band_does_not_pinch_at_the_middle_of_heartsteps(real_file):
    trial = read_heartsteps(real_file("heartsteps.csv"))
    result = si.analyze(trial, ["day", "weekend", "log_steps_before"])
    early, middle, late = result.curve("day", at=[0, 22, 41]).itertuples()
    assert middle.upper - middle.lower > 0.2
    assert early.lower > 0 > late.estimate


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda r: r.effects("flagg"), "flagg.*flag"),
        (lambda r: r.effects(["x1", "x2", "x3"]), "two to be crossed"),
        (lambda r: r.effects("place", [1]), "is a category"),
        (lambda r: r.effects("x1", ["soon"]), "cuts"),
        (lambda r: r.effects(["x1", "x2"], [0]), "which variable the cuts are for"),
        (lambda r: r.effects("place", against="moon"), "moon"),
        (lambda r: r.curve("place"), "groups and no curve"),
        (lambda r: r.curve("x1", "cubic"), "cubic"),
        (lambda r: r.effect_at({"place": "moon"}), "one of home, park and work"),
        (lambda r: r.effect_at({"x1": 40}), "says nothing about 40"),
        (lambda r: r.effect_at({"x1": float("nan")}), "must be a number"),
        (lambda r: r.effect_at(["x1"]), "maps variables to values"),
        (lambda r: r.rule(aim="up"), "up"),
    ],
)
def test_a_question_with_no_answer_is_refused(result, ask, words):
    with pytest.raises(si.InputError, match=words):
        ask(result)


@pytest.mark.parametrize(
    "ask",
    [
        lambda r: r.effects("flag"),
        lambda r: r.curve("x1"),
        lambda r: r.effect_at({"x1": 0}),
        lambda r: r.rule(),
    ],
)
def test_the_paper_preset_is_refused_by_name(ask):
    with pytest.raises(si.InputError, match="paper preset has no main effect"):
        ask(si.analyze(make_trial(), MODERATORS, preset="paper"))


def test_thin_answers_get_a_status_and_no_number(result):
    frame = FRAME.assign(ward=np.where(FRAME["id"] == "p007", "east", "west"))
    tables = {
        "too few rows": result.effects("x1", [50]).iloc[1],
        "outside the data": result.curve("x1", at=[50]).iloc[0],
        "rests on one participant": si.analyze(read(frame), ["x1"]).effects("ward").iloc[0],
        "variable not in the model": pd.Series(vars(result.effect_at({"t": 3}))),
    }
    for status, row in tables.items():
        assert row["status"] == status
        assert row[["lower", "upper"]].isna().all()
    assert "under 10 rows in an arm" in " ".join(result.effects("x1", [50]).attrs["notes"])


def test_values_that_never_occur_together_are_outside_the_data():
    frame = FRAME.assign(flag=1 * (FRAME["t"] >= 40))
    result = si.estimate(read(frame), ["t", "flag"])
    assert result.effect_at({"t": 70, "flag": 1}).status == "ok"
    assert result.effect_at({"t": 70, "flag": 0}).status == "outside the data"


def test_grouping_by_a_flagged_column_carries_its_warning():
    opened = FRAME["a"] * (FRAME["x3"] > 0) + (FRAME["x3"] > 1) * (1 - FRAME["a"])
    trial = read(FRAME.assign(opened=opened))
    assert "opened" in trial.suspect
    groups = si.analyze(trial, ["x1"]).effects("opened")
    assert set(groups["status"]) == {"may be measured after the decision"}
    assert any("after the decision" in note for note in groups.attrs["notes"])


def test_a_confirmed_result_marks_and_logs_what_goes_beyond_it():
    project = si.Project(read(FRAME))
    project.lock(MODERATORS)
    result = project.confirm(["x1", "flag"])
    assert set(result.effects(["flag", "x1"])["status"]) == {"ok"}
    assert set(result.effects("place")["status"]) == {"exploratory"}
    assert set(result.curve("x1", where={"place": "home"})["status"]) == {"exploratory"}
    assert len(project.questions()) == 3
    assert "the effect by place (exploratory)" in project.to_html()


def test_a_variable_that_is_no_control_is_said_to_cost_precision():
    result = si.analyze(read(FRAME), ["x1", "flag"], controls=["x1"])
    assert any("flag" in note and "precision" in note for note in result.notes)
    assert any("precision" in note for note in result.effects("x2").attrs["notes"])
    assert not result.effects("x1").attrs["notes"]


def test_thin_data_warn_beside_every_answer():
    result = si.analyze(make_trial(people=12, times=8), ["x1"])
    for table in (result.effects("flag"), result.curve("x1")):
        assert any("Few treated rows" in note for note in table.attrs["notes"])
