"""The forest plot: every method's interval for each selected term, on one axis."""

import math
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.inference.intervals import OK
from si_core.report import numbers
from si_core.report.sentences import lead_method
from si_core.report.style import FAINT, GREY, LOOKS, WARM, Figure, axis, figure, marker, rule, safe
from si_core.report.words import Words, term_axis

MOST_ROWS = 40
_LINE = 15  # pixels for one interval


def forest_terms(result: Analysis, words: Words) -> list[str]:
    """The terms that any method selected, or the clearest of them if there are too many."""
    table = result.table
    names = table["term"].to_numpy(object)[np.argsort(table["p_value"].to_numpy(), kind="stable")]
    shown = set(list(dict.fromkeys(names))[:MOST_ROWS])
    return [name for name in words.terms if name in shown]


def forest_figure(
    result: Analysis, words: Words, own_units: bool = False, truth: pd.Series | None = None
) -> Figure:
    """`truth` has a value for each row of the result's table."""
    names, methods = forest_terms(result, words), result.methods
    place = {name: at for at, name in enumerate(names)}
    rows = [row for row in result.table.itertuples() if row.term in place]
    scale = np.array([1.0 if own_units else words.spread(row.term) for row in rows])
    values = (
        scale * np.array([[row.estimate, row.lower, row.upper] for row in rows]).reshape(-1, 3).T
    )
    own = np.array([row.method for row in rows], dtype=object)
    sound = np.array([row.status == OK for row in rows], dtype=bool)
    low, high = _range(values, sound & (own == lead_method(result)))

    def across(points: Any) -> list[float]:
        return [numbers.exp(x) if words.ratio else float(x) for x in points]

    gap = 1 / (len(methods) + 0.8)
    offset = {method: (at - (len(methods) - 1) / 2) * gap for at, method in enumerate(methods)}
    heights = np.array([place[row.term] + offset[row.method] for row in rows])
    clipped = values.clip(low, high)
    traces: list[dict[str, Any]] = []
    for method in methods:
        mine = own == method
        look = {"type": "scatter", "legendgroup": method, "showlegend": False, "hoverinfo": "skip"}
        hover = [
            f"{safe(words.label(row.term), 50)}<br>{LOOKS[method].name}<br>"
            + "{} ({} to {})".format(*numbers.interval(*values[:, at], ratio=words.ratio))
            for at, row in enumerate(rows)
            if mine[at]
        ]
        estimate, lower, upper = clipped[:, mine]
        ends = np.array([values[1] < low, values[2] > high]) & mine
        # A line is one trace with gaps, and its ends become arrows where they leave the axis.
        traces.append(
            look
            | {
                "mode": "lines+markers",
                "x": across(np.column_stack([lower, upper, lower * np.nan]).ravel()),
                "y": np.repeat(heights[mine], 3).tolist(),
                "line": {"color": LOOKS[method].colour, "width": 3 if method == methods[0] else 2},
                "marker": _arrows(method, ends[:, mine]),
            }
        )
        visible = np.where(estimate == values[0, mine], estimate, np.nan)
        traces.append(
            look
            | {
                "mode": "markers",
                "name": LOOKS[method].name,
                "showlegend": True,
                "x": across(visible) or [None],
                "y": heights[mine].tolist() or [None],
                "marker": marker(method),
                "hoverinfo": "text",
                "hovertext": hover,
            }
        )

    # Remarks sit on whichever side of their line has more room.
    middle, nudge = (low + high) / 2, 0.012 * (high - low)
    remarks = [
        (0.0, place[name] + offset[method], "not selected", LOOKS[method].colour)
        for method in methods
        for name in place.keys() - {row.term for row in rows if row.method == method}
    ]
    xs = [nudge if middle > 0 else -nudge] * len(remarks)
    sides = [f"middle {'right' if middle > 0 else 'left'}"] * len(remarks)
    for at in np.flatnonzero(~sound):
        left, right = np.nan_to_num(clipped[1:, at])
        rightwards = high - right >= left - low
        crowded = max(high - right, left - low) < 0.3 * (high - low)
        remarks.append((0.0, heights[at] - crowded * gap * 0.45, f"⚠ {rows[at].status}", WARM))
        xs.append(middle if crowded else right + nudge if rightwards else left - nudge)
        sides.append(f"middle {'right' if rightwards else 'left'}")
    traces.append(
        {
            "type": "scatter", "mode": "text", "showlegend": False, "hoverinfo": "skip",
            "x": across(xs), "y": [remark[1] for remark in remarks],
            "text": [remark[2] for remark in remarks], "textposition": sides,
            "textfont": {"size": 11, "color": [remark[3] for remark in remarks]},
        }
    )  # fmt: skip
    if truth is not None:
        traces.append(
            {
                "type": "scatter", "mode": "markers", "name": "Truth", "hoverinfo": "x",
                "x": across(scale * truth[[row.Index for row in rows]].to_numpy()),
                "y": heights.tolist(),
                "marker": {"symbol": "diamond-open", "size": 11, "color": GREY, "line": {"width": 2}},
            }
        )  # fmt: skip

    per = "one unit" if own_units else "standard deviation, or per level"
    change = f"Factor on {words.effect} (log axis)" if words.ratio else f"Change in {words.effect}"
    span = [
        (edge + side * nudge) / (math.log(10) if words.ratio else 1)
        for edge, side in ((low, -1), (high, 1))
    ]
    between = {
        "tickvals": [at + 0.5 for at in range(len(names))],
        "showgrid": True,
        "gridcolor": FAINT,
    }
    return figure(
        traces,
        120 + len(names) * max(38, round(_LINE / gap)),
        xaxis=axis(
            range=span, type="log" if words.ratio else "linear", zeroline=False, showgrid=True
        )
        | {"title": {"text": f"{safe(change, 52)}<br>per {per}"}},
        yaxis=term_axis(words, names) | {"fixedrange": True, "minor": between},
        shapes=[rule(x=1 if words.ratio else 0, dash="solid")],
    )


def _range(values: Floats, leading: Any) -> tuple[float, float]:
    """Zero and the leading method's sound intervals, and the others' as far as they stay near."""
    known = values[:, np.isfinite(values).all(0)]
    if not known.size:
        return -1.0, 1.0
    core = values[:, leading] if leading.any() else known[:, [np.argmin(known[2] - known[1])]]
    low, high = min(0.0, core.min()), max(0.0, core.max())
    reach = (high - low) * (0.6 if leading.any() else 3)
    return max(low - reach, min(0.0, known.min())), min(high + reach, max(0.0, known.max()))


def _arrows(method: str, leaves: Any) -> dict[str, Any]:
    """Markers for a line's lower end, upper end and gap, seen only where it leaves the axis."""
    sizes = np.vstack([11 * leaves, 0 * leaves[:1]]).T.ravel().tolist()
    symbols = ["arrow-left", "arrow-right", "circle"] * leaves.shape[1]
    return marker(method, opacity=1, line={"width": 0}) | {"size": sizes, "symbol": symbols}
