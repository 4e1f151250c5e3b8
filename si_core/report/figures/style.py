"""One look for every figure. Figures are plain Plotly dictionaries, which are quick to make."""

import html
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from si_core.analysis.methods import METHODS

Figure = dict[str, Any]


GREY = "#8A8F98"
FAINT = "rgba(138, 143, 152, 0.16)"
WARM = "#D55E00"

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "typesetMath": False,
    "toImageButtonOptions": {"format": "svg"},
    "modeBarButtonsToRemove": [
        f"{tool}2d" for tool in ("select", "lasso", "autoScale", "zoom", "pan", "zoomIn", "zoomOut")
    ],
}


def figure(traces: list[dict[str, Any]], height: int, **layout: Any) -> Figure:
    """A figure with the legend above it and margins that grow to fit its labels."""
    corner = {"x": 0, "y": 1, "xref": "container", "yref": "container"}
    legend = corner | {"xanchor": "left", "yanchor": "top", "orientation": "h"}
    base = {"height": height, "margin": {"l": 10, "r": 20, "t": 10, "b": 10}, "legend": legend}
    return {"data": traces, "layout": base | layout}


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    """An axis whose `title` is shown as text."""
    return {"title": {"text": safe(title, 70)}, "automargin": True} | options


def safe(text: str, width: int | None = None, most_lines: int = 3) -> str:
    """Text that Plotly shows as it is, in lines of at most `width` characters."""
    lines = _wrap(text, width, most_lines) if width else [text]
    # Plotly also expands %{...} in hover templates, and typesets whatever lies between two $.
    escaped = (html.escape(line, quote=False) for line in lines)
    return "<br>".join(escaped).replace("%{", "&#37;{").replace("$", "&#36;")


def _wrap(text: str, width: int, most_lines: int) -> list[str]:
    """A name too long for one line breaks after a dot or an underscore, where it has one."""
    head = rf"(?<!\S)(?=\S{{{width + 1}}})\S{{1,{width - 1}}}[._](?=[^\W\d])"
    return textwrap.wrap(
        re.sub(head, r"\g<0> ", text), width, max_lines=most_lines, placeholder=" …"
    )


def rule(*, x: float | None = None, y: float | None = None, dash: str = "dot") -> dict[str, Any]:
    """A reference line across the whole plot, for `shapes`."""
    line = {"type": "line", "layer": "below", "line": {"color": GREY, "width": 1.5, "dash": dash}}
    if x is not None:
        return line | {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return line | {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}


def marker(method: str, size: int = 9, **options: Any) -> dict[str, Any]:
    """A method's own colour and symbol."""
    own = METHODS[method]
    return {"color": own.colour, "symbol": own.symbol, "size": size} | options


def term_axis(labels: Sequence[str], width: int = 28) -> dict[str, Any]:
    """A vertical axis with one label at each of 0, 1, 2, ..., from the top."""
    return axis(
        tickvals=list(range(len(labels))),
        ticktext=[safe(label, width) for label in labels],
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
    )


def key(name: str, colour: str = GREY, width: float = 1.5, dash: str = "dot") -> dict[str, Any]:
    """A legend entry for a line that is a shape, or that may be absent."""
    line = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [None],
        "y": [None],
        "name": name,
        "line": line,
    }


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"
