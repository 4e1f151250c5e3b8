"""Confirm never spends its turn unasked, and promises only what holds."""

from tests.pages.test_results import Session
from tests.support import make_trial


def locked_session():
    session = Session(make_trial(people=80), "blind")
    session.go("confirm")
    session.press("Lock")
    return session


def downloads(session):
    return [button.proto.label for button in session.app.get("download_button")]


def test_no_term_is_confirmed_only_after_a_warning_and_the_data_are_not_blamed():
    session = locked_session()
    session.app.multiselect[1].set_value([])
    assert "This uses your only turn" in session.run()
    assert not any(button.label.startswith("Confirm") for button in session.app.button)
    shown = session.press("Use my turn on no term")
    assert session.space.project.result().confirmed == ()
    assert "you chose no term" in shown
    assert "No term was confirmed, since none was chosen" in shown


def test_an_exploratory_second_confirmation_leaves_the_valid_one_its_file_and_its_report():
    session = locked_session()
    assert "The intervals will allow for everything" in session.words
    assert downloads(session) == ["Lock file, for pre-registration", "Project file"]
    assert "over the earlier one" in session.press("Confirm")

    assert "allow for all of it" not in session.press("Give up this lock")
    shown = session.press("Lock")
    assert "will allow for" not in shown
    assert "The result will be exploratory" in shown
    shown = session.press("Confirm")
    assert "over the earlier one" not in shown
    assert "Keep your earlier lock file as it is: it records analysis 1" in shown
    assert downloads(session)[:2] == ["Exploratory lock file", "Project file"]
    session.press("Get the report")
    assert not session.space.project.result().exploratory


def test_terms_that_were_removed_by_hand_are_named_before_the_turn_is_spent():
    session = locked_session()
    first, *others = session.app.multiselect[1].value
    session.app.multiselect[1].set_value(others)
    assert f"In the pick, but removed by hand: {first}." in session.run()
    session.app.multiselect[1].set_value([])
    shown = session.run()
    assert "undo your changes by hand" in shown
    assert "Lower the strictness" not in shown
    shown = session.press("Undo my changes by hand")
    assert f"To be confirmed: {first}" in shown
    assert "removed by hand" not in shown
