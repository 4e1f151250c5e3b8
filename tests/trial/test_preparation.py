"""Preparation, against the same steps done in pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from si_core.errors import InputError
from si_core.settings.trial import Preparation
from si_core.trial.read import read_trial
from tests.trial.helpers import assert_holds, cautions, csv, frame, prepared, read, said

CLEAN = frame()
ROW = CLEAN.index
HISTORY = Preparation(
    previous_treatment=True,
    previous_outcome=True,
    recent_treatments=3,
    time_in_study=True,
    fill=["heat"],
)
DERIVED = ("previous_treatment", "previous_outcome", "recent_treatments", "time_in_study", "heat")


def test_the_log_of_the_outcome_and_of_a_moderator():
    trial = read(CLEAN, outcome="steps", preparation=Preparation(log={"STEPS": 0.5, "age": 0}))
    np.testing.assert_allclose(trial.outcome, np.log(CLEAN["steps"] + 0.5))
    np.testing.assert_allclose(trial.columns["log_age"].values, np.log(CLEAN["age"]))
    assert (trial.outcome_name, trial.outcome_is_plain_log) == ("log(steps + 0.5)", False)
    assert "use log_age" in trial.refused["age"]
    assert read(CLEAN, outcome="age", preparation=Preparation(log={"age": 0})).outcome_is_plain_log


def test_a_label_follows_its_column_into_the_log():
    plain = read(CLEAN, outcome="steps", preparation=Preparation(log={"steps": 1, "age": 0}))
    named = replace(plain.settings, labels={"Steps": "paces", "age": "years lived"})
    trial = read_trial(CLEAN, settings=named)
    assert trial.settings.labels[trial.outcome_name] == "log(paces + 1)"
    assert trial.settings.labels["log_age"] == "log(years lived)"
    assert read_trial(CLEAN, settings=trial.settings).fingerprint == trial.fingerprint


def test_categories_references_and_pooling():
    place = CLEAN["place"].mask(ROW < 2, "park").mask(ROW == 5, "Bus")
    table = CLEAN.assign(place=place, dose=ROW % 3 * 5)
    assert "fewer than 5 rows have 'Bus' and 'park'" in said(read(table))
    trial = prepared(
        table, categories=["dose"], reference={"dose": 5, "place": "WORK"}, pool={"place": 3}
    )
    dose, pooled = trial.columns["dose"], trial.columns["place"]
    assert (dose.levels, pooled.levels) == (("5", "0", "10"), ("work", "café", "home", "other"))
    assert [dose.levels[int(code)] for code in dose.values] == list(table["dose"].astype(str))
    words = [pooled.levels[int(code)] for code in pooled.values]
    assert words == list(place.replace(["park", "Bus"], "other"))


def test_a_level_seen_only_on_rows_left_out_is_no_level():
    assert prepared(CLEAN, filters="place != café").columns["place"].levels == ("home", "work")


@pytest.mark.parametrize(
    ("filters", "kept"),
    [
        (["time <= 6"], CLEAN["time"] <= 6),
        (["Place = HOME|work", "heat>0"], (CLEAN["place"] != "café") & (CLEAN["heat"] > 0)),
        (["id != 3"], CLEAN["id"] != 3),
        (["weekend == yes"], CLEAN["weekend"] == 1),
    ],
)
def test_row_filters(filters, kept):
    trial = prepared(CLEAN, filters=filters)
    assert_holds(trial, CLEAN[kept])
    assert sum(count for _, count in trial.flow) == (~kept).sum()


def test_a_date_filter_takes_the_whole_day_and_an_outcome_filter_is_a_caution():
    table = CLEAN.assign(
        time=pd.Timestamp("2024-01-01 08:00") + pd.to_timedelta(CLEAN["time"], "D")
    )
    assert prepared(table, filters="time <= 2024-01-03").n_rows == 3 * 32
    assert "may bias the effect" in cautions(prepared(CLEAN, filters="y > -1"))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"log": {"heat": 0}}, r"log\(heat\) does not exist in rows \d+.*add a larger constant"),
        ({"log": {"place": 1}}, "place has no logarithm"),
        ({"log": {"gone": 1}}, "no column called 'gone'"),
        ({"log": ["steps"]}, "log must map column names"),
        ({"reference": {"place": "gym"}}, "no level 'gym'.*café, home and work"),
        ({"pool": {"heat": 5}}, "treat it as a category"),
        ({"filters": ["__import__('os').getcwd()"]}, "needs a column"),
        ({"filters": ["time < 1 + 1"]}, "needs a number"),
        ({"filters": ["place < home"]}, "only = or !="),
        ({"filters": ["place = hom"]}, "needs one of 'café'"),
        ({"filters": ["time > 99"]}, "No rows are left"),
    ],
)
def test_a_step_that_cannot_be_done_says_why(steps, message):
    with pytest.raises(InputError, match=message):
        prepared(CLEAN, **steps)


def test_history_counts_unavailable_rows_and_needs_time():
    table = CLEAN.assign(
        time=CLEAN["time"] * 2 + CLEAN["id"], here=ROW % 4 > 0, heat=CLEAN["heat"].mask(ROW % 7 < 2)
    )
    table["sent"] = table["sent"].where(table["here"])
    trial = read(csv(table.iloc[::-1]), availability="here", preparation=HISTORY)
    person = table.assign(sent=table["sent"].fillna(0)).groupby("id")
    expected = {
        "previous_treatment": person["sent"].shift(fill_value=0),
        "previous_outcome": person["y"].shift(),
        "recent_treatments": sum(person["sent"].shift(lag, fill_value=0) for lag in (1, 2, 3)),
        "time_in_study": CLEAN["time"] * 2,
        "heat": person["heat"].ffill(),
        "heat_filled": table["heat"].isna() & person["heat"].ffill().notna(),
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(trial.columns[name].values, values[table["here"]], name)
    with pytest.raises(InputError, match="A time column is needed"):
        read(CLEAN, time=None, preparation=HISTORY)


def test_history_reaches_past_a_filter():
    trial = prepared(CLEAN, filters="time >= 5", previous_outcome=True)
    assert trial.columns["previous_outcome"].values[0] == CLEAN["y"][4]


@given(st.integers(1, 8), st.integers(0, 9), st.integers(1, 100))
def test_history_never_looks_ahead_or_crosses_participants(person, time, seed):
    table, other = (frame(people=8, seed=s) for s in (0, seed))
    table["heat"] = table["heat"].mask(table.index % 3 == 0)
    row = (person - 1) * 10 + time
    past = (table["id"] == person) & (table["time"] < time)
    changed = table.where(past, other)
    changed.loc[row, "heat"] = table.loc[row, "heat"]
    before, after = (read(one, preparation=HISTORY) for one in (table, changed))
    for name in DERIVED:
        np.testing.assert_array_equal(
            before.columns[name].values[row], after.columns[name].values[row]
        )
