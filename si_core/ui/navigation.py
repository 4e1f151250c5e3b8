"""The pages, and the frame that each one runs in."""

import logging
import traceback

import streamlit as st

from si_core.errors import InputError
from si_core.resources import APP_ROOT
from si_core.ui.text import install_style, say

PAGES = ("explore", "data", "stability", "confirm", "report", "learn", "simulate")


def page(name: str) -> st.Page:  # type: ignore[valid-type]
    """A page by name, for `st.page_link` and `st.switch_page`."""
    script = APP_ROOT / "pages" / f"{name}.py"
    return st.Page(script, title=name.capitalize(), url_path=name, default=name == PAGES[0])


def run() -> None:
    st.set_page_config(page_title="MRT Explorer", layout="wide")
    current = st.navigation([page(name) for name in PAGES], position="top")
    install_style()
    try:
        current.run()
    except InputError as error:
        say(str(error), "error")
    except Exception as error:
        # The message may quote a visitor's data, so only the place is logged.
        place = "".join(traceback.format_tb(error.__traceback__))
        logging.getLogger("si_core").error("%s at\n%s", type(error).__name__, place)
        say(f"MRT Explorer hit a fault of its own ({type(error).__name__}).", "error")
