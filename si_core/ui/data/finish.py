"""Step 5: the one thing that no file can show, and the choice that comes before any result."""

from dataclasses import replace

import streamlit as st

from si_core.analysis.sharpening import why_no_history
from si_core.notes import listing
from si_core.settings.file import Settings
from si_core.trial.build import build_trial
from si_core.trial.groups import THIRDS
from si_core.ui import navigation, state
from si_core.ui.data.binding import bound
from si_core.ui.data.choices import Choices
from si_core.ui.data.draft import Draft
from si_core.ui.data.uploaded_files import desk
from si_core.ui.text import say
from si_core.ui.widgets import download

_PATHS: tuple[tuple[state.Route, str, str, str], ...] = (
    (
        "open",
        "planned",
        "Test what I planned",
        "Your protocol names the effect or the moderators. You get the overall effect and each of "
        "those, with nothing picked and nothing random.",
    ),
    (
        "open",
        "explore",
        "Find moderators",
        "The data pick among your candidates, once. The first result is the one to report, and any "
        "other setting that you try is a sensitivity check.",
    ),
    (
        "blind",
        "confirm",
        "Look around first, and confirm at the end",
        "Try as much as you like on a noised copy of the data, then confirm your choice once.",
    ),
)


def show(draft: Draft, plan: Choices) -> None:
    st.header("5. Confirm, and choose how to go on", anchor=False)
    with st.container():
        confirmed = _confirm_timing(draft, plan)
        _ask_if_complete(draft, plan)
    settings = replace(plan.trial.settings, groups=plan.trial.groups)
    _warn_of_lock(draft, plan)
    for place, (path, page, label, meaning) in zip(st.columns(len(_PATHS)), _PATHS, strict=True):
        with place, st.container(border=True, height="stretch"):
            pressed = st.button(label, type="primary", disabled=not confirmed, width="stretch")
            say(meaning, "quiet")
        if pressed and confirmed:
            trial = build_trial(draft.table, settings)
            space = state.adopt(trial, draft.example or draft.name, plan.analysis, path)
            if draft.people:
                space.project.people = draft.people.name
            desk().adopted = draft
            st.switch_page(navigation.page(page))
    if desk().adopted is draft:
        say(
            "The other pages keep your earlier choices until you press one of these again.", "quiet"
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        saved = Settings(settings, plan.analysis)
        download("Download these settings", "settings.json", saved.to_json)
        say("They hold every choice on this page, and none of the rows.", "quiet")


def _confirm_timing(draft: Draft, plan: Choices) -> bool:
    columns = [name for name in plan.columns() if name != THIRDS]
    say(
        "A variable measured after the decision would bias every result, and a file cannot show "
        f"when it was measured. Your moderators and controls are {listing(columns, 60)}."
    )
    for name in columns:
        if name in plan.trial.suspect:
            say(f"Take care with {name}: {plan.trial.suspect[name]}.", "caution")

    def store(ticked: bool) -> None:
        draft.measured_before = frozenset(columns if ticked else ())

    confirmed = draft.measured_before >= set(columns)  # a new variable needs a new tick
    label = "All of these were measured before each decision"
    st.checkbox(label, **bound(draft, "measured-before", confirmed, store))
    return confirmed


def _ask_if_complete(draft: Draft, plan: Choices) -> None:
    why_not = why_no_history(plan.trial)
    st.checkbox(
        "Each outcome is complete before the next decision",
        disabled=bool(why_not),
        **bound(draft, "history", plan.analysis.history, lambda new: draft.plan(history=new)),
    )
    say(
        f"Earlier outcomes are not used to remove noise, because {why_not}."
        if why_not
        else "Optional. If so, a search for moderators uses each person's earlier outcomes to "
        "remove noise. Leave it unticked if one outcome's window can reach the next "
        "decision, or if you are not sure.",
        "quiet",
    )


def _warn_of_lock(draft: Draft, plan: Choices) -> None:
    space = state.spaces().get(plan.trial.data_hash)
    if space and space.has_open_lock and space.trial.fingerprint != plan.trial.fingerprint:
        say(
            "These data are locked as they were prepared before. The lock is kept for that "
            "preparation, and a second lock on this one would make the result exploratory.",
            "caution",
        )
        st.button("Go back to the locked preparation", on_click=_as_locked, args=[draft, space])


def _as_locked(draft: Draft, space: state.Workspace) -> None:
    desk().go_back(draft.with_settings(Settings(space.trial.settings, space.initial)))
