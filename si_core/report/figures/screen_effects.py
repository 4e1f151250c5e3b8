"""The subgroup plot and the curve, painted for Plotly."""

from collections.abc import Sequence
from typing import Any

from si_core.analysis.methods import SELECTIVE
from si_core.report.figures import marks
from si_core.report.figures.drawings import (
    EFFECT,
    GROUPS,
    NO_EFFECT,
    OVERALL,
    TRUTH,
    CurveDrawing,
    EffectAxis,
    GroupsDrawing,
    IntervalMark,
)
from si_core.report.figures.style import GREY, WARM, Figure, axis, figure, key, safe, tint

STILL: dict[str, Any] = {"fixedrange": True, "zeroline": False}
_COLOUR = SELECTIVE.colour
_ROW = 26  # pixels
_PHONE = 440  # pixels of width


def effect_axis(scale: EffectAxis, title_width: int) -> dict[str, Any]:
    built = axis(type="log" if scale.ratio else "linear", showgrid=True, nticks=6, **STILL)
    return built | {"title": {"text": safe(scale.title, title_width, most_lines=4), "standoff": 6}}


def interval_points(
    effects: Sequence[IntervalMark], places: Sequence[float], along: str
) -> marks.Trace:
    """One for each effect, with its interval `along` the x or the y axis."""
    values = [mark.estimate for mark in effects]
    x, y = (values, places) if along == "x" else (places, values)
    look = {"color": [WARM if mark.doubt else _COLOUR for mark in effects], "size": 10}
    hovers = [marks.hover(mark) for mark in effects]
    dots = marks.points(x, y, marker=look, hovertext=hovers, showlegend=False)
    return dots | {f"error_{along}": marks.intervals(effects, _COLOUR, 2.5)}


def groups_on_screen(drawing: GroupsDrawing, narrow: bool = False) -> Figure:
    """A `narrow` one leaves its counts and figures to the hovers."""
    label_width = 24 if narrow else 34
    left = []
    right = []
    doubts = []
    places = []
    rows = []
    for section in drawing.sections:
        left.append(f"<b>{safe(section.title, label_width)}</b>")
        right.append("")
        doubts.append("")
        for row in section.rows:
            places.append(len(left))
            rows.append(row)
            left.append(safe(row.label, label_width))
            doubt = f"⚠ {row.mark.doubt}" if row.mark.doubt else ""
            doubts.append(doubt)
            figures = f"{row.mark.figures} {doubt}".strip()
            right.append(doubt if narrow else f"{figures} · {row.n_rows:,} rows")

    ends = [-0.6, len(left) - 0.4]
    traces = [marks.reference(drawing.zero_line, [drawing.axis.no_effect] * 2, ends)]
    if drawing.overall is not None:
        traces.append(marks.reference(OVERALL, [drawing.overall] * 2, ends, "dash"))
    traces[-1]["yaxis"] = "y2"  # the labels on the right show only if some trace uses their axis
    traces.append(interval_points([row.mark for row in rows], places, "x"))
    truths = [row.truth for row in rows if row.truth is not None]
    if truths:
        traces.append(marks.truth(truths, places))

    lines: dict[str, Any] = {"tickvals": list(range(len(left))), "range": ends[::-1], **STILL}
    row_height = _ROW + 12 * max(label.count("<br>") for label in left)
    if narrow:
        row_height += 6
    built = figure(
        traces,
        110 + len(left) * row_height,
        xaxis=effect_axis(drawing.axis, 40 if narrow else 60),
        yaxis=axis(ticktext=left, showgrid=False, **lines),
        yaxis2=axis(ticktext=right, showgrid=False, side="right", overlaying="y", **lines),
    )
    # On a phone the figures would leave no room for the intervals, so only the doubts stay.
    on_a_phone = built["layout"]["yaxis2"] | {"ticktext": doubts}
    built["layout"]["meta"] = {"narrow": {"yaxis2": on_a_phone}, "narrowBelow": _PHONE}
    return built


def curve_on_screen(drawing: CurveDrawing, height: int = 340) -> Figure:
    x = [value for value, _ in drawing.points]
    effects = [mark for _, mark in drawing.points]
    traces = [marks.reference(NO_EFFECT, [x[0], x[-1]], [drawing.axis.no_effect] * 2)]
    if drawing.groups:
        traces.append(_groups_behind(drawing.groups))
    band = marks.line(
        x + x[::-1],
        [mark.lower for mark in effects] + [mark.upper for mark in reversed(effects)],
        name=drawing.band,
        fill="toself",
        fillcolor=tint(_COLOUR, 0.27),
        line={"width": 0},
        hoverinfo="skip",
    )
    middle = marks.line(
        x,
        [mark.estimate for mark in effects],
        name=EFFECT,
        hovertext=[marks.hover(mark) for mark in effects],
        line={"color": _COLOUR, "width": 3},
    )
    traces += [band, middle]
    if drawing.truths:
        traces.append(key(TRUTH, WARM, 2, "dash") | {"x": x, "y": list(drawing.truths)})
    upward = effect_axis(drawing.axis, height // 11)
    built = figure(traces, height, xaxis=axis(drawing.along, **STILL), yaxis=upward)
    built["layout"]["legend"] |= {"traceorder": "reversed"}
    return built


def _groups_behind(groups: Sequence[tuple[float, IntervalMark]]) -> marks.Trace:
    effects = [mark for _, mark in groups]
    return marks.points(
        [centre for centre, _ in groups],
        [mark.estimate for mark in effects],
        name=GROUPS,
        marker={"color": GREY, "size": 8},
        error_y=marks.intervals(effects, GREY, 1),
        hovertext=[marks.hover(mark) for mark in effects],
    )
