"""Small pieces that several pages show."""

from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import streamlit as st
from plotly.io.json import to_json_plotly

from si_core.report.blocks import Block, Paragraph, Plot, TableBlock
from si_core.report.figures.style import CONFIG, Figure
from si_core.report.tables import TextTable
from si_core.report.text.effects import Finding
from si_core.ui.server import PLOTLY
from si_core.ui.text import say, show_findings, show_table

_MIME = {
    "csv": "text/csv",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "json": "application/json",
    "pdf": "application/pdf",
    "png": "image/png",
    "py": "text/x-python",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


_CHART = {
    "html": '<div class="mrt-chart" style="transition: color 1ms"></div>',
    "js": Path(__file__).with_name("chart.js").read_text(encoding="utf-8"),
}


def chart(
    figure: Figure,
    key: str | None = None,
    on_click: Callable[[], None] | None = None,
    choices: Sequence[str] = (),
    chosen: str = "",
) -> None:
    """Show a figure. With a `key` it is updated in place, and two may be the same.

    A figure whose rows are `choices` puts the one that is clicked, or reached with the up and down
    keys, in `st.session_state[key].clicked`.
    """
    mount = st.components.v2.component("chart", isolate_styles=False, **_CHART)
    config = CONFIG | {"responsive": False}
    content = to_json_plotly(figure | {"config": config}, engine="json")
    data = {"json": content, "library": PLOTLY, "choices": list(choices), "chosen": chosen}
    mount(data=data, key=key, on_clicked_change=_do_nothing if on_click is None else on_click)


def _do_nothing() -> None:
    """Streamlit reports a click only if there is a callback for it."""


def show_blocks(blocks: Iterable[Block], key: str) -> None:
    """A part of the report, on a page."""
    for at, block in enumerate(blocks):
        if isinstance(block, Plot):
            chart(block.plotly, f"{key}-{at}")
            say(block.caption, "quiet")
        elif isinstance(block, TableBlock):
            show_table(block.content, block.caption)
            if block.note:
                say(block.note, "quiet")
        elif isinstance(block, TextTable):
            show_table(block)
        elif isinstance(block, Paragraph):
            kind = {"small": "quiet", "caution": "caution"}.get(block.kind, "plain")
            show_findings([Finding(block.text, block.warning)], kind)


def download(
    label: str, file_name: str, make: Callable[[], str | bytes], primary: bool = False
) -> None:
    """A download that is made only when it is asked for. `make` cannot use the session's state."""

    def marked() -> bytes:
        """Without a byte-order mark, Excel reads a CSV in the system's code page."""
        content = make()
        data = content.encode() if isinstance(content, str) else content
        return BOM_UTF8 + data.removeprefix(BOM_UTF8)

    extension = file_name.rpartition(".")[2]
    st.download_button(
        label,
        data=marked if extension == "csv" else make,
        file_name=file_name,
        mime=_MIME[extension],
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )
