"""Each download of a rule, run on the raw file, sends exactly where the analysis did."""

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.report.exports import table_csv
from tests.analysis import study_software
from tests.support import make_frame, read

PREPARATION = si.Preparation(
    missing={"mood": [-99], "site": ["not asked"]},
    log={"steps": 0.5, "y": 20},
    categories=["ward", "alone"],
    pool={"site": 60},
    fill=["sleep"],
    per_person=["age"],
    dates=["stamp"],
    correct={"dose": {"1O": 10}},
    previous_treatment=True,
    previous_outcome=True,
    recent_treatments=3,
    time_in_study=True,
)
VARIABLES = [
    *("alone", "at_home", "ward", "site", "mood", "log_steps", "sleep", "sleep_filled", "age"),
    *("share", "dose", "visit", "stamp", "date", "time_in_study", "study_third"),
    *("previous_treatment", "previous_outcome", "recent_treatments"),
]


def raw_export():
    """As a study platform writes it, with decimal commas."""
    frame = make_frame(people=40, times=45)
    rng, rows = np.random.default_rng(5), len(frame)
    person = frame.index // 45

    def sometimes(values, share, cell):
        return np.where(rng.random(rows) < share, cell, np.asarray(values).astype(str))

    def with_comma(values):
        return [f"{value:.2f}".replace(".", ",") for value in values]

    start = pd.Timestamp("2024-03-01") + pd.to_timedelta(person, "D")
    moments = start + pd.to_timedelta(frame["t"], "D") + pd.to_timedelta(8 + frame["t"] % 5, "h")
    visits = pd.Timestamp("2023-11-01") + pd.to_timedelta(rng.integers(0, 90, rows), "D")
    columns = {
        "id": frame["id"],
        "date": moments.dt.strftime("%Y-%m-%d %H:%M:%S"),
        "y": with_comma(frame["y"]),
        "a": np.where(frame["a"] == 1, "sent", "held"),
        "alone": rng.choice(["Yes", "no", "YES "], rows),
        "at_home": sometimes(rng.choice(["TRUE", "FALSE"], rows), 0.02, "NA"),
        "ward": rng.choice(["01", "02", "10"], rows),
        "site": rng.choice(
            ["North", "south", "ship", "tent", "not asked"], rows, p=[0.5, 0.43, 0.025, 0.025, 0.02]
        ),
        "mood": sometimes(rng.integers(1, 8, rows), 0.03, "-99"),
        "steps": rng.integers(0, 900, rows),
        "sleep": sometimes(with_comma(rng.normal(7, 1, rows)), 0.2, ""),
        "age": np.where(frame["t"] == 3, rng.integers(30, 80, 40)[person].astype(str), ""),
        "share": [f"{value}%" for value in rng.integers(0, 100, rows)],
        "dose": sometimes(rng.integers(1, 30, rows), 0.01, "1O"),
        "visit": visits.strftime("%d/%m/%Y"),
        "stamp": 1_700_000_000 + rng.integers(0, 5_000_000, rows),
    }
    return pd.DataFrame(columns).to_csv(index=False, sep=";")


RAW = raw_export()


@pytest.fixture(scope="module")
def trial():
    roles = {"time": "date", "probability": 0.4, "treated": ["sent"]}
    return read(RAW.encode(), **roles, preparation=PREPARATION)


def downloads_of(rule):
    return study_software.from_json(rule.to_json()), study_software.from_csv(table_csv(rule.table))


def analysed_decisions(trial, rule):
    """From the prepared variables, with None where one is missing. The file has no other rows."""
    prepared = {}
    for name in rule.score.columns:
        column = trial.columns[name]
        prepared[name] = pd.Series(column.values)
        if column.levels:
            prepared[name] = prepared[name].map(dict(enumerate(column.levels)))
    sends = rule.apply(pd.DataFrame(prepared).dropna()).to_dict()
    return [sends.get(row) for row in range(trial.n_rows)]


@pytest.mark.parametrize("name", VARIABLES)
def test_a_rule_on_any_kind_of_variable_runs_on_the_raw_file(trial, name):
    result = si.analyze(trial, ["ward"])
    rule = result.rule(result.overall.estimate, by=name)
    expected = analysed_decisions(trial, rule)
    assert {True, False} <= set(expected)
    for download in downloads_of(rule):
        assert study_software.decisions(download, RAW, ";") == expected


def test_a_scored_rule_runs_on_the_raw_file(trial):
    terms = ["alone", "ward", "site", "mood", "visit", "log_steps:ward", "share:at_home"]
    result = si.analyze(trial, terms, lam=0.01)
    rule = result.rule(result.overall.estimate)
    expected = analysed_decisions(trial, rule)
    assert len(rule.score.columns) == 8
    assert set(expected) == {True, False, None}
    for download in downloads_of(rule):
        assert study_software.decisions(download, RAW, ";") == expected


def test_rules_that_differ_have_tables_that_differ(trial):
    result = si.analyze(trial, ["ward", "mood"], lam=0.01)
    rules = [result.rule(), result.rule(0.2), result.rule(aim="lower")]
    assert len({table_csv(rule.table) for rule in rules}) == 3


def test_apply_refuses_a_code_that_was_declared_missing(trial):
    rule = si.analyze(trial, ["mood"], lam=0.01).rule()
    assert len(rule.apply(pd.DataFrame({"mood": [1, 7]}))) == 2
    with pytest.raises(si.InputError, match="needs mood to be a number, and it is missing"):
        rule.apply(pd.DataFrame({"mood": [1, -99]}))
