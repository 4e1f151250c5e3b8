"""Later, distal and missing outcomes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from si_core.analysis.planned.tipping import tipping_points
from si_core.report.text.design_methods import design_sentences
from si_core.report.text.designs import tipping_finding
from si_core.report.text.words import Words
from si_core.trial.later import OutcomeSeries
from tests.designs.helpers import CHANCES, frame, in_pair, read
from tests.support import make_frame
from tests.support import read as read_plain
from tests.trial.helpers import cautions

TABLE = frame(missing=0.05)
WINDOW = {"outcome_lag": 1, "outcome_window": 3}


def ahead(table, lag, window=1):
    return sum(table.groupby("id")["y"].shift(-step) for step in range(lag, lag + window))


@given(
    st.lists(st.lists(st.sampled_from([0, 2, 5, np.nan]), min_size=1, max_size=6), max_size=4),
    st.integers(0, 3),
    st.integers(1, 3),
)
def test_a_window_never_crosses_into_another_participant(people, lag, window):
    people = [*people, [2] * 6]
    person = np.repeat(np.arange(len(people)), list(map(len, people)))
    series = OutcomeSeries.of(np.concatenate(people).astype(float), person, np.arange(len(person)))
    expected = [
        sum(own[at + lag : at + lag + window]) if at + lag + window <= len(own) else np.nan
        for own in people
        for at in range(len(own))
    ]
    np.testing.assert_array_equal(series.ahead(lag, window), expected)


def test_a_window_counts_every_row_and_is_summed_before_its_log():
    table = TABLE.assign(y=TABLE["y"].abs())
    steps = WINDOW | {"log": {"y": 0.5}, "filters": ["place != park"], "previous_outcome": True}
    trial, total = read(table.sample(frac=1, random_state=0), steps), ahead(table, 1, 3)
    own = in_pair(table) & total.notna() & (table["place"] != "park")
    np.testing.assert_allclose(trial.outcome, np.log(total[own] + 0.5))
    np.testing.assert_array_equal(trial.columns["x"].values, table["x"][own])
    before = np.log(table.groupby("id")["y"].shift() + 0.5)
    np.testing.assert_allclose(trial.columns["previous_outcome"].values, before[own])
    assert trial.outcome_name == "log(y summed over the next 3 decision points + 0.5)"


def test_a_yes_no_window_asks_whether_any():
    table = frame().assign(y=lambda own: 1.0 * (own["y"] > 1.5))
    trial, total = read(table, WINDOW), ahead(table, 1, 3)
    np.testing.assert_array_equal(trial.outcome, total[in_pair(table) & total.notna()] > 0)


def test_nothing_from_between_the_decision_and_the_outcome_is_a_candidate():
    copies = {"own": 2 * TABLE["y"], "next": ahead(TABLE, 1), "last": np.exp(ahead(TABLE, 3))}
    trial = read(TABLE.assign(**copies), WINDOW)
    assert set(trial.groups.baseline) == {"t", "x", "place"}
    for name in (*copies, "y"):
        with pytest.raises(si.InputError, match="the outcome"):
            si.estimate(trial, controls=[name])


def test_the_audit_looks_at_the_later_outcome_and_all_that_it_draws_on():
    walked = TABLE.groupby("id")["arm"].shift() == "walk"
    lost = TABLE.assign(y=TABLE["y"].mask(walked & (TABLE["x"] > 0)))
    assert "of treated rows but" in cautions(read(lost, {"outcome_lag": 1}))
    assert "of treated rows but" not in cautions(read(lost))
    assert "of treated rows but" in " ".join(si.estimate(read(lost)).later().attrs["notes"])
    coded = TABLE.assign(y=TABLE["y"].mask(TABLE["free"] == 0, -99))
    assert "holds -99" in cautions(read(coded, WINDOW))
    assert "holds -99" in " ".join(si.estimate(read(coded)).later().attrs["notes"])
    assert "rows seem to be absent" in cautions(read(TABLE[TABLE["free"] == 1], WINDOW))


@pytest.mark.parametrize("steps", [{}, WINDOW, {"filters": ["place != park"]}])
def test_the_effect_over_later_points_is_each_lag_read_by_itself(steps):
    table = si.estimate(read(TABLE, steps), ["x"], controls=["place"]).later(points=2)
    for lag, truth in enumerate([1, 0.5, 0]):
        own = read(TABLE, steps | {"outcome_lag": lag, "outcome_window": 1})
        alone, row = si.estimate(own, ["x"], controls=["place"]), table.iloc[lag]
        assert (row["lag"], row["n_rows"]) == (lag, alone.n_rows)
        assert row["lower"] == pytest.approx(alone.overall.lower, rel=1e-8)
        assert row["estimate"] == pytest.approx(truth, abs=3.5 * row["se"])


def test_a_lag_needs_a_time_and_rows_enough():
    with pytest.raises(si.InputError, match="time column is needed for an outcome with a lag"):
        read(TABLE, {"outcome_lag": 1}, time=None)
    with pytest.raises(si.InputError, match="needs a time column"):
        si.estimate(read(TABLE, time=None)).later()
    with pytest.raises(si.InputError, match="no participant has more than 30"):
        read(TABLE, {"outcome_window": 31})
    with pytest.raises(si.InputError, match="outcome_window"):
        si.Preparation(outcome_window=0)


def test_a_distal_outcome_is_recognized_however_it_is_given():
    table = TABLE.assign(y=TABLE.groupby("id")["y"].transform("mean"))
    trial = read(table)
    assert trial.distal
    assert not read(TABLE).distal
    assert "it is a distal outcome" in cautions(trial)
    assert "The outcome was distal" in " ".join(design_sentences(Words.of(si.estimate(trial))))
    once = table.assign(y=table["y"].where(table["t"] == 29))
    assert "y" in read(once).given_once
    np.testing.assert_array_equal(read(once, {"per_person": ["y"]}).outcome, trial.outcome)
    with pytest.raises(si.InputError, match="no later value"):
        read(table, {"outcome_lag": 1})


def test_a_distal_effect_is_also_given_with_unavailable_points_as_no_effect():
    table = make_frame(people=200, times=10)
    table["free"] = 1 * (table["x1"] > np.where(table["trait"] > 50, -1, 1))
    table["a"] *= table["free"]
    table["y"] = table.groupby("id")["a"].transform("sum") + table["trait"] / 10
    table = table[table.groupby("id")["free"].transform("any")]
    result = si.estimate(read_plain(table, availability="free"))
    (note,) = (note for note in result.notes if "dcee" in note)
    assert note.endswith(f"it is {table['free'].mean() * result.overall.estimate:.3g}.")
    assert not any("dcee" in note for note in si.estimate(read_plain(table)).notes)


@pytest.mark.parametrize("ratio", [False, True])
def test_missing_outcomes_at_the_tipping_point_bring_the_interval_to_no_effect(ratio):
    table = frame(people=60, times=60, missing=0.3)
    scale = "ratio" if ratio else "difference"
    if ratio:
        table["y"] = np.round(table["y"].clip(-3) + 8)
    result = si.estimate(read(table), scale=scale)
    rows = table[in_pair(table)]
    for one in result.missing_outcomes().itertuples():
        arms = {
            "treated": rows["y"][rows["arm"] == "walk"],
            "untreated": rows["y"][rows["arm"] == "none"],
        }
        own = arms[one.arm]
        assert (one.n_missing, one.n_rows) == (own.isna().sum(), len(own))
        arms[one.arm] = own.fillna(own.mean() * one.shift if ratio else own.mean() + one.shift)
        treated, untreated = (values.mean() for values in arms.values())
        moved = np.log(treated / untreated) if ratio else treated - untreated
        assert moved == pytest.approx(result.overall.estimate - result.overall.lower, abs=1e-8)
    assert len(result.missing_outcomes()) == 2
    assert "would reach" in tipping_finding(Words.of(result), tipping_points(result.model)).text


def test_nothing_is_said_of_missing_outcomes_without_any():
    complete = si.estimate(read(frame()))
    assert complete.missing_outcomes().empty
    assert tipping_finding(Words.of(complete), tipping_points(complete.model)) is None


def test_an_unclear_effect_is_given_as_the_reason_for_having_no_tipping_point():
    unclear = si.estimate(read(TABLE.assign(y=TABLE["y"].to_numpy()[::-1])), level=0.999)
    assert not unclear.overall.clear
    table = unclear.missing_outcomes()
    (reason,) = table.attrs["notes"]
    assert table.empty
    assert "already includes no effect" in reason
    text = tipping_finding(Words.of(unclear), tipping_points(unclear.model)).text
    assert text.startswith("The outcome is missing on")
    assert text.endswith(reason)


def test_a_tipping_point_that_no_chance_can_reach_is_not_given_as_a_number():
    table = TABLE.assign(y=(1.0 * (TABLE["y"] > 0.5)).mask(TABLE["y"].isna()))
    result = si.estimate(read(table))
    text = tipping_finding(Words.of(result), tipping_points(result.model)).text
    assert "No values" in text
    assert "would reach" not in text


def test_the_share_that_is_missing_is_weighted_as_the_estimate_is():
    table = frame(people=60, times=60)
    often = table["place"] == "park"
    table = table.assign(walk=0.2 + 0.25 * often, stand=0.45 - 0.3 * often)
    table["none"] = 1 - table["walk"] - table["stand"]
    chances = table[list(CHANCES)].cumsum(axis=1).to_numpy()
    drawn = (np.random.default_rng(1).random((len(table), 1)) > chances).sum(1)
    table["arm"] = np.where(table["free"], np.array(list(CHANCES))[drawn], "none")
    table["y"] = (table["x"] + (table["arm"] == "walk")).mask(often & (table["t"] % 2 == 0))
    result = si.estimate(read(table, probability={arm: arm for arm in CHANCES}))
    shares = result.missing_outcomes().set_index("arm")["share"]
    for side, arm in (("treated", "walk"), ("untreated", "none")):
        rows = table[in_pair(table) & (table["arm"] == arm)]
        assert shares[side] == pytest.approx(np.average(rows["y"].isna(), weights=1 / rows[arm]))
        assert shares[side] == pytest.approx(1 / 6, abs=0.04)  # of all randomized rows


def test_a_later_point_that_too_few_reach_has_a_status_and_no_number():
    table = frame(times=8)
    table = table[(table["t"] < 4) | (table["id"] < 3)]
    later = si.estimate(read(table)).later(points=5).set_index("lag")
    assert later["estimate"].isna().tolist() == [False] * 4 + [True] * 2
    assert set(later["status"][4:]) == {"no estimate"}
    assert "4 decision points later: there is no estimate" in " ".join(later.attrs["notes"])
