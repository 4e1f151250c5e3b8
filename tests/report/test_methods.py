"""The methods state what happened, all of it, and nothing else."""

import re

import pytest

import si_core as si
from si_core.project.report_numbers import gather
from si_core.report.blocks import Paragraph
from si_core.report.sections import manuscript_of
from si_core.report.text.log import standing
from si_core.report.text.methods import methods_paragraph
from si_core.report.text.references import WORKS, cited_in
from tests.support import ALL_METHODS, MODERATORS, make_frame, make_trial, read

FRAME = make_frame()
GAPS = FRAME.assign(y=FRAME["y"].mask(FRAME.index % 7 == 0))


def methods_of(trial, run):
    project = si.Project(trial)
    result = run(project)
    return methods_paragraph(project, result, standing(project, project.record(result)))


def searched(trial, moderators=MODERATORS, **settings):
    return methods_of(trial, lambda project: project.analyze(moderators, **settings))


def planned(trial, *moderators, **settings):
    return methods_of(trial, lambda project: project.estimate(*moderators, **settings))


def test_a_method_is_said_to_be_reported_only_if_it_picked_something():
    assert "we also report intervals from data splitting" in searched(make_trial())
    nothing = searched(make_trial(), lam=50)
    assert "No term was selected." in nothing
    assert "we also report" not in nothing
    assert "we report" not in nothing


def test_no_selection_is_described_where_there_was_none():
    assert "With no penalty, the model kept all" in searched(make_trial(), lam=0)
    fixed = searched(make_trial(), ["x1"], always=["x1"])
    assert "nothing was selected" in fixed
    assert "Moderators were selected" not in fixed


def test_three_arms_have_their_own_probabilities_and_no_history_that_was_not_derived():
    trial = si.demo_trial("prompts")
    text = planned(trial)
    assert re.findall(r"probability (0\.\d+)", text) == ["0.4", "0.3", "0.3"]
    assert "derived" not in text
    settings = si.Settings(trial.settings).to_dict()
    settings["trial"]["preparation"]["previous_treatment"] = True
    assert "were derived" in planned(si.demo_trial("prompts", si.Settings.from_dict(settings)))


@pytest.mark.parametrize(
    ("ask", "sentence"),
    [
        (lambda result: result.later(points=2), "up to 2 decision points after the treatment"),
        (lambda result: result.effects("flag"), "Effects in groups"),
        (lambda result: result.curve("x1"), "Curves came from"),
    ],
)
def test_a_planned_question_is_described_once_it_is_shown(ask, sentence):
    project = si.Project(make_trial())
    result = project.estimate()
    assert sentence not in methods_paragraph(project, result)
    ask(result)
    assert sentence in methods_paragraph(project, result)


def test_missing_outcomes_are_described_only_where_there_are_some():
    assert "missing" not in planned(read(FRAME))
    text = planned(read(GAPS.assign(y=GAPS["y"] + GAPS["a"])))
    assert "whose outcome was missing were left out" in text
    assert "we found the tipping point" in text
    assert "we found the tipping point" not in planned(read(GAPS), level=0.999)


def test_the_observed_effects_are_described_and_the_corrected_ones_only_if_asked():
    project = si.Project(make_trial())
    result = project.analyze(MODERATORS)
    text = methods_paragraph(project, result)
    assert "which of the 6 candidate variables" in text
    assert "hold for all groups of all candidate variables at once" in text
    assert "corrected for the selection" not in text
    result.effects("flag")
    assert "corrected for the selection" in methods_paragraph(project, result)
    assert "Effects in groups" not in searched(make_trial(), preset="paper")


def test_clusters_and_each_weight_are_named_with_their_reasons():
    frame = GAPS.assign(team=GAPS["id"].str[1:].astype(int) // 2, share=1 + GAPS["flag"])
    steps = si.Preparation(weight_missing=["x2"])
    text = searched(read(frame, cluster="team", weight="share", preparation=steps))
    for words in (
        "30 participants in 15 clusters",
        "clustered by team",
        "folds of clusters",
        "70% of clusters",
        "with the cluster as the unit",
        "weighted by share",
        "logistic regression on x2",
    ):
        assert words in text
    assert not re.search("cluster|weighted by", searched(make_trial()))


def confirmed(project):
    project.lock(MODERATORS, people_differ=True)
    return project.confirm(["x1"])


@pytest.mark.parametrize(
    "run",
    [
        lambda project: project.estimate(["place"]),
        lambda project: project.estimate(["place"], scale="ratio"),
        lambda project: project.analyze(MODERATORS, methods=ALL_METHODS, history=True),
        lambda project: project.analyze(MODERATORS, penalty="scad", loss="doubly_robust"),
        lambda project: project.analyze(MODERATORS, penalty="mcp", methods=["naive"]),
        confirmed,
    ],
)
def test_each_cited_work_is_known_and_there_is_no_advice_and_no_word_of_the_software(run):
    text = methods_of(make_trial(binary=True), run)
    years = re.findall(r"\(\d{4}\)", text)
    assert len(years) == sum(text.count(work.cited) for work in WORKS) > 0
    assert cited_in(text) == [work for work in WORKS if work.cited in text]
    assert not re.search(r"\b(you|your|should|try|page|the log(?! ratio))\b|[{}_]", text.lower())


def test_the_references_are_the_works_that_a_report_cites():
    main = manuscript_of(gather(si.estimate(make_trial()))).main
    listed = [one.text for one in main if isinstance(one, Paragraph) and one.kind == "reference"]
    assert [entry.split()[0] for entry in listed] == ["Bell", "Boruvka"]
