"""More than two arms."""

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.report.text.design_methods import design_sentences
from si_core.report.text.words import Words
from tests.designs.helpers import CHANCES, ROLES, frame, in_pair, read
from tests.trial.helpers import cautions

TABLE = frame()
NUMBERS = ["estimate", "lower", "upper", "se", "df"]


def flagged(table):
    flags = {name: table["arm"] == name for name in ("walk", "stand")}
    return table.drop(columns="arm").assign(**flags)


def test_a_pair_keeps_its_own_rows_and_its_conditional_probability():
    trial, own = read(TABLE), TABLE[in_pair(TABLE)]
    np.testing.assert_array_equal(trial.outcome, own["y"])
    np.testing.assert_array_equal(trial.treatment, own["arm"] == "walk")
    np.testing.assert_allclose(trial.probability, 3 / 7)
    assert trial.row_weight is None
    assert not cautions(trial)


@pytest.mark.parametrize("treatment", [["walk", "stand"], "walk,stand", ["STAND", "walk"]])
def test_a_flag_for_each_arm_is_the_same_trial(treatment):
    trial = read(flagged(TABLE), treatment=treatment, untreated=None)
    np.testing.assert_array_equal(trial.treatment, read(TABLE).treatment)
    assert set(trial.columns) == set(read(TABLE).columns)


def test_heartsteps_gives_the_known_figures_for_both_arms(real_file):
    logs = dict.fromkeys(["jbsteps30.zero", "jbsteps30pre.zero"], 0.5)
    trial = si.read_trial(
        real_file("heartsteps_export.csv"),
        id="user.index",
        time="decision.index.nogap",
        availability="avail",
        outcome="jbsteps30.zero",
        treatment=["send.active", "send.sedentary"],
        probability={"send.active": 0.3, "send.sedentary": 0.3, "none": 0.4},
        preparation=si.Preparation(log=logs),
    )
    table = si.estimate(trial, controls=["log_jbsteps30pre.zero"]).arms()
    assert table["n_rows"].tolist() == [4675, 4231]
    np.testing.assert_allclose(
        table[["estimate", "se"]], [[0.212, 0.082], [0.028, 0.09]], atol=5e-4
    )
    assert "26.1% for 'send.sedentary' (stated: 30.0%)" in cautions(trial)


@pytest.mark.parametrize("steps", [{}, {"pool": {"place": 200}}, {"outcome_lag": 1}])
@pytest.mark.parametrize("time", ["t", None])
def test_side_by_side_is_each_arm_read_by_itself(steps, time):
    table = frame(missing=0.1).sample(frac=1, random_state=1)
    steps = steps if time else {}
    controls = ["x"] if "pool" in steps else ["x", "place"]
    both = si.estimate(read(table, steps, time=time), controls=controls).arms().set_index("arm")
    for arm in ("walk", "stand"):
        alone = si.estimate(read(table, steps, time=time, treated=arm), controls=controls)
        assert both.loc[arm, "n_rows"] == alone.n_rows
        own = [getattr(alone.overall, name) for name in NUMBERS]
        np.testing.assert_allclose(both.loc[arm, NUMBERS].to_numpy(float), own, rtol=1e-8)
    assert set(both["comparator"]) == {"none"}


def test_a_control_that_only_the_other_arm_moves_is_flagged_there():
    table = TABLE.assign(after=TABLE["x"].to_numpy()[::-1] + 2 * (TABLE["arm"] == "stand"))
    arms = si.estimate(read(table), controls=["after"]).arms().set_index("arm")
    assert arms.loc["walk", "status"] == "ok" != arms.loc["stand", "status"]
    assert "after the decision" in arms.attrs["notes"][0]


def test_a_pooling_call_keeps_its_numbers_and_says_what_it_pooled():
    pooled = si.read_trial(TABLE, **ROLES, treated="walk", probability=0.3)
    plain = si.read_trial(TABLE.assign(arm=TABLE["arm"] == "walk"), **ROLES, probability=0.3)
    result = si.estimate(pooled)
    assert result.overall.estimate == pytest.approx(si.estimate(plain).overall.estimate)
    assert "'none' and 'stand' are pooled as untreated" in cautions(pooled)
    assert "compared with no treatment and stand (pooled)" in result.to_html()
    one_flag = si.read_trial(flagged(TABLE), **ROLES | {"treatment": "walk"}, probability=0.3)
    assert "The column stand is yes on" in cautions(one_flag)
    asked = read(TABLE, untreated=["none", "stand"], probability=0.3)
    assert si.estimate(asked).overall.estimate == pytest.approx(result.overall.estimate)
    assert not cautions(asked)


def test_a_history_draws_on_every_arm():
    trial = read(TABLE, {"previous_outcome": True, "previous_treatment": True})
    before, own = TABLE.groupby("id").shift(), in_pair(TABLE)
    np.testing.assert_array_equal(trial.columns["previous_outcome"].values, before["y"][own])
    walked = (before["arm"] == "walk")[own]
    np.testing.assert_array_equal(trial.columns["previous_treatment"].values, walked)


def leaning(binary):
    """The third arm takes most rows where x is 1. Over all rows the effect is 0.5, or log 2."""
    rng = np.random.default_rng(3)
    person, time = np.divmod(np.arange(20_000), 100)
    x = rng.integers(0, 2, len(person))
    each = np.where(x, 0.1, 0.45)
    draw = rng.random(len(x))
    arm = np.select([draw < each, draw < 2 * each], ["walk", "none"], "stand")
    effect = x * (arm == "walk")
    y = rng.random(len(x)) < 0.2 + 0.4 * effect if binary else effect + rng.normal(size=len(x))
    columns = {"id": person, "t": time, "free": 1, "arm": arm, "y": 1.0 * y, "x": x}
    table = pd.DataFrame(columns).assign(each=each, rest=1 - 2 * each)
    return read(table, probability={"walk": "each", "none": "each", "stand": "rest"})


@pytest.mark.parametrize("ratio", [False, True])
def test_every_estimator_is_about_all_the_randomized_rows(ratio):
    trial, truth = leaning(ratio), np.log(2) if ratio else 0.5
    planned = si.estimate(trial, ["x"], scale="ratio" if ratio else "difference")
    losses = ["relative_risk"] if ratio else ["wcls", "doubly_robust"]
    effects = [planned.overall, *(si.analyze(trial, ["x"], loss=loss).overall for loss in losses)]
    if not ratio:
        effects.append(planned.effect_at({}))
    for effect in effects:  # with no weight: 0.18, or 0.31 as a log ratio
        assert effect.se < 0.06
        assert effect.estimate == pytest.approx(truth, abs=3 * effect.se)
    rule = si.analyze(trial, ["x"], loss=losses[0]).rule(threshold=0.4)
    assert rule.share_sent == pytest.approx(0.5, abs=0.03)  # with no weight: 0.18
    assert "inverse of the compared arms' total probability" in " ".join(
        design_sentences(Words.of(planned))
    )


def test_the_settings_file_holds_the_arms():
    trial = read(
        flagged(TABLE).assign(p=0.3),
        treatment=["walk", "stand"],
        treated="stand",
        probability=CHANCES | {"walk": "p"},
    )
    saved = si.load_settings(si.Settings(trial.settings).to_json().encode())
    again = si.read_trial(flagged(TABLE).assign(p=0.3), settings=saved)
    assert again.fingerprint == trial.fingerprint
    assert again.treated == ("stand",)


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ({"probability": CHANCES | {"none": 0.3}}, "must sum to 1.*come to 0.9"),
        ({"probability": {"walk": 0.6, "none": 0.4}}, "No probability is given for 'stand'"),
        ({"probability": CHANCES | {"run": 0}}, "No row of arm is in the arm 'run'"),
        ({"probability": CHANCES | {"walk": 30}}, "for 30%, write 0.3"),
        ({"probability": CHANCES | {"walk": None}}, "probability of walk"),
        ({"probability": {"walk": 0, "stand": 0.6, "none": 0.4}}, "'walk' is 0 in rows"),
        ({"probability": {"walk": 0.6, "stand": 0, "none": 0.4}}, "'stand' was given in rows"),
        ({"probability": "walk=0.3,walk=0.3"}, "each arm one probability"),
        ({"probability": 0.3}, "one probability is not enough"),
        ({"probability": "estimate"}, "one probability is not enough"),
        ({"untreated": None}, "Say what 'walk' is compared with"),
        ({"untreated": "walk"}, "cannot be both"),
        ({"treated": None}, "which of them mean treated"),
        ({"treatment": []}, "must name a column"),
    ],
)
def test_what_cannot_be_right_is_refused(roles, words):
    with pytest.raises(si.InputError, match=words):
        read(TABLE, **roles)


def test_a_row_in_two_arms_is_refused_and_a_trial_of_two_has_no_side_by_side():
    table = flagged(TABLE)
    table.loc[table.index[table["free"] == 1][0], ["walk", "stand"]] = True
    with pytest.raises(si.InputError, match="only one arm"):
        read(table, treatment=["walk", "stand"])
    plain = si.read_trial(flagged(TABLE), **ROLES | {"treatment": "walk"}, probability=0.3)
    with pytest.raises(si.InputError, match="not read by arm"):
        si.estimate(plain).arms()
