"""The report says truly what had been seen, and making it changes nothing."""

import json

import pytest
from sklearn.linear_model import Ridge

import si_core as si
from si_core.project.project import record_shown
from si_core.project.report_numbers import gather
from si_core.report.text.log import log_table, standing
from si_core.report.text.methods import methods_paragraph
from tests.support import ALL_METHODS, MODERATORS, make_frame, read

FRAME = make_frame()
DATA = FRAME.assign(y=FRAME["y"].mask(FRAME.index % 7 == 0)).to_csv(index=False).encode()


@pytest.fixture
def project():
    return si.Project(read(DATA))


def reopened(project):
    return si.Project.open(project.to_json().encode(), DATA)


def rows(project):
    return [row for _, (row,) in log_table(project).groups]


def test_a_lock_is_a_look_and_stands_in_its_place_outside_the_numbered_log(project):
    project.estimate()
    project.lock(MODERATORS)
    project.unlock()
    project.estimate(["x1"])
    project.analyze(["x1", "flag"])
    for own in (project, reopened(project)):
        assert [row[0] for row in rows(own)] == ["1 (reported)", "Lock", "2", "3 (reported)"]
        assert "given up" in rows(own)[1][2]
        notes = [standing(own, entry) for entry in own.log]
        assert ["after a lock had given a look" in note for note in notes] == [False, True, True]
        assert [isinstance(note, si.Caution) for note in notes] == [False, True, True]


def test_a_lock_alone_is_not_a_result_that_was_seen(project):
    project.lock(MODERATORS)
    assert (project.log, project.seen) == ((), False)
    project.estimate(["x1"])
    assert "after a lock had given a look" in project.to_html()


def test_a_lock_of_unknown_age_is_not_said_to_have_come_later(project):
    project.estimate(["x1"])
    project.resume(si.lock(project.trial, MODERATORS).to_json().encode())
    assert "may have been run after a lock" in standing(project, project.entry())

    content = json.loads(project.to_json()) | {"version": 1}
    del content["locks"][0]["when"], content["locks"][0]["from_lock_file"]
    older = si.Project.open(json.dumps(content).encode(), DATA)
    assert "may have been run after a lock" in standing(older, older.entry())
    assert rows(older)[0][:2] == ["Lock", "not recorded"]


def test_making_a_report_changes_neither_the_project_nor_its_methods(project):
    result = project.analyze(MODERATORS)
    project.estimate(["x1"])
    before = project.to_json(), methods_paragraph(project, result)
    assert list(gather(project).searched.checks) == ["seeds", "one_at_a_time"]
    project.to_html()
    assert (project.to_json(), methods_paragraph(project, result)) == before
    assert project.checks() == {}


def test_missing_outcomes_are_logged_where_there_are_some(project):
    project.estimate().missing_outcomes()
    assert rows(project)[0][-1] == "missing outcomes"
    complete = si.Project(read(FRAME))
    complete.estimate().missing_outcomes()
    assert complete.questions() == ()


def test_further_intervals_are_part_of_the_same_analysis_and_of_its_report(project):
    project.analyze(MODERATORS)
    record_shown(project, si.analyze(project.trial, MODERATORS, methods=ALL_METHODS))
    again = reopened(project)
    assert [row[-1] for row in rows(again)] == ["polyhedral intervals"]
    assert "No other search" in standing(again, again.entry())
    assert gather(again).searched.result.methods == ALL_METHODS


def test_a_scripts_further_intervals_keep_their_number_and_are_no_other_search(project):
    project.analyze(MODERATORS)
    project.analyze(MODERATORS, methods=ALL_METHODS)
    assert project.result(2).methods == ALL_METHODS
    assert "No other search" in standing(project, project.entry())


def test_an_analysis_has_one_number_and_a_later_choice_is_owned_up_to(project):
    project.analyze(MODERATORS)
    project.estimate()
    project.estimate(["x1"])
    assert standing(project, project.entry(3)).startswith(
        "This is analysis 3 in the log. The report holds analysis 2,"
    )
    assert "sensitivity" not in standing(project, project.entry(2))
    project.primary = 3
    note = standing(project, project.entry(3))
    assert "it was not the first. It was made the primary one afterwards" in note
    assert "one to report" not in project.to_html()


def test_a_report_says_that_it_stands_in_for_an_analysis_that_cannot_be_repeated(project):
    project.analyze(MODERATORS, learner=Ridge())
    with pytest.raises(si.InputError, match="Analysis 1 cannot be worked out again"):
        reopened(project).to_html()
    project.analyze(MODERATORS)
    again = reopened(project)
    assert "noise model “Ridge()”; it cannot be worked out again" in rows(again)[0][2]
    assert "It stands in for analysis 1" in again.to_html()
