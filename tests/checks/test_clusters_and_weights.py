"""Every check on trials of teams, and on weighted rows."""

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.analysis.problem import problem_for, rows_for
from si_core.checks.redrawn import RedrawnTreatments
from si_core.settings.analysis import settings_from
from tests.checks.support import all_words, with_all_checks
from tests.pages.test_results import Session
from tests.support import MODERATORS, make_frame, read

TERMS = ["x1", "x3", "flag"]
TEAMS = 10


def in_teams(frame):
    """A team's members are not next to each other."""
    return frame.assign(team=[f"t{int(name[1:]) % TEAMS}" for name in frame["id"]])


def treated_together(frame):
    """A team shares its treatment at each time, and a shock to its outcome. Nothing moderates."""
    rng = np.random.default_rng(1)
    frame = in_teams(frame)
    occasion = frame.groupby(["team", "t"]).ngroup()
    treatment = (rng.random(occasion.max() + 1) < 0.4).astype(int)[occasion]
    shock = rng.standard_normal(occasion.max() + 1)[occasion]
    return frame.assign(a=treatment, y=frame["x2"] + shock + 0.3 * rng.standard_normal(len(frame)))


def redrawn(trial, **settings):
    chosen = settings_from(TERMS, settings)
    return RedrawnTreatments(trial, rows_for(trial, chosen), problem_for(trial, chosen), chosen)


def test_a_team_is_checked_as_one_participant_with_all_its_rows_would_be():
    frame = in_teams(make_frame(slope=0.3))
    by_team = with_all_checks(read(frame, cluster="team"), TERMS, 3).checks()
    as_one = frame.assign(id=frame["team"], t=frame.groupby("team").cumcount())
    expected = with_all_checks(read(as_one), TERMS, 3).checks()
    assert by_team["influence"].ids == tuple(f"t{team}" for team in range(TEAMS))
    for name in ("seeds", "folds", "sweep", "influence", "one_at_a_time"):
        pd.testing.assert_frame_equal(by_team[name].table, expected[name].table, rtol=1e-6)


def test_it_says_that_clusters_are_left_out():
    project = with_all_checks(read(in_teams(make_frame(slope=0.3)), cluster="team"), TERMS, 3)
    text = all_words(project)
    assert "Single clusters" in text
    assert "The cluster left out" in text
    assert "participant" not in text
    printed = repr(project.checks()["influence"])
    assert "10 analyses, each without one cluster" in printed
    assert "30 participants in 10 clusters" in printed


def test_the_page_says_so_too():
    session = Session(read(in_teams(make_frame()), cluster="team"))
    session.go("stability")
    session.run(check="Single clusters")
    shown = session.press("Leave each one out", check="Single clusters")
    assert "without each whole cluster" in shown
    assert "10/10" in shown
    assert 'mrt-error"' not in shown


def test_the_placebo_is_shared_only_where_the_treatment_was():
    def treatments_at_each_time(frame):
        frame = frame.sort_values(["id", "t"])
        placebo = redrawn(read(frame, cluster="team")).treatment(0)
        assert placebo.mean() == pytest.approx(0.4, abs=4 * np.sqrt(0.24 / (TEAMS * 40)))
        return frame.assign(placebo=placebo).groupby(["team", "t"])["placebo"].nunique()

    assert treatments_at_each_time(treated_together(make_frame())).max() == 1
    assert treatments_at_each_time(in_teams(make_frame())).max() == 2


def test_the_placebo_stays_shared_when_gaps_leave_rows_out():
    frame = treated_together(make_frame())
    frame.loc[::7, "x3"] = np.nan
    placebo = redrawn(read(frame, cluster="team")).treatment(3)
    complete = frame.dropna().assign(placebo=placebo)
    assert complete.groupby(["team", "t"])["placebo"].nunique().max() == 1


@pytest.mark.parametrize("loss", ["wcls", "doubly_robust"])
def test_updated_sums_are_those_of_the_rows(loss, monkeypatch):
    frame = in_teams(make_frame(varying=True))
    frame["w"] = np.exp(frame["x3"] / 2)
    trial = read(frame, cluster="team", weight="w")
    updating = redrawn(trial, loss=loss)
    monkeypatch.setattr("si_core.checks.redrawn._MOST_HELD_CELLS", 0)
    from_rows = redrawn(trial, loss=loss)
    treatment = updating.treatment(0)
    ours, expected = (each.problem(treatment).main for each in (updating, from_rows))
    assert len(ours.grams) == TEAMS
    np.testing.assert_allclose(ours.grams, expected.grams, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(ours.scores, expected.scores, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("weights", ["given", "missing outcomes"])
def test_every_check_repeats_the_weighted_analysis(weights):
    frame = make_frame()
    if weights == "given":
        trial = read(frame.assign(w=np.exp(frame["x3"])), weight="w")
    else:
        lacks_outcome = np.random.default_rng(0).random(len(frame)) < 0.5 * frame["flag"]
        frame["y"] = frame["y"].mask(lacks_outcome)
        trial = read(frame, preparation=si.Preparation(weight_missing=["flag"]))
    project = with_all_checks(trial, TERMS, 3, methods=["selective"])
    lower = project.result().table["lower"].tolist()
    unweighted = si.analyze(read(frame), TERMS, methods=["selective"]).table["lower"].tolist()
    assert lower != pytest.approx(unweighted)
    for name, same_analysis in (
        ("seeds", "draw == 0 and method == 'selective'"),
        ("folds", "draw == 0"),
        ("sweep", f"tau == {project.result().settings.tau} and lam == 1"),
        ("influence", "without == ''"),
    ):
        rows = project.checks()[name].table.query(same_analysis)
        assert rows["lower"].tolist() == pytest.approx(lower)
    assert project.verdicts()[0].outcome != "not checked"


@pytest.mark.study
def test_selective_intervals_cover_under_a_shared_and_weighted_placebo():
    frame = treated_together(make_frame(people=60))
    trial = read(frame.assign(w=np.exp(frame["x3"] / 3)), cluster="team", weight="w")
    summary = si.placebo(trial, MODERATORS, trials=400).summary.set_index("method")
    selective = summary.loc["selective"]
    assert selective["coverage"] == pytest.approx(0.9, abs=3 * selective["mc_error"])
