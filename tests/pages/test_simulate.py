import html
from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import si_core as si
from si_core.report.text.simulation import authors_sentence, readable, splitting_sentences
from si_core.resources import APP_ROOT
from si_core.simulation.published import beside_published
from si_core.simulation.studies import STUDIES, protocol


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
    app.segmented_control(key="simulate-part").set_value("Plan a trial")
    app.run().radio(key="simulate-plan-target").set_value("moderator")
    app.radio(key="simulate-plan-source").set_value("loaded").run()
    assert "The loaded trial is “demo”, which is made up" in words(app)
    app.text_input(key="simulate-plan-counts").set_value("10, 20")
    app.number_input(key="simulate-plan-reps").set_value(10).run()
    space = app.session_state["workspace"]
    finish(app, "plan", lambda: space.jobs)
    assert "a synthetic (made-up) trial" in app.code[0].value
    assert {"10", "20"} <= set(app.dataframe[0].value["Participants"])

    other = si.demo_trial(name="reminders")
    project = si.Project(other, source="other.csv")
    app.session_state["workspace"] = type(space)(project, other, space.analysis, "open")
    assert "other.csv" in words(app.run()) and not app.code


def test_a_described_trial_is_planned(app):
    app.segmented_control(key="simulate-part").set_value("Plan a trial")
    app.run().radio(key="simulate-plan-target").set_value("moderator").run()
    given = {"Its size": 0.5, "Candidate mod": 3, "Available dec": 10, "Trials for each": 30}
    for label, value in given.items():
        next(box for box in app.number_input if box.label.startswith(label)).set_value(value)
    app.run()
    finish(app, "plan", lambda: app.session_state["jobs"])
    expected = si.plan(size=0.5, candidates=3, decisions=10, reps=30, n_jobs=1)
    assert app.code[0].value == expected.paragraph


def test_the_overall_effect_is_planned_at_once_and_a_size_of_0_is_refused(app):
    app.segmented_control(key="simulate-part").set_value("Plan a trial")
    app.run().number_input(key="simulate-plan-free").set_value(70)
    app.number_input(key="simulate-plan-fade").set_value(50)
    app.text_input(key="simulate-plan-counts").set_value("500, 1,000").run()
    expected = si.plan(target="overall", availability=0.7, fade=0.5)
    assert expected.sentence in words(app) and app.code[0].value == expected.paragraph
    assert app.dataframe[0].value["Participants"].tolist()[-2:] == ["500", "1,000"]

    app.number_input(key="simulate-plan-effect").set_value(0).run()
    assert "A size of 0 leaves nothing to find" in words(app) and not app.code


def test_the_overall_effect_is_planned_from_the_loaded_trial_and_shows_no_result(app):
    app.segmented_control(key="simulate-part").set_value("Plan a trial")
    app.run().radio(key="simulate-plan-source").set_value("loaded").run()
    space = app.session_state["workspace"]
    assert app.code[0].value == si.plan(space.trial, target="overall", size=0.1).paragraph

    app.number_input(key=space.key("simulate-plan-effect")).set_value(0.05)
    app.number_input(key=space.key("simulate-plan-length")).set_value(50)
    app.multiselect(key=space.key("simulate-plan-controls")).set_value(["Value_30min_before_tran"])
    app.number_input(key="simulate-plan-fade").set_value(50).run()
    changes = {"size": 0.05, "controls": ["Value_30min_before_tran"], "fade": 0.5}
    changes["decisions"] = round(space.trial.n_rows / space.trial.n_participants / 2)
    assert app.code[0].value == si.plan(space.trial, target="overall", **changes).paragraph
    assert "which is made up" in words(app)
    assert not space.project.seen


def test_the_authors_figures_stand_in_their_own_cells_and_splitting_is_explained():
    result = si.simulate("sample_size", values=[30, 40], reps=4, n_jobs=1)
    table = beside_published(result).set_index(["value", "method"])
    pd.testing.assert_frame_equal(table.reset_index()[result.summary.columns], result.summary)
    assert table.filter(like="authors_").select_dtypes("number").stack().dropna().to_dict() == {
        (30, "polyhedral", "authors_extremely_wide"): 0.172,
        (30, "selective", "authors_recall"): 0.45,
        (30, "selective", "authors_coverage"): 0.89,
        (30, "selective", "authors_length"): 0.51,
    }
    assert set(table.loc[40, "authors_source"]) == {"none"}
    shown = readable(result)
    assert shown["Coverage"][0].endswith("[≈89%]")
    assert shown["Huge interval"].str.endswith("[17.2%]").sum() == 1

    assert "about 6 to 8 people" in splitting_sentences(with_splitting_at(result, 0.8))[0]
    assert not splitting_sentences(with_splitting_at(result, 0.9))


def test_pooled_coverage_is_compared_with_the_authors_pooled_coverage():
    result = si.simulate("conditional_coverage", reps=4, n_jobs=1)
    own = result.intervals.query("method == 'naive'")
    held = own["truth"].between(own["lower"], own["upper"]).mean()
    shown = readable(result).set_index(result.summary["method"])["Of all intervals"]
    assert shown["naive"] == f"{held:.1%} [78.1%]" and "[" not in shown["polyhedral"]


def with_splitting_at(result, coverage):
    return replace(result, replications=result.replications.assign(coverage=coverage))


@pytest.mark.parametrize(
    ("ran", "reason"),
    [
        (protocol("learner"), "no such study"),
        (protocol("signal", "default"), "not their design"),
        (protocol("split_ratio"), "No figure"),
    ],
)
def test_a_study_without_the_authors_figures_says_why(ran, reason):
    assert reason in authors_sentence(ran)
