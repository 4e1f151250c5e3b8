"""What a result shows of itself at the console and in a notebook, and the figures that it draws."""

import html
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure as PrintFigure
from plotly.graph_objects import Figure

import si_core as si
from tests.support import ALL_METHODS, MODERATORS, make_frame, make_trial, read

pytestmark = pytest.mark.filterwarnings("error")

FRAME = make_frame(people=24).rename(columns={"x3": "<b>x3</b>"})
TRIAL = read(FRAME)
TERMS = ["x1", "flag", "<b>x3</b>"]
MAKERS = {
    "searched": lambda: si.analyze(TRIAL, TERMS, always=["<b>x3</b>"], level=0.8),
    "confirmed": lambda: si.lock(TRIAL, TERMS, level=0.8).confirm(TERMS),
    "planned": lambda: si.estimate(TRIAL, TERMS, level=0.8),
    "pooled": lambda: si.pool(
        si.estimate(read(FRAME.assign(y=FRAME["y"] + shift * FRAME["x2"])), TERMS, level=0.8)
        for shift in (0, 0.1)
    ),
}


@pytest.fixture(scope="module", params=list(MAKERS))
def result(request):
    return MAKERS[request.param]()


def drawn_numbers(figure):
    """Every number on either axis of a Plotly figure."""
    values = [value for trace in figure.data for axis in "xy" for value in trace[axis] or ()]
    return np.array([value for value in values if isinstance(value, float)])


def assert_draws(figure, estimates):
    numbers = drawn_numbers(figure)
    assert all(np.isclose(numbers, estimate).any() for estimate in estimates)


def test_printing_shows_the_level_the_sample_and_every_caution(result):
    assert any("only 24 participants" in caution for caution in result.cautions)
    assert all(isinstance(caution, si.Caution) for caution in result.cautions)
    assert set(result.cautions) < set(result.notes)
    for shown in (repr(result), result.summary(), html.unescape(result._repr_html_())):
        assert "80% intervals, on 960 rows from 24 participants." in shown
        assert str(result.overall) in shown
        assert all(caution in shown for caution in result.cautions)
    assert result.summary()._repr_html_() == result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert pickle.loads(pickle.dumps(result.summary())) == str(result)


def test_only_the_methods_that_are_not_valid_are_called_so():
    every = si.analyze(TRIAL, TERMS, methods=ALL_METHODS)
    assert "Not valid after selection: naive." in repr(every)
    assert "Not valid" not in repr(si.analyze(TRIAL, TERMS, methods=["selective"]))


def test_a_control_measured_after_the_decision_is_printed_beside_the_ratio():
    frame = make_frame(people=40, binary=True)
    noise = np.random.default_rng(0).standard_normal(len(frame))
    trial = read(frame.assign(later=frame["a"] + frame["y"] + noise))
    printed = repr(si.estimate(trial, ["flag"], controls=["later"], scale="ratio"))
    assert "Warning: later is in this analysis although" in printed
    assert "ratio_lower" in printed


def test_a_long_table_is_cut_in_print_and_whole_in_the_summary():
    result = si.analyze(
        make_trial(), MODERATORS, lam=0, methods=["selective", "splitting", "naive"]
    )
    assert "These are the first 20 of 21 rows." in repr(result)
    assert len(result.summary().splitlines()) == len(repr(result).splitlines())
    assert len(repr(result).splitlines()[4]) <= 88
    result.table["term"] = "edited"
    assert "edited" not in repr(result)


def test_the_figures_show_the_tables_numbers(result):
    flag = result.table[result.table["term"] == "flag"]
    assert len(flag)
    assert_draws(result.plot(), flag["estimate"])
    for options in ({"by": "place"}, {"by": "x1", "cuts": [0], "together": True}, {}):
        assert_draws(result.plot_effects(**options), result.effects(**options)["estimate"])
    curve = {"along": "x1", "shape": "quadratic", "where": {"flag": 1}}
    assert_draws(result.plot_curve(**curve), result.curve(**curve)["upper"])


def test_each_figure_comes_for_print_too(result):
    for draw in (
        result.plot,
        lambda **options: result.plot_effects("flag", **options),
        lambda **options: result.plot_curve("x1", **options),
    ):
        assert isinstance(draw(), Figure)
        assert isinstance(draw(backend="matplotlib"), PrintFigure)
    with pytest.raises(si.InputError, match="backend must be"):
        result.plot(backend="ggplot")


def test_a_result_with_no_moderator_still_prints_and_plots():
    planned = si.estimate(TRIAL)
    assert "(intercept)" not in repr(planned)
    assert_draws(planned.plot(), [planned.overall.estimate])
    empty = si.analyze(TRIAL, TERMS, lam=100)
    assert "No moderator selected." in repr(empty)
    assert isinstance(empty.plot(), Figure)
    with pytest.raises(si.InputError, match="name one"):
        empty.plot_effects()


def test_a_figure_is_logged_as_its_table_would_be():
    project = si.Project(TRIAL)
    project.analyze(TERMS).plot_curve("x1", "spline")
    assert [question.kind for question in project.questions()] == ["curve"]


def test_the_path_passes_through_the_pick():
    result = si.analyze(TRIAL, TERMS, methods=["selective"], lam=1.1)
    at_its_own = result.selection_path().loc[1.1]
    assert at_its_own[at_its_own != 0].index.tolist() == result.table["term"].tolist()


def test_a_rule_and_a_description_print_their_cautions_and_plot():
    rule = si.analyze(TRIAL, TERMS).rule(by="flag")
    assert "where flag is 0" in repr(rule)
    assert_draws(rule.plot(), rule.effects["estimate"])
    description = si.describe(TRIAL)
    assert "Warning: There are only 24 participants" in repr(description)
    assert len(repr(description).splitlines()) < 10
    assert_draws(description.plot(), description.outcome["mean"].iloc[2:])
