"""Joining a browser tab to its visit, through reloads and lost connections."""

import re
from pathlib import Path
from typing import Any

import streamlit as st

from si_core.notes import counted
from si_core.ui import sessions, state
from si_core.ui.text import say
from si_core.ui.visits import VISITS

_SCRIPT = Path(__file__).with_name("tab.js").read_text(encoding="utf-8")
_TAB, _JOINED = "tab", "joined"
_BEAT = 20  # seconds between signs of an open tab


def kept_for() -> str:
    hours, rest = divmod(VISITS.minutes, 60)
    return counted(int(hours), "hour") if hours and not rest else f"{VISITS.minutes:g} minutes"


def join() -> bool:
    """Whether the page may be shown. It may not until the tab has said which visit is its own."""
    if st.context.url is None:  # no browser, so nothing to reload
        return True
    sessions.track()
    tab: dict[str, Any] = st.session_state.get(_TAB, {}).get(_TAB) or {}
    known, held, mine = re.fullmatch("[0-9a-f]{32}", str(tab.get("token"))), None, False
    if known:
        mine, held = _enter(tab), state.holds_data()
    with st.container(key="tab-script"):
        mount = st.components.v2.component(_TAB, js=_SCRIPT)
        data = {"known": tab or None, "held": held, "stale": state.STALE in st.session_state}
        mount(data=data, key=_TAB, on_tab_change=lambda: None)
        if mine:
            st.fragment(_beat, run_every=min(_BEAT, 15 * VISITS.minutes))(tab)
    if known and not mine:
        say("Your work is open in another tab. One tab at a time may change it.", "note")
        st.button(
            "Work here instead", type="primary", on_click=st.session_state.pop, args=[_JOINED]
        )
    return mine


def _enter(tab: dict[str, Any]) -> bool:
    """A duplicated tab has the same token, and the one that was opened last does the work."""
    visit = VISITS.find(tab["token"])
    if visit is None:
        visit = VISITS.start(tab["token"])
        visit.kept[state.EXPIRED] = tab.get("held")
        if st.session_state.pop(_JOINED, None):
            st.session_state[state.STALE] = True
    st.session_state[state.TOKEN] = tab["token"]
    st.session_state[state.PAGE_LOAD] = tab["load"]
    if not st.session_state.get(_JOINED):
        if tab["load"] not in visit.kept.setdefault("loads", []):
            visit.kept["loads"] = [*visit.kept["loads"][-9:], tab["load"]]
            visit.kept[state.ADDRESSED] = not tab.get("reloaded")
        visit.tab, st.session_state[_JOINED] = tab["load"], True
    return visit.tab == tab["load"]


def _beat(tab: dict[str, Any]) -> None:
    """Keeps the visit alive. It also makes a page that has reconnected run again."""
    visit = VISITS.find(tab["token"])
    if visit is None or visit.tab != tab["load"]:
        st.rerun()
