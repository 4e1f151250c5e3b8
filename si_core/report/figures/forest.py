"""The forest plot: every method's interval for each selected term, on one axis."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from si_core.analysis.methods import (
    METHODS,
)
from si_core.analysis.result import Analysis
from si_core.arrays import Flags, Floats
from si_core.inference.intervals import OK
from si_core.report.figures.style import (
    FAINT,
    GREY,
    WARM,
    Figure,
    axis,
    figure,
    marker,
    rule,
    safe,
)
from si_core.report.text import numbers
from si_core.report.text.sentences import rows_by_term
from si_core.report.text.words import Words, term_axis

MOST_ROWS = 40
_LINE = 15  # pixels for one interval
# Margins and labels that fit themselves make Plotly measure and draw again, which doubles a redraw.
_FIXED = {"automargin": False, "tickangle": 0, "ticklabeloverflow": "allow"}
_ARROWS = ("arrow-left", "arrow-right")

Truth = Mapping[tuple[str, str], float]  # by method and term
Trace = dict[str, Any]


def forest_figure(
    result: Analysis, words: Words, own_units: bool = False, truth: Truth | None = None
) -> Figure:
    plot = _Forest(result, words, own_units)
    traces = [trace for method in result.methods for trace in plot.method_traces(method)]
    traces.append(plot.remarks())
    if truth is not None:
        traces.append(plot.truth(truth))

    change = f"Factor on {words.effect}" if words.ratio else f"Change in {words.effect}"
    per = "per original unit" if own_units else "per standard deviation or level"
    per += " (synthetic data)" * result.trial.settings.synthetic  # the figure can be saved alone
    span = np.array([plot.low - plot.nudge, plot.high + plot.nudge])
    across = axis(
        range=(span / math.log(10) if words.ratio else span).tolist(),
        type="log" if words.ratio else "linear",
        side="top",
        zeroline=False,
        showgrid=True,
    )
    across["title"] = {"text": f"{safe(change + ',', 52)}<br>{per}", "standoff": 8}
    upward = term_axis(words, plot.names)
    edges = np.arange(0.5, len(plot.names)).tolist()
    upward["minor"] = {"tickvals": edges, "showgrid": True, "gridcolor": FAINT}
    longest = max(len(line) for label in upward["ticktext"] for line in label.split("<br>"))
    top = 100 + 19 * across["title"]["text"].count("<br>")
    return figure(
        traces,
        top + 6 + len(plot.names) * max(40, round(_LINE / plot.gap)),
        xaxis=across | _FIXED,
        yaxis=upward | _FIXED | {"fixedrange": True},
        shapes=[rule(x=1 if words.ratio else 0, dash="solid")],
        margin={"l": 24 + 6.2 * min(longest, 30), "r": 12, "t": top, "b": 6, "autoexpand": False},
    )


class _Forest:
    """Positions are worked out on the coefficients' scale, and turned into ratios last."""

    def __init__(self, result: Analysis, words: Words, own_units: bool) -> None:
        self.words, self.methods = words, result.methods
        self.by_term = dict(list(rows_by_term(result).items())[:MOST_ROWS])
        self.names = list(self.by_term)
        self.rows = rows = [row for own in self.by_term.values() for row in own]
        self.scale = np.array([1.0 if own_units else words.spread(row.term) for row in rows])
        self.values = self.scale * np.array([(r.estimate, r.lower, r.upper) for r in rows]).T
        self.gap = 1 / (len(self.methods) + 0.8)
        self.heights = np.array([self._height(row.term, row.method) for row in rows])
        lead = result.lead.name
        sound = np.array([row.status == OK and row.method == lead for row in rows])
        self.low, self.high = _range(self.values, sound)
        self.clipped = self.values.clip(self.low, self.high)
        self.nudge = 0.012 * (self.high - self.low)

    def _height(self, name: str, method: str) -> float:
        place = self.methods.index(method) - (len(self.methods) - 1) / 2
        return self.names.index(name) + place * self.gap

    def _across(self, points: Any) -> list[float]:
        return [numbers.exp(x) if self.words.ratio else float(x) for x in points]

    def method_traces(self, method: str) -> list[Trace]:
        own = [at for at, row in enumerate(self.rows) if row.method == method]
        values, heights = self.values[:, own], self.heights[own]
        estimate, lower, upper = self.clipped[:, own]
        x, left, right = (np.array(self._across(part)) for part in (estimate, lower, upper))
        shared = {"type": "scatter", "mode": "markers", "legendgroup": method}
        bars = {
            "array": (right - x).tolist(),
            "arrayminus": (x - left).tolist(),
            "color": METHODS[method].colour,
            "thickness": 3 if method == self.methods[0] else 2,
            "width": 0,
        }
        points = {
            "name": METHODS[method].label,
            "x": x.tolist() or [np.nan],
            "y": heights.tolist() or [np.nan],
            "error_x": bars,
            "marker": marker(method),
            "showlegend": True,
            "hoverinfo": "text",
            "hovertext": [self._hover(at) for at in own],
        }
        beyond = np.abs(estimate - values[0]) > 0
        if beyond.any():  # a marker on the edge would pass for the estimate
            points["marker"] = marker(method) | {"size": (9 * ~beyond).tolist(), "opacity": 1}
        side, at = np.nonzero([lower > values[1], upper < values[2]])
        arrows = {
            "x": np.array([left, right])[side, at].tolist(),
            "y": heights[at].tolist(),
            "marker": marker(method, 12) | {"symbol": [_ARROWS[end] for end in side]},
            "showlegend": False,
            "hoverinfo": "skip",
        }
        return [shared | points, *[shared | arrows] * bool(len(at))]

    def _hover(self, at: int) -> str:
        row, (estimate, lower, upper) = self.rows[at], self.values[:, at].tolist()
        size, low, high = numbers.interval(estimate, lower, upper, self.words.ratio)
        label = safe(self.words.label(row.term))
        return f"{label}<br>{METHODS[row.method].label}: {size} ({low} to {high})"

    def remarks(self) -> Trace:
        """Says "not selected", or gives a status, on whichever side has more room."""
        found = []
        for name, rows in self.by_term.items():
            for method in self.methods:
                if all(row.method != method for row in rows):
                    place = self._beside(0, 0, self._height(name, method))
                    found.append((*place, "not selected", METHODS[method].colour))
        for row, (left, right), height in zip(
            self.rows, self.clipped[1:].T, self.heights, strict=True
        ):
            if row.status != OK:
                place = self._beside(np.nan_to_num(left), np.nan_to_num(right), height)
                found.append((*place, f"⚠ {row.status}", WARM))
        x, y, side, text, colour = (
            (list(part) for part in zip(*found, strict=True)) if found else [[]] * 5
        )
        return {
            "type": "scatter", "mode": "text", "showlegend": False, "hoverinfo": "skip",
            "x": self._across(x), "y": y, "text": text, "textposition": side,
            "textfont": {"size": 11, "color": colour},
        }  # fmt: skip

    def _beside(self, left: float, right: float, height: float) -> tuple[float, float, str]:
        before, after = left - self.low, self.high - right
        if max(before, after) < 0.3 * (self.high - self.low):
            return self.high - 3 * self.nudge, height - 0.45 * self.gap, "middle left"
        if after >= before:
            return right + self.nudge, height, "middle right"
        return left - self.nudge, height, "middle left"

    def truth(self, values: Truth) -> Trace:
        look = {"symbol": "diamond-open", "size": 11, "color": GREY, "line": {"width": 2}}
        x = self._across(self.scale * [values[row.method, row.term] for row in self.rows])
        points = {"x": x, "y": self.heights.tolist(), "marker": look, "hoverinfo": "x"}
        return {"type": "scatter", "mode": "markers", "name": "Truth"} | points


def _range(values: Floats, leading: Flags) -> tuple[float, float]:
    """Zero and the leading method's sound intervals, and the others' as far as they stay near."""
    known = values[:, np.isfinite(values).all(0)]
    if not known.size:
        return -1.0, 1.0
    core = values[:, leading] if leading.any() else known[:, [np.argmin(known[2] - known[1])]]
    low, high = min(0.0, core.min()), max(0.0, core.max())
    reach = (high - low) * (0.6 if leading.any() else 3)
    return max(low - reach, min(0.0, known.min())), min(high + reach, max(0.0, known.max()))
