"""The pages, and the frame that each one runs in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from si_core.resources import APP_ROOT, START_FILE
from si_core.ui.jobs import explain
from si_core.ui.text import install_style, say

HOME = "explore"
PAGES = ("data", "planned", "explore", "stability", "confirm", "report", "learn", "simulate")


def page(name: str) -> st.Page:
    """A page by name, for `st.page_link` and `st.switch_page`."""
    script = APP_ROOT / "pages" / f"{name}.py"
    if name == HOME:
        return st.Page(script, title=name.capitalize(), url_path="home", default=True)
    return st.Page(script, title=name.capitalize(), url_path=name)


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
    current = st.navigation([*map(page, PAGES), alias], position="top")
    install_style()
    with calmly():
        if START_FILE in os.environ and not st.session_state.get(START_FILE):
            from si_core.ui.data.draft import preload

            st.session_state[START_FILE] = True
            preload(os.environ[START_FILE])
        current.run()


def _to_explore() -> None:
    st.switch_page(page("explore"), query_params=st.query_params.to_dict())
