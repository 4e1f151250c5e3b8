"""The traces that figures are made of. Further keywords are Plotly's own."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from si_core.report.figures.drawings import TRUTH, IntervalMark
from si_core.report.figures.style import WARM, key, safe

Trace = dict[str, Any]


def _plain(values: Iterable[Any]) -> list[Any]:
    return values if isinstance(values, list) else np.asarray(values).tolist()


def points(x: Iterable[Any], y: Iterable[Any], **options: Any) -> Trace:
    trace = {"type": "scatter", "mode": "markers", "x": _plain(x), "y": _plain(y)}
    if "hovertext" in options:
        trace["hoverinfo"] = "text"
    return trace | options


def line(x: Iterable[Any], y: Iterable[Any], mode: str = "lines", **options: Any) -> Trace:
    return points(x, y, mode=mode, **options)


def bars(x: Iterable[Any], y: Iterable[Any], colour: str, **options: Any) -> Trace:
    return {"type": "bar", "x": _plain(x), "y": _plain(y), "marker": {"color": colour}} | options


def rows(lengths: Iterable[Any], colour: str, **options: Any) -> Trace:
    """Bars that lie along a `term_axis`."""
    values = _plain(lengths)
    return bars(values, range(len(values)), colour, orientation="h", **options)


def reach(above: Iterable[float], below: Iterable[float], colour: str, thickness: float) -> Trace:
    """Error bars, for `error_x` or `error_y`."""
    sizes = {"array": _plain(above), "arrayminus": _plain(below)}
    return sizes | {"color": colour, "thickness": thickness, "width": 0}


def intervals(effects: Sequence[IntervalMark], colour: str, thickness: float) -> Trace:
    """The error bars of these estimates."""
    above = [mark.upper - mark.estimate for mark in effects]
    below = [mark.estimate - mark.lower for mark in effects]
    return reach(above, below, colour, thickness)


def hover(mark: IntervalMark) -> str:
    return "<br>".join(map(safe, mark.hover))


def reference(name: str, x: list[float], y: list[float], dash: str = "solid") -> Trace:
    """As a trace it takes part in the axis's range, where a shape would not."""
    return key(name, dash=dash) | {"x": x, "y": y, "hoverinfo": "skip"}


def truth(x: Iterable[float], y: Iterable[float]) -> Trace:
    look = {"symbol": "diamond-open", "size": 11, "color": WARM, "line": {"width": 2}}
    return points(x, y, name=TRUTH, marker=look, hoverinfo="skip")
