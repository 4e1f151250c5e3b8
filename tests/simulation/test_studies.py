import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import si_core as si
from si_core.cli import main
from si_core.report.figures import simulation as figures
from si_core.report.text.simulation import command, readable, study_sentences, term_sentence
from si_core.simulation import replicate
from si_core.simulation.published import published
from si_core.simulation.replicate import ReplicationResult, SelectedTerm
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.studies import protocol
from si_core.simulation.summary import Simulation, wilson


def small(study="custom", **options):
    usual = {"reps": 6, "n_jobs": 1, "moderators": 8, "values": [20]}
    return si.simulate(study, **usual | options)


def by_hand(*outcomes):
    return Simulation.of(protocol("custom", methods=["polyhedral"]), len(outcomes), 0, [outcomes])


def test_the_summary_of_replications_made_by_hand():
    hit, miss = (
        SelectedTerm("m01", True, 0.2, 0, 1, "ok"),
        SelectedTerm("m09", False, 0, 1, 4, "ok"),
    )
    huge = SelectedTerm("m02", True, 0.2, -99, 1, "extremely wide")
    absent = SelectedTerm("m03", True, 0.2, np.nan, np.nan, "cannot be estimated")
    result = by_hand(
        ReplicationResult(0, 0, "polyhedral", 2, 1, [hit, miss]),
        ReplicationResult(0, 1, "polyhedral", 2, 2, [huge, absent]),
        ReplicationResult(0, 2, "polyhedral"),
        ReplicationResult(0, 3, "polyhedral", failure="No luck."),
    )
    (row,) = result.summary.itertuples()
    assert (row.recall, row.coverage, row.coverage_error) == pytest.approx((0.2, 0.75, 0.25))
    assert (row.length, row.median_length, row.extremely_wide) == pytest.approx((2, 51, 1 / 3))
    assert (row.judged, row.no_interval, row.failed) == (2, 1, 1)
    terms = result.terms.set_index("term")
    assert terms.loc["m01", ["frequency", "coverage"]].tolist() == pytest.approx([1 / 3, 1])
    assert terms.loc["m09", "coverage"] == 0 and np.isnan(terms.loc["m03", "coverage"])
    assert terms["real"].sum() == 5 and len(terms) == 50
    assert "failed in 1 of 4" in result.notes[0] and "No luck." in result.notes[0]
    assert "no interval for 1 selected term (cannot be estimated)" in result.notes[1]


@pytest.mark.parametrize(
    ("hits", "trials", "words"),
    [
        (90, 100, "in line with"),
        (60, 100, "short of the 90%"),
        (8, 10, "more trials"),
        (995, 1000, "above"),
    ],
)
def test_the_sentence_follows_the_numbers(hits, trials, words):
    terms = [SelectedTerm("m01", True, 0.5 if n < hits else 2, 0, 1, "ok") for n in range(trials)]
    result = by_hand(
        *(ReplicationResult(0, n, "polyhedral", 1, 1, [term]) for n, term in enumerate(terms))
    )
    (sentence,) = study_sentences(result)
    assert words in sentence and f"{hits / trials:.1%}" in sentence


@given(st.integers(1, 500), st.floats(0, 1))
def test_wilson_agrees_with_scipy(count, share):
    hits = round(share * count)
    expected = binomtest(hits, count).proportion_ci(method="wilson")
    assert wilson(hits, count) == pytest.approx(tuple(expected), abs=1e-4)


def test_replications_with_too_few_events_are_counted_and_explained():
    result = small("relative_risk", reps=12, rate=0.022, methods=["selective"])
    (failed,) = result.summary["failed"]
    assert 0 < failed < 12 and len(result.replications) == 12
    assert f"failed in {failed} of 12" in result.notes[0] and "too few events" in result.notes[0]


def test_a_fault_in_one_method_is_reported_and_spares_the_others(monkeypatch):
    broken = replace(replicate.METHODS["naive"], run=lambda *_: 1 / 0)
    monkeypatch.setitem(replicate.METHODS, "naive", broken)
    result = small()
    assert result.summary["failed"].tolist() == [0, 0, 6, 0]
    assert "ZeroDivisionError" in result.notes[0]


def test_seed_stability_redraws_the_seed_on_one_trial():
    lengths = (
        small("seed_stability", values=[0.5]).replications.groupby("method")["length"].nunique()
    )
    assert lengths["naive"] == 1 and lengths["selective"] == 6


def test_the_split_ratio_moves_splitting_alone():
    lengths = small("split_ratio", values=[0.1, 0.7]).summary.groupby("method")["length"]
    assert lengths.nunique().to_dict() == {
        "selective": 1,
        "splitting": 2,
        "naive": 1,
        "polyhedral": 1,
    }
    assert lengths.first()["splitting"] > lengths.last()["splitting"]


def test_the_authors_figures_are_marked_only_on_their_own_design():
    marks = published(protocol("sample_size", values=[30, 45]))
    assert {(mark.measure, mark.figure) for mark in marks if mark.stated} == {
        ("extremely_wide", 0.172)
    }
    assert not published(protocol("sample_size", preset="default"))
    assert not published(protocol("sample_size", parameters={"signal": 0.3}))


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        ("size", {}, "no study called 'size'"),
        ("custom", {"people": 3}, "no parameter called 'people'"),
        ("custom", {"participants": 7}, "participants must be a whole number from 8"),
        ("custom", {"moderators": 3}, "only 3 moderators"),
        ("custom", {"vary": "tau"}, "values that tau should take"),
        ("custom", {"values": [30], "participants": 40}, "both one value and values"),
        ("custom", {"values": []}, "from 1 to 20 values"),
        ("custom", {"reps": 1}, "reps must be"),
        ("custom", {"n_jobs": 0}, "n_jobs cannot be 0"),
        ("custom", {"participants": 5000, "decisions": 5000}, "the limit is"),
        ("custom", {"loss": "relative_risk"}, "needs events"),
        ("custom", {"probability": "estimated"}, "doubly_robust"),
        ("relative_risk", {"rate": 0.6}, "would pass 1"),
        ("relative_risk", {"preset": "paper"}, "default preset"),
        ("penalty", {"methods": ["polyhedral"]}, "lasso only"),
        ("tuning", {"preset": "paper"}, "default preset"),
        ("tuning", {"lam": 2}, "no part in the tuning study"),
    ],
)
def test_bad_input_is_refused_by_name(study, options, words):
    with pytest.raises(si.InputError, match=words):
        si.simulate(study, **options)


def any_value(name):
    parameter = PARAMETERS[name]
    if parameter.choices:
        return st.sampled_from(parameter.choices[:1] if name == "learner" else parameter.choices)
    if isinstance(parameter.default, int):
        return st.integers(parameter.low, 12)
    return st.sampled_from([parameter.low, parameter.high]) | st.floats(
        parameter.low, parameter.high
    )


@given(
    st.lists(st.sampled_from(list(PARAMETERS)), max_size=3).flatmap(
        lambda names: st.fixed_dictionaries({name: any_value(name) for name in names})
    ),
    st.sampled_from(["default", "paper"]),
)
def test_any_parameters_give_a_result_that_can_be_shown_or_a_refusal(parameters, preset):
    try:
        given = {"participants": 12, "moderators": 6} | parameters
        result = si.simulate("custom", reps=2, n_jobs=1, preset=preset, **given)
    except si.InputError:
        return
    assert not any("Unforeseen" in note for note in result.notes)
    assert study_sentences(result) and len(readable(result)) == len(result.summary)
    assert term_sentence(result, result.terms.query("method == 'selective'"))
    assert figures.study_figure(result)["layout"]


def test_every_figure_is_valid_and_holds_the_results():
    result = si.simulate("sample_size", values=[30], reps=4, n_jobs=1)
    traces = go.Figure(figures.study_figure(result)).data
    assert list(traces[0].y) == [result.summary["coverage"][0]]
    assert [t.y for t in traces if t.name == "The authors' figure"] == [
        (0.89,),
        (0.45,),
        (0.51,),
        (0.172,),
    ]
    terms, runs = (t.query("method == 'selective'") for t in (result.terms, result.replications))
    assert len(go.Figure(figures.term_coverage_figure(terms, 0.9)).data[0].x) == 5
    assert list(go.Figure(figures.term_frequency_figure(terms)).data[0].y) == list(
        terms["frequency"][:5]
    )
    real, others = go.Figure(figures.draws_figure(runs, 5)).data
    assert np.add(real.y, others.y).tolist() == runs["selected"].tolist()


def test_the_command_that_a_result_shows_gives_that_result(capsys):
    result = small(
        "laplace",
        vary="correlation",
        values=[-0.25, 0.5],
        errors="gaussian",
        participants=20,
        methods=["selective", "naive"],
        seed=9,
    )
    assert main([*shlex.split(command(result))[1:], "--n-jobs", "1", "--format", "json"]) == 0
    printed = capsys.readouterr()
    rows = pd.DataFrame(json.loads(printed.out)["summary"])
    pd.testing.assert_frame_equal(rows, result.summary.assign(authors_source="none"))
    assert "value is correlation" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("simulate signal --set tau", "NAME=VALUE"),
        ("simulate signal --set reps=3", "no parameter called 'reps'"),
        ("simulate signal --values a,b", "signal must be a number"),
        ("validate --output missing/page.md", "cannot be written"),
    ],
)
def test_the_command_refuses_bad_input(words, message, capsys):
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


def test_the_shortest_trials_have_a_truth_under_the_papers_preset():
    result = si.simulate("custom", reps=2, n_jobs=1, preset="paper", decisions=2, moderators=6)
    assert not any("failed" in note for note in result.notes)
