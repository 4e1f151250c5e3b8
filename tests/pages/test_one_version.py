"""What Data shows is what is saved, and a result page shows it or says that it is waiting."""

import json

import pytest

import si_core as si
from si_core.ui.data.draft import Step
from tests.pages.test_data import BASELINE, CLEAN, CONFIRM, TEXT, Visitor
from tests.trial.helpers import csv, frame

OTHER_TEXT = csv(frame(people=33, seed=1).rename(columns={"y": "outcome"}))
FILTER = [("Keep rows where", "time"), ("is", "<"), ("this value", "5"), ("Add the filter", True)]


def see_a_result(visitor):
    visitor.load()
    space = visitor.finish()
    visitor.go("explore")
    visitor.go("data")
    assert len(space.project.log) == 1
    return space


def add_a_filter(visitor):
    for label, value in FILTER:
        visitor.set(label, value)
    assert "160 rows from 32 participants" in visitor.words


@pytest.mark.parametrize("page", ["planned", "explore", "stability", "confirm", "report"])
def test_no_page_shows_the_old_rows_while_a_change_is_waiting(visitor, page):
    see_a_result(visitor)
    add_a_filter(visitor)
    visitor.go(page)
    assert "Your changes to trial.csv are waiting" in visitor.words
    assert "320 decision points" not in visitor.words


def test_changes_can_be_set_aside_got_back_and_adopted(visitor):
    see_a_result(visitor)
    add_a_filter(visitor)
    visitor.go("explore")
    visitor.set("Set the changes aside")
    assert "320 decision points" in visitor.words
    visitor.go("data")
    assert "320 rows from 32 participants" in visitor.words
    visitor.set("Go back to the earlier file")
    assert "Your changes are waiting" in visitor.words
    visitor.finish()
    visitor.go("explore")
    assert "160 decision points" in visitor.words


def test_a_change_that_was_undone_is_not_waiting(visitor):
    see_a_result(visitor)
    candidates = visitor.widget(BASELINE).value
    visitor.set(BASELINE, candidates[:-1])
    assert "waiting" in visitor.words
    visitor.set(BASELINE, candidates)
    visitor.go("explore")
    assert "320 decision points" in visitor.words


def test_the_project_file_holds_the_waiting_change_and_the_log(project_file, visitor):
    space = see_a_result(visitor)
    visitor.set("Take log", ["steps"])
    add_a_filter(visitor)
    project = si.Project.open(project_file().encode(), TEXT.encode())
    assert project.trial.n_rows == 160
    assert list(project.trial.settings.preparation.log) == ["steps"]
    assert [entry.trial.n_rows for entry in project.log] == [320]
    assert space.project.trial.n_rows == 320


def test_the_project_file_of_a_new_file_has_nothing_of_the_last(project_file, visitor):
    see_a_result(visitor)
    visitor.load(OTHER_TEXT, name="other.csv")
    project = si.Project.open(project_file().encode(), OTHER_TEXT.encode())
    assert (project.source, project.trial.n_participants, project.log) == ("other.csv", 33, ())


def test_a_project_saved_before_the_choice_reopens_before_it(project_file, visitor):
    visitor.upload(TEXT)
    assert visitor.widget("Project file: waits for the roles").disabled
    visitor.set("The probability", 0.4)
    visitor.set("These roles are right")
    add_a_filter(visitor)
    saved = project_file()

    other = Visitor()
    other.upload(saved, "project.json")
    other.upload(TEXT)
    assert "160 rows from 32 participants" in other.words
    assert other.step == Step.CANDIDATES
    other.go("explore")
    assert "trial.csv is waiting" in other.words


def test_a_reopened_project_still_looks_around_first(project_file, visitor):
    visitor.load()
    visitor.finish(CONFIRM)
    saved = project_file()

    other = Visitor()
    other.upload(TEXT)
    other.upload(saved, "project.json")
    other.go("explore")
    assert "You chose to look around first" in other.words
    assert not other.space.project.seen


def test_data_shows_and_saves_what_was_set_on_explore(project_file, visitor):
    see_a_result(visitor)
    visitor.go("explore")
    visitor.app.selectbox(key=visitor.space.key("set")).set_value("extended")
    visitor.set("Redraw")
    visitor.go("data")
    assert visitor.widget("The set to").value == "extended"
    assert "waiting" not in visitor.words
    assert si.Settings.from_dict(json.loads(project_file())["settings"]).analysis.seed == 1


def test_data_follows_a_return_to_an_earlier_lock(visitor):
    visitor.load()
    visitor.finish(CONFIRM).project.lock("baseline")
    visitor.load(OTHER_TEXT, name="other.csv")
    visitor.finish()
    visitor.go("confirm")
    visitor.set("Go back to it")
    visitor.go("data")
    assert "trial.csv: 320 rows" in visitor.words
    visitor.open(Step.FILE)
    assert "other.csv and its settings are still here" in visitor.words


@pytest.mark.parametrize("project_first", [True, False])
def test_a_project_for_other_data_is_not_applied_and_says_so_once(visitor, project_first):
    trial = si.read_trial(
        TEXT.encode(),
        id="id",
        outcome="outcome",
        treatment="sent",
        probability=0.4,
        preparation=si.Preparation(filters="time < 5"),
    )
    project = si.Project(trial)
    project.analyze(["heat"])
    uploads = [(OTHER_TEXT, "other.csv"), (project.to_json(), "work.json")]
    for upload in reversed(uploads) if project_first else uploads:
        visitor.upload(*upload)
    assert "work.json does not fit other.csv, so none of it was used" in visitor.words
    assert visitor.widget("The probability").value is None

    visitor.upload(csv(CLEAN.head(300)), "third.csv")
    assert "mrt-error" not in visitor.words.partition("</style>")[2]
    assert "work.json awaits its data" in visitor.words
    visitor.set("Remove it")
    assert "work.json" not in visitor.words
