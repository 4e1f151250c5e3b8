"""Widgets whose value outlasts a change of page and a reload.

Each function gives a widget's keywords, as in `st.slider("Power", 50, 95, **kept_value("power",
80))`. Streamlit's own `persist_state` ends with the session, which a reload replaces. A key from
`Workspace.key` starts afresh with each trial.
"""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from si_core.ui import state

_INPUTS = "inputs"


def last_set(key: str, default: Any) -> Any:
    """What the visitor last gave the widget with this key, even if it is not on the page now."""
    return _inputs().get(key, default)


def set_input(key: str, value: Any) -> None:
    """Change a widget's value from a callback, as if the visitor had."""
    _inputs()[key] = value
    st.session_state[key] = value


def kept_value(key: str, default: Any) -> dict[str, Any]:
    """For a number, a text, a slider, a toggle or a checkbox."""
    return {"value": last_set(key, default), **_storing(key)}


def kept_index(key: str, options: Iterable[Any], default: Any = None) -> dict[str, Any]:
    """For a list box or radio buttons. With no `default`, the first option is chosen."""
    options = list(options)
    chosen = _option(key, options, default)
    return {"options": options, "index": options.index(chosen), **_storing(key)}


def kept_option(key: str, options: Iterable[Any], default: Any = None) -> dict[str, Any]:
    """For a segmented control or tabs, which must be given the same `options` themselves."""
    return {"default": _option(key, list(options), default), **_storing(key)}


def kept_options(key: str, options: Iterable[Any], default: Iterable[Any] = ()) -> dict[str, Any]:
    """For a multiselect."""
    options = list(options)
    chosen = [option for option in last_set(key, default) if option in options]
    return {"options": options, "default": chosen, **_storing(key)}


def _inputs() -> dict[str, Any]:
    return state.kept().setdefault(_INPUTS, {})


def _option(key: str, options: list[Any], default: Any) -> Any:
    for candidate in (last_set(key, default), default):
        if candidate in options:
            return candidate
    return options[0]


def _storing(key: str) -> dict[str, Any]:
    def store() -> None:
        _inputs()[key] = st.session_state[key]

    return {"key": key, "on_change": store}
