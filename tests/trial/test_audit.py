"""Wild cells are named, flags survive the preparation, and the guess leaves bookkeeping out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from si_core.notes import Caution
from si_core.report.text.sentences import cautions as beside_the_result
from si_core.trial.audit.cells import wild_cells
from tests.settings.version_1_cases import INPUTS
from tests.support import read_heartsteps
from tests.trial.helpers import cautions, frame, prepared, said
from tests.trial.helpers import read as read_small
from tests.trial.test_exports import CLEAN, WHEN, read

ROW = CLEAN.index


def warnings(trial, terms, **options):
    return "\n".join(beside_the_result(si.analyze(trial, terms, **options)))


@pytest.fixture(scope="module")
def export(real_file):
    roles = {"id": "user.index", "outcome": "jbsteps30.zero", "treatment": "send"}
    roles |= {"probability": 0.6, "time": "decision.index.nogap", "availability": "avail"}
    path = real_file("heartsteps_export.csv")
    return lambda **steps: si.read_trial(path, **roles, preparation=si.Preparation(**steps))


def test_a_wild_outcome_is_named_beside_the_result_and_one_step_removes_it():
    trial = read("wild_outcome.csv")
    assert "The outcome y is 1311 in row 118" in warnings(trial, ["age"])
    mended = read("wild_outcome.csv", {"missing": trial.wild})
    assert warnings(mended, ["age"]) == ""
    rest = read(CLEAN.drop(116))
    assert si.analyze(mended, ["age"]).overall == si.analyze(rest, ["age"]).overall


def test_a_code_in_the_outcome_is_named_beside_the_result():
    trial = read(CLEAN.assign(y=CLEAN["y"].mask(ROW == 7, 999)))
    assert "y holds 999 on 1 row (row 8)" in warnings(trial, ["age"])


@pytest.mark.parametrize("value", [-99, 1311])
def test_an_unavailable_rows_outcome_counts_once_a_history_draws_on_it(value):
    table = CLEAN.assign(y=CLEAN["y"].mask(ROW == 7, value), free=ROW != 7)
    assert cautions(read(table, availability="free")) == ""
    trial = read(table, {"previous_outcome": True}, availability="free")
    assert "row 8" in warnings(trial, ["previous_outcome"])
    assert trial.wild | trial.suspected_codes == {"y": (value,)}


def test_a_wild_date_is_named_wherever_time_is_used():
    trial = read("wild_date.csv")
    for terms in (["time_in_study"], ["study_third"], ["when"]):
        assert "when is 1970-01-01 in row 47" in warnings(trial, terms)
    assert "working model adds noise" in warnings(trial, ["time_in_study"])
    assert warnings(trial, ["age"]) == ""
    mended = read("wild_date.csv", {"missing": trial.wild})
    assert warnings(mended, ["time_in_study"]) == ""
    assert mended.columns["time_in_study"].values.max() == pytest.approx(19)


def test_a_wrong_date_shows_among_the_participants_own_dates_even_on_an_unused_row():
    staggered = WHEN + pd.to_timedelta(ROW // 20 * 25, "D")
    when = staggered.mask(ROW == 410, staggered[110])
    assert read(CLEAN.assign(when=staggered)).wild == {}
    trial = read(CLEAN.assign(when=when, free=ROW != 410), availability="free")
    assert "in row 411" in warnings(trial, ["time_in_study"])
    assert trial.wild == {}, "another participant has that date rightly"


@pytest.mark.parametrize(
    ("name", "rows", "value", "steps", "term"),
    [
        ("dose", [33], 20, {}, "dose"),
        ("day", [33, 90], -400, {}, "day"),
        ("age", list(range(20, 40)), 690, {}, "age"),
        ("age", [33], 1e9, {"log": {"age": 0}}, "log_age"),
        ("age", [33], 690, {"fill": "age"}, "age"),
    ],
)
def test_a_wild_moderator_or_control_is_named_only_where_it_is_used(name, rows, value, steps, term):
    table = CLEAN.assign(**{name: CLEAN[name].mask(ROW.isin(rows), value)})
    trial = read(table, steps)
    noun = "rows" if len(rows) > 1 else "row"
    where = f"{name} is {value:.0f} in {noun} "
    assert f"{where}{rows[0] + 1}" in warnings(trial, [term])
    assert where in warnings(trial, ["stress"], controls=[term])
    assert warnings(trial, ["stress"]) == ""
    assert read(table, steps | {"missing": trial.wild}).wild == {}


@given(st.integers(0, 10**6), st.integers(100, 2000), st.floats(1e-6, 1e6), st.booleans())
def test_a_slip_that_moves_the_mean_by_a_standard_error_is_found_alone(seed, rows, unit, low):
    random = np.random.default_rng(seed)
    values = random.normal(5, 1, rows)
    assert not wild_cells(unit * values).any()
    values[row := random.integers(rows)] = 5 + (-1) ** low * (10 + rows**0.5)
    assert list(np.flatnonzero(wild_cells(unit * values))) == [row]


def test_honest_long_tails_are_seldom_called_wild():
    random = np.random.default_rng(0)
    for draw in (
        lambda: np.round(random.lognormal(5, 1.3, 1000)) * (random.random(1000) < 0.6),
        lambda: random.negative_binomial(0.3, 0.003, 1000) * 1.0,
        lambda: random.poisson(0.1, 1000) * 1.0,
        lambda: (random.random(1000) < 0.003) * 1.0,
    ):
        assert np.mean([wild_cells(draw()).any() for _ in range(500)]) < 0.02


def test_real_step_counts_are_not_wild(real_file, export):
    path = real_file("heartsteps.csv")
    logged = read_heartsteps(path)
    raw = si.read_trial(path, settings=logged.settings, outcome="steps")
    assert [trial.wild for trial in (logged, raw, export())] == [{}] * 3


def test_the_demos_have_no_wild_cells():
    assert [si.demo_trial(name).wild for name in ("demo", "reminders")] == [{}] * 2


def test_a_working_model_that_adds_noise_is_always_reported():
    added = []
    for seed in range(6):
        result = si.analyze(read_small(frame(seed=seed)), ["heat"])
        reported = [note for note in result.notes if "working model adds noise" in note]
        assert len(reported) == (result.noise_removed < 0)
        assert not any(isinstance(note, Caution) for note in reported)
        added += reported
    assert added


def test_a_code_survives_the_log_and_a_filter():
    table = CLEAN.assign(age=CLEAN["age"].mask(ROW < 20, 999))
    logged = read(table, {"log": {"age": 0}})
    assert logged.suspected_codes == {"age": (999,)}
    assert "age is analysed with 999 as real (rows 1, 2" in warnings(logged, ["log_age"])
    assert "A filter rests on age" in warnings(read(table, {"filters": "age > 40"}), ["dose"])
    assert "filter rests" not in cautions(read(table, {"filters": "age < 100"}))


def test_a_few_whole_numbers_get_a_hint():
    table = CLEAN.assign(site=ROW // 20 % 3 + 1, flag=ROW % 2)
    assert "whole numbers occur in site," in said(read(table))
    assert "occur in site" in "".join(si.analyze(read(table), ["site"]).problem.notes)
    assert "whole numbers" not in said(read(table, {"categories": "site"}))


def late_columns():
    table, random = frame(people=40, times=50), np.random.default_rng(5)
    counts = table.pop("steps") % 500
    return table.assign(
        y=counts,
        longer=counts + random.integers(0, 60, len(table)) * (table.index % 3 > 0),
        echo=counts.mask(table.index % 7 == 3),
        reply=table["place"].where(table["sent"] == 1),
        active=table["sent"] * (table.index % 2),
    )


def test_what_is_made_from_a_flagged_column_is_flagged():
    table = late_columns()
    steps = {"log": {"longer": 0.5, "echo": 1, "age": 0}, "fill": ["echo", "reply", "heat"]}
    trial = prepared(table.assign(rooted=np.sqrt(table["longer"])), **steps)
    assert set(trial.suspect) == {"log_longer", "rooted"}
    assert {"log_echo", "echo_filled", "reply", "reply_filled"} <= set(trial.set_aside)
    assert trial.groups.baseline == ("heat", "place", "time", "weekend", "log_age")
    assert "log_longer is in this analysis although it is made from longer" in warnings(
        trial, ["log_longer"]
    )
    assert "log_echo" in prepared(table, **steps, keep="echo").suspect


@pytest.mark.parametrize("condition", ["echo > 100", "longer > 100", "active = 0", "longer < 300"])
def test_a_filter_on_a_flagged_column_may_bias_the_effect(condition):
    trial = prepared(late_columns(), filters=[condition, "heat > -5"])
    assert f"The filter '{condition}' may bias the effect" in warnings(trial, ["age"])
    assert "'heat > -5' may bias" not in cautions(trial)


def test_leaving_out_a_run_in_that_was_never_randomized_biases_nothing():
    table = frame(people=40, times=50)
    table["sent"] *= table["time"] >= 10
    assert cautions(prepared(table, filters="time >= 10")) == ""


def test_ordinary_steps_do_not_defeat_the_audit_of_a_real_export(export):
    logs = {"jbsteps30.zero": 0.5, "jbsteps60.zero": 0.5}
    trial = export(log=logs, fill=["response", "jbsteps30"])
    made = {"log_jbsteps60.zero", "response", "response_filled", "jbsteps30", "jbsteps30_filled"}
    assert made <= {*trial.suspect, *trial.set_aside}
    assert not {*made, "decision.index"} & set(trial.groups.baseline)
    assert "'jbsteps30 > 0' may bias the effect" in cautions(export(filters="jbsteps30 > 0"))
    assert "may bias" not in cautions(export(filters="jbsteps30pre > 0"))


def test_the_users_terms_and_phase_follow_a_log():
    groups = si.Groups(baseline=["day"], phase="stage", by_phase=["age"], custom=["DAY:stress=low"])
    trial = read(
        CLEAN.assign(stage=CLEAN["day"] // 10), {"log": {"day": 1, "stage": 1}}, groups=groups
    )
    assert si.analyze(trial, "phase").terms == [
        *("log_day", "log_day:stress=low", "stage=0:age", "stage=1:age")
    ]


@pytest.mark.parametrize("time", ["when", "decision", None])
def test_the_guess_leaves_out_row_numbers_dates_and_all_clocks_but_one(time):
    start = ROW // 20 * 37 % 400
    table = CLEAN.assign(
        **{"Unnamed: 0": ROW * 7 % 611, "serial": ROW[::-1] + 1000},
        decision=CLEAN["day"] * 5 + ROW % 3,
        days_left=40 - CLEAN["day"],
        calendar_day=start + CLEAN["day"],
        joined=pd.Timestamp("2023-01-01") + pd.to_timedelta(start, "D"),
        stamp=20_240_300 + WHEN.dt.day,
    )
    trial = read(table, {"time_in_study": False}, time=time)
    assert trial.groups.baseline == ("age", "day", "dose", "stress")
    assert trial.not_guessed["serial"] == "it numbers the rows"


def test_a_lone_date_is_no_candidate():
    trial = si.read_trial(INPUTS / "clean.csv", settings=read(CLEAN).settings)
    assert "time_in_study" in trial.groups.baseline
    alone = read(CLEAN.drop(columns="day"), {"time_in_study": False})
    assert alone.groups.baseline == ("age", "dose", "stress")
