"""The settings file gives the same numbers again, or says why it cannot."""

import argparse
import io
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from si_core.cli.reading import add_trial_arguments, trial_from
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.file import Settings, load_settings
from si_core.settings.trial import Preparation
from si_core.settings.versions import OMITTED
from tests.trial.helpers import csv, frame, read

VERSION_1 = Path(__file__).with_name("version_1.json")
TABLE = (
    frame().assign(arm=lambda table: table["sent"].map({0: "off", 1: "on"})).drop(columns="sent")
)


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "trial.csv"
    path.write_bytes(csv(TABLE, sep=";", decimal=",").encode("cp1252"))
    return path


def from_flags(*flags):
    parser = argparse.ArgumentParser()
    add_trial_arguments(parser)
    return trial_from(parser.parse_args([str(flag) for flag in flags]))


def edited(*path, to):
    content = place = json.loads(VERSION_1.read_text(encoding="utf-8"))
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = to
    return json.dumps(content).encode()


def test_a_version_1_file_is_read_for_ever(data):
    settings = load_settings(VERSION_1)
    assert (settings.analysis.tau, settings.analysis.seed) == (0.8, 7)
    trial = si.read_trial(data, settings=VERSION_1)
    assert trial.outcome_name == "log(steps + 0.5)"
    assert trial.n_rows == 32 * 9
    assert trial.columns["place"].levels == ("work", "café", "home")
    assert trial.groups.custom == ("heat:weekend",)


def test_saved_settings_give_the_same_numbers_in_the_library_and_by_flag(data, tmp_path):
    loaded = load_settings(VERSION_1)
    trial = si.read_trial(data, settings=loaded)
    saved = Settings(trial.settings, loaded.analysis)
    saved.save(tmp_path / "again.json")
    assert (
        load_settings(io.StringIO(saved.to_json())) == Settings.from_dict(saved.to_dict()) == saved
    )
    again, analysis = from_flags(data, "--settings", tmp_path / "again.json")
    assert again.fingerprint == trial.fingerprint
    table = si.analyze(trial, **loaded.analysis).table
    assert len(table)
    pd.testing.assert_frame_equal(si.analyze(again, **analysis).table, table)


def test_a_trials_own_settings_rebuild_it():
    trial = read(frame(), id=" ID", preparation=Preparation(log={"Steps": 1}, time_in_study=True))
    again = si.read_trial(frame(), settings=trial.settings)
    assert (again.fingerprint, again.settings, again.notes) == (
        trial.fingerprint,
        trial.settings,
        trial.notes,
    )


def test_keywords_override_the_settings(data):
    trial = si.read_trial(data, settings=VERSION_1, probability=0.45)
    assert (set(trial.probability), trial.settings.roles.treated) == ({0.45}, ("on",))


def test_flags_state_roles_and_preparation(data):
    roles = "--id id --outcome steps --treatment arm --treated on --probability 0.4 --time time"
    steps = "--log steps=0.5 --missing heat=-99 --category weekend --filter time<9 --decimal ,"
    trial, analysis = from_flags(data, *roles.split(), *steps.split())
    assert trial.settings.preparation == Preparation(
        log={"steps": 0.5}, missing={"heat": "-99"}, categories="weekend", filters="time<9"
    )
    assert (trial.n_rows, set(trial.probability), analysis) == (32 * 9, {0.4}, AnalysisSettings())
    assert from_flags(data, *roles.replace("0.4", "estimate").split())[1].loss == "doubly_robust"
    with pytest.raises(si.InputError, match="--log needs a number"):
        from_flags(data, *roles.split(), "--log", "steps=half")


def test_only_an_example_is_synthetic(data, tmp_path):
    (tmp_path / "marked.json").write_bytes(edited("trial", "synthetic", to=True))
    assert not from_flags(data, "--settings", tmp_path / "marked.json")[0].settings.synthetic
    assert from_flags("reminders")[0].settings.synthetic


@pytest.mark.parametrize("name", ["arm", "place", "age", "weekend"])
def test_a_column_that_is_gone_is_named(name):
    with pytest.raises(si.InputError, match=f"no column called '{name}'"):
        si.read_trial(TABLE.drop(columns=name), settings=VERSION_1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"id,y\n1,2", "not valid JSON: see line 1"),
        (b"\xff\xfe\xfd", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[1]", "not an MRT Explorer settings file"),
        (edited("format", to="mrt-explorer-lock"), "its format is 'mrt-explorer-lock'"),
        (edited("version", to=4), "newer MRT Explorer.*version 4"),
        (edited("version", to="1"), "version must be a whole number"),
        (edited("analysis", "taw", to=1), "no setting called analysis.taw"),
        (edited("trial", "preparation", "logs", to={}), "no setting called trial.preparation.logs"),
        (edited("trial", "roles", to={}), "trial.roles.id is missing"),
        (edited("analysis", "seed", to=1.5), "analysis.seed has the wrong kind"),
        (edited("analysis", "tau", to=-1), "tau must be a number from"),
        (edited("analysis", "learner", to={}), "learner must be a name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_says_why(content, message):
    with pytest.raises(si.InputError, match=message):
        load_settings(content)


def test_a_learner_of_ones_own_cannot_be_saved():
    settings = replace(load_settings(VERSION_1), analysis=AnalysisSettings(learner=object()))
    with pytest.raises(si.InputError, match="cannot be saved"):
        settings.to_json()


def paths(content, start=()):
    for key, value in content.items():
        yield (*start, key)
        yield from paths(value, (*start, key)) if isinstance(value, dict) else ()


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=4)
    | st.sampled_from(list(TABLE)),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(list(TABLE)), inner, max_size=2)
    ),
    max_leaves=3,
)


@pytest.mark.parametrize("section", ["trial", "analysis"])
@given(data=st.data(), value=ANYTHING)
def test_any_edit_gives_a_trial_or_a_message(section, data, value):
    places = [path for path in paths(json.loads(VERSION_1.read_bytes())) if path[0] == section]
    content = edited(*data.draw(st.sampled_from(places)), to=value)
    try:
        assert si.read_trial(csv(TABLE).encode(), settings=content).n_rows > 0
    except si.InputError as error:
        assert len(str(error)) > 10


def test_an_omitted_key_takes_its_own_versions_default_and_not_todays(monkeypatch):
    monkeypatch.setitem(OMITTED[1]["analysis"], "tau", 0.125)  # as if the default had since moved
    roles = {"id": "a", "outcome": "b", "treatment": "c"}
    least = {"format": "mrt-explorer-settings", "version": 1, "trial": {"roles": roles}}
    assert si.Settings.from_dict(least).analysis.tau == 0.125
    assert si.Settings.from_dict(least | {"analysis": {"lam": 2.0}}).analysis.tau == 0.125
    assert si.Settings.from_dict(least | {"analysis": {"tau": 2.0}}).analysis.tau == 2
