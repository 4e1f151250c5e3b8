"""One look for every figure. Figures are plain Plotly dictionaries, which are quick to make."""

import html
import textwrap
from typing import Any

from si_core.analysis.methods import METHODS

Figure = dict[str, Any]


GREY, FAINT, WARM = "#8A8F98", "rgba(138, 143, 152, 0.16)", "#D55E00"

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "toImageButtonOptions": {"format": "svg"},
    "modeBarButtonsToRemove": [
        "select2d",
        "lasso2d",
        "autoScale2d",
        "zoom2d",
        "pan2d",
        "zoomIn2d",
        "zoomOut2d",
    ],
}


def figure(traces: list[dict[str, Any]], height: int, **layout: Any) -> Figure:
    """A figure with the legend above it and margins that grow to fit its labels."""
    legend = {
        "orientation": "h",
        "x": 0,
        "xref": "container",
        "y": 1,
        "yref": "container",
        "yanchor": "top",
    }
    base = {"height": height, "margin": {"l": 10, "r": 20, "t": 10, "b": 10}, "legend": legend}
    return {"data": traces, "layout": base | layout}


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    """An axis whose `title` is shown as text."""
    return {"title": {"text": safe(title, 70)}, "automargin": True} | options


def safe(text: str, width: int | None = None) -> str:
    """Text that Plotly shows as it is, in lines of at most `width` characters."""
    lines = textwrap.wrap(text, width, max_lines=3, placeholder=" …") if width else [text]
    # Plotly also expands %{...} in hover templates, and typesets whatever lies between two $.
    escaped = (html.escape(line, quote=False) for line in lines)
    return "<br>".join(escaped).replace("%{", "&#37;{").replace("$", "&#36;")


def rule(*, x: float | None = None, y: float | None = None, dash: str = "dot") -> dict[str, Any]:
    """A reference line across the whole plot, for `shapes`."""
    line = {"type": "line", "layer": "below", "line": {"color": GREY, "width": 1.5, "dash": dash}}
    if x is not None:
        return line | {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return line | {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}


def marker(method: str, size: int = 9, **options: Any) -> dict[str, Any]:
    """A method's own colour and symbol."""
    return {
        "color": METHODS[method].colour,
        "symbol": METHODS[method].symbol,
        "size": size,
    } | options
