"""The Stability page."""

import threading
from dataclasses import replace

from si_core.checks import CHECKS
from si_core.errors import InputError
from tests.pages.test_results import Session
from tests.support import make_trial


def on_stability(trial, **settings):
    session = Session(trial, **settings)
    session.go("stability")
    return session


def test_the_quick_checks_verdicts_show_while_the_placebo_runs(monkeypatch):
    placebo = CHECKS["placebo"]
    may_start = threading.Event()
    last_quick_check = threading.Event()

    def held_back(trial, **settings):
        assert may_start.wait(60)
        return placebo.run(trial, **(settings | {"trials": 5}))

    monkeypatch.setitem(CHECKS, "placebo", replace(placebo, run=held_back))
    session = on_stability(make_trial(people=60))
    project = session.space.project
    check = project.check

    def check_and_tell(name, *arguments, **keywords):
        check(name, *arguments, **keywords)
        if name == "one_at_a_time":
            last_quick_check.set()

    monkeypatch.setattr(project, "check", check_and_tell)
    next(button for button in session.app.button if button.label == "Run all the checks").click()
    session.run()
    assert last_quick_check.wait(60)
    assert "“X1” held up in each of its 6 checks." in session.run()
    may_start.set()
    assert "A placebo treatment" in session.finish()
    assert list(project.checks()) == list(CHECKS)


def test_a_check_that_is_refused_says_why_and_the_others_are_kept(monkeypatch):
    def refuse(trial, **settings):
        raise InputError("There are too few events.")

    monkeypatch.setitem(CHECKS, "placebo", replace(CHECKS["placebo"], run=refuse))
    shown = on_stability(make_trial(people=60)).press("Run all the checks")
    assert "There are too few events." in shown
    assert "“X1” held up in each of its 6 checks." in shown


def test_the_settings_are_named_in_plain_words():
    session = on_stability(make_trial(binary=True), loss="relative_risk")
    session.run(check="τ and λ")
    session.press("Run the grid", check="τ and λ")
    session.space.analysis = replace(session.space.analysis, seed=1)
    shown = session.run(check="τ and λ")
    assert "This check belongs to analysis 1" in shown
    assert "Ratio (relative risk)" in shown
    assert "relative_risk" not in shown
