"""Which columns can be moderators, and the groups that they fall into."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import si_core as si
from si_core.design.sets import set_terms
from si_core.settings.analysis import SETS
from si_core.settings.trial import Groups
from si_core.trial.audit.screen import CONTAINS_OUTCOME, OutcomeCheck
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Column
from tests.trial.helpers import cautions, csv, frame, prepared, read, refusal, said

CLEAN = frame(people=40, times=50)
ROW, SENT, Y = CLEAN.index, CLEAN["sent"], CLEAN["y"]
NOISE = np.random.default_rng(1).normal(size=len(CLEAN))


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (3, "same value"),
        ("north", "same value"),
        (np.nan, "missing on every row"),
        (CLEAN["heat"], "duplicates heat"),
        (CLEAN["heat"] * -1.8 + 32, "duplicates heat"),
        (CLEAN["place"].str[::-1], "duplicates place"),
        (np.where(CLEAN["weekend"], "rest", "toil"), "duplicates weekend"),
        (SENT, "treatment away"),
        (SENT.mask(ROW < 3, 1 - SENT), "treatment away"),
        (SENT * (ROW % 3 == 0), "treatment away"),
        (SENT * np.abs(NOISE), "treatment away"),
        (CLEAN["place"].where(SENT == 1), "treatment away"),
        (Y, "outcome again"),
        (np.exp(-Y).where(ROW % 4 > 0), "outcome again"),
        (np.exp(Y).round(2), "outcome again"),
        (Y > 0.5, "outcome again"),
        (pd.cut(Y, [-9, -1, 1, 9], labels=["low", "mid", "high"]), "outcome again"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_column_is_set_aside_by_name_with_its_reason(values, reason):
    table = CLEAN.assign(another_one=values)
    for trial in (read(table), read(table[table.columns[::-1]])):
        assert list(trial.set_aside) == ["another_one"]
        assert reason in trial.set_aside["another_one"]
        assert "another_one" in trial.columns
        assert "Set aside another_one" in said(trial)
        assert "another_one" not in trial.groups.baseline


def test_the_user_may_overrule():
    table = CLEAN.assign(opened=SENT * (ROW % 3 == 0), site=1)
    assert "opened" not in si.analyze(read(table), ["opened", "heat"]).terms
    trial = prepared(table, keep=["Opened", "site"])
    assert list(trial.set_aside) == ["site"]
    assert "opened is kept on request, although it gives the treatment away" in cautions(trial)
    assert "opened" in si.analyze(trial, ["opened", "heat"]).terms


def test_strong_predictors_and_moderators_are_left_alone():
    table = CLEAN.assign(y=NOISE * (200 + 5 * SENT) + Y, strong=NOISE, day=CLEAN["time"])
    trial = read(table.assign(rare=table["y"].argmax() == ROW))
    assert (trial.set_aside, trial.suspect) == ({}, {})
    binary = CLEAN.assign(y=Y > -1, rare=(Y > 0) & (ROW % 20 == 0))
    assert read(binary).set_aside == {}


def test_chance_flags_nothing():
    """2,000 columns of many shapes, under rare and even treatment."""
    random = np.random.default_rng(2)
    for p in np.tile([0.03, 0.5], 10):
        shapes = [
            random.normal(size=(400, 40)),
            random.poisson(0.3, (400, 30)),
            random.random((400, 30)) < 0.05,
        ]
        noise = pd.DataFrame(np.hstack(shapes)).add_prefix("x")
        table = frame(people=20, times=20).assign(sent=random.random(400) < p).join(noise)
        trial = read(table, probability=p)
        assert (trial.set_aside, trial.suspect) == ({}, {})


@pytest.mark.parametrize("probability", ["p", "estimate"])
def test_what_drives_the_probability_is_not_flagged(probability):
    p = expit(3 * NOISE + 2 * CLEAN["weekend"] - 1)
    sent = np.random.default_rng(3).random(len(p)) < p
    trial = read(CLEAN.assign(driver=NOISE, p=p, sent=sent, echo=sent), probability=probability)
    assert (list(trial.set_aside), trial.suspect) == (["echo"], {})
    assert "driver" in trial.groups.baseline


def test_a_column_that_the_treatment_predicts_is_flagged_and_not_guessed():
    counts = CLEAN["steps"] % 500
    longer = counts + np.where(ROW % 3, CLEAN["steps"] // 500, 0)
    trial = read(CLEAN.assign(y=counts, later=NOISE + 0.5 * SENT, longer=longer))
    assert trial.suspect == {
        "later": "the treatment predicts it",
        "longer": "it seems to contain the outcome",
        "steps": "it seems to contain the outcome",  # as it does: the outcome is its remainder
    }
    assert "measured after the decision: later (the treatment predicts it)" in cautions(trial)
    assert not {"later", "longer"} & {*trial.groups.baseline, *trial.set_aside}


@pytest.mark.parametrize("levels", [300, len(CLEAN)])
def test_free_text_and_hundreds_of_levels_are_refused_by_name(levels):
    trial = read(CLEAN.assign(remark=[f"felt fine {row % levels}" for row in ROW]))
    assert "remark" not in trial.columns
    with pytest.raises(si.InputError, match=f"remark cannot be a moderator.*{levels:,} different"):
        si.analyze(trial, ["remark"])


def test_a_column_with_a_role_is_refused():
    assert read(CLEAN).refused == {
        "id": "it is the id",
        "y": "it is the outcome",
        "sent": "it is the treatment",
    }


@pytest.mark.parametrize(
    ("name", "code"),
    [("heat", -99), ("heat", -1024), ("steps", -1), ("age", 999), ("weekend", -9), ("y", -99)],
)
def test_an_undeclared_code_is_flagged_and_one_step_declares_it(name, code):
    table = CLEAN.assign(**{name: CLEAN[name].mask(ROW % 100 == 0, code)})
    trial = read(csv(table))
    assert trial.suspected_codes == {name: (code,)}
    assert f"{name} holds {code} on 20 rows" in cautions(trial)
    declared = prepared(csv(table), missing=trial.suspected_codes)
    assert declared.suspected_codes == {}
    values = declared.outcome if name == "y" else declared.columns[name].values
    np.testing.assert_array_equal(values[~np.isnan(values)], CLEAN[name][ROW % 100 > 0])


def test_ordinary_extremes_are_not_taken_for_codes():
    table = CLEAN.assign(
        percent=ROW % 100, scale=ROW % 3 - 1, cold=ROW % 30 - 9, coded=ROW % 2 * 2 - 1
    )
    assert read(table).suspected_codes == {}


def test_gaps_are_complete_cases_with_the_loss_per_column():
    table = CLEAN.assign(
        heat=CLEAN["heat"].mask(ROW < 9), place=CLEAN["place"].mask(ROW % 400 == 0)
    )
    trial, twin = read(table), read(table.dropna())
    assert trial.n_rows == len(CLEAN)
    assert "heat (9 rows) and place (5 rows)" in said(trial)
    results = [si.analyze(one, ["heat", "place"], lam=0.0).table for one in (trial, twin)]
    pd.testing.assert_frame_equal(*results)


def test_more_terms_than_rows_is_a_normal_result():
    noise = pd.DataFrame(np.random.default_rng(4).normal(size=(40, 60))).add_prefix("x")
    result = si.analyze(read(frame(people=10, times=4).join(noise)), list(noise))
    assert len(result.terms) == 60
    assert np.isfinite(result.overall.estimate)


def test_groups_are_guessed_and_the_sets_nest():
    trial = read(CLEAN.assign(day=CLEAN["time"] // 5, gappy=pd.Series(NOISE).mask(ROW % 2 == 0)))
    context = ("heat", "place", "steps", "weekend")
    assert trial.groups == Groups(
        baseline=("age", "day", *context),
        phase="study_third",
        by_phase=context,
        demographic=("age",),
        behavioural=context,
    )
    assert "leave out gappy (it is missing on 50% of rows)" in said(trial)
    assert list(trial.columns["study_third"].values[:50]) == [0] * 17 + [1] * 17 + [2] * 16
    assert [len(set_terms(trial, name)) for name in SETS] == [7, 7 + 3 * 5, 7 + 3 * 5 + 5]


def test_the_phase_is_a_category_or_absent():
    table = CLEAN.assign(Phase=CLEAN["time"] // 25 + 9)
    assert read(table).groups.phase == "Phase"
    assert read(table).columns["Phase"].levels == ("9", "10")
    chosen = read(table, groups=Groups(baseline=["heat"], phase="WEEKEND"))
    assert (chosen.groups.phase, chosen.columns["weekend"].levels) == ("weekend", ("0", "1"))
    assert read(CLEAN, time=None).groups.phase is None
    assert "cannot be the phase" in refusal(CLEAN, groups=Groups(phase="steps"))


def test_a_valentine_file_needs_no_choices():
    trial = si.read_trial(EXAMPLES["demo"].path)
    assert [len(set_terms(trial, name)) for name in SETS] == [25, 58, 94]
    assert set(trial.probability) == {0.25}
    assert trial.settings.roles.time == "TimeEnrolled_days"
    assert (trial.settings.labels["Value_tran"], trial.settings.synthetic) == ("log steps", False)


def test_a_real_valentine_export_has_whole_days_and_its_own_spelling():
    table = pd.read_csv(EXAMPLES["demo"].path).iloc[::4]
    table["TimeEnrolled_days"] = table["TimeEnrolled_days"] // 2
    table["Race"] = table["Race"].replace({"Caucasian": "White"})
    trial = si.read_trial(table.rename(columns=str.lower))
    assert trial.settings.roles.time is None
    assert "race=White" in trial.groups.demographic
    assert [len(set_terms(trial, name)) for name in SETS] == [25, 58, 94]


def test_a_verdict_never_depends_on_which_rows_the_quick_look_sees():
    """Few rows equal the outcome, so a sample of a hundred often holds none of them."""
    rng = np.random.default_rng(0)
    for _ in range(200):
        outcome = rng.integers(0, 400, 3000).astype(float)
        same = rng.random(3000) < rng.uniform(0, 0.02)
        longer = outcome + np.where(same, 0, rng.integers(1, 900, 3000))
        expected = CONTAINS_OUTCOME if len(set(outcome[same])) >= 20 else None
        assert OutcomeCheck(outcome)(Column("longer", longer)) == expected
