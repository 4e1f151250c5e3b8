"""The forest plot and the subgroup plot, painted with Matplotlib.

Both are a table: labels, perhaps counts, the intervals drawn, and the same intervals in figures.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from si_core.report.figures import print_style as style
from si_core.report.figures.drawings import (
    NOT_SELECTED,
    NOTHING_SELECTED,
    OVERALL,
    EffectAxis,
    ForestDrawing,
    GroupsDrawing,
    IntervalMark,
    Series,
)
from si_core.report.figures.print_style import EDGE, Key, text_height, text_width, wrapped

_GAP = 5.0  # between columns
_ROW_PADDING = 2.6
_INDENT = 4.0
_WIDEST_LABEL = 92.0
_NARROWEST_LABEL = 62.0
_NARROWEST_PLOT = 72.0
_TICKS_HEIGHT = 14.0
_MARKERS = {"circle": "o", "square": "s", "x": "x", "triangle-up": "^", "diamond": "D"}
_NO_EFFECT_LINE: dict[str, Any] = {"color": style.INK, "linewidth": 0.6}
_OVERALL_LINE: dict[str, Any] = {"color": style.MID_GREY, "linewidth": 0.8, "linestyle": "--"}
_GROUPS = Series("", style.BLUE, "square")


@dataclass(frozen=True)
class _Entry:
    """One interval, and what is written beside it."""

    series: Series
    mark: IntervalMark | None
    text: str


@dataclass(frozen=True)
class _Row:
    label: str
    entries: tuple[_Entry, ...] = ()  # a section's title has none
    count: str = ""
    indent: float = 0.0

    @property
    def height(self) -> float:
        entries = sum(text_height(entry.text) for entry in self.entries)
        return max(text_height(self.label), entries) + _ROW_PADDING


@dataclass(frozen=True)
class _Columns:
    """Where each begins or ends, in points from the left."""

    label_room: float
    counts_right: float
    plot_left: float
    plot_right: float
    width: float


def forest_in_print(drawing: ForestDrawing) -> Figure:
    rows = []
    for row in drawing.rows:
        every = zip(drawing.series, row.marks, strict=True)
        rows.append(_Row(row.label, tuple(_entry(series, mark) for series, mark in every)))
    if not rows:
        rows.append(_Row(NOTHING_SELECTED))
    keys: list[Key] = []
    if len(drawing.series) > 1:
        keys = [(series.label, _look(series)) for series in drawing.series]
        heading = f"Estimate\n({drawing.interval})"
    else:
        heading = f"{drawing.series[0].label}\n({drawing.interval})"
    axis = replace(drawing.axis, title=f"{drawing.axis.title}, {drawing.per}")
    figure, _ = _paint(rows, axis, drawing.limits, ("Moderator", "", heading), keys)
    return figure


def groups_in_print(drawing: GroupsDrawing) -> Figure:
    rows = []
    values = [drawing.axis.no_effect]
    for section in drawing.sections:
        if section.title:
            rows.append(_Row(section.title))
        indent = _INDENT if section.title else 0.0
        for row in section.rows:
            rows.append(_Row(row.label, (_entry(_GROUPS, row.mark),), f"{row.n_rows:,}", indent))
            values += [row.mark.lower, row.mark.upper]
    keys = [(drawing.zero_line, _NO_EFFECT_LINE)]
    if drawing.overall is not None:
        keys.append((OVERALL, _OVERALL_LINE))
        values.append(drawing.overall)
    finite = [value for value in values if math.isfinite(value)]
    header = ("", "Rows", f"Estimate\n({drawing.interval})")
    figure, axes = _paint(rows, drawing.axis, (min(finite), max(finite)), header, keys)
    if drawing.overall is not None:
        axes.axvline(drawing.overall, zorder=1, **_OVERALL_LINE)
    return figure


def _entry(series: Series, mark: IntervalMark | None) -> _Entry:
    if mark is None:
        return _Entry(series, None, NOT_SELECTED)
    lines = [line for line in (mark.figures, mark.doubt) if line]
    return _Entry(series, mark, "\n".join(lines))


def _look(series: Series) -> dict[str, Any]:
    return {
        "color": series.colour,
        "marker": _MARKERS.get(series.symbol, "P"),
        "markersize": 3.4,
        "markeredgewidth": 0.8,
        "linewidth": 1.0,
    }


def _paint(
    rows: Sequence[_Row],
    axis: EffectAxis,
    limits: tuple[float, float],
    header: tuple[str, str, str],
    keys: Sequence[Key],
) -> tuple[Figure, Axes]:
    label_heading, count_heading, figures_heading = header
    figures_room = max([60.0, *(text_width(entry.text) for row in rows for entry in row.entries)])
    figures_heading = "\n".join(
        wrapped(line, figures_room, bold=True) for line in figures_heading.split("\n")
    )
    columns = _columns(rows, figures_room)
    whole_line = columns.width - 2 * EDGE
    rows = [_with_label_wrapped(row, columns.label_room, whole_line) for row in rows]
    title = wrapped(axis.title, whole_line)

    top = EDGE + text_height(figures_heading) + 3
    bottom = top + sum(row.height for row in rows) + 2
    legend_top = bottom + _TICKS_HEIGHT + text_height(title) + 3
    height = legend_top + style.legend_height(keys, whole_line)
    figure = style.blank_figure(columns.width, height)

    last_line = top - 3 - style.LINE_HEIGHT / 2
    style.write(figure, EDGE, last_line, label_heading, bold=True)
    style.write(figure, columns.counts_right, last_line, count_heading, "right", bold=True)
    middle = (EDGE + top - 3) / 2
    style.write(figure, columns.width - EDGE, middle, figures_heading, "right", bold=True)

    axes = style.add_axes(figure, columns.plot_left, top, columns.plot_right, bottom)
    axes.set_ylim(bottom, top)  # so that a height is in points, as for the text
    limits = _set_up_axis(axes, axis, limits, columns.plot_right - columns.plot_left)
    row_top = top
    for row in rows:
        _paint_row(figure, axes, row, row_top, columns, limits)
        row_top += row.height
        if len(row.entries) > 1:
            axes.axhline(row_top, color=style.LIGHT_GREY, linewidth=0.4, zorder=0)

    # Under the plot, as far as the figure's edges allow.
    half = text_width(title) / 2
    centre = (columns.plot_left + columns.plot_right) / 2
    centre = min(max(centre, EDGE + half), columns.width - EDGE - half)
    style.write(figure, centre, bottom + _TICKS_HEIGHT + text_height(title) / 2, title, "center")
    style.add_legend(figure, keys, columns.width, legend_top)
    return figure, axes


def _columns(rows: Sequence[_Row], figures_room: float) -> _Columns:
    """The labels give way to the plot. Only when they can give no more does the figure widen."""
    labelled = [row for row in rows if row.entries]
    counts = max((text_width(row.count) + _GAP for row in labelled if row.count), default=0.0)
    others = 2 * EDGE + counts + 2 * _GAP + figures_room
    wanted = max((row.indent + text_width(row.label) for row in labelled), default=40.0)
    longest_word = max(
        (row.indent + text_width(word) for row in labelled for word in row.label.split()),
        default=0.0,
    )
    spare = style.WIDTH - others - _NARROWEST_PLOT
    label_room = min(wanted, _WIDEST_LABEL, max(spare, _NARROWEST_LABEL, longest_word)) + 0.1
    width = max(style.WIDTH, others + label_room + _NARROWEST_PLOT - 0.1)
    counts_right = EDGE + label_room + counts
    plot_right = width - EDGE - figures_room - _GAP
    return _Columns(label_room, counts_right, counts_right + _GAP, plot_right, width)


def _with_label_wrapped(row: _Row, label_room: float, whole_line: float) -> _Row:
    if row.entries:
        return replace(row, label=wrapped(row.label, label_room - row.indent))
    return replace(row, label=wrapped(row.label, whole_line, bold=True))


def _set_up_axis(
    axes: Axes, axis: EffectAxis, limits: tuple[float, float], room: float
) -> tuple[float, float]:
    """Gives the limits, with a little to spare."""
    low, high = map(axis.position, limits)
    padding = 0.05 * (high - low) or 1.0
    padded = axis.value(low - padding), axis.value(high + padding)
    if axis.ratio:
        axes.set_xscale("log")
    axes.set_xlim(*padded)
    for most in range(int(room // 20), 0, -1):
        style.set_ticks(axes.xaxis, axis.ratio, padded, most)
        if _ticks_stand_apart(axes, axis, padded, room):
            break
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    axes.axvline(axis.no_effect, zorder=1, **_NO_EFFECT_LINE)
    return padded


def _ticks_stand_apart(
    axes: Axes, axis: EffectAxis, limits: tuple[float, float], room: float
) -> bool:
    low, high = limits
    points_per_unit = room / (axis.position(high) - axis.position(low))
    ticks = [tick for tick in axes.xaxis.get_majorticklocs() if low <= tick <= high]
    for left, right in pairwise(ticks):
        distance = (axis.position(right) - axis.position(left)) * points_per_unit
        half_widths = (text_width(style.tick_text(left)) + text_width(style.tick_text(right))) / 2
        if distance < half_widths + _GAP:
            return False
    return True


def _paint_row(
    figure: Figure,
    axes: Axes,
    row: _Row,
    top: float,
    columns: _Columns,
    limits: tuple[float, float],
) -> None:
    middle = top + row.height / 2
    label = style.write(figure, EDGE + row.indent, middle, row.label, bold=not row.entries)
    if not row.entries:  # a long title runs across the plot's vertical lines
        label.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})
    if row.count:
        style.write(figure, columns.counts_right, middle, row.count, "right")
    entry_top = middle - sum(text_height(entry.text) for entry in row.entries) / 2
    for entry in row.entries:
        height = entry_top + text_height(entry.text) / 2
        style.write(figure, columns.width - EDGE, height, entry.text, "right")
        if entry.mark is not None and entry.mark.has_interval:
            _paint_interval(axes, entry.series, entry.mark, height, limits)
        entry_top += text_height(entry.text)


def _paint_interval(
    axes: Axes, series: Series, mark: IntervalMark, height: float, limits: tuple[float, float]
) -> None:
    """A doubtful estimate is hollow, and an interval that runs off the axis ends in an arrow."""
    low, high = limits
    look = _look(series)
    marker = look.pop("marker")
    cut = mark.within(low, high)
    axes.plot([cut.lower, cut.upper], [height, height], **look)
    if low <= mark.estimate <= high:
        fill = "white" if mark.doubt else series.colour
        axes.plot([mark.estimate], [height], marker=marker, markerfacecolor=fill, **look)
    if mark.lower < low:
        axes.plot([low], [height], marker="<", clip_on=False, **look)
    if mark.upper > high:
        axes.plot([high], [height], marker=">", clip_on=False, **look)
