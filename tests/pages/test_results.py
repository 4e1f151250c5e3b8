"""Explore, Stability, Confirm and Report, in the states that are awkward to reach in a browser."""

import html

import pytest
from streamlit.testing.v1 import AppTest

import si_core as si
from si_core.resources import APP_ROOT
from si_core.settings.analysis import AnalysisSettings
from si_core.ui import results
from si_core.ui.state import Workspace
from tests.support import MODERATORS, make_frame, make_trial, read

TABS = ("Moderators", "For whom and when", "Send rule", "Table")
CHECKS = {
    "One at a time": "Fit each by itself",
    "Seeds and folds": "Run the draws",
    "τ and λ": "Run the grid",
    "Moderator sets": "Compare the sets",
    "Single participants": "Leave each one out",
    "Placebo": "Run the placebo check",
}


class Session:
    def __init__(self, trial, route="open", **settings):
        self.space = Workspace(
            si.Project(trial, source="ward.csv"),
            trial,
            AnalysisSettings(**{"moderators": MODERATORS} | settings),
            route,
        )
        self.app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60)
        self.app.session_state["workspace"] = self.space
        self.run()

    def run(self, **state):
        for key, value in state.items():
            self.app.session_state[key] = value
        self.app.run()
        assert not self.app.exception
        self.words = html.unescape(" ".join(one.proto.body for one in self.app.get("html")))
        return self.words

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.run()

    def press(self, label, **state):
        next(one for one in self.app.button if one.label.startswith(label)).click()
        self.run(**state)
        return self.finish(**state)

    def finish(self, **state):
        for job in self.space.jobs.values():
            assert job.run.done.wait(120)
        return self.run(**state)


@pytest.mark.parametrize(
    ("trial", "settings", "words"),
    [
        (make_trial(), {"lam": 100}, "No moderator was selected"),
        (make_trial(), {"lam": 0.01, "tau": 5, "level": 0.85, "preset": "paper"}, "no main effect"),
        (make_trial(binary=True), {"loss": "relative_risk", "lam": 0.7}, "multiplies the chance"),
        (
            read(make_frame(), probability="estimate"),
            {"loss": "doubly_robust", "penalty": "mcp"},
            "estimated from the controls",
        ),
    ],
    ids=["nothing", "everything", "ratio", "estimated"],
)
def test_every_part_of_every_page_copes(trial, settings, words):
    session = Session(trial, **settings)
    shown = "".join(session.run(advanced=True, **{"result-tab": tab}) for tab in TABS)
    assert words in shown
    assert session.space.analysis == session.space.initial
    shown += session.go("stability")
    sizes = {
        session.space.key(name): size for name, size in (("size-seeds", 50), ("size-placebo", 100))
    }
    slow = "loss" in settings  # a hundred placebo trials of these would take too long
    for tab, button in list(CHECKS.items())[: -1 if slow else None]:
        if "preset" in settings and tab == "One at a time":
            continue
        session.run(check=tab, **sizes)
        shown += session.press(button, check=tab)
    shown += session.go("report")
    assert 'mrt-error"' not in shown
    assert len(session.space.project.log) == 1


def test_a_slow_working_model_is_fitted_in_the_background():
    session = Session(make_trial(seed=31), learner="forest")
    assert "Each further unit of x1 raises" in session.finish()
    assert "model" in session.space.jobs
    session.run(advanced=True)
    assert "Gradient boosting removes" in session.press("Compare noise models", advanced=True)


def test_a_refused_combination_leaves_the_controls_in_place():
    session = Session(make_trial(), penalty="scad", methods=("selective", "polyhedral"))
    assert "defined for the lasso only" in session.words
    assert len(session.app.slider) == 2
    assert len(session.space.project.log) == 0


def test_a_fault_shows_no_traceback_and_logs_no_data(monkeypatch, caplog):
    def fail(*_):
        raise KeyError("patient " + str(4711))

    monkeypatch.setattr(results, "show", fail)
    words = Session(make_trial()).words
    assert "a fault of its own (KeyError)" in words
    assert "KeyError" in caplog.text
    assert "patient 4711" not in words + caplog.text


def test_confirming_after_a_result_was_seen_is_exploratory():
    session = Session(make_trial(), "blind")
    assert "On average" not in session.words
    session.go("confirm")
    assert "guarantee no longer holds" not in session.press("Lock")
    session.go("explore")
    assert "On average" in session.press("Show results anyway")
    assert "guarantee no longer holds" in session.go("confirm")
    assert "This result is exploratory" in session.press("Confirm")
    assert "The analysis is exploratory" in session.space.project.locked.result.to_html()
    assert si.resume(
        session.space.project.locked.to_json().encode(), make_trial()
    ).result.exploratory


def test_a_second_lock_with_other_noise_is_exploratory():
    session = Session(make_trial(), "blind")
    session.go("confirm")
    assert "will give an exploratory result" in session.press("Lock")
    session.press("Give up this lock")
    assert "guarantee no longer holds" not in session.press("Lock")
    session.press("Give up this lock")
    session.run(**{session.space.key("lock-seed"): 1})
    assert "exploratory: an earlier lock" in session.press("Lock")


def test_terms_chosen_by_hand_outlast_the_other_controls():
    session = Session(make_trial(people=80), "blind")
    session.go("confirm")
    session.press("Lock")
    assert {"x1", "flag"} <= set(session.app.multiselect[1].value)
    session.app.multiselect[1].unselect("flag").select("trait")
    session.run()
    session.app.slider[0].set_value(1.5)
    session.run()
    session.go("report")
    session.go("confirm")
    assert session.app.slider[0].value == 1.5
    session.press("Confirm")
    assert {"x1", "trait", "flag"} & set(session.space.project.result().confirmed) == {
        "x1",
        "trait",
    }


def test_cancelling_a_rerun_leaves_the_finished_result():
    def script():
        import time

        import streamlit as st

        from si_core.ui.jobs import background

        def work(progress, size=st.session_state["size"]):
            while size > 1:
                progress(0.5)
                time.sleep(0.01)
            return "first"

        jobs = st.session_state.setdefault("jobs", {})
        st.text(background(jobs, "study", st.session_state["size"], work, "Run"))

    app = AppTest.from_function(script, default_timeout=60)
    for size in (1, 2):
        app.session_state["size"] = size
        app.run().button[0].click().run()
        assert size > 1 or app.session_state["jobs"]["study"].run.done.wait(60)
    app.button(key="cancel-study").click().run()
    assert app.text[0].value == "first"
    assert "last finished result" in app.get("html")[0].proto.body


def test_a_teacher_can_start_the_demo_afresh():
    session = Session(si.demo_trial(), moderators="baseline")
    assert "guarantee no longer holds" in session.go("confirm")
    session.press("Wipe them")
    session.press("Lock")
    assert "exploratory" not in session.press("Confirm").partition("3. Confirm")[2]
    assert not session.app.session_state["workspace"].project.result().exploratory
