"""The figures for print show what those on screen do, and can be read in a journal's column."""

import io
import subprocess
import sys
import warnings
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import si_core as si
from si_core.analysis.answers.questions import ask
from si_core.report.figures.effects import curve_drawing, groups_drawing
from si_core.report.figures.forest import forest_drawing
from si_core.report.figures.painting import figure_file, on_screen, paint
from si_core.report.text.words import Words
from tests.support import ALL_METHODS, MODERATORS, make_frame, make_trial, read

LONG = "minutes of moderate or vigorous activity on the day before, in $ or $$"
KINDS = ("forest", "groups", "curve")


def drawings_of(result, number="x1"):
    words = Words.of(result)
    groups = [ask(result, "effects", by=name, together=True) for name in (number, "place")]
    curve = ask(result, "curve", along=number, together=True)
    return {
        "forest": forest_drawing(result, words, own_units=True),
        "groups": groups_drawing(groups, words, result.overall, level=0.9),
        "curve": curve_drawing(curve, words, 0.9, groups[0]),
    }


@pytest.fixture(scope="module")
def result():
    return si.analyze(make_trial(people=60), MODERATORS, lam=0.1, methods=ALL_METHODS)


@pytest.fixture(scope="module")
def cases(result):
    ratio = si.analyze(make_trial(binary=True, times=80), MODERATORS, lam=0.1, loss="relative_risk")
    trial = read(make_frame(people=60), labels={"x1": LONG, "y": LONG.replace("before", "after")})
    return {
        "plain": drawings_of(result),
        "ratio": drawings_of(ratio),
        "long names": drawings_of(si.analyze(trial, MODERATORS, lam=0.1)),
    }


def marked(figure, marker):
    lines = [line for line in figure.axes[0].lines if line.get_marker() == marker]
    return [line.get_xdata()[0] for line in lines]


def texts_of(figure):
    """All that is written, with the ticks that lie on their axes."""
    axes = figure.axes[0]
    texts = [*figure.texts, axes.xaxis.label, axes.yaxis.label]
    texts += [text for legend in figure.legends for text in legend.get_texts()]
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
        texts += [label for place, label in ticks if low <= place <= high]
    return [text for text in texts if text.get_text()]


def test_both_painters_draw_the_results_own_numbers(result, cases):
    forest, groups, curve = (cases["plain"][kind] for kind in KINDS)
    selective = result.table.query("method == 'selective'").sort_values("p_value", kind="stable")
    estimates = (selective["estimate"] * np.where(selective["term"] == "trait", 10, 1)).tolist()
    assert "trait, per 10 units" in [row.label for row in forest.rows]
    assert marked(paint(forest, "matplotlib"), "o") == pytest.approx(estimates)
    assert list(paint(forest).data[0].x) == pytest.approx(estimates)

    tables = [result.effects(name, together=True) for name in ("x1", "place")]
    estimates = np.concatenate([table["estimate"] for table in tables]).tolist()
    assert marked(paint(groups, "matplotlib"), "s") == pytest.approx(estimates)
    assert list(paint(groups).data[-1].x) == pytest.approx(estimates)

    estimates = result.curve("x1", together=True)["estimate"].tolist()
    assert list(paint(curve, "matplotlib").axes[0].lines[-1].get_ydata()) == pytest.approx(
        estimates
    )
    assert list(paint(curve).data[-1].y) == pytest.approx(estimates)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("case", ["plain", "ratio", "long names"])
def test_at_a_columns_width_all_text_is_legible_and_clear_of_the_rest(cases, case, kind):
    figure = paint(cases[case][kind], "matplotlib")
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings(action="error"):
        canvas.draw()
    texts = texts_of(figure)
    shrunk_to_a_column = 3.5 / figure.get_figwidth()
    assert min(text.get_fontsize() for text in texts) * shrunk_to_a_column >= 6

    boxes = {text: text.get_window_extent(canvas.get_renderer()).padded(-1) for text in texts}
    for text, box in boxes.items():
        assert figure.bbox.contains(*box.min), text
        assert figure.bbox.contains(*box.max), text
    for one, other in combinations(texts, 2):
        assert not boxes[one].overlaps(boxes[other]), (one, other)


def test_no_method_is_told_apart_by_its_colour_alone(cases):
    (legend,) = paint(cases["plain"]["forest"], "matplotlib").legends
    assert len({line.get_marker() for line in legend.get_lines()}) == len(ALL_METHODS)
    assert "Naive (not valid after selection)" in [text.get_text() for text in legend.get_texts()]


def test_ratios_are_printed_on_a_log_axis_with_plain_ticks(cases):
    for kind in KINDS:
        axes = paint(cases["ratio"][kind], "matplotlib").axes[0]
        axis = axes.yaxis if kind == "curve" else axes.xaxis
        assert axis.get_scale() == "log"
        assert "1" in [label.get_text() for label in axis.get_majorticklabels()]


def test_an_interval_off_the_axis_ends_in_an_arrow_and_keeps_its_figures():
    result = si.analyze(make_trial(people=60), ["x1", "flag"], methods=["selective", "polyhedral"])
    wide = result.rows[2]._replace(upper=500.0, status="extremely wide")
    result = replace(result, rows=(*result.rows[:2], wide))
    figure = paint(forest_drawing(result, Words.of(result)), "matplotlib")
    assert marked(figure, ">") == [figure.axes[0].get_xlim()[1]]
    written = [text.get_text() for text in figure.texts]
    assert "not selected" in written
    assert any(text.endswith("\nextremely wide") for text in written)


def test_a_search_that_selects_nothing_still_has_a_figure():
    result = si.analyze(make_trial(), MODERATORS, lam=100)
    drawing = forest_drawing(result, Words.of(result))
    assert "No term was selected" in [
        text.get_text() for text in paint(drawing, "matplotlib").texts
    ]
    assert "No term was selected" in str(on_screen(drawing))


def test_the_files_are_as_journals_ask_and_leave_matplotlibs_settings_alone(cases):
    drawing, before = cases["long names"]["curve"], matplotlib.rcParams.copy()
    pdf = figure_file(drawing, "pdf")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    svg = ElementTree.fromstring(figure_file(drawing, "svg"))
    assert "in $ or $$" in " ".join(" ".join(svg.itertext()).split())
    assert Image.open(io.BytesIO(figure_file(drawing, "png"))).width == 3.5 * 600
    assert matplotlib.rcParams["pdf.fonttype"] == before["pdf.fonttype"] == 3


def test_a_letter_that_no_font_has_raises_no_warning(cases):
    drawing = replace(cases["plain"]["curve"], along="歩数 कदम \U0010fffd")
    with warnings.catch_warnings(action="error"):
        assert figure_file(drawing, "png", dpi=50).startswith(b"\x89PNG")


def test_another_backend_is_refused_by_name(cases):
    with pytest.raises(si.InputError, match="'plotly' or 'matplotlib', not 'bokeh'"):
        paint(cases["plain"]["curve"], "bokeh")


def test_word_is_written_without_pyplot_or_plotly():
    script = (
        "import sys, si_core as si\n"
        "assert not {'matplotlib', 'plotly'} & set(sys.modules)\n"
        "project = si.Project(si.demo_trial())\n"
        "project.estimate(['IsWeekend'])\n"
        "project.to_word()\n"
        "assert 'matplotlib' in sys.modules\n"
        "assert not {'matplotlib.pyplot', 'plotly'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
