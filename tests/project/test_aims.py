"""A protocol's aims: marking them, their one table, and the project file."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import si_core as si
from si_core.project.aims import AimMarks
from si_core.project.project import logbook_of, take_up
from si_core.project.protocol import estimates_frame, unmarked_entries, withdrawn_aims
from tests.designs.helpers import frame, read

TABLE = frame().assign(other=lambda table: np.sin(np.arange(len(table))))
WALKING = read(TABLE)
STANDING = read(TABLE, treated="stand")


@pytest.fixture
def project():
    project = si.Project(WALKING)
    project.estimate(controls=["x"], name="Walking")
    project.estimate(["t"], name="Fade")
    project.estimate(["place", "x"], name="Context")
    project.estimate(sensitivity_of="Walking")
    project.use(STANDING)
    project.estimate(controls=["x"], name="Standing", level=0.9)
    return project


def names(project):
    return [aim.name for aim in project.aims]


def test_each_aim_has_its_own_arms_and_its_one_test(project):
    table = project.protocol().set_index("aim")
    assert list(table.index) == ["Walking", "Sensitivity analysis 1", "Fade", "Context", "Standing"]
    assert list(table["treatment"]) == ["walk", "walk", "walk", "walk", "stand"]
    assert "p_adjusted" not in table

    standing = si.estimate(STANDING, controls=["x"], level=0.9).overall
    shown = table.loc["Standing", ["estimate", "lower", "p_value"]]
    assert list(shown) == pytest.approx([standing.estimate, standing.lower, standing.p_value])

    fade = si.estimate(WALKING, ["t"])
    assert table.loc["Fade", "estimate"] == pytest.approx(fade.table["estimate"][1])
    assert table.loc["Fade", "overall"] == pytest.approx(fade.overall.estimate)
    for aim, test in (("Fade", fade.test()), ("Context", project.result(3).test())):
        shown = table.loc[aim, ["statistic", "df", "p_value"]]
        assert list(shown) == pytest.approx([test.statistic, test.df, test.p_value])
    assert np.isnan(table.loc["Context", "estimate"])


def test_holm_is_across_the_aims_alone_and_is_remembered(project):
    table = project.protocol(holm=True)
    aims = table[table["sensitivity_of"] == ""]
    wanted = multipletests(aims["p_value"], method="holm")[1]
    np.testing.assert_allclose(aims["p_adjusted"], wanted)
    assert table["p_adjusted"].isna().tolist() == [False, True, False, False, False]
    assert "p_adjusted" in project.protocol()
    assert "p_adjusted" not in project.protocol(holm=False)


def test_with_nothing_marked_it_is_the_first_planned_analysis():
    project = si.Project(WALKING)
    with pytest.raises(si.InputError, match="no planned analysis yet"):
        project.protocol()
    project.estimate(["t"])
    project.estimate(["x"])
    assert project.aims == ()
    assert project.protocol()["term"].tolist() == ["t"]
    project.primary = 2
    assert project.protocol()["term"].tolist() == ["x"]


def test_the_file_keeps_the_aims_and_their_history(project):
    project.estimate(["x"], name="Standing")
    project.unmark("Context")
    table = project.protocol(holm=True)
    again = si.Project.open(project.to_json().encode(), TABLE)
    pd.testing.assert_frame_equal(again.protocol(), table)
    assert again.aims[-1].earlier == (5,)
    assert withdrawn_aims(logbook_of(again)) == ["Context"]


def test_marks_follow_their_analyses_when_logs_are_joined(project):
    earlier = si.Project(WALKING)
    earlier.estimate(["other"], name="Other")
    take_up(project, logbook_of(earlier))
    take_up(earlier, logbook_of(project))
    assert earlier.protocol().set_index("aim")["term"].to_dict() == (
        project.protocol().set_index("aim")["term"].to_dict()
    )
    assert [aim.earlier for aim in earlier.aims] == [()] * 6


def test_running_a_cell_again_changes_nothing(project):
    before = project.to_json()
    project.estimate(controls=["x"], name=" standing ", level=0.9)
    project.use(WALKING)
    project.estimate(sensitivity_of="Walking")
    project.use(STANDING)
    assert project.to_json() == before


def test_a_changed_aim_keeps_its_place_and_is_known_to_be_changed(project):
    project.estimate(["x"], name="Fade")
    assert names(project)[2] == "Fade"
    assert project.aims[2].earlier == (2,)
    assert [entry.number for entry in unmarked_entries(logbook_of(project))] == [2]


def test_new_labels_or_a_new_name_are_no_change(project):
    project.use(read(TABLE, labels={"t": "time"}))
    project.estimate(["t"], name="Fade")
    project.rename("Walking", "Aim 1")
    project.unmark("Context")
    project.mark(3, "Aim 3")
    assert names(project) == ["Aim 1", "Sensitivity analysis 1", "Fade", "Standing", "Aim 3"]
    assert project.aims[1].sensitivity_of == "Aim 1"
    assert not any(aim.earlier for aim in project.aims)
    assert withdrawn_aims(logbook_of(project)) == unmarked_entries(logbook_of(project)) == []


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ({"name": ""}, "must be some text"),
        ({"name": 2}, "must be some text"),
        ({"name": "a\0b"}, "printable"),
        ({"sensitivity_of": "Aim 9"}, "No analysis is called “Aim 9”.*“Walking”"),
        ({"sensitivity_of": "Sensitivity analysis 1"}, "name its aim, “Walking”"),
        ({"name": "Fade", "sensitivity_of": "Fade"}, "a name of its own"),
        ({"name": "Walking", "sensitivity_of": "Fade"}, "sensitivity analyses of its own"),
    ],
)
def test_a_bad_mark_is_refused_before_any_result_is_seen(project, marks, cause):
    before = project.to_json()
    with pytest.raises(si.InputError, match=cause):
        project.estimate(["other"], **marks)
    assert project.to_json() == before


def test_other_mistakes_name_their_cause(project):
    project.analyze(["x"])
    for mistake, cause in (
        (lambda: project.mark(6, "Search"), "only a planned analysis"),
        (lambda: project.mark(1), "Give the analysis a name"),
        (lambda: project.rename("Fade", "walking"), "Another analysis is called"),
        (lambda: project.protocol(holm="yes"), "True or False"),
        (lambda: setattr(project, "primary", 2), "has aims"),
    ):
        with pytest.raises(si.InputError, match=cause):
            mistake()


@pytest.mark.parametrize(
    "change", [{"analysis": 99}, {"name": "Walking"}, {"sensitivity_of": "?"}, {"name": " "}]
)
def test_damaged_aims_are_refused(project, change):
    content = json.loads(project.to_json())
    content["aims"][2] |= change
    with pytest.raises(si.InputError, match="damaged: its aims do not fit"):
        si.Project.open(json.dumps(content).encode(), TABLE)


def test_every_aims_estimates_are_led_by_its_overall_effect(project):
    results = [aim.entry.result() for aim in project.aims]
    table = estimates_frame(project.aims, results)
    first_rows = table.groupby("aim", sort=False).head(1)
    assert set(first_rows["term"]) == {"(overall)"}
    assert list(first_rows["estimate"]) == [result.overall.estimate for result in results]
    assert list(table.loc[table["aim"] == "Fade", "term"]) == ["(overall)", "(intercept)", "t"]


NAMES = st.sampled_from(["a", "A", "b", "c"])
STEPS = st.one_of(
    st.tuples(st.just("add"), st.integers(0, 2), st.none() | NAMES, st.none() | NAMES),
    st.tuples(st.just("remove"), NAMES),
    st.tuples(st.just("rename"), NAMES, NAMES),
)


def marks_after(steps):
    marks = AimMarks()
    for method, *arguments in steps:
        before = list(marks.current)
        try:
            getattr(marks, method)(*arguments)
        except si.InputError:
            assert marks.current == before
    return marks


@given(st.lists(STEPS, max_size=25), st.lists(STEPS, max_size=25))
def test_whatever_is_done_names_are_distinct_and_no_mark_loses_its_aim(steps, other_steps):
    marks = marks_after(steps)
    marks.absorb(marks_after(other_steps))
    assert len({mark.name.casefold() for mark in marks.current}) == len(marks.current)
    assert sorted(marks.in_order(), key=repr) == sorted(marks.current, key=repr)
