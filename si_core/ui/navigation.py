"""The pages, and the frame that each one runs in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from si_core.resources import APP_ROOT, START_FILE
from si_core.ui import state, tab
from si_core.ui.jobs import explain
from si_core.ui.text import install_style, say

HOME = "explore"
PAGES = ("data", "planned", "explore", "stability", "confirm", "report", "learn", "simulate")
_WITHOUT_DATA = ("Learn", "Simulate")
_WAYS = {
    "Planned": "your protocol named it",
    "Explore": "the data pick, once",
    "Confirm": "try freely, then test once",
}


def page(name: str) -> st.Page:
    """A page by name, for `st.page_link` and `st.switch_page`."""
    script = APP_ROOT / "pages" / f"{name}.py"
    if name == HOME:
        return st.Page(script, title=name.capitalize(), url_path="home", default=True)
    return st.Page(script, title=name.capitalize(), url_path=name)


def link_to(name: str) -> None:
    st.page_link(page(name), label=f"Go to {name.capitalize()}", icon=":material/arrow_forward:")


@contextmanager
def calmly() -> Iterator[None]:
    """Show any error as one message, and never as a traceback."""
    try:
        yield
    except Exception as error:
        say(explain(error), "error")


def run() -> None:
    st.set_page_config(page_title="MRT Explorer", layout="wide")
    # Explore's address is "/". This makes "/explore" lead there too.
    alias = st.Page(_to_explore, title="Explore", url_path=HOME, visibility="hidden")
    pages = [page(name) for name in PAGES]
    current = st.navigation([*pages, alias], position="top")
    install_style()
    with calmly():
        if not tab.join():
            return
        if current is not alias:
            state.follow_address(on_explore=current.title == HOME.capitalize())
        _load_start_file()
        with st.container(key="notices"):
            _say_if_expired()
            if current.title not in _WITHOUT_DATA and not state.holds_data():
                tab.offer_earlier_work()
        if current.title in _WAYS:
            _show_ways(current.title)
        current.run()


def _load_start_file() -> None:
    """The file that the command was given, once for each visitor."""
    if START_FILE in os.environ and not state.kept().get(START_FILE):
        from si_core.ui.data.uploaded_files import preload

        state.kept()[START_FILE] = True
        preload(os.environ[START_FILE])


def _show_ways(current: str) -> None:
    """Which of the three ways to an answer is for whom, beside the menu."""
    spans = []
    for name, meaning in _WAYS.items():
        opening = "<span aria-current=page>" if name == current else "<span>"
        spans.append(f"{opening}<b>{name}:</b> {meaning}</span>")
    st.html(f'<p class="mrt mrt-ways">{"".join(spans)}</p>')


def _say_if_expired() -> None:
    if state.kept().get(state.EXPIRED) and not state.holds_data():
        with st.container(horizontal=True, vertical_alignment="center"):
            say(
                f"Your data have expired: they are kept for {tab.kept_for()} after the last sign "
                "of this tab, and never past a restart, or once you have had them forgotten. "
                "Anything below is the demo. To go on, load your data and your project file on "
                "the Data page.",
                "caution",
            )
            st.button("Dismiss", on_click=lambda: state.kept().pop(state.EXPIRED, None))


def _to_explore() -> None:
    st.switch_page(page("explore"), query_params=st.query_params.to_dict())
