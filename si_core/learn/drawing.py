"""The pieces that the lessons' figures share, in type that reads on a projector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from si_core.analysis.methods import METHODS
from si_core.arrays import Floats
from si_core.learn.ideal import holds
from si_core.report.figures import style
from si_core.report.figures.style import GREY, WARM, Figure, axis, figure, marker, rule

Part = dict[str, Any]

HEIGHT, TYPE = 404, 17
RIGHT = {"xaxis": "x2", "yaxis": "y2"}
_GAP = 0.06
_STACKED = 0.4  # each panel's share of the height, on a phone


def scale(title: str = "", **options: Any) -> Part:
    """An axis that stays put: a stray drag must not zoom a figure in front of a class."""
    plain = {"tickfont": {"size": TYPE - 1}, "fixedrange": True, "zeroline": False}
    built: Part = axis(title, showgrid=False) | plain | options
    built["title"] |= {"font": {"size": TYPE}, "standoff": 8}
    return built


def panels(
    traces: list[Part],
    headings: tuple[str, str],
    axes: tuple[Part, Part, Part, Part],
    split: float = 0.5,
    notes: Sequence[Part] = (),
    **layout: Any,
) -> Figure:
    """Two headed panels, with the axes in the order x, y, x2, y2."""
    starts = (0, split + _GAP)
    heads = [
        label(f"<b>{text}</b>", start, 1, "paper", "paper", xanchor="left", yanchor="bottom")
        for text, start in zip(headings, starts, strict=True)
    ]
    built = figure(
        [{"hoverinfo": "skip", "showlegend": "name" in trace} | trace for trace in traces],
        HEIGHT,
        xaxis=axes[0] | {"domain": [0, split - _GAP]},
        yaxis=axes[1],
        xaxis2=axes[2] | {"domain": [starts[1], 1], "anchor": "y2"},
        yaxis2=axes[3] | {"anchor": "x2"},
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


def _stacked(layout: Part) -> Part:
    """The parts of a layout that change on a phone, where one panel goes above the other."""
    small, whole = {"size": TYPE - 3}, {"domain": [0, 1]}
    notes = [note | {"font": small} for note in layout["annotations"]]
    for at, top in enumerate((1, _STACKED)):
        notes[at] |= {"x": 0, "y": top}
    return {
        "height": 740,
        "margin": layout["margin"] | {"t": 120},
        "legend": layout["legend"] | {"font": small},
        "annotations": notes,
        # A line that spans the figure's height belongs to its own panel.
        "shapes": [
            shape | {"yref": "y2 domain" if shape.get("xref") == "x2" else "y domain"}
            if shape.get("yref") == "paper"
            else shape
            for shape in layout.get("shapes", ())
        ],
        "xaxis": layout["xaxis"] | whole,
        "xaxis2": layout["xaxis2"] | whole,
        "yaxis": layout["yaxis"] | {"domain": [1 - _STACKED, 1]},
        "yaxis2": layout["yaxis2"] | {"domain": [0, _STACKED]},
    }


def label(text: str, x: float, y: float, xref: str = "x", yref: str = "y", **options: Any) -> Part:
    place = {"x": x, "y": y, "xref": xref, "yref": yref, "showarrow": False}
    return {"text": text, "font": {"size": TYPE}} | place | options


def level(y: float, panel: str = "") -> Part:
    """A horizontal line across the left panel, or across panel "2"."""
    return rule(y=y) | {"xref": f"x{panel} domain", "yref": f"y{panel}"}


def xy(x: ArrayLike, y: ArrayLike) -> Part:
    """Coordinates, cut to the digits that a screen can show."""
    return {"x": np.asarray(x).round(3).tolist(), "y": np.asarray(y).round(3).tolist()}


def curve(method: str, width: float = 3, **line: Any) -> Part:
    return {"mode": "lines", "line": {"color": METHODS[method].colour, "width": width} | line}


def tint(method: str, opacity: float) -> str:
    return style.tint(METHODS[method].colour, opacity)


def hits_and_misses(intervals: Floats, method: str, first: int = 1) -> list[Part]:
    """Two traces: the intervals that hold 0, and those that miss it, which stand out."""
    places, held = first + np.arange(intervals.shape[1]), holds(intervals)
    traces = []
    for rows, colour, width in ((held, tint(method, 0.85), 2), (~held, WARM, 5)):
        centre, lower, upper = intervals[:, rows]
        bars = {
            "array": np.round(upper - centre, 3).tolist(),
            "arrayminus": np.round(centre - lower, 3).tolist(),
            "color": colour,
            "thickness": width,
            "width": 0,
        }
        look = {"mode": "markers", "marker": marker(method, 8, color=colour), "error_y": bars}
        traces.append(xy(places[rows], centre) | look)
    return traces


def key(name: str, colour: str = WARM, width: float = 5, dash: str = "solid") -> Part:
    """A legend entry that stays, whether or not there is anything of its kind to draw."""
    return style.key(name, colour, width, dash)


def draggable(
    built: Figure, prefix: str, frames: dict[str, tuple[list[Part], tuple[str, str]]], start: str
) -> Figure:
    """Add a slider that redraws during a drag, with no trip to the server.

    Each frame has the figure's first traces and both headings. `built` shows the frame `start`.
    """
    steps = []
    for name, (traces, headings) in frames.items():
        moving = {field: [trace.get(field) for trace in traces] for field in ("x", "y", "error_y")}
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
