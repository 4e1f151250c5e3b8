"""Joining a browser tab to its visit, through reloads and lost connections."""

import re
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from si_core.notes import counted, listing
from si_core.ui import sessions, state
from si_core.ui.text import say
from si_core.ui.visits import VISITS

_SCRIPT = Path(__file__).with_name("tab.js").read_text(encoding="utf-8")
_SECONDS_BETWEEN_BEATS = 20
_LOADS_REMEMBERED = 10

# Names in Streamlit's session.
_TAB = "tab"
_JOINED = "joined"
_MOVE_TO = "move-to"  # the token of an earlier visit that this tab is to go on with


class _TabReport(NamedTuple):
    """What tab.js says of its tab."""

    token: str
    page_load: str
    reloaded: bool  # and not opened by a link or a typed address
    held_data: bool
    other_tokens: list[str]  # of this browser's other tabs that have held data


def kept_for() -> str:
    hours, minutes = divmod(VISITS.minutes, 60)
    if hours and not minutes:
        return counted(int(hours), "hour")
    return f"{VISITS.minutes:g} minutes"


def how_files_are_kept() -> str:
    if VISITS.shared:
        return (
            "Your files are held in the server's memory, and never saved or sent on. A reload "
            "keeps them, but a new tab cannot reach them: download the project file before you "
            f"close this one. They are erased {kept_for()} later."
        )
    return (
        "Your files are held in memory, and never saved or sent on. For up to "
        f"{kept_for()} after this tab is closed, a new tab in this browser can go on with them, "
        "or forget them."
    )


def join() -> bool:
    """Whether the page may be shown. It may not until the tab has said which visit is its own."""
    if st.context.url is None:  # no browser, so nothing to reload
        return True
    sessions.track()
    tab = _tab_report()
    if tab is None:
        with st.container(key="tab-script"):
            _mount_script(holds_data=None)
        return False
    may_work = _enter(tab)
    with st.container(key="tab-script"):
        _mount_script(state.holds_data())
        if may_work:
            quarter_of_keep = 60 * VISITS.minutes / 4
            st.fragment(_beat, run_every=min(_SECONDS_BETWEEN_BEATS, quarter_of_keep))(tab)
    if not may_work:
        say("Your work is open in another tab. One tab at a time may change it.", "note")
        st.button(
            "Work here instead", type="primary", on_click=st.session_state.pop, args=[_JOINED]
        )
    return may_work


def offer_earlier_work() -> None:
    """Data that this browser brought in another tab, which is most likely closed by now."""
    tab = _tab_report()
    if tab is None:
        return
    for position, token in enumerate(tab.other_tokens):
        visit = VISITS.find_from_another_tab(token)
        files = state.files_of(visit.kept) if visit else None
        if files is None:
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            say(f"Your work on {listing(files.names(), 3)} in another tab is still held.", "note")
            st.button(
                "Go on with it", f"go-on-{position}", type="primary", on_click=_move, args=[token]
            )
            with st.popover("Forget it", icon=":material/delete:"):
                say("This removes its files, preparation, log, checks and lock at once.")
                st.button("Forget it now", f"forget-{position}", on_click=VISITS.end, args=[token])


def _move(token: str) -> None:
    st.session_state[_MOVE_TO] = token


def _script_state() -> dict[str, Any] | None:
    return st.session_state.get(_TAB, {}).get(_TAB)


def _is_token(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch("[0-9a-f]{32}", value) is not None


def _tab_report() -> _TabReport | None:
    reported = _script_state()
    if not reported or not _is_token(reported.get("token")):
        return None
    return _TabReport(
        token=reported["token"],
        page_load=reported["load"],
        reloaded=bool(reported.get("reloaded")),
        held_data=bool(reported.get("held")),
        other_tokens=[token for token in reported.get("others", ()) if _is_token(token)],
    )


def _mount_script(holds_data: bool | None) -> None:
    mount = st.components.v2.component(_TAB, js=_SCRIPT)
    data = {
        "known": _script_state(),
        "held": holds_data,
        "shared": VISITS.shared,
        "stale": state.STALE in st.session_state,
        "moveTo": st.session_state.get(_MOVE_TO),
    }
    mount(data=data, key=_TAB, on_tab_change=lambda: None)


def _enter(tab: _TabReport) -> bool:
    """A duplicated tab has the same token, and the one that was opened last does the work."""
    visit = VISITS.find(tab.token)
    if visit is None:
        visit = VISITS.start(tab.token)
        visit.kept[state.EXPIRED] = tab.held_data
        if st.session_state.pop(_JOINED, None):
            st.session_state[state.STALE] = True
    st.session_state[state.TOKEN] = tab.token
    st.session_state[state.PAGE_LOAD] = tab.page_load
    if not st.session_state.get(_JOINED):
        page_loads = visit.kept.setdefault("page-loads", deque(maxlen=_LOADS_REMEMBERED))
        if tab.page_load not in page_loads:  # otherwise the tab has only reconnected
            page_loads.append(tab.page_load)
            visit.kept[state.NEW_ADDRESS] = not tab.reloaded
        visit.page_load = tab.page_load
        st.session_state[_JOINED] = True
    return visit.page_load == tab.page_load


def _beat(tab: _TabReport) -> None:
    """Keeps the visit alive. It also makes a page that has reconnected run again."""
    visit = VISITS.find(tab.token)
    if visit is None or visit.page_load != tab.page_load:
        st.rerun()
