"""Step 5: the one thing that no file can show, and the choice that comes before any result."""

from typing import NamedTuple

import streamlit as st

from si_core.analysis.sharpening import why_no_history
from si_core.notes import listing
from si_core.trial.groups import THIRDS
from si_core.ui import navigation, state
from si_core.ui.data import adoption
from si_core.ui.data.binding import bound
from si_core.ui.data.choices import Choices
from si_core.ui.data.draft import Draft
from si_core.ui.text import say
from si_core.ui.widgets import download


class _WayOn(NamedTuple):
    route: state.Route
    page: str
    label: str
    meaning: str


_WAYS_ON = (
    _WayOn(
        "open",
        "planned",
        "Test what I planned",
        "Your protocol names the effect or the moderators. You get the overall effect and each of "
        "those, with nothing picked and nothing random.",
    ),
    _WayOn(
        "open",
        "explore",
        "Find moderators",
        "The data pick among your candidates, once. The first result is the one to report, and any "
        "other setting that you try is a sensitivity check.",
    ),
    _WayOn(
        "blind",
        "confirm",
        "Look around first, and confirm at the end",
        "Try as much as you like on a noised copy of the data, then confirm your choice once.",
    ),
)


def show(draft: Draft, choices: Choices) -> None:
    st.header("5. Confirm, and choose how to go on", anchor=False)
    with st.container():
        confirmed = _confirm_timing(draft, choices)
        _ask_if_complete(draft, choices)
    _warn_of_lock(choices)
    for place, way in zip(st.columns(len(_WAYS_ON)), _WAYS_ON, strict=True):
        with place, st.container(border=True, height="stretch"):
            pressed = st.button(way.label, type="primary", disabled=not confirmed, width="stretch")
            say(way.meaning, "quiet")
        if pressed and confirmed:
            adoption.adopt(draft, way.route)
            st.switch_page(navigation.page(way.page))
    if state.waiting_draft() is draft and draft.has_file_of(state.workspace().draft):
        say("Your changes are waiting: press one of these to give them to the other pages.", "note")
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Download these settings", "settings.json", choices.settings.to_json)
        say("They hold every choice on this page, and none of the rows.", "quiet")


def _confirm_timing(draft: Draft, choices: Choices) -> bool:
    columns = [name for name in choices.columns() if name != THIRDS]
    say(
        "A variable measured after the decision would bias every result, and a file cannot show "
        f"when it was measured. Your moderators and controls are {listing(columns, 60)}."
    )
    for name in columns:
        if name in choices.trial.suspect:
            say(f"Take care with {name}: {choices.trial.suspect[name]}.", "caution")

    def store(ticked: bool) -> None:
        draft.measured_before = frozenset(columns) if ticked else frozenset()

    confirmed = draft.measured_before >= set(columns)  # a new variable needs a new tick
    label = "All of these were measured before each decision"
    st.checkbox(label, **bound(draft, "measured-before", confirmed, store))
    return confirmed


def _ask_if_complete(draft: Draft, choices: Choices) -> None:
    why_not = why_no_history(choices.trial)
    st.checkbox(
        "Each outcome is complete before the next decision",
        disabled=bool(why_not),
        **bound(
            draft,
            "history",
            choices.analysis.history,
            lambda new: draft.change_analysis(history=new),
        ),
    )
    if why_not:
        say(f"Earlier outcomes are not used to remove noise, because {why_not}.", "quiet")
    else:
        say(
            "Optional. If so, a search for moderators uses each person's earlier outcomes to "
            "remove noise. Leave it unticked if one outcome's window can reach the next "
            "decision, or if you are not sure.",
            "quiet",
        )


def _warn_of_lock(choices: Choices) -> None:
    space = state.spaces().get(choices.trial.data_hash)
    if space and space.has_open_lock and space.trial.fingerprint != choices.trial.fingerprint:
        say(
            "These data are locked as they were prepared before. The lock is kept for that "
            "preparation, and a second lock on this one would make the result exploratory.",
            "caution",
        )
        st.button("Go back to the locked preparation", on_click=state.return_to, args=[space])
