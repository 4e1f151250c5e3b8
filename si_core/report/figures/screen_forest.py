"""The moderators' forest plot, painted for Plotly."""

import math
from typing import Any

from si_core.report.figures import marks
from si_core.report.figures.drawings import (
    NOT_SELECTED,
    NOTHING_SELECTED,
    ForestDrawing,
    IntervalMark,
)
from si_core.report.figures.style import FAINT, Figure, axis, figure, rule, safe, term_axis

_LINE = 11  # pixels for one interval
_LEAST_HEIGHT = 150  # pixels for all of them
_TEXT_LINE = 16  # pixels
_LEGEND_LINE = 20  # pixels
_TICKS = 22  # pixels
_NARROW_BELOW = 480  # pixels that the legend needs for two keys to a line
_PADDING = 0.012  # of the axis, beyond its limits
# Margins and labels that fit themselves make Plotly measure and draw again, which doubles a redraw.
_FIXED = {"automargin": False, "tickangle": 0, "ticklabeloverflow": "allow", "fixedrange": True}
_UNSAID: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}


def forest_on_screen(drawing: ForestDrawing) -> Figure:
    traces = []
    for place in range(len(drawing.series)):
        traces += _series_traces(drawing, place)
    traces.append(_remarks(drawing))
    n_keys = len(drawing.series)
    if any(row.truths for row in drawing.rows):
        traces.append(_truths(drawing))
        n_keys += 1

    low, high = map(drawing.axis.position, drawing.limits)
    padding = _PADDING * (high - low)
    across = axis(
        range=[low - padding, high + padding],
        type="log" if drawing.axis.ratio else "linear",
        side="top",
        zeroline=False,
        showgrid=True,
        nticks=6,
    )
    upward = term_axis([row.label for row in drawing.rows] or [NOTHING_SELECTED], 22)
    wide = _frame(drawing, upward["ticktext"], 70, legend_lines=2 if n_keys <= 3 else 3)
    built = figure(
        traces, xaxis=across | _FIXED, yaxis=upward | _FIXED, shapes=_shapes(drawing), **wide
    )
    # On a phone each key of the legend takes a line, and the title more than two.
    narrow = _frame(drawing, upward["ticktext"], 50, legend_lines=n_keys + 1)
    narrow["legend"] = built["layout"]["legend"] | {"orientation": "v", "tracegroupgap": 0}
    built["layout"]["meta"] = {"narrow": narrow, "narrowBelow": _NARROW_BELOW}
    return built


def _frame(
    drawing: ForestDrawing, labels: list[str], title_width: int, legend_lines: int
) -> dict[str, Any]:
    """The height, and margins that hold the labels, the legend and the title."""
    heading = f"{safe(drawing.axis.title + ',', title_width)}<br>{safe(drawing.per, title_width)}"
    title = {
        "text": heading,
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 1,
        "yshift": _TICKS,
        "xanchor": "right",
        "yanchor": "bottom",
        "align": "right",
        "showarrow": False,
    }
    top = _TICKS + _TEXT_LINE * (1 + heading.count("<br>")) + _LEGEND_LINE * legend_lines
    lines = [label.split("<br>") for label in labels]
    longest = max(len(line) for label in lines for line in label)
    row_height = max(
        34,
        _TEXT_LINE * max(map(len, lines)),
        round(_LINE / _gap(drawing)),
        _LEAST_HEIGHT // len(labels),
    )
    left = 16 + 6.4 * min(longest, 24)
    return {
        "height": top + 6 + len(labels) * row_height,
        "annotations": [title],
        "margin": {"l": left, "r": 12, "t": top, "b": 6, "autoexpand": False},
    }


def _shapes(drawing: ForestDrawing) -> list[dict[str, Any]]:
    # One path between the rows draws faster than a grid of minor ticks.
    below = {"xref": "paper", "layer": "below"}
    path = "".join(f"M0,{at + 0.5}L1,{at + 0.5}" for at in range(len(drawing.rows)))
    edges = below | {"type": "path", "path": path, "line": {"color": FAINT, "width": 1}}
    shapes = [rule(x=drawing.axis.no_effect, dash="solid"), edges]
    for at, row in enumerate(drawing.rows):
        if row.chosen:
            band = {"type": "rect", "x0": -1, "x1": 1, "y0": at - 0.5, "y1": at + 0.5}
            shapes.append(below | band | {"fillcolor": FAINT, "line": {"width": 0}})
    return shapes


def _gap(drawing: ForestDrawing) -> float:
    """Between one term's intervals, as a share of its row."""
    return 1 / (len(drawing.series) + 0.8)


def _height(drawing: ForestDrawing, row: int, place: int) -> float:
    return row + (place - (len(drawing.series) - 1) / 2) * _gap(drawing)


def _series_traces(drawing: ForestDrawing, place: int) -> list[marks.Trace]:
    """One method's intervals, and arrows where they run off the axis."""
    series = drawing.series[place]
    low, high = drawing.limits
    heights, whole = [], []
    for at, row in enumerate(drawing.rows):
        mark = row.marks[place]
        if mark is not None:
            heights.append(_height(drawing, at, place))
            whole.append(mark)
    cut = [mark.within(low, high) for mark in whole]

    look = {"color": series.colour, "symbol": series.symbol, "size": 9}
    off_axis = [mark.estimate < low or mark.estimate > high for mark in whole]
    if any(off_axis):  # a marker on the edge would pass for the estimate
        look |= {"size": [0 if off else 9 for off in off_axis], "opacity": 1}
    # A method that selected nothing needs one blank point to stay in the legend.
    points = marks.points(
        [mark.estimate for mark in cut] or [math.nan],
        heights or [math.nan],
        name=series.label,
        marker=look,
        legendgroup=series.label,
        showlegend=True,
        hovertext=[marks.hover(mark) for mark in whole],
        error_x=marks.intervals(cut, series.colour, 3 if place == 0 else 2),
    )

    arrows = []
    for mark, height in zip(whole, heights, strict=True):
        if mark.lower < low:
            arrows.append((low, height, "arrow-left"))
        if mark.upper > high:
            arrows.append((high, height, "arrow-right"))
    if not arrows:
        return [points]
    x, y, symbols = zip(*arrows, strict=True)
    heads = {"color": series.colour, "symbol": list(symbols), "size": 12}
    return [points, marks.points(x, y, marker=heads, legendgroup=series.label, **_UNSAID)]


def _truths(drawing: ForestDrawing) -> marks.Trace:
    values, heights = [], []
    for at, row in enumerate(drawing.rows):
        for place, truth in enumerate(row.truths):
            if truth is not None:
                values.append(truth)
                heights.append(_height(drawing, at, place))
    return marks.truth(values, heights)


def _remarks(drawing: ForestDrawing) -> marks.Trace:
    """Says "not selected", or gives a status."""
    absent, doubted = [], []
    for at, row in enumerate(drawing.rows):
        for place, mark in enumerate(row.marks):
            height = _height(drawing, at, place)
            if mark is None:
                absent.append((NOT_SELECTED, *_beside(drawing, None, height)))
            elif mark.doubt:
                doubted.append((f"⚠ {mark.doubt}", *_beside(drawing, mark, height)))
    remarks = absent + doubted
    return marks.points(
        [x for _, x, _, _ in remarks],
        [y for _, _, y, _ in remarks],
        mode="text",
        text=[text for text, _, _, _ in remarks],
        textposition=[side for _, _, _, side in remarks],
        textfont={"size": 10},
        **_UNSAID,
    )


def _beside(
    drawing: ForestDrawing, mark: IntervalMark | None, height: float
) -> tuple[float, float, str]:
    """A remark's place and side: wherever the interval leaves more room, or else above it."""
    scale = drawing.axis
    low, high = map(scale.position, drawing.limits)
    left = right = scale.position(scale.no_effect)
    if mark is not None and mark.has_interval:
        cut = mark.within(*drawing.limits)
        left, right = scale.position(cut.lower), scale.position(cut.upper)
    padding = _PADDING * (high - low)
    before, after = left - low, high - right
    if max(before, after) < 0.3 * (high - low):
        return scale.value(high - 3 * padding), height - 0.45 * _gap(drawing), "middle left"
    if after >= before:
        return scale.value(right + padding), height, "middle right"
    return scale.value(left - padding), height, "middle left"
