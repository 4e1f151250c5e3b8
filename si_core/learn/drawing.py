"""The pieces that the lessons' figures share, in type that reads on a projector."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from si_core.analysis.methods import METHODS
from si_core.arrays import Floats
from si_core.learn.ideal import holds
from si_core.report.figures import style
from si_core.report.figures.style import GREY, WARM, Figure, axis, figure, marker, rule

PlotlyPart = dict[str, Any]

HEIGHT = 404
TYPE = 17
RIGHT = {"xaxis": "x2", "yaxis": "y2"}
_GAP = 0.06
_STACKED = 0.4  # each panel's share of the height, on a phone


class SliderFrame(NamedTuple):
    """What changes at one step of a slider inside a figure."""

    traces: list[PlotlyPart]  # the figure's first ones
    headings: tuple[str, str]


def scale(title: str = "", **options: Any) -> PlotlyPart:
    """An axis that stays put: a stray drag must not zoom a figure in front of a class."""
    plain = {"tickfont": {"size": TYPE - 1}, "fixedrange": True, "zeroline": False}
    built: PlotlyPart = axis(title, showgrid=False) | plain | options
    built["title"] |= {"font": {"size": TYPE}, "standoff": 8}
    return built


def panels(
    traces: list[PlotlyPart],
    headings: tuple[str, str],
    axes: tuple[PlotlyPart, PlotlyPart, PlotlyPart, PlotlyPart],
    split: float = 0.5,
    notes: Sequence[PlotlyPart] = (),
    **layout: Any,
) -> Figure:
    """Two headed panels, with the axes in the order x, y, x2, y2."""
    left_x, left_y, right_x, right_y = axes
    right_start = split + _GAP
    heads = [
        label(f"<b>{text}</b>", start, 1, "paper", "paper", xanchor="left", yanchor="bottom")
        for text, start in zip(headings, (0, right_start), strict=True)
    ]
    built = figure(
        [{"hoverinfo": "skip", "showlegend": "name" in trace} | trace for trace in traces],
        HEIGHT,
        xaxis=left_x | {"domain": [0, split - _GAP]},
        yaxis=left_y,
        xaxis2=right_x | {"domain": [right_start, 1], "anchor": "y2"},
        yaxis2=right_y | {"anchor": "x2"},
        annotations=[*heads, *notes],
        font={"size": TYPE},
        hovermode=False,
        **layout,
    )
    built["layout"]["margin"] |= {"t": 60}
    built["layout"]["legend"] |= {
        "traceorder": "normal",
        "font": {"size": TYPE - 1},
        "itemclick": False,
        "itemdoubleclick": False,
    }
    built["layout"]["meta"] = {"narrow": _stacked(built["layout"])}
    return built


def _stacked(layout: PlotlyPart) -> PlotlyPart:
    """The parts of a layout that change on a phone, where one panel goes above the other."""
    small = {"size": TYPE - 3}
    whole = {"domain": [0, 1]}
    notes = [note | {"font": small} for note in layout["annotations"]]
    notes[0] |= {"x": 0, "y": 1}  # the two headings
    notes[1] |= {"x": 0, "y": _STACKED}
    return {
        "height": 740,
        "margin": layout["margin"] | {"t": 120},
        "legend": layout["legend"] | {"font": small},
        "annotations": notes,
        "shapes": [_within_its_panel(shape) for shape in layout.get("shapes", ())],
        "xaxis": layout["xaxis"] | whole,
        "xaxis2": layout["xaxis2"] | whole,
        "yaxis": layout["yaxis"] | {"domain": [1 - _STACKED, 1]},
        "yaxis2": layout["yaxis2"] | {"domain": [0, _STACKED]},
    }


def _within_its_panel(shape: PlotlyPart) -> PlotlyPart:
    """A line that spans the figure's height must span only its own panel's, once they stack."""
    if shape.get("yref") != "paper":
        return shape
    if shape.get("xref") == "x2":
        return shape | {"yref": "y2 domain"}
    return shape | {"yref": "y domain"}


def label(
    text: str, x: float, y: float, xref: str = "x", yref: str = "y", **options: Any
) -> PlotlyPart:
    place = {"x": x, "y": y, "xref": xref, "yref": yref, "showarrow": False}
    return {"text": text, "font": {"size": TYPE}} | place | options


def level(y: float, panel: str = "") -> PlotlyPart:
    """A horizontal line across the left panel, or across panel "2"."""
    return rule(y=y) | {"xref": f"x{panel} domain", "yref": f"y{panel}"}


def xy(x: ArrayLike, y: ArrayLike) -> PlotlyPart:
    """Coordinates, cut to the digits that a screen can show."""
    return {"x": np.asarray(x).round(3).tolist(), "y": np.asarray(y).round(3).tolist()}


def curve(method: str, width: float = 3, **line: Any) -> PlotlyPart:
    return {"mode": "lines", "line": {"color": METHODS[method].colour, "width": width} | line}


def tint(method: str, opacity: float) -> str:
    return style.tint(METHODS[method].colour, opacity)


def hits_and_misses(intervals: Floats, method: str, first: int = 1) -> list[PlotlyPart]:
    """Two traces: the intervals that hold 0, and those that miss it, which stand out."""
    return intervals_about_zero(intervals, marker(method, 8), first)


def intervals_about_zero(intervals: Floats, dot: PlotlyPart, first: int = 1) -> list[PlotlyPart]:
    """The same, with this marker for the estimates."""
    places = first + np.arange(intervals.shape[1])
    held = holds(intervals)
    faded = style.tint(dot["color"], 0.85)
    return [
        _error_bars(places[held], intervals[:, held], dot | {"color": faded}, thickness=2),
        _error_bars(places[~held], intervals[:, ~held], dot | {"color": WARM}, thickness=5),
    ]


def _error_bars(
    places: ArrayLike, intervals: Floats, dot: PlotlyPart, thickness: int
) -> PlotlyPart:
    estimate, lower, upper = intervals
    bars = {
        "array": np.round(upper - estimate, 3).tolist(),
        "arrayminus": np.round(estimate - lower, 3).tolist(),
        "color": dot["color"],
        "thickness": thickness,
        "width": 0,
    }
    return xy(places, estimate) | {"mode": "markers", "marker": dot, "error_y": bars}


def key(name: str, colour: str = WARM, width: float = 5, dash: str = "solid") -> PlotlyPart:
    """A legend entry that stays, whether or not there is anything of its kind to draw."""
    return style.key(name, colour, width, dash)


def draggable(built: Figure, prefix: str, frames: dict[str, SliderFrame], start: str) -> Figure:
    """Add a slider that redraws during a drag, with no trip to the server.

    `built` shows the frame `start`.
    """
    steps = []
    for name, (traces, headings) in frames.items():
        moving = {}
        for field in ("x", "y", "error_y"):
            moving[field] = [trace.get(field) for trace in traces]
        heads = {f"annotations[{at}].text": f"<b>{text}</b>" for at, text in enumerate(headings)}
        arguments = [moving, heads, list(range(len(traces)))]
        steps.append({"label": name, "method": "update", "args": arguments})
    slider = {
        "steps": steps,
        "active": list(frames).index(start),
        "currentvalue": {"prefix": prefix, "font": {"size": TYPE, "color": GREY}, "offset": 4},
        # The value is written above the slider, so its ticks need no labels.
        "font": {"size": 1, "color": "rgba(0, 0, 0, 0)"},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": GREY,
        "activebgcolor": WARM,
        "bordercolor": GREY,
        "pad": {"t": 52},
        "transition": {"duration": 0},
    }
    built["layout"]["sliders"] = [slider]
    return built
