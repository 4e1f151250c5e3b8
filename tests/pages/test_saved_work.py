"""The Data page's one box, and the clicks that must lose nothing."""

from itertools import permutations

import pandas as pd
import pytest

import si_core as si
from si_core.ui.visits import VISITS
from tests.pages.test_data import BASELINE, CLEAN, CONFIRM, EXPLORE, TEXT
from tests.support import MODERATORS, make_frame, read
from tests.trial.helpers import csv

FRAME = make_frame(seed=8)
ROWS = FRAME.drop(columns="trait").to_csv(index=False)
PEOPLE = FRAME.groupby("id")["trait"].first().to_csv()
TRIAL = read(ROWS.encode(), people=PEOPLE.encode())


def project_text():
    project = si.Project(TRIAL)
    project.estimate(["x1"])
    project.analyze(MODERATORS, seed=4)
    project.check("seeds", draws=6)
    return project.to_json()


@pytest.mark.parametrize("order", [*permutations(range(3)), None], ids=str)
def test_a_project_and_its_files_come_in_any_order(visitor, order):
    files = [("work.json", project_text()), ("rows.csv", ROWS), ("survey.csv", PEOPLE)]
    if order is None:
        visitor.app.file_uploader[0].set_value(
            [(n, text.encode(), "text/plain") for n, text in files]
        )
        visitor.run()
    for name, text in (files[at] for at in order or ()):
        visitor.upload(text, name)
    assert "work.json was taken up, with rows.csv" in visitor.words
    space = visitor.space
    assert space.trial.fingerprint == TRIAL.fingerprint
    assert (space.analysis.seed, space.project.reported(True).terms) == (4, ("x1",))
    assert (len(space.project.log), space.project.people) == (2, "survey.csv")
    assert space.project.checks()["seeds"].draws == 6


@pytest.mark.parametrize(("answer", "exploratory"), [("No, never", False), ("Yes, or", True)])
def test_a_saved_lock_asks_whether_it_had_its_turn(visitor, answer, exploratory):
    data = FRAME.to_csv(index=False)
    locked = si.lock(read(data.encode()), MODERATORS, seed=6)
    visitor.upload(make_frame(seed=9).to_csv(index=False), "other.csv")
    visitor.upload(locked.to_json(), "lock.json")
    assert "made for other data" in visitor.words
    visitor.upload(data, "mine.csv")
    assert "1,200 rows from 30 participants" in visitor.words
    assert visitor.space.analysis.randomizer == "isotropic"
    pd.testing.assert_frame_equal(visitor.space.project.locked.explore(), locked.explore())
    visitor.go("confirm")
    assert not any(one.label.startswith("Confirm") for one in visitor.app.button)
    visitor.set(answer)
    visitor.set("Confirm")
    assert visitor.space.project.result().exploratory == exploratory


def test_an_older_project_file_cannot_hide_what_was_seen_since(visitor):
    visitor.load()
    space = visitor.finish(CONFIRM)
    space.project.lock("baseline")
    before = space.project.to_json()
    space.project.confirm([])
    visitor.upload(before, "project.json")
    assert len(visitor.space.project.log) == 1
    assert "results on the same data were seen" in visitor.space.project.why_exploratory


@pytest.mark.parametrize("kind", ["repeated rows", "settings"])
def test_a_preparation_that_was_never_run_can_be_got_back(visitor, kind):
    visitor.load()
    visitor.set(BASELINE, ["heat"])
    if kind == "settings":
        roles = {"id": "id", "outcome": "outcome", "treatment": "sent", "probability": 0.4}
        visitor.upload(si.Settings(si.read_trial(TEXT.encode(), **roles).settings).to_json())
    else:
        visitor.upload(csv(pd.concat([CLEAN, CLEAN])), "twice.csv")
    visitor.set("Go back to the earlier file")
    assert visitor.widget(BASELINE).value == ["heat"]


def test_a_lock_outlasts_every_way_off_the_data_page(visitor):
    visitor.load()
    locked = visitor.finish(CONFIRM).project.lock("baseline")
    for button in (CONFIRM, EXPLORE):
        assert visitor.finish(button).project.locked is locked
    visitor.set("Reminders to take")
    visitor.go("explore")
    assert "is waiting on the Data page" in visitor.words
    visitor.go("data")
    visitor.finish()
    visitor.go("explore")
    assert "Your lock on trial.csv is kept" in visitor.words
    visitor.set("Go back to it")
    assert visitor.space.project.locked is locked
    assert not locked.exploratory


def test_a_file_past_the_servers_room_is_refused_and_nothing_is_lost(visitor, monkeypatch):
    visitor.load()
    monkeypatch.setattr(VISITS, "most_bytes", len(ROWS) - 1)
    visitor.upload(ROWS, "more.csv")
    assert "more.csv was not loaded. There is no room" in visitor.words
    assert visitor.widget("The probability").value == 0.4


def test_a_probability_that_follows_the_context_is_guessed(visitor):
    visitor.upload(make_frame(varying=True).to_csv(index=False))
    assert visitor.widget("The column of probabilities").value == "p"
