"""Step 1: the file, how it is read, and a first look at it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from si_core.errors import InputError
from si_core.notes import counted, listing
from si_core.resources import DATA
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.examples import EXAMPLES
from si_core.trial.preparation.roles import why_not_numbers
from si_core.trial.wording import AmbiguityError, plain_words
from si_core.ui import state
from si_core.ui.data.adoption import project_file_maker
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.draft import Draft, UnreadFile
from si_core.ui.data.uploaded_files import UploadedFiles
from si_core.ui.navigation import link_to
from si_core.ui.tab import how_files_are_kept
from si_core.ui.text import say
from si_core.ui.widgets import download

_PREVIEW_ROWS = 50


class _ReadingOption(NamedTuple):
    label: str
    titles: dict[str, str]  # of its values


_READING_OPTIONS = {
    "encoding": _ReadingOption(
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
    "separator": _ReadingOption(
        "Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
    ),
    "decimal": _ReadingOption(
        "Decimal mark", {".": "Point: 1.234 is about 1", ",": "Comma: 1,234 is about 1"}
    ),
    "date_order": _ReadingOption(
        "Order of dates",
        {
            "day-first": "Day first: 01/02 is 1 February",
            "month-first": "Month first: 01/02 is 2 January",
        },
    ),
}


def show(files: UploadedFiles) -> None:
    st.header("1. Choose your trial's file", anchor=False)
    _choose(files)
    with st.container():
        if files.message:
            say(files.message.words, files.message.kind)
            if files.message.next_page:
                link_to(files.message.next_page)
        _show_waiting_files(files)
        if files.unread is not None:
            _show_unread(files, files.unread)
        _way_back(files)
    if files.draft is not None and files.unread is None:
        _preview(files, files.draft)


def _choose(files: UploadedFiles) -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        uploads = st.file_uploader(
            "Your export (CSV, Excel, SPSS, Stata, SAS, R or Parquet), with a row per decision "
            "point. Any participants', settings, lock or project file goes here too, in any order.",
            accept_multiple_files=True,
            key=f"data-upload-{files.uploads}",
        )
        say(how_files_are_kept(), "quiet")
        with st.container(horizontal=True):
            download("A template", "template.csv", (DATA / "template.csv").read_bytes)
            if files.draft is not None:
                _offer_project_file(files.draft)
            if files.holds_data:
                _offer_to_forget()
    with right:
        st.caption("No file at hand? Try a synthetic trial.")
        for key, example in EXAMPLES.items():
            st.button(
                example.title,
                help=example.description,
                on_click=files.open_example,
                args=(key,),
                width="stretch",
            )
    if uploads:
        with st.spinner("Reading the file"):
            files.take(uploads, files.receive)
        st.rerun()


def _offer_project_file(draft: Draft) -> None:
    """It holds what this page shows, whether or not the other pages have been given that yet."""
    absent = draft.absent_roles()
    if absent:
        waits_for = f"Project file: waits for the {listing(absent)}"
    else:
        try:
            download("Project file", "project.json", project_file_maker(draft))
            return
        except InputError:
            waits_for = "Project file: waits for the problem in step 3"
    st.button(waits_for, icon=":material/download:", disabled=True)


def _offer_to_forget() -> None:
    with st.popover("Forget my data", icon=":material/delete:"):
        say(
            "This removes your files, preparation, log, checks and lock from the server at "
            "once. To keep your work, download the project file first."
        )
        st.button("Forget them now", type="primary", on_click=state.forget)


def _show_waiting_files(files: UploadedFiles) -> None:
    for position, saved in enumerate(files.waiting_work):
        with st.container(horizontal=True, vertical_alignment="center"):
            key = f"data-discard-{position}"
            st.button("Remove it", key, on_click=files.discard_work, args=[saved])
            say(f"{saved.upload.name} awaits its data.", "quiet")
    if files.waiting_settings is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Remove it", "data-discard-settings", on_click=files.discard_settings)
            say("A settings file awaits its data.", "quiet")


def _show_unread(files: UploadedFiles, unread: UnreadFile) -> None:
    def store(**change: Any) -> None:
        files.open_file(unread.name, unread.data, replace(unread.reading, **change))

    error = unread.error
    if isinstance(error, AmbiguityError) and error.choices:
        say(f"{unread.name} holds more than one table. Which is the trial?", "note")
        _choose_sheet(unread, unread.reading, error.choices, store)
    else:
        say(f"{unread.name} was not loaded. {plain_words(error)}", "error")
        with st.expander("How the file is read"):
            _reading_options(unread, unread.reading, store)


def _way_back(files: UploadedFiles) -> None:
    drafts = files.earlier
    if files.unread is not None and files.draft is not None:
        drafts = [files.draft]
    if not drafts:
        return
    _offer_draft(files, drafts[0], "Go back to the earlier file")
    if len(drafts) > 1:
        with st.expander("Files and settings before that"):
            for draft in drafts[1:]:
                _offer_draft(files, draft, "Go back to this")


def _offer_draft(files: UploadedFiles, draft: Draft, label: str) -> None:
    steps = [step for step in vars(draft.settings.preparation).values() if step]
    if steps:
        kinds = counted(len(steps), "kind")
        words = f"{draft.name} and its settings are still here, with {kinds} of preparation."
    else:
        words = f"{draft.name} and its settings are still here."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(label, f"data-back-{draft.serial}", on_click=files.go_back, args=[draft])
        say(words, "quiet")


def _preview(files: UploadedFiles, draft: Draft) -> None:
    table = draft.table
    reading = draft.settings.reading
    name = f"{draft.name} (synthetic)" if draft.settings.synthetic else draft.name
    rows = counted(len(table), "row")
    columns = counted(len(table.columns), "column")
    say(f"{name}: {rows} and {columns}.", "lead")

    def store(**change: Any) -> None:
        files.reread(draft, replace(draft.settings.reading, **change))

    if len(table.sheets) > 1:
        _choose_sheet(draft, reading, table.sheets, store)
    st.dataframe(_first_rows(table), height=180)
    for topic in ("date_order", "decimal"):
        _ask_about(draft, topic, store)
    with st.expander("How the file is read"):
        _reading_options(draft, reading, store)


def _ask_about(draft: Draft, topic: str, store: Callable[..., None]) -> None:
    """Ask what the file cannot tell, if it matters to some column."""
    doubtful = [name for name, cells in draft.table.columns.items() if cells.doubt == topic]
    if not doubtful:
        return
    reason = plain_words(why_not_numbers(draft.table, draft.table.columns[doubtful[0]]))
    say(f"In {doubtful[0]}, {reason}.", "caution")
    option = _READING_OPTIONS[topic]
    st.radio(
        option.label,
        option.titles,
        index=None,
        format_func=lambda value: option.titles[value],
        horizontal=True,
        **bound(draft, f"ask-{topic}", None, lambda new: store(**{topic: new})),
    )


def _choose_sheet(
    owner: Draft | UnreadFile, reading: Reading, sheets: tuple[str, ...], store: Callable[..., None]
) -> None:
    current = reading.sheet if reading.sheet in sheets else None
    st.selectbox(
        "Sheet",
        sheets,
        index=None,
        placeholder="The largest visible one" if isinstance(owner, Draft) else "Choose one",
        width=400,
        **bound(owner, "sheet", current, lambda new: store(sheet=new)),
    )


def _reading_options(
    owner: Draft | UnreadFile, reading: Reading, store: Callable[..., None]
) -> None:
    def binding(name: str) -> dict[str, Any]:
        return bound(owner, name, getattr(reading, name), lambda new: store(**{name: new}))

    def list_box(name: str) -> None:
        option = _READING_OPTIONS[name]
        st.selectbox(
            option.label,
            with_current(option.titles, [getattr(reading, name)]),
            index=None,
            format_func=lambda value: option.titles.get(value, value),
            placeholder="Automatic",
            **binding(name),
        )

    say("These are worked out from the file. Change one only if the preview looks wrong.", "quiet")
    places = [*st.columns(3), *st.columns(3)]
    for place, name in zip(places, _READING_OPTIONS, strict=False):
        with place:
            list_box(name)
    places[len(_READING_OPTIONS)].number_input(
        "Row with the column names",
        min_value=1,
        max_value=10_000,
        value=None,
        placeholder="Automatic",
        **binding("header_row"),
    )


def _first_rows(table: Table) -> pd.DataFrame:
    """As text, and as the file has it, so that 007 does not show as 7."""

    def words(cells: Cells) -> list[str]:
        if cells.written is not None:
            written = cells.written[:_PREVIEW_ROWS].to_pylist()
            return ["" if word is None else str(word) for word in written]
        values = cells.values[:_PREVIEW_ROWS]
        return ["" if np.isnan(value) else cells.show(value) for value in values]

    shown = {name: words(cells) for name, cells in table.columns.items() if not cells.fault}
    return pd.DataFrame(shown, index=table.rows[:_PREVIEW_ROWS])
