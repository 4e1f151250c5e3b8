"""The two sharpenings and a locked ratio, on the pages."""

import si_core as si
from tests.analysis.test_sharpenings import uneven
from tests.pages.test_data import Visitor
from tests.pages.test_results import Session
from tests.support import MODERATORS, make_trial, read

COMPLETE = "Each outcome is complete before the next decision"


def used(settings):
    return settings.history, settings.people_differ


def overlapping():
    frame = uneven()
    return read(frame.assign(y=frame["y"] + frame.groupby("id")["a"].shift(-1).fillna(0)))


def test_new_work_allows_for_people_differing_and_uses_history_once_vouched_for():
    visitor = Visitor()
    visitor.load()
    assert used(visitor.finish().analysis) == (False, True)
    visitor.go("data")
    visitor.set(COMPLETE)
    assert used(visitor.finish().analysis) == (True, True)


def test_the_demo_has_neither_until_its_switch_is_turned():
    visitor = Visitor()
    visitor.go("explore")
    for on in (True, False):
        next(one for one in visitor.app.toggle if one.label == "Sharper intervals").set_value(on)
        visitor.run()
    assert [used(e.settings) for e in visitor.space.project.log] == [(False, False), (True, True)]
    assert used(visitor.space.analysis) == (False, False)


def test_what_a_preset_refuses_is_left_off_and_comes_back():
    session = Session(make_trial(), people_differ=True)
    preset = session.space.key("preset")
    session.run(advanced=True)
    assert next(one for one in session.app.toggle if one.label == "Use earlier outcomes").disabled
    words = session.run(advanced=True, **{preset: "paper"})
    assert "Left off: “Allow for people differing”, because the paper preset" in words
    assert used(session.space.analysis) == (False, False)
    assert "Left off" not in session.run(advanced=True, **{preset: "default"})
    assert used(session.space.analysis) == (False, True)


def test_history_that_the_data_refuse_is_left_off_on_explore():
    session = Session(overlapping(), history=True, people_differ=True)
    for words in (session.words, session.run()):
        assert "On average" in words
        assert "because the treatment predicts the outcome before it" in words
    assert [used(entry.settings) for entry in session.space.project.log] == [(False, True)]


def test_history_that_the_data_refuse_is_said_before_anything_is_locked():
    session = Session(overlapping(), "blind", history=True, people_differ=True)
    session.go("confirm")
    assert "predicts the outcome before it" in session.press("Lock")
    assert session.space.project.locked is None
    session.press("Lock")
    assert used(session.space.project.locked.settings) == (False, True)


def test_a_ratio_is_locked_and_confirmed():
    trial = make_trial(binary=True, people=60)
    session = Session(trial, "blind", loss="relative_risk")
    session.go("confirm")
    session.press("Lock")
    assert "multiplies the chance" in session.press("Confirm")
    result = session.space.project.locked.result
    assert (
        result.rows
        == si.lock(trial, MODERATORS, loss="relative_risk").confirm(result.confirmed).rows
    )


def test_history_that_a_background_fit_refuses_is_left_off_too():
    session = Session(overlapping(), history=True, learner="boosting")
    for _ in range(2):  # the fit that is refused, and then the one without
        assert session.space.jobs["model"].run.done.wait(120)
        words = session.run()
    assert "On average" in words
    assert "because the treatment predicts the outcome before it" in words
