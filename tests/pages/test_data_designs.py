"""Trials whose design is easily missed: on Data, one button leads from each to the right result."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.ui.data.draft import Step
from tests.pages.test_data import CLEAN, CONFIRM, Visitor
from tests.trial.helpers import csv

TESTS = Path(__file__).parents[1]
TRIALS = TESTS / "trial" / "files" / "trials"
STEADY = json.loads((TESTS / "reference" / "steady.json").read_text(encoding="utf-8"))
ROLES = {"id": "id", "outcome": "y", "treatment": "a", "probability": 0.5, "time": "t"}
TO_PLANNED = "Test what I planned"
LAG = "Use the outcome this many"
TABLE = CLEAN.rename(columns={"y": "outcome"})


def content(name):
    return (TRIALS / f"{name}.csv").read_bytes()


def load(visitor, data, **choices):
    visitor.upload(data)
    for label, value in {"Outcome": "y", "The probability": 0.5, **choices}.items():
        visitor.set(label, value)
    visitor.set("These roles are right")
    assert visitor.step == Step.DECISIONS


def offers(visitor):
    """The buttons beside the step's warnings, or its error."""
    buttons = [button for button in visitor.app.button if "-offer-" in str(button.key)]
    return [button.label.strip("` ") for button in buttons]


def run_an_aim(visitor, controls=()):
    space = visitor.finish(TO_PLANNED)
    visitor.go("planned")
    visitor.set("Controls", list(controls))
    visitor.set("Run the planned analysis")
    return space.project.result(space.project.log[-1].number).overall


@pytest.mark.parametrize(
    ("name", "button", "controls", "reference", "said"),
    [
        ("teams", "Make team the cluster", ["x"], "cluster", "in 12 clusters"),
        ("missing_by_context", "Weight for missing", [], "weight_missing", "row is weighted"),
    ],
)
def test_one_button_gives_the_reference_figure(visitor, name, button, controls, reference, said):
    load(visitor, content(name))
    assert offers(visitor)[0].startswith(button)
    visitor.set(button)
    assert said in visitor.words
    assert not any(label.startswith(button) for label in offers(visitor))
    overall = run_an_aim(visitor, controls)
    assert overall.estimate == pytest.approx(STEADY[reference]["estimate"])
    assert overall.se == pytest.approx(STEADY[reference]["se"])
    assert f"{overall.upper:.2f}" in visitor.words


def test_a_warning_that_is_left_goes_on_to_sit_beside_the_result(visitor):
    load(visitor, content("teams"))
    assert "results are probably wrong" in visitor.words
    run_an_aim(visitor)
    for page in ("planned", "explore"):
        visitor.go(page)
        assert "the same team seem to have been randomized together" in visitor.words


def test_a_cluster_and_both_weights_are_saved_and_reach_every_page(project_file, visitor):
    table = pd.read_csv(TRIALS / "teams.csv")
    rng = np.random.default_rng(0)
    table["w"] = rng.uniform(1, 3, len(table)).round(2)
    table["y"] = table["y"].mask(rng.random(len(table)) < 0.2)
    data = csv(table).encode()
    load(visitor, data, **{"Team, household": "team", "Each row's weight": "w"})
    visitor.set("Weight the rows for missing outcomes", ["x"])
    saved = project_file()

    reopened = Visitor()
    reopened.upload(data)
    reopened.upload(saved, "project.json")
    overall = run_an_aim(reopened)
    weights = si.Preparation(weight_missing=["x"])
    trial = si.read_trial(data, **ROLES, cluster="team", weight="w", preparation=weights)
    assert overall == si.estimate(trial).overall

    searched = si.analyze(trial, "baseline", people_differ=True).overall
    reopened.go("explore")
    assert f"{searched.upper:.2f}" in reopened.words
    for page in ("stability", "confirm", "report"):
        reopened.go(page)
    for words in ("12 clusters", "weighted by w", "To allow for missing outcomes"):
        assert words in reopened.words


@pytest.mark.parametrize(
    ("label", "column", "cause"),
    [
        ("Team, household", "shift", "in only one cluster"),
        ("Team, household", "half", "at least 8"),
        ("Each row's weight", "x", "positive"),
    ],
)
def test_a_cluster_or_weight_that_cannot_be_is_named_and_can_be_undone(
    visitor, label, column, cause
):
    table = pd.read_csv(TRIALS / "teams.csv")
    table["half"] = table["team"].factorize()[0] % 2
    table["shift"] = table["t"] % 9
    load(visitor, csv(table), **{label: column})
    assert cause in visitor.words
    visitor.set("Undo the change")
    assert visitor.widget(label).value is None


def test_stacked_imputations_are_named_with_code_that_pools_them(visitor):
    load(visitor, content("imputations"))
    assert "5 stacked imputations" in visitor.words
    assert visitor.widget("Go on to the candidates").disabled
    names = {"si": si, "file": TRIALS / "imputations.csv"}
    exec(visitor.app.code[0].value, names)
    assert len(names["results"]) == 5
    copies = [result.overall.estimate for result in names["results"]]
    assert names["pooled"].overall.estimate == pytest.approx(np.mean(copies))

    visitor.set("Look at the first copy alone")
    assert run_an_aim(visitor) == names["results"][0].overall
    assert "one of 5 imputed copies" in visitor.words


@pytest.mark.parametrize(
    ("name", "lag", "warning", "button", "step"),
    [
        ("not_worn", 0, "zeros stand far", "Declare the zeros missing", {"missing": {"y": [0]}}),
        ("absent_days", 1, "seem to be absent", "Use each row's own outcome", {}),
        ("available_rows_only", 1, "seem to be absent", "Use each row's own outcome", {}),
        ("no_response", 0, "'<no-response>'", "Declare it", {"missing": {"y": ["<no-response>"]}}),
        ("slips", 0, "only in row 101", "Read 'PO3' as 'P03'", {"correct": {"id": {"PO3": "P03"}}}),
    ],
)
def test_each_warning_has_the_button_that_ends_it(visitor, name, lag, warning, button, step):
    load(visitor, content(name))
    visitor.set(LAG, lag)
    assert warning in visitor.words
    assert offers(visitor)[0].startswith(button)
    visitor.set(button)
    assert not any(label.startswith(button) for label in offers(visitor))
    wanted = si.read_trial(content(name), **ROLES, preparation=si.Preparation(**step))
    assert si.estimate(visitor.finish(CONFIRM).trial).overall == si.estimate(wanted).overall


def test_placeholders_are_counted_as_missing_until_that_is_unticked(visitor):
    load(visitor, content("placeholders"))
    visitor.set(LAG, 1)
    visitor.set("Count them as missing")
    steps = si.Preparation(outcome_lag=1, blank_unavailable=True)
    wanted = si.read_trial(
        content("placeholders"), **ROLES, availability="available", preparation=steps
    )
    assert run_an_aim(visitor) == si.estimate(wanted).overall
    visitor.go("data")
    visitor.set("Count the outcome as missing", False)
    assert "Count them as missing" in offers(visitor)


def test_a_warning_with_no_one_remedy_opens_the_place_to_settle_it(visitor):
    load(visitor, content("no_response"))
    visitor.set("Declare it missing")
    visitor.set("Settings for missing values")
    state = visitor.app.session_state
    serial = state["uploaded-files"].draft.serial
    assert state[f"data-preparation-{serial}"]
    assert state[f"data-preparation-tab-{serial}"] == "Missing values"


def test_an_outcome_that_is_repeated_on_a_days_rows_rules_history_out(visitor):
    load(visitor, content("daily_outcome"))
    assert visitor.widget("Each outcome is complete").disabled
    assert "Earlier outcomes are not used" in visitor.words


def test_a_ratio_that_two_people_carry_is_called_thin(visitor):
    load(visitor, content("two_people_with_events"))
    visitor.set("The outcome is yes or no", "relative_risk")
    run_an_aim(visitor)
    assert "Few participants hold the outcome" in visitor.words


def test_ticked_codes_and_versions_stay_categories(visitor):
    load(visitor, content("tick_all"))
    assert offers(visitor) == ["Read them as decimals"]
    assert len(visitor.finish(CONFIRM).trial.columns["company"].levels) == 6
    load(visitor, content("slips"))
    assert "3.14.10" in visitor.finish(CONFIRM).trial.columns["app"].levels


def test_seconds_since_1970_become_days(visitor):
    load(visitor, content("unix_time"))
    visitor.set("Time in study")
    seconds = visitor.finish(CONFIRM).trial.columns["time_in_study"].values
    visitor.set("Read it as a date")
    days = visitor.finish(CONFIRM).trial.columns["time_in_study"].values
    assert days == pytest.approx(seconds / 86_400)


def test_a_wide_file_is_told_how_to_stack_its_columns_before_any_role_is_chosen(visitor):
    visitor.upload(content("wide"))
    assert "each decision point needs a row of its own" in visitor.words
    assert visitor.app.code[0].value.startswith("id,point,a,y\n")
    visitor.set("Choose another file")
    assert visitor.step == Step.FILE


@pytest.mark.parametrize("order", [("wide", "long"), ("long", "wide")])
def test_a_wide_file_is_not_joined_to_its_stacked_twin_as_a_survey(visitor, order):
    wide = pd.read_csv(TRIALS / "wide.csv")
    days = [
        wide[["id"]].assign(t=day, a=wide[f"a_day{day}"], y=wide[f"y_day{day}"])
        for day in range(1, 8)
    ]
    tables = {"wide": wide, "long": pd.concat(days)}
    for name in order:
        visitor.upload(csv(tables[name]), f"{name}.csv")
    draft = visitor.app.session_state["uploaded-files"].draft
    assert list(draft.table.columns) == list(tables[order[-1]].columns)


@pytest.mark.parametrize(("button", "rows"), [("Read 'l' as '1'", 320), ("Declare it", 319)])
def test_a_mistyped_treatment_is_no_third_arm(visitor, button, rows):
    table = TABLE.astype({"sent": str})
    table.loc[TABLE["sent"].idxmax(), "sent"] = "l"
    visitor.upload(csv(table))
    assert "3 arms" not in visitor.words
    assert visitor.on_screen("Which values mean") is None
    visitor.set("The probability", 0.4)
    visitor.set("These roles are right")
    assert "looks like a slip" in visitor.words
    visitor.set(button)
    trial = visitor.finish(CONFIRM).trial
    assert trial.n_rows == rows
    assert trial.n_rows - trial.treatment.sum() == (TABLE["sent"] == 0).sum()


def test_an_11_in_a_yes_or_no_column_is_named_and_corrected(visitor):
    weekend = (CLEAN["time"] % 3 == 0).astype(int)
    visitor.load(csv(TABLE.assign(weekend=weekend.mask(weekend.index == weekend.idxmax(), 11))))
    assert offers(visitor) == ["Declare it missing", "Read '11' as '1'"]
    visitor.set("Read '11' as '1'")
    assert visitor.finish(CONFIRM).trial.columns["weekend"].values.sum() == weekend.sum()


def test_a_file_that_is_cut_short_leads_back_to_the_upload(visitor):
    visitor.load(csv(TABLE).rstrip().rpartition(",")[0])
    assert "cut short" in visitor.words
    visitor.set("Choose another file")
    assert visitor.step == Step.FILE
