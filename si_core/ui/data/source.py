"""Step 1: the file, how it is read, and a first look at it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from si_core.notes import counted
from si_core.resources import DATA
from si_core.settings.trial import Preparation, Reading
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.examples import EXAMPLES
from si_core.trial.wording import AmbiguityError
from si_core.ui.data import steps
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.draft import Draft, UnreadFile
from si_core.ui.data.uploaded_files import UploadedFiles
from si_core.ui.tab import how_files_are_kept, offer_earlier_work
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
    _choose(files)
    with st.container():
        _show_waiting_files(files)
        if files.unread is not None:
            _show_unread(files, files.unread)
        _way_back(files)
        if files.holds_data:  # until then, every page makes this offer
            offer_earlier_work()
    if files.draft is not None and files.unread is None:
        _show_file(files, files.draft)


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
    with right:
        st.caption("No file at hand? Try a synthetic trial, or fill in the template.")
        with st.container(horizontal=True):
            for key, example in EXAMPLES.items():
                st.button(
                    example.title, help=example.description, on_click=files.open_example, args=[key]
                )
            download("A template", "template.csv", (DATA / "template.csv").read_bytes)
    if uploads:
        with st.spinner("Reading the file"):
            files.take(uploads, files.receive)
        st.rerun()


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
        say(f"{unread.name} was not loaded. {error.words}", "error")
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
    unprepared = vars(Preparation())
    n_kinds = sum(
        step != unprepared[name] for name, step in vars(draft.settings.preparation).items()
    )
    if n_kinds:
        kinds = counted(n_kinds, "kind")
        words = f"{draft.name} and its settings are still here, with {kinds} of preparation."
    else:
        words = f"{draft.name} and its settings are still here."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(label, f"data-back-{draft.serial}", on_click=files.go_back, args=[draft])
        say(words, "quiet")


def _show_file(files: UploadedFiles, draft: Draft) -> None:
    table = draft.table
    reading = draft.settings.reading

    def store(**change: Any) -> None:
        files.reread(draft, replace(draft.settings.reading, **change))

    with st.container():
        if len(table.sheets) > 1:
            _choose_sheet(draft, reading, table.sheets, store)
    steps.go_on_button(draft, "Go on with this file", remark=steps.describe_file(draft))
    with st.expander("Its first rows, and how it is read", key="data-first-rows"):
        st.dataframe(_first_rows(table), height=180)
        _reading_options(draft, reading, store)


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

    say("These are worked out from the file. Change one only if the rows look wrong.", "quiet")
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
