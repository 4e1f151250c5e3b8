"""Small pieces that several pages show."""

from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from si_core.report.style import CONFIG, Figure

_MIME = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "py": "text/x-python",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def chart(figure: Figure, key: str | None = None) -> None:
    """Show a figure. With a `key` it is updated in place, which is quicker than drawing anew."""
    # Validating takes longer than the analysis does; the tests validate every figure.
    unchecked = go.Figure(figure, _validate=False)
    st.plotly_chart(unchecked, config=CONFIG, key=key, height=figure["layout"].get("height", 450))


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
