"""A saved file opens on its data in every later release, with its hash and its terms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import si_core as si
from tests.settings.version_1_cases import CASES, INPUTS, ROLES
from tests.trial.helpers import cautions, frame
from tests.trial.test_binary_files import workbook

HERE = Path(__file__).parent
LOCKS = json.loads((HERE / "version_1_locks.json").read_text(encoding="utf-8"))


def resumed(name):
    return si.resume(json.dumps(LOCKS[name]).encode(), CASES[name][0])


@pytest.mark.parametrize("name", CASES)
def test_a_released_lock_opens_with_its_terms_also_once_saved_again(name):
    source, roles, steps = CASES[name]
    locked = resumed(name)
    assert locked.terms == LOCKS[name]["terms"]
    saved = json.loads(locked.to_json())
    assert (saved["version"], saved["settings"]["version"]) == (2, 3)
    assert si.resume(json.dumps(saved).encode(), source).terms == LOCKS[name]["terms"]
    afresh = si.read_trial(source, **roles, reading=si.Reading(date_order="day-first"))
    assert afresh.data_hash == LOCKS[name]["data_hash"]
    assert locked.trial.settings.preparation == si.Preparation(**steps)


def test_a_released_file_gets_the_corrections_or_a_warning():
    assert resumed("offsets.csv").trial.n_rows == 210
    swapped = resumed("half_swapped_dates.xlsx").trial
    assert "The dates in when are probably wrong" in cautions(swapped)
    answered = si.read_trial(
        INPUTS / "half_swapped_dates.xlsx",
        settings=swapped.settings,
        reading=si.Reading(date_order="day-first"),
    )
    assert "probably wrong" not in cautions(answered)
    np.testing.assert_allclose(
        answered.columns["time_in_study"].values, answered.columns["day"].values, atol=1e-9
    )
    assert answered.fingerprint != swapped.fingerprint


def test_the_old_guess_stays_but_what_it_should_not_hold_is_warned_of():
    locked, (source, roles, steps) = resumed("cluttered"), CASES["cluttered"]
    assert {"Unnamed: 0", "joined", "echo"} <= set(locked.terms)
    assert any(note.startswith("echo is in this analysis although") for note in locked.notes)
    afresh = si.read_trial(source, **roles, preparation=si.Preparation(**steps))
    assert afresh.groups.baseline == ("age", "dose", "stress", "log_day")


def test_a_released_file_keeps_its_hidden_sheet():
    small, large = frame(people=8, times=3), frame(people=30, times=10)
    data = workbook(hidden="raw", summary=small, raw=large)
    roles = ROLES | {"time": "time", "probability": 0.4}
    released = {"format": "mrt-explorer-settings", "version": 1, "trial": {"roles": roles}}
    trial = si.read_trial(data, settings=si.Settings.from_dict(released))
    assert trial.data_hash == si.read_trial(large, **roles).data_hash
    assert "Read the hidden sheet 'raw'" in cautions(trial)
    assert si.read_trial(data, **roles).n_rows == 24
    beside_two = workbook(hidden="raw", one=small, two=small, raw=large)
    assert si.read_trial(beside_two, settings=trial.settings).data_hash == trial.data_hash


def test_a_version_2_file_is_read_for_ever():
    table = pd.read_csv(INPUTS / "arm_received.csv").assign(clock="20:30").drop(columns="age")
    settings = si.load_settings(HERE / "version_2.json")
    assert settings.to_dict() == si.Settings.from_dict(settings.to_dict()).to_dict()
    trial = si.read_trial(table, settings=settings, people=INPUTS / "people.csv")
    assert (trial.settings.roles.time, trial.settings.rules) == (("when", "clock"), 2)
    assert trial.probability == pytest.approx(0.6)
    assert (trial.columns["age"].values[0], settings.analysis.seed) == (58, 4)
    with pytest.raises(si.InputError, match="made with a participants' file, which gave age"):
        si.read_trial(table, settings=settings)
