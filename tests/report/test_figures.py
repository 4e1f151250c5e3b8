from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import si_core as si
from si_core.analysis.answers.questions import ask
from si_core.analysis.overlap import overlap
from si_core.report.figures import draws as drawn
from si_core.report.figures.effects import curve_figure, groups_figure, outcome_figure
from si_core.report.figures.forest import forest_figure
from si_core.report.figures.style import safe
from si_core.report.figures.terms import noised_figure, overlap_figure, path_figure
from si_core.report.text.words import Words
from tests.support import ALL_METHODS, MODERATORS, make_frame, make_trial, read

TERMS = [*MODERATORS, "x1:flag", "x1:x2", "flag:place"]


def points(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


@pytest.mark.parametrize("options", [{}, {"preset": "paper"}, {"loss": "relative_risk"}])
def test_plotly_accepts_every_figure(options):
    trial = make_trial(binary="loss" in options, times=80)
    result = si.analyze(trial, TERMS, lam=0.02, methods=ALL_METHODS, **options)
    words, settings = Words.of(result), {**result.settings, "lam": 1}
    series = drawn.draws_by_method(
        [
            si.stability(trial, draws=5, **settings),
            si.stability(trial, draws=2, vary="folds", **settings),
        ]
    )
    figures = [
        forest_figure(result, words, truth={row[:2]: row.refit for row in result.rows}),
        path_figure(result, words, result.selection_path()),
        overlap_figure(overlap(result)),
        noised_figure(result.table, words),
        outcome_figure(si.describe(trial).outcome, words),
        drawn.frequency_figure(series, words, 0.8),
        drawn.draw_map(series[1], words, drawn.leading_terms(series)),
        drawn.term_draws_figure(series[0], words, "x1", [-1, 1]),
        drawn.size_figure(series),
        drawn.length_figure(series, words, "x1"),
    ]
    if "preset" not in options:
        groups = ask(result, "effects", by="x1", cuts=[-9, 0])
        figures += [
            groups_figure(
                [groups, ask(result, "effects", by=["flag", "place"])], words, result.overall
            ),
            curve_figure(ask(result, "curve", along="x1"), words, 0.9, groups),
        ]
    assert all(go.Figure(figure).data for figure in figures)


def test_the_forest_is_per_standard_deviation_or_level_unless_asked():
    frame = make_frame(people=60)
    frame["x1"] *= 40
    result = si.analyze(read(frame), ["x1", "flag"], methods=["selective"])
    words, own = Words.of(result), result.table["estimate"].to_numpy()
    assert points(forest_figure(result, words), "Selective")["x"] == pytest.approx(
        own * [frame["x1"].std(ddof=0), 1]
    )
    assert points(forest_figure(result, words, True), "Selective")["x"] == pytest.approx(
        own * [10, 1]
    )
    assert "per 10 units" in forest_figure(result, words, True)["layout"]["yaxis"]["ticktext"][0]


def test_ratios_are_drawn_on_a_log_axis():
    result = si.analyze(
        make_trial(binary=True, times=80), ["x1"], loss="relative_risk", methods=["naive"]
    )
    figure = forest_figure(result, Words.of(result), True)
    assert figure["layout"]["xaxis"]["type"] == "log"
    assert figure["data"][0]["x"] == pytest.approx(np.exp(result.table["estimate"]).tolist())


def test_an_interval_off_the_axis_ends_in_an_arrow_and_a_missing_one_is_named():
    result = si.analyze(make_trial(people=60), ["x1", "flag"], methods=["selective", "polyhedral"])
    wide = result.rows[2]._replace(upper=500.0, status="extremely wide")
    result = replace(result, rows=(*result.rows[:2], wide))
    figure = forest_figure(result, Words.of(result))
    assert figure["layout"]["xaxis"]["range"][1] < 3
    assert figure["data"][2]["marker"]["symbol"] == ["arrow-right"]
    assert figure["data"][3]["text"] == ["not selected", "⚠ extremely wide"]


def test_a_long_name_breaks_between_its_parts():
    assert safe("dec.precipitation.chance", 22) == "dec.precipitation.<br>chance"
    assert safe("dec.snow and log_steps", 22) == "dec.snow and log_steps"
