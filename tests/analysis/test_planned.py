"""Planned analyses, against reference values, R's clubSandwich and a known truth."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from si_core.inference import joint
from tests.reference.plain_planned import PlainDifference, PlainRatio, Rows
from tests.reference.worked import ANSWERS
from tests.support import make_frame, make_trial, read, read_heartsteps, read_made_up

FRAME = make_frame(people=60, varying=True)


@pytest.fixture(scope="module")
def heartsteps(real_file):
    return pd.read_csv(real_file("heartsteps.csv"))


@pytest.mark.parametrize("name", ["planned", "planned_ratio", "planned_weighted"])
def test_the_reference_values(heartsteps, name):
    frame, ratio = heartsteps.assign(p=0.6), name == "planned_ratio"
    if ratio:
        frame["log_steps"] = (frame["steps"] > 0).astype(float).where(frame["steps"].notna())
    if name == "planned_weighted":
        frame["p"] = 0.5 + 0.3 * frame["weekend"]
    scale = "ratio" if ratio else "difference"
    trial = read_heartsteps(frame.drop(columns="steps"), probability="p")
    table = si.estimate(trial, ["day"], controls=["log_steps_before"], scale=scale).table
    for column in ("estimate", "se", "df"):
        np.testing.assert_allclose(table[column], ANSWERS[name][column], rtol=1e-6)


def test_the_joint_test_is_clubsandwichs(heartsteps):
    """The values are those of `Wald_test(..., vcov = "CR2", test = "HTZ")` in version 0.5.8."""
    result = si.estimate(
        read_heartsteps(heartsteps), ["day", "slot"], controls=["log_steps_before"]
    )
    test = result.test("slot")
    assert (test.statistic, test.n_terms, test.df, test.p_value) == pytest.approx(
        (0.11527340743, 4, 32.377472816, 0.97619188928), rel=1e-6
    )


def test_the_table_the_covariance_and_the_answers_tell_one_story():
    result = si.estimate(read(FRAME), ["x1*flag"], controls=["x2"])
    table, covariance = result.table.set_index("term"), result.covariance
    assert table.index.tolist() == ["(intercept)", "x1", "flag", "x1:flag"]
    assert (abs(table["estimate"] - [0.3, 0.5, -0.5, 0]) < 4 * table["se"]).all()
    np.testing.assert_allclose(np.diag(covariance), table["se"] ** 2)
    there, contrast = result.effect_at({"x1": 2, "flag": 1}), np.array([1, 2, 1, 2])
    assert there.estimate == pytest.approx(contrast @ table["estimate"])
    assert there.se**2 == pytest.approx(contrast @ covariance @ contrast)
    assert result.test("flag").p_value == pytest.approx(table["p_value"]["flag"])
    assert result.test().n_terms == 3


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_the_controls_coefficients_are_the_plain_implementations(scale):
    frame = make_frame(people=20, times=30, varying=True, binary=scale == "ratio")
    result = si.estimate(read(frame), ["x1", "flag"], controls=["trait", "x1"], scale=scale)
    rows = Rows(*(frame[name].to_numpy() for name in ("id", "y", "a", "p")))
    frame["one"] = 1.0
    plain = (PlainRatio if scale == "ratio" else PlainDifference)(
        rows,
        frame[["one", "x1", "flag"]].to_numpy(),
        frame[["one", "trait", "x1", "flag"]].to_numpy(),
    )
    table = result.control_table
    assert table["term"].tolist() == ["(intercept)", "trait", "x1", "flag"]
    np.testing.assert_allclose(table["estimate"], plain.coefficients[3:], rtol=1e-6)
    np.testing.assert_allclose(table["se"] ** 2, np.diag(plain.covariance)[3:], rtol=1e-6)
    assert table["df"][1] == pytest.approx(plain.degrees_of_freedom([4]))
    assert "not causal" in table.attrs["notes"][0]


@pytest.mark.parametrize("people", [14, 40])
def test_a_joint_test_is_the_plain_implementations_with_few_columns_or_many(people):
    frame = make_frame(people=people, times=20, varying=True).assign(one=1.0)
    names = ["x1", "x2", "x3", "flag"]
    rows = Rows(*(frame[name].to_numpy() for name in ("id", "y", "a", "p")))
    columns = frame[["one", *names]].to_numpy()
    expected = PlainDifference(rows, columns, columns).joint_test([1, 2, 3, 4])
    test = si.estimate(read(frame), names).test()
    assert {name: getattr(test, name) for name in expected} == pytest.approx(expected)


def with_sites(people, sites):
    frame = make_frame(people=people, times=30)
    frame["site"] = np.random.default_rng(0).integers(0, sites, len(frame))
    return read(frame, preparation=si.Preparation(categories=["site"]))


def test_a_joint_test_of_many_levels_holds_no_cell_for_each_pair_of_them():
    result = si.estimate(with_sites(people=110, sites=50), ["site"])
    tracemalloc.start()
    test = result.test("site")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (test.n_terms, test.status) == (49, "ok")
    assert peak < 8 * (49 * 100) ** 2


def test_what_would_take_too_long_is_refused_before_any_work(monkeypatch):
    result = si.estimate(with_sites(people=400, sites=5), ["site"])
    with pytest.raises(si.InputError, match=r"the limit is 292: .* use fewer cuts"):
        result.effects(by="x1", cuts=np.linspace(-1, 1, 150))
    monkeypatch.setattr(joint, "_MOST_WORK", 1e5)
    assert result.test("site").status == "too many terms to test at once"


@pytest.mark.parametrize(("sites", "status"), [(9, "ok"), (10, joint.TOO_READY)])
def test_a_ratios_joint_test_says_where_it_rejects_too_often(sites, status):
    frame = make_frame(people=40, times=100, binary=True)
    frame["site"] = np.random.default_rng(0).integers(0, sites, len(frame))
    trial = read(frame, preparation=si.Preparation(categories=["site"]))
    result = si.estimate(trial, ["site"], scale="ratio")
    slopes = result.table["estimate"].to_numpy()[1:]
    wald = slopes @ np.linalg.solve(result.covariance.to_numpy()[1:, 1:], slopes)
    assert result.test().statistic == pytest.approx(wald / len(slopes))
    assert result.test().status == status
    assert si.estimate(trial, ["site"]).test().status == "ok"
    assert ("rejects too often" in result.to_html()) == (status != "ok")


def test_a_protocol_says_why_an_aim_has_no_test(monkeypatch):
    monkeypatch.setattr(joint, "_MOST_WORK", 1)
    project = si.Project(with_sites(people=30, sites=3))
    project.estimate(["site"], name="Sites")
    assert any("would take too long" in note for note in project.protocol().attrs["notes"])


def test_a_spline_along_a_variable_that_is_mostly_zero():
    trial = read_made_up("mostly_zero")
    along = trial.columns["before"].values
    knots = np.quantile(np.unique(along), [0.05, 0.35, 0.65, 0.95])
    bends = [np.maximum(along - knot, 0) ** 3 for knot in knots]
    tails = [
        (bend - bends[3]) / (knots[3] - knot)
        for bend, knot in zip(bends[:3], knots[:3], strict=True)
    ]
    basis = np.array([np.ones(len(along)), along, tails[0] - tails[2], tails[1] - tails[2]]).T
    design = np.hstack([(trial.treatment[:, None] - 0.5) * basis, basis])
    expected = basis[:5] @ np.linalg.lstsq(design, trial.outcome)[0][:4]
    curve = si.estimate(trial).curve("before", "spline", along[:5])
    np.testing.assert_allclose(curve["estimate"], expected, rtol=1e-6)
    assert set(si.analyze(trial, ["before"]).curve("before", "spline")["status"]) == {"ok"}


def test_a_control_may_duplicate_a_column_outside_the_model():
    frame = FRAME.assign(day=FRAME["t"] // 4, part_of_study=(FRAME["t"] // 4 + 1) / 10)
    trial = read(frame)
    assert {"day", "part_of_study"} & set(trial.set_aside)
    by_day, rescaled = (si.estimate(trial, controls=[name]) for name in ("day", "part_of_study"))
    assert rescaled.overall.estimate == pytest.approx(by_day.overall.estimate)
    slopes = [result.control_table["estimate"][1] for result in (by_day, rescaled)]
    assert slopes[1] == pytest.approx(10 * slopes[0])
    with pytest.raises(si.InputError, match="collinear"):
        si.estimate(trial, controls=["day", "part_of_study"])


def test_a_context_may_be_the_least_value_rounded_and_no_further_out():
    frame = FRAME.assign(dose=np.log(FRAME["t"] % 7 + 0.5))  # its least is -0.693147...
    result = si.estimate(read(frame), ["dose"])
    at_the_least = result.effect_at({"dose": frame["dose"].min()})
    for typed in (-0.7, -0.69315):
        assert result.effect_at({"dose": typed}) == at_the_least
    for beyond in (-0.71, -1):
        with pytest.raises(si.InputError, match=r"runs from -0\.6931"):
            result.effect_at({"dose": beyond})


@given(st.floats(0.01, 100), st.floats(-100, 100), st.integers(0, 99))
def test_no_unit_and_no_order_changes_a_p_value(factor, shift, seed):
    moved = FRAME.assign(x1=shift + factor * FRAME["x1"]).sample(frac=1, random_state=seed)
    one, other = (si.estimate(read(own), ["x1", "place"]) for own in (FRAME, moved))
    np.testing.assert_allclose(one.table["p_value"][1:], other.table["p_value"][1:], atol=1e-7)
    assert one.table["estimate"][1] == pytest.approx(factor * other.table["estimate"][1])
    assert one.test().p_value == pytest.approx(other.test().p_value, abs=1e-7)
    assert one.overall.se == pytest.approx(other.overall.se)


def rare(frame):
    """No treated row in the park has an event."""
    return frame.assign(y=frame["y"] * ~((frame["place"] == "park") & (frame["a"] == 1)))


@pytest.mark.parametrize(
    ("frame", "terms", "scale", "words"),
    [
        (
            FRAME.assign(both=FRAME["x1"] + FRAME["x2"]),
            ["x1", "x2", "both"],
            "difference",
            "x1, x2 and both are collinear",
        ),
        (
            make_frame(people=8),
            ["x1", "x2", "x3", "flag"],
            "difference",
            "8 participants support at most 7",
        ),
        (rare(make_frame(binary=True)), ["place"], "ratio", "did not converge.*place=park"),
        (make_frame(binary=True).assign(y=lambda f: 1 * (f.index < 6)), [], "ratio", "events"),
        (FRAME, [], "ratio", "count"),
        (FRAME, [], "odds", "odds"),
        (FRAME, ["x1*"], "difference", "x1"),
    ],
)
def test_what_cannot_be_estimated_is_named(frame, terms, scale, words):
    with pytest.raises(si.InputError, match=words):
        si.estimate(read(frame), terms, scale=scale)


def test_only_the_models_terms_are_tested():
    with pytest.raises(si.InputError, match="x2 is not one"):
        si.estimate(read(FRAME), ["x1"]).test("x2")
    with pytest.raises(si.InputError, match="no moderator to test"):
        si.estimate(read(FRAME)).test()


def test_a_yes_no_outcome_as_a_difference_names_the_alternative():
    trial = make_trial(binary=True)
    for result in (si.estimate(trial), si.analyze(trial, ["x1"])):
        assert any("percentage points" in note and "ratio" in note for note in result.notes)
    assert not any("percentage points" in n for n in si.estimate(trial, scale="ratio").notes)


def test_the_trial_is_described_by_person_and_by_decision_point():
    frame = FRAME[FRAME["t"] < 20 + 20 * (FRAME["trait"] > 50)].assign(
        on=lambda f: 1 * (f["t"] > 1)
    )
    found = si.describe(read(frame.assign(a=frame["a"] * frame["on"]), availability="on"))
    used = frame[frame["on"] == 1]
    people, variables = used.groupby("id"), found.variables.set_index(["variable", "level"])
    np.testing.assert_allclose(found.participants["availability"], frame.groupby("id")["on"].mean())
    np.testing.assert_allclose(found.participants["n_treated"], people["a"].sum())
    trait = variables.loc["trait", ""]
    assert (trait["unit"], trait["n"]) == ("participant", 60)
    assert trait["sd"] == pytest.approx(people["trait"].first().std())
    assert variables.loc["place", "park"]["n"] == (used["place"] == "park").sum()
    whole = found.outcome["period"] == "all"
    np.testing.assert_allclose(found.outcome["mean"][whole], used.groupby("a")["y"].mean())
    assert found.outcome["n_rows"][~whole].sum() == len(used)


def test_seeing_a_planned_analysis_is_seeing_results():
    project = si.Project(make_trial())
    project.estimate(["x1"])
    project.estimate(["x1"])
    assert len(project.log) == 1
    project.lock(["x1"])
    assert project.confirm(["x1"]).exploratory
