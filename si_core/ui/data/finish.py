"""Step 5: the choices that come before any result."""

from typing import NamedTuple

import streamlit as st

from si_core.analysis.sharpening import why_no_history
from si_core.design.losses import LOSSES, loss_for, suits_relative_risk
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
        "other setting that you try is not a further chance.",
    ),
    _WayOn(
        "blind",
        "confirm",
        "Look around first, and confirm at the end",
        "Try as much as you like on a noised copy of the data, then confirm your choice once.",
    ),
)


def show(draft: Draft) -> None:
    choices = draft.choices()
    with st.container():
        _warn_of_lock(choices)
    for place, way in zip(st.columns(len(_WAYS_ON)), _WAYS_ON, strict=True):
        is_waiting = way.page != "planned" and not _has_moderators(choices)
        with place, st.container(border=True, height="stretch"):
            pressed = st.button(way.label, type="primary", disabled=is_waiting, width="stretch")
            say("It waits for a candidate, in step 4." if is_waiting else way.meaning, "quiet")
        if pressed:
            adoption.adopt(draft, way.route)
            st.switch_page(navigation.page(way.page))
    left, right = st.columns(2, gap="large")
    with left:
        _ask_if_complete(draft, choices)
    with right:
        if suits_relative_risk(choices.trial):
            _ask_for_scale(draft, choices)
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Download these settings", "settings.json", choices.settings.to_json)
        say("They hold every choice on this page, and none of the rows.", "quiet")


def _has_moderators(choices: Choices) -> bool:
    has_candidates = choices.size is not None and choices.size.candidates > 0
    return has_candidates or bool(choices.analysis.always)


def _ask_for_scale(draft: Draft, choices: Choices) -> None:
    difference = loss_for(choices.trial)
    ratio = loss_for(choices.trial, ratio=True)
    labels = {difference: "As a difference", ratio: "As a ratio"}
    if choices.trial.outcome.max() == 1:
        question = "The outcome is yes or no. How is the effect to be measured?"
        examples = ["such as 5 percentage points more often", "such as 1.2 times as often"]
    else:
        question = "The outcome is a count. How is the effect to be measured?"
        examples = ["such as 3 more on average", "such as 1.2 times as many"]
    current = ratio if LOSSES[choices.analysis.loss].ratio else difference
    st.radio(
        question,
        labels,
        format_func=lambda loss: labels[loss],
        captions=examples,
        horizontal=True,
        help="What changes the difference need not change the ratio, so choose before looking.",
        **bound(draft, "scale", current, lambda new: draft.change_analysis(loss=new)),
    )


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
