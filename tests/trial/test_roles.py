"""Ids, time, treatment, probability and outcome: what is understood, warned of and refused."""

import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from si_core.errors import InputError
from si_core.resources import DATA
from si_core.settings.trial import Reading
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from si_core.trial.read import read_trial
from tests.trial.helpers import assert_holds, cautions, csv, frame, prepared, read, refusal, said

CLEAN = frame()
ROW = CLEAN.index


def test_a_missing_column_is_named_with_the_nearest():
    message = refusal(CLEAN, outcome="stepz")
    assert "no column called 'stepz' (for the outcome). Did you mean steps?" in message
    assert "cannot be both the outcome and the treatment" in refusal(CLEAN, outcome="sent")


def test_the_library_offers_its_guess_but_does_not_act_on_it():
    with pytest.raises(InputError, match=r"Say which column is the outcome and treatment.*'sent'"):
        read_trial(CLEAN, id="id")


def test_roles_are_guessed_from_names_and_values(real_file):
    def guess(source):
        return guess_roles(load_table(source, Reading()))

    assert guess(real_file("heartsteps.csv")) == {
        "id": "participant",
        "availability": "available",
        "treatment": "sent",
        "time": "decision",
        "outcome": "log_steps",
    }
    export = guess(real_file("heartsteps_export.csv"))
    assert [export[role] for role in ("id", "treatment", "availability", "outcome")] == [
        *("user.index", "send", "avail", "jbsteps30.zero")
    ]


def test_roles_are_guessed_from_values_alone_and_in_the_template():
    moments = pd.Timestamp("2024-01-01") + pd.to_timedelta(CLEAN["time"], "D")
    table = pd.DataFrame({"wer": CLEAN["id"], "wann": moments, "was": CLEAN["sent"] - 0.4})
    assert guess_roles(load_table(table, Reading())) == {
        "id": "wer",
        "time": "wann",
        "treatment": "was",
    }
    template = guess_roles(load_table(DATA / "template.csv", Reading()))
    assert sorted(template.values()) == [
        *("available", "decision", "outcome", "participant", "probability", "treatment")
    ]


@pytest.mark.parametrize("form", ["{:03}", "P{:02}", "1.{:02}0", "900719925474099{:03}"])
def test_ids_stay_text(form):
    table = CLEAN.assign(id=[form.format(person) for person in CLEAN["id"]])
    assert_holds(read(csv(table.iloc[::-1])), table)


def test_ids_that_only_look_alike_are_pointed_out():
    ids = CLEAN["id"].astype(str)
    trial = read(csv(CLEAN.assign(id=ids.replace({"1": "07"}))))
    assert trial.n_participants == 32
    assert "'07' and '7' count as two people" in cautions(trial)
    trial = read(csv(CLEAN.assign(id=("P" + ids).mask(ROW == 0, "p1"))))
    assert trial.n_participants == 32
    assert "differ only in capitals are one person: 'p1'" in cautions(trial)


def test_a_test_account_that_is_filtered_out_does_not_reorder_the_others():
    table = pd.concat([CLEAN, CLEAN.head(3).assign(id="test")])
    assert_holds(prepared(csv(table), filters="id != test"), CLEAN)


def test_rows_with_a_blank_id_are_named():
    trial = read(csv(CLEAN.assign(id=CLEAN["id"].mask(ROW.isin([3, 40])))))
    assert "2 rows where id is blank (rows 5 and 42)" in cautions(trial)
    assert_holds(trial, CLEAN.drop([3, 40]))


def test_the_same_id_and_time_twice_is_named_and_can_be_left_out():
    text = csv(pd.concat([CLEAN, CLEAN.loc[[3]], CLEAN.loc[[40]].assign(y=9.0)]))
    assert "The same id and time occur twice in rows 5, 42, 322 and 323" in refusal(text)
    assert_holds(prepared(text, drop_repeats=True), CLEAN.drop(40))


@pytest.mark.parametrize("p", [0.25, np.linspace(0.3, 0.5, len(CLEAN)).round(3)])
def test_a_centred_treatment_gives_the_probability(p):
    trial = read(csv(CLEAN.assign(sent=CLEAN["sent"] - p)), probability=None)
    np.testing.assert_array_equal(trial.treatment, CLEAN["sent"])
    np.testing.assert_allclose(trial.probability, np.broadcast_to(p, len(CLEAN)))


def test_a_probability_is_needed_and_must_agree_with_the_centring():
    assert "probability of treatment is needed" in refusal(CLEAN, probability=None)
    assert "centred at a probability of 0.25, not the stated 0.4" in refusal(
        CLEAN.assign(sent=CLEAN["sent"] - 0.25)
    )
    trial = read(CLEAN, probability="estimate")
    assert trial.probability is None
    assert "probability of treatment is estimated" in cautions(trial)


@pytest.mark.parametrize(("no", "yes"), [(1, 2), (-1, 1), ("none", "message"), (-0.3, 0.3)])
def test_other_codings_of_the_treatment_are_listed_and_asked_about(no, yes):
    text = csv(CLEAN.assign(sent=np.where(CLEAN["sent"], yes, no)))
    for word in (f"'{no}'", f"'{yes}'", "which of them mean treated"):
        assert word in refusal(text)
    assert_holds(read(text, treated=yes), CLEAN)
    assert "never holds 'other'" in refusal(text, treated="other")


def test_three_arms():
    table = CLEAN.assign(sent=np.where(CLEAN["sent"], np.where(ROW % 2, "walk", "stand"), "off"))
    assert "'off', 'stand' and 'walk'" in refusal(table)
    trial = read(table, treated=["Walk", "stand"])
    assert_holds(trial, CLEAN)
    assert "those with 'off' as not treated" in said(trial)
    assert "'2' only in row 8" in refusal(CLEAN.assign(sent=CLEAN["sent"].mask(ROW == 7, 2)))
    assert "it needs two" in refusal(CLEAN, treatment="heat")


@pytest.mark.parametrize("bad", [0, 1, 60, -0.2])
def test_an_impossible_probability_is_refused_with_its_rows(bad):
    table = CLEAN.assign(p=np.where(ROW.isin([2, 9]), bad, 0.4))
    assert f"p gives '{bad}' in rows 4 and 11" in refusal(csv(table), probability="p")
    assert "strictly between 0 and 1" in refusal(CLEAN, probability=bad)


def test_a_percentage_gets_a_hint_unless_it_says_so():
    assert "for 60%, write 0.6" in refusal(CLEAN, probability=60)
    assert set(read(CLEAN.assign(p="40%"), probability="p").probability) == {0.4}
    assert "probability must be a number" in refusal(CLEAN, probability=float("nan"))


@pytest.mark.parametrize("junk", ["0", "1", "", "not asked", "-inf"])
def test_anything_goes_on_an_unavailable_row(junk):
    away = ROW % 3 == 0
    table = CLEAN.assign(p=0.4, here=np.where(away, "no", "yes")).astype(str)
    table.loc[away, ["p", "sent", "y", "heat"]] = junk
    trial = read(csv(table), probability="p", availability="here")
    np.testing.assert_array_equal(trial.outcome, CLEAN["y"][~away])
    np.testing.assert_array_equal(trial.treatment, CLEAN["sent"][~away])
    assert set(trial.probability) == {0.4}
    assert "Left out 107 rows where the participant was unavailable" in said(trial)
    assert "213 of the 320 rows are used, from 32 participants" in said(trial)


def test_availability_in_words_is_asked_about():
    table = CLEAN.assign(state=np.where(CLEAN["id"] == 1, "driving", "free"))
    assert "which of them mean available" in refusal(table, availability="state")
    trial = read(table, availability="state", available="free")
    assert trial.ids[0] == "2"
    assert "Left out 1 participant with no usable row" in said(trial)


def test_a_treated_share_far_from_the_probability_is_a_caution():
    trial = read(CLEAN, probability=0.6)
    assert f"{CLEAN['sent'].mean():.1%} of rows were treated" in cautions(trial)
    assert "60.0%" in cautions(trial)
    assert not trial.suspect


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sent": 0}, "Nobody is treated"),
        ({"sent": "yes"}, "Everybody is treated"),
        ({"y": 3.5}, "y is constant (3.5"),
        ({"y": np.nan}, "No rows are left"),
        ({"y": CLEAN["y"].mask(ROW == 4, -np.inf)}, "y is infinite in row 5"),
        ({"y": CLEAN["place"]}, "y cannot be the outcome: it holds words"),
    ],
)
def test_a_trial_with_nothing_to_compare_is_refused(change, message):
    assert message in refusal(CLEAN.assign(**change))


def test_few_participants():
    assert "7 participants, and at least 8" in refusal(frame(people=7))
    assert "only 8 participants" in cautions(read(frame(people=8)))
    assert "only 29 participants" in cautions(read(frame(people=29)))
    assert cautions(read(frame(people=30))) == ""


def test_an_outcome_missing_more_in_one_arm_is_a_caution():
    uneven = read(CLEAN.assign(y=CLEAN["y"].mask((CLEAN["sent"] == 1) & (ROW % 5 == 0))))
    assert "of treated rows but 0.0% of untreated rows" in cautions(uneven)
    assert "untreated" not in said(read(CLEAN.assign(y=CLEAN["y"].mask(ROW % 5 == 0))))


def test_a_yes_or_no_outcome():
    trial = read(csv(CLEAN.assign(y=np.where(CLEAN["y"] > 0, "yes", "no"))))
    np.testing.assert_array_equal(trial.outcome, CLEAN["y"] > 0)
    assert not trial.set_aside


@given(st.permutations(range(80)), st.permutations(range(8)), st.floats(0.01, 100))
def test_with_no_time_the_order_comes_from_the_content(rows, columns, unit):
    table = frame(people=8).drop(columns="time")
    table = table.assign(steps=table["steps"] % 2, heat=(table["heat"] > 8) * 2.0)  # many ties
    other = table.assign(heat=table["heat"] * unit - 3, y=table["y"] * unit).iloc[rows, columns]
    first, second = read(table, time=None), read(other, time=None)
    np.testing.assert_allclose(second.outcome, first.outcome * unit)
    np.testing.assert_array_equal(second.treatment, first.treatment)


def test_the_hash_follows_every_cell_and_nothing_else():
    table = frame(people=8, times=4)
    hashes = {read(table).data_hash}
    assert read(table, outcome="heat", time=None).data_hash in hashes
    assert prepared(table, log={"steps": 1}, filters=["time < 3"]).data_hash in hashes
    for name in ("y", "steps", "place", "age"):
        for row in range(0, 32, 5):
            changed = table.copy()
            changed.loc[row, name] = "park" if name == "place" else changed.loc[row, name] + 1
            hashes.add(read(changed).data_hash)
    hashes.add(read(table.assign(heat=table["heat"].to_numpy()[::-1])).data_hash)
    hashes.add(read(table.rename(columns={"heat": "steps", "steps": "heat"})).data_hash)
    assert len(hashes) == 1 + 4 * 7 + 2


def test_the_hash_in_a_saved_lock_stays_valid():
    table = pd.DataFrame({"a": [1.5, None, -0.0], "b": ["x", "É", None]})
    assert (
        load_table(table, Reading()).digest
        == "1df2d5bc06229e4616a98fa1c8c47d32b4e7348d2c13c77c44b3809b150d0af1"
    )


def test_the_fingerprint_follows_the_settings():
    trials = [read(CLEAN), read(CLEAN, probability=0.41), prepared(CLEAN, categories=["weekend"])]
    assert len({trial.fingerprint for trial in trials}) == 3
    assert read(csv(CLEAN)).fingerprint == trials[0].fingerprint


def test_a_trial_stands_alone():
    values = CLEAN["y"].to_numpy(copy=True)
    table = pd.DataFrame({**CLEAN, "y": values, "heat": values[::-1]}, copy=False)
    trial, source = read(table), weakref.ref(values)
    values[:] = 0
    del table, values
    gc.collect()
    assert source() is None
    with pytest.raises(ValueError, match="read-only"):
        trial.columns["heat"].values[0] = 1
    assert_holds(pickle.loads(pickle.dumps(trial)), CLEAN.assign(heat=CLEAN["y"].to_numpy()[::-1]))
