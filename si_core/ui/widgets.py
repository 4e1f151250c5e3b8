"""Small pieces that several pages show."""

from collections.abc import Callable
from functools import cache
from typing import Any

import plotly.graph_objects as go
import plotly.io
import streamlit as st

from si_core.report.style import CONFIG, Figure

_MIME = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "py": "text/x-python",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class _Finished(go.Figure):
    """A figure that is handed on as it is.

    Plotly's checking and copying would take longer than the analysis. The tests do the checking.
    """

    def __init__(self, figure: Figure) -> None:
        self._finished = figure | {"layout": {"template": _theme(), **figure["layout"]}}

    def to_dict(self) -> Figure:
        return self._finished


@cache
def _theme() -> dict[str, Any]:
    return {"layout": plotly.io.templates["streamlit"].layout.to_plotly_json()}


def chart(figure: Figure, key: str | None = None) -> None:
    """Show a figure. Two on one page that could be the same need a `key` each."""
    height = figure["layout"].get("height", 450)
    st.plotly_chart(_Finished(figure), config=CONFIG, key=key, height=height)


def download(
    label: str, file_name: str, make: Callable[[], str | bytes], primary: bool = False
) -> None:
    """A download that is made only when it is asked for. `make` cannot use the session's state."""
    st.download_button(
        label,
        make,
        file_name,
        _MIME[file_name.rpartition(".")[2]],
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )
