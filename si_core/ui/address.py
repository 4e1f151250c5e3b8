"""The demo's main settings in the page's address, so that a link or a reload keeps them.

Streamlit can bind a widget to the address itself, but that makes each move of a slider slower,
and resets the widget after the Back button.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

import streamlit as st

from si_core.settings.analysis import SETS, SHARPENINGS, AnalysisSettings, one_of


class _Parameter(NamedTuple):
    setting: str
    read: Callable[[str], Any]


def _read_set(text: str) -> str:
    return one_of("set", text, SETS)


def _read_switch(text: str) -> bool:
    return one_of("switch", text, ("off", "on")) == "on"


_PARAMETERS = {
    "set": _Parameter("moderators", _read_set),
    "tau": _Parameter("tau", float),
    "lam": _Parameter("lam", float),
    "level": _Parameter("level", float),
    "seed": _Parameter("seed", int),
} | {name: _Parameter(name, _read_switch) for name in SHARPENINGS}


def read_address(settings: AnalysisSettings) -> AnalysisSettings:
    """The settings, with whatever valid ones the address gives."""
    for name, parameter in _PARAMETERS.items():
        if name in st.query_params:
            with suppress(ValueError):
                value = parameter.read(st.query_params[name])
                settings = replace(settings, **{parameter.setting: value})
    return settings


def write_address(settings: AnalysisSettings, defaults: AnalysisSettings) -> None:
    """Put the settings that are not the defaults in the address, without adding to the history."""
    changed = {}
    for name, parameter in _PARAMETERS.items():
        value = settings[parameter.setting]
        if value == defaults[parameter.setting]:
            continue
        if name in SHARPENINGS:
            changed[name] = "on" if value else "off"
        else:
            changed[name] = value
    query = f"?{urlencode(changed)}" if changed else ""
    # It waits until the figure is drawn, and by then the visitor may have left the page.
    change = f"history.replaceState(history.state, '', location.pathname + '{query}')"
    run_script(f"setTimeout(() => document.querySelector('.st-key-explore') && {change}, 250)")


def run_script(code: str) -> None:
    """Run our own JavaScript in the page."""
    st.html(f"<script>{code}</script>", unsafe_allow_javascript=True)
