import html

import pytest
from streamlit.testing.v1 import AppTest

import si_core as si
from si_core.report.text.simulation import readable
from si_core.resources import APP_ROOT
from si_core.simulation.studies import STUDIES


@pytest.fixture
def app():
    opened = AppTest.from_file(APP_ROOT / "pages" / "simulate.py", default_timeout=60).run()
    assert not opened.exception
    return opened


def words(app):
    assert not app.exception
    return html.unescape(" ".join(element.proto.body for element in app.get("html")))


def finish(app, slot, jobs):
    app.button(key=f"start-{slot}").click().run()
    assert jobs()[slot].run.done.wait(120)
    app.run()


def test_every_study_opens_ready_to_run(app):
    for name, study in STUDIES.items():
        app.selectbox(key="simulate-study").select(name).run()
        assert study.question in words(app) and "mrt-error" not in words(app)
        assert app.button(key=f"start-simulate-{name}")


@pytest.mark.parametrize("name", ["custom", "conditional_coverage", "seed_stability"])
def test_a_changed_study_shows_the_librarys_numbers(app, name):
    app.selectbox(key="simulate-study").select(name).run()
    app.number_input(key="simulate-reps").set_value(10)
    app.number_input(key=f"simulate-{name}-moderators").set_value(8).run()
    finish(app, f"simulate-{name}", lambda: app.session_state["jobs"])
    expected = readable(si.simulate(name, reps=10, moderators=8, n_jobs=1))
    assert app.dataframe[0].value.to_numpy().tolist() == expected.to_numpy().tolist()
    assert "--set moderators=8" in app.code[0].value

    app.number_input(key=f"simulate-{name}-moderators").set_value(9).run()
    assert "it shows the earlier ones" in words(app)
    assert "--set moderators=8" in app.code[0].value


def test_a_design_that_cannot_run_says_why(app):
    app.text_input(key="simulate-sample_size-participants-over").set_value("30, many").run()
    assert "participants must be a whole number from 8 to 5,000, not 'many'" in words(app)
    assert not app.button


def test_a_plan_from_the_loaded_trial_is_never_shown_for_another(app):
    app.session_state["simulate-part"] = "Plan a trial"
    app.run().radio(key="simulate-plan-from").set_value(True).run()
    app.text_input(key="simulate-plan-counts").set_value("10, 20")
    app.number_input(key="simulate-plan-reps").set_value(10).run()
    space = app.session_state["workspace"]
    finish(app, "plan", lambda: space.jobs)
    assert "Resampled from “demo” (synthetic)" in words(app)
    assert app.dataframe[0].value["Participants"].tolist() == ["10", "20"]

    other = si.demo_trial(name="reminders")
    project = si.Project(other, source="other.csv")
    app.session_state["workspace"] = type(space)(project, other, space.analysis, "open")
    assert "other.csv" in words(app.run()) and "Resampled" not in words(app)
