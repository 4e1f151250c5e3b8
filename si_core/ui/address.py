"""The demo's main settings in the page's address, so that a link or a reload keeps them.

Streamlit can bind a widget to the address itself, but that makes each move of a slider slower,
and resets the widget after the Back button.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from si_core.settings.analysis import SETS, SHARPENINGS, AnalysisSettings, one_of

_SWITCH = ("off", "on")
_PARAMETERS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "set": ("moderators", lambda text: one_of("set", text, SETS)),
    "tau": ("tau", float),
    "lam": ("lam", float),
    "level": ("level", float),
    "seed": ("seed", int),
    **{name: (name, lambda text: one_of("switch", text, _SWITCH) == "on") for name in SHARPENINGS},
}


def read_address(settings: AnalysisSettings) -> AnalysisSettings:
    """The settings, with whatever valid ones the address gives."""
    for parameter, (name, convert) in _PARAMETERS.items():
        if parameter in st.query_params:
            with suppress(ValueError):
                settings = replace(settings, **{name: convert(st.query_params[parameter])})
    return settings


def write_address(settings: AnalysisSettings, plain: AnalysisSettings) -> None:
    """Put the settings that differ from `plain` in the address, without adding to the history."""
    changed = {
        key: _SWITCH[settings[name]] if name in SHARPENINGS else settings[name]
        for key, (name, _) in _PARAMETERS.items()
        if settings[name] != plain[name]
    }
    query = f"?{urlencode(changed)}" if changed else ""
    # It waits until the figure is drawn, and by then the visitor may have left the page.
    change = f"history.replaceState(history.state, '', location.pathname + '{query}')"
    run_script(f"setTimeout(() => document.querySelector('.st-key-explore') && {change}, 250)")


def run_script(code: str) -> None:
    """Run our own JavaScript in the page."""
    st.html(f"<script>{code}</script>", unsafe_allow_javascript=True)
