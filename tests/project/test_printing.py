"""A project and a lock print briefly, and show no estimate."""

import re

import si_core as si
from tests.support import MODERATORS, make_frame, make_trial, read


def test_a_lock_prints_its_state_and_no_estimate():
    project = si.Project(make_trial())
    locked = project.lock(MODERATORS, seed=4)
    assert "7 terms, with tau 0.5 and seed 4.\n90% intervals, on 1,200 rows" in repr(locked)
    assert "Not confirmed yet" in repr(locked)
    assert "No result has been seen." in repr(project)
    project.estimate()
    locked.confirm(["x1"])
    for shown in (repr(locked), locked._repr_html_()):
        assert "Confirmed: x1." in shown
        assert "It is exploratory, because results" in shown
        assert not re.search(r"\d\.\d\d", shown)


def test_a_long_log_prints_briefly_and_names_stay_text():
    project = si.Project(read(make_frame().rename(columns={"x1": "<b>"})), source="<i>.csv")
    for seed in range(14):
        project.analyze(["<b>"], seed=seed)
    project.estimate(name="Aim 1")
    assert len(repr(project).splitlines()) == 13
    assert "The latest 10 of 15 analyses" in repr(project)
    assert repr(project).endswith("Aim 1")
    assert not re.search("<[bi]>", project._repr_html_())
