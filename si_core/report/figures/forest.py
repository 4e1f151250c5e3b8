"""The forest plot: every method's interval for each selected term, on one axis."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from si_core.analysis.findings import main_method
from si_core.analysis.methods import METHODS
from si_core.analysis.result import Analysis
from si_core.arrays import Flags, Floats
from si_core.inference.intervals import OK
from si_core.report.figures import marks
from si_core.report.figures.style import FAINT, Figure, axis, figure, marker, rule, safe, term_axis
from si_core.report.text.sentences import rows_by_term
from si_core.report.text.words import Words

MOST_ROWS = 40
_LINE = 11  # pixels for one interval
_LEAST = 150  # pixels for all of them
# Margins and labels that fit themselves make Plotly measure and draw again, which doubles a redraw.
_FIXED = {"automargin": False, "tickangle": 0, "ticklabeloverflow": "allow", "fixedrange": True}
_UNSAID: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}
_ARROWS = ("arrow-left", "arrow-right")

Truth = Mapping[tuple[str, str], float]  # by method and term


def forest_figure(
    result: Analysis,
    words: Words,
    own_units: bool = False,
    truth: Truth | None = None,
    chosen: str | None = None,
) -> Figure:
    """With `chosen`, that term's row is shaded."""
    plot = _Forest(result, words, own_units)
    traces = [trace for method in result.methods for trace in plot.method_traces(method)]
    traces.append(plot.remarks())
    if truth is not None:
        true = [truth[row.method, row.term] for row in plot.rows]
        traces.append(marks.truth(plot.across(plot.scale * true), plot.heights))

    per = "in the units shown" if own_units else "per standard deviation or level"
    per += " (synthetic data)" * result.trial.settings.synthetic  # the figure can be saved alone
    span = np.array([plot.low - plot.nudge, plot.high + plot.nudge])
    limits = (span / math.log(10) if words.ratio else words.factor * span).tolist()
    across = axis(
        range=limits, type=words.axis_type, side="top", zeroline=False, showgrid=True, nticks=6
    )
    labels = list(map(words.stepped if own_units else words.label, plot.names))
    upward = term_axis(labels, 22)
    lines = [label.split("<br>") for label in upward["ticktext"]]
    longest = max(len(line) for label in lines for line in label)
    heading = f"{safe(words.slope_title + ',', 70)}<br>{per}"
    top = 58 + 16 * heading.count("<br>") + 20 * (1 + (len(result.methods) + bool(truth) > 3))
    title = {"text": heading, "xref": "paper", "yref": "paper", "x": 1, "y": 1, "yshift": 22}
    title |= {"xanchor": "right", "yanchor": "bottom", "align": "right", "showarrow": False}
    # One path between the rows draws faster than a grid of minor ticks.
    below = {"xref": "paper", "layer": "below"}
    path = "".join(f"M0,{at + 0.5}L1,{at + 0.5}" for at in range(len(plot.names)))
    edges = below | {"type": "path", "path": path, "line": {"color": FAINT, "width": 1}}
    shapes = [rule(x=1 if words.ratio else 0, dash="solid"), edges]
    if chosen in plot.names:
        at = plot.names.index(chosen)
        band = {"type": "rect", "x0": -1, "x1": 1, "y0": at - 0.5, "y1": at + 0.5}
        shapes.append(below | band | {"fillcolor": FAINT, "line": {"width": 0}})
    row = max(34, 16 * max(map(len, lines)), round(_LINE / plot.gap), _LEAST // len(plot.names))
    return figure(
        traces,
        top + 6 + len(plot.names) * row,
        xaxis=across | _FIXED,
        yaxis=upward | _FIXED,
        shapes=shapes,
        annotations=[title],
        margin={"l": 16 + 6.4 * min(longest, 24), "r": 12, "t": top, "b": 6, "autoexpand": False},
    )


class _Forest:
    """Positions are worked out on the coefficients' scale, and turned into ratios last."""

    def __init__(self, result: Analysis, words: Words, own_units: bool) -> None:
        self.words, self.methods = words, result.methods
        self.by_term = dict(list(rows_by_term(result).items())[:MOST_ROWS])
        self.names = list(self.by_term)
        self.rows = rows = [row for own in self.by_term.values() for row in own]
        self.scale = np.array(
            [words.step(r.term)[0] if own_units else words.spread(r.term) for r in rows]
        )
        self.own_units = own_units
        self.values = self.scale * np.array([(r.estimate, r.lower, r.upper) for r in rows]).T
        self.gap = 1 / (len(self.methods) + 0.8)
        self.heights = np.array([self._height(row.term, row.method) for row in rows])
        lead = main_method(result).name
        sound = np.array([row.status == OK and row.method == lead for row in rows])
        self.low, self.high = _range(self.values, sound)
        self.clipped = self.values.clip(self.low, self.high)
        self.nudge = 0.012 * (self.high - self.low)

    def _height(self, name: str, method: str) -> float:
        place = self.methods.index(method) - (len(self.methods) - 1) / 2
        return self.names.index(name) + place * self.gap

    def across(self, points: Any) -> list[float]:
        return [self.words.shown(float(x)) for x in points]

    def method_traces(self, method: str) -> list[marks.Trace]:
        own = [at for at, row in enumerate(self.rows) if row.method == method]
        values, heights = self.values[:, own], self.heights[own]
        estimate, lower, upper = self.clipped[:, own]
        x, left, right = (np.array(self.across(part)) for part in (estimate, lower, upper))
        look, thickness = METHODS[method], 3 if method == self.methods[0] else 2
        # A method that selected nothing needs one blank point to stay in the legend.
        points = marks.points(x.tolist() or [np.nan], heights.tolist() or [np.nan], name=look.label)
        points |= {"marker": marker(method), "legendgroup": method, "showlegend": True}
        points |= {"hoverinfo": "text", "hovertext": [self._hover(at) for at in own]}
        points["error_x"] = marks.reach(right - x, x - left, look.colour, thickness)
        beyond = np.abs(estimate - values[0]) > 0
        if beyond.any():  # a marker on the edge would pass for the estimate
            points["marker"] = marker(method) | {"size": (9 * ~beyond).tolist(), "opacity": 1}
        side, at = np.nonzero([lower > values[1], upper < values[2]])
        heads = marker(method, 12) | {"symbol": [_ARROWS[end] for end in side]}
        arrows = marks.points(
            np.array([left, right])[side, at], heights[at], marker=heads, **_UNSAID
        )
        return [points, *[arrows | {"legendgroup": method}] * bool(len(at))]

    def _hover(self, at: int) -> str:
        row, words = self.rows[at], self.words
        (step, per), limits = words.step(row.term), (row.estimate, row.lower, row.upper)
        amounts = [(step, f" per {per}" * bool(per))]
        if per and not self.own_units:
            amounts.insert(0, (self.scale[at], " per SD"))
        lines = [words.bracketed(limits, size) + words.suffix + unit for size, unit in amounts]
        return "<br>".join(map(safe, [words.label(row.term), METHODS[row.method].label, *lines]))

    def remarks(self) -> marks.Trace:
        """Says "not selected", or gives a status, on whichever side has more room."""
        found = []
        for name, rows in self.by_term.items():
            for method in self.methods:
                if all(row.method != method for row in rows):
                    place = self._beside(0, 0, self._height(name, method))
                    found.append((*place, "not selected"))
        for row, (left, right), height in zip(
            self.rows, self.clipped[1:].T, self.heights, strict=True
        ):
            if row.status != OK:
                place = self._beside(np.nan_to_num(left), np.nan_to_num(right), height)
                found.append((*place, f"⚠ {row.status}"))
        x, y, side, text = (list(part) for part in zip(*found, strict=True)) if found else [[]] * 4
        said = {"mode": "text", "text": text, "textposition": side, "textfont": {"size": 10}}
        return marks.points(self.across(x), y, **said, **_UNSAID)

    def _beside(self, left: float, right: float, height: float) -> tuple[float, float, str]:
        before, after = left - self.low, self.high - right
        if max(before, after) < 0.3 * (self.high - self.low):
            return self.high - 3 * self.nudge, height - 0.45 * self.gap, "middle left"
        if after >= before:
            return right + self.nudge, height, "middle right"
        return left - self.nudge, height, "middle left"


def _range(values: Floats, leading: Flags) -> tuple[float, float]:
    """Zero and the leading method's sound intervals, and the others' as far as they stay near."""
    known = values[:, np.isfinite(values).all(0)]
    if not known.size:
        return -1.0, 1.0
    core = values[:, leading] if leading.any() else known[:, [np.argmin(known[2] - known[1])]]
    low, high = min(0.0, core.min()), max(0.0, core.max())
    reach = (high - low) * (0.6 if leading.any() else 3)
    return max(low - reach, min(0.0, known.min())), min(high + reach, max(0.0, known.max()))
