import json
import re

import pandas as pd
import pytest

import si_core as si
from si_core.report.text.log import log_table
from tests.support import MODERATORS, make_frame, read, same_results

FRAME = make_frame()
DATA = FRAME.to_csv(index=False).encode()


def reopened(project, data=DATA):
    return si.Project.open(project.to_json().encode(), data)


@pytest.fixture(scope="module")
def worked():
    project = si.Project(read(DATA), source="ward.csv")
    project.estimate(["x1*flag"], controls=["x2"]).effects("x1", [0, 1])
    project.analyze(MODERATORS)
    second = project.analyze([*MODERATORS, "flag:place"], seed=3, lam=0.2, penalty="mcp")
    second.curve("x1", "spline", where={"place": "home"})
    second.effect_at({"x1": 1})
    second.rule(0.1, "lower")
    project.primary = 3
    project.check("seeds", draws=7)
    project.check("sets")
    project.use(read(DATA, preparation=si.Preparation(filters=("t >= 2",))))
    project.analyze(["x1"], methods=["selective", "polyhedral"])
    return project


def test_a_project_reopens_whole(worked, tmp_path):
    worked.save(tmp_path / "project.json")
    again = si.Project.open(tmp_path / "project.json", DATA)
    assert log_table(again) == log_table(worked)
    assert (again.primary, again.source) == (3, "ward.csv")
    assert again.trial.fingerprint == worked.trial.fingerprint
    assert again.questions() == worked.questions()
    same_results(again.result(), worked.result())
    pd.testing.assert_frame_equal(again.result(1).table, worked.result(1).table)
    pd.testing.assert_frame_equal(again.checks()["seeds"].table, worked.checks()["seeds"].table)
    assert [one.evidence for one in again.verdicts()] == [one.evidence for one in worked.verdicts()]
    again.analyze(["x1"])  # with splitting and naive intervals beside the same selective ones
    assert len(again.log) == 5


def test_the_file_is_versioned_and_holds_no_rows(worked):
    text = worked.to_json()
    assert (json.loads(text)["format"], json.loads(text)["version"]) == ("mrt-explorer-project", 2)
    assert "p007" not in text
    without_times = re.sub(r'"when": "[^"]*"', "", text)  # whose seconds may match by chance
    assert not any(f"{value:.6f}"[:-1] in without_times for value in FRAME["y"])


def test_the_choice_to_look_around_first_is_saved():
    project = si.Project(read(DATA))
    assert not reopened(project).looking_around
    project.looking_around = True
    assert reopened(project).looking_around


def test_a_lock_keeps_its_state_and_its_true_reason():
    project = si.Project(read(DATA))
    project.lock(MODERATORS)
    assert not reopened(project).confirm(["x1"]).exploratory
    project.unlock()
    waiting = reopened(project)
    assert waiting.locked is None
    waiting.lock(MODERATORS, seed=1)
    result = waiting.confirm(["x1"])
    again = reopened(waiting)
    same_results(again.result(), result)
    assert "an earlier lock" in again.result().why_exploratory
    assert len(again.log) == 1
    with pytest.raises(si.InputError, match="already been confirmed"):
        again.confirm(["x2"])


def test_a_lock_waits_for_its_own_preparation():
    project = si.Project(read(DATA))
    locked = project.lock(MODERATORS)
    project.use(read(DATA, preparation=si.Preparation(filters=("t >= 2",))))
    assert project.locked is None
    project.use(read(DATA))
    assert project.locked is locked


def test_other_data_and_a_newer_version_are_refused(worked):
    with pytest.raises(si.InputError, match=r"made for other data \(ward.csv"):
        reopened(worked, FRAME[1:])
    with pytest.raises(si.InputError, match="give the data file itself"):
        reopened(worked, worked.trial)
    newer = json.loads(worked.to_json()) | {"version": 3}
    with pytest.raises(si.InputError, match="newer MRT Explorer"):
        si.Project.open(json.dumps(newer).encode(), DATA)


def test_a_project_never_overwrites_its_data(worked, tmp_path):
    (tmp_path / "ward.csv").write_bytes(DATA)
    with pytest.raises(si.InputError, match="not a project file"):
        worked.save(tmp_path / "ward.csv")
