"""Step 1: the file, how it is read, and a first look at it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from si_core.notes import counted
from si_core.resources import DATA
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.examples import EXAMPLES
from si_core.trial.preparation.roles import why_not_numbers
from si_core.trial.wording import AmbiguityError, plain_words
from si_core.ui import state
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.draft import Draft, Unread
from si_core.ui.data.uploaded_files import Desk
from si_core.ui.navigation import link_to
from si_core.ui.report import project_download
from si_core.ui.tab import kept_for
from si_core.ui.text import say
from si_core.ui.widgets import download

PREVIEW_ROWS = 50
READING_OPTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "encoding": (
        "Text encoding",
        {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp1252": "Western European (Windows-1252)",
            "mac_roman": "Western European (older Mac)",
            "cp1250": "Central European (Windows-1250)",
            "cp1251": "Cyrillic (Windows-1251)",
            "cp932": "Japanese (Shift JIS)",
            "gb18030": "Chinese (GB 18030)",
            "cp949": "Korean",
        },
    ),
    "separator": ("Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}),
    "decimal": ("Decimal mark", {".": "Point: 1.234 is about 1", ",": "Comma: 1,234 is about 1"}),
    "date_order": (
        "Order of dates",
        {
            "day-first": "Day first: 01/02 is 1 February",
            "month-first": "Month first: 01/02 is 2 January",
        },
    ),
}


def show(desk: Desk) -> None:
    st.header("1. Choose your trial's file", anchor=False)
    _choose(desk)
    with st.container():
        if desk.message:
            words, kind = desk.message
            say(plain_words(words), "good" if kind == "done" else kind)
            if kind == "done":
                link_to("confirm" if state.workspace().project.locked else "report")
        if desk.unread is not None:
            _show_unread(desk, desk.unread)
        _way_back(desk)
    if desk.draft is not None and desk.unread is None:
        _preview(desk, desk.draft)


def _choose(desk: Desk) -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        uploads = st.file_uploader(
            "Your export (CSV, Excel, SPSS, Stata, SAS, R or Parquet), with a row per decision "
            "point. Any participants', settings, lock or project file goes here too, in any order.",
            accept_multiple_files=True,
            key=f"data-upload-{desk.uploads}",
        )
        say(
            f"Your files are held in memory for you alone, until {kept_for()} after this tab is "
            "closed. They are never saved or sent on.",
            "quiet",
        )
        with st.container(horizontal=True):
            download("A template", "template.csv", (DATA / "template.csv").read_bytes)
            _keep_or_forget(desk)
    with right:
        st.caption("No file at hand? Try a synthetic trial.")
        for key, example in EXAMPLES.items():
            st.button(
                example.title,
                help=example.description,
                on_click=desk.open_example,
                args=(key,),
                width="stretch",
            )
    if uploads:
        with st.spinner("Reading the file"):
            desk.take(uploads, desk.receive)
        st.rerun()


def _keep_or_forget(desk: Desk) -> None:
    if desk.adopted is not None:
        project_download(state.workspace())
    if desk.holds_data:
        with st.popover("Forget my data", icon=":material/delete:"):
            say(
                "This removes your files, preparation, log, checks and lock from the server at "
                "once. To keep your work, download the project file first."
            )
            st.button("Forget them now", type="primary", on_click=state.forget)


def _show_unread(desk: Desk, unread: Unread) -> None:
    error = unread.error
    sheets = error.choices if isinstance(error, AmbiguityError) else ()
    if sheets:
        say(f"{unread.name} holds more than one table. Which is the trial?", "note")
    else:
        say(f"{unread.name} was not loaded. {plain_words(error)}", "error")

    def store(**change: object) -> None:
        desk.open_file(unread.name, unread.data, replace(unread.reading, **change))  # type: ignore[arg-type]

    if sheets:
        _sheet(unread, unread.reading, sheets, store)
    else:
        with st.expander("How the file is read"):
            _reading_options(unread, unread.reading, store)


def _way_back(desk: Desk) -> None:
    drafts = [desk.draft] if desk.unread and desk.draft else desk.earlier

    def offer(draft: Draft, label: str) -> None:
        steps = sum(map(bool, vars(draft.settings.preparation).values()))
        prepared = f", with {counted(steps, 'kind')} of preparation" * bool(steps)
        with st.container(horizontal=True, vertical_alignment="center"):
            to = None if draft is desk.draft else draft
            st.button(label, f"data-back-{draft.serial}", on_click=desk.go_back, args=[to])
            say(f"{draft.name} and its settings are still here{prepared}.", "quiet")

    if drafts:
        offer(drafts[0], "Go back to the earlier file")
    if drafts[1:]:
        with st.expander("Files and settings before that"):
            for draft in drafts[1:]:
                offer(draft, "Go back to this")


def _preview(desk: Desk, draft: Draft) -> None:
    table, reading = draft.table, draft.settings.reading
    size = f"{counted(len(table), 'row')} and {counted(len(table.columns), 'column')}"
    say(f"{draft.name}{' (synthetic)' * draft.settings.synthetic}: {size}.", "lead")

    def store(**change: object) -> None:
        desk.reread(draft, replace(draft.settings.reading, **change))  # type: ignore[arg-type]

    if len(table.sheets) > 1:
        _sheet(draft, reading, table.sheets, store)
    st.dataframe(_first_rows(table), height=180)
    for topic in ("date_order", "decimal"):
        _ask_about(draft, topic, store)
    with st.expander("How the file is read"):
        _reading_options(draft, reading, store)


def _ask_about(draft: Draft, topic: str, store: Callable[..., None]) -> None:
    """Ask what the file cannot tell, if it matters to some column."""
    for name, cells in draft.table.columns.items():
        if cells.doubt == topic:
            why = plain_words(why_not_numbers(draft.table, cells))
            say(f"In {name}, {why}.", "caution")
            label, choices = READING_OPTIONS[topic]
            answer = bound(draft, f"ask-{topic}", None, lambda new: store(**{topic: new}))
            st.radio(label, choices, None, choices.__getitem__, horizontal=True, **answer)
            return


def _sheet(
    owner: Draft | Unread, reading: Reading, sheets: tuple[str, ...], store: Callable[..., None]
) -> None:
    current = reading.sheet if reading.sheet in sheets else None
    st.selectbox(
        "Sheet",
        sheets,
        None,
        placeholder="The largest visible one" if isinstance(owner, Draft) else "Choose one",
        width=400,
        **bound(owner, "sheet", current, lambda new: store(sheet=new)),
    )


def _reading_options(owner: Draft | Unread, reading: Reading, store: Callable[..., None]) -> None:
    say("These are worked out from the file. Change one only if the preview looks wrong.", "quiet")
    places = [*st.columns(3), *st.columns(3)]

    def option(name: str) -> dict:
        return bound(owner, name, getattr(reading, name), lambda new: store(**{name: new}))

    for place, (name, (label, choices)) in zip(places, READING_OPTIONS.items(), strict=False):
        options = with_current(choices, filter(None, [getattr(reading, name)]))
        words = {value: choices.get(value, value) for value in options}
        place.selectbox(
            label, options, None, words.__getitem__, placeholder="Automatic", **option(name)
        )
    label = "Row with the column names"
    places[4].number_input(label, 1, 10_000, None, placeholder="Automatic", **option("header_row"))


def _first_rows(table: Table) -> pd.DataFrame:
    """As text, and as the file has it, so that 007 does not show as 7."""

    def words(cells: Cells) -> list[str]:
        if cells.written is not None:
            written = cells.written[:PREVIEW_ROWS].to_pylist()
            return ["" if word is None else str(word) for word in written]
        return ["" if np.isnan(one) else cells.show(one) for one in cells.values[:PREVIEW_ROWS]]

    shown = {name: words(cells) for name, cells in table.columns.items() if not cells.fault}
    return pd.DataFrame(shown, index=table.rows[:PREVIEW_ROWS])
