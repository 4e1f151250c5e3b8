"""The three steps of the Confirm page."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from si_core.analysis.explorer import EXPLORING_PENALTIES
from si_core.analysis.lock import Locked, candidates_of
from si_core.analysis.result import Analysis
from si_core.analysis.sharpening import SharpeningError
from si_core.design.losses import LOSSES
from si_core.notes import Caution, counted
from si_core.report.figures.terms import noised_figure
from si_core.report.reproduce import LOCK_FILE
from si_core.report.text.methods import settings_line
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS
from si_core.settings.lock_file import LOCKED_SETTINGS
from si_core.trial.examples import example_of
from si_core.ui import controls, results, sharpening, state
from si_core.ui.gate import prepared
from si_core.ui.navigation import page
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_notes
from si_core.ui.widgets import chart, download

_PENALTIES = {name: penalty.label for name, penalty in EXPLORING_PENALTIES.items()}


def lock_step(space: Workspace) -> None:
    say("Fix every term that you might want, and the noise, before you see any result.")
    now, key = space.analysis, space.key
    columns = st.columns([3, 3, 2, 2], gap="medium")
    with columns[0]:
        asked = controls.set_box(space, controls.set_name(now), key=key("lock-set"))
    with columns[1]:
        tau = controls.slider(space, "tau", now.tau, key=key("lock-tau"))
    with columns[2]:
        level = controls.level_box(space, now.level, key=key("lock-level"))
    with columns[3]:
        seed = controls.seed_box("seed", now.seed, key=key("lock-seed"))
    chosen: dict[str, Any] = {"moderators": asked}
    with st.expander("Advanced"), st.container(horizontal=True, vertical_alignment="bottom"):
        for name in ("loss", "learner"):
            chosen[name] = controls.choice_box(space, name, now[name], key=key(f"lock-{name}"))
        chosen |= sharpening.switches(space, "lock-")
    wanted = replace(now, **chosen, tau=tau, level=level, seed=seed, preset=DEFAULTS.preset)
    settings, left_off = sharpening.usable(space, wanted)
    if left_off:
        say(f"{left_off} Nothing is locked yet.", "note")
    try:
        ready = prepared(space, space.trial, settings)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            if ready and st.button("Lock", type="primary"):
                space.project.lock(**{name: settings[name] for name in LOCKED_SETTINGS})
                space.route = "blind"
                st.rerun()
            st.page_link(page("data"), label="Or take up a saved lock, on Data")
    except SharpeningError as error:
        sharpening.learn(space, settings, error)
        st.rerun()


def guarantee(space: Workspace) -> None:
    """Say if a result would be exploratory, before it is."""
    if space.project.exploratory:
        why = space.project.why_exploratory
        with st.container(horizontal=True, vertical_alignment="center"):
            say(f"The guarantee no longer holds. A result will be exploratory: {why}.", "caution")
            afresh(space)


def afresh(space: Workspace) -> None:
    if key := example_of(space.trial):
        with st.popover(f"Start the {'demo' if key == 'demo' else 'example'} afresh"):
            say("Its data are made up, so its log, checks and lock can be wiped for a clean turn.")
            st.button("Wipe them", type="primary", on_click=state.start_afresh, args=[space])


def vouched(space: Workspace) -> bool:
    """A file that was saved before its lock's turn cannot know whether the turn was taken."""
    if not space.unvouched or space.project.exploratory:
        return True
    say(
        "This lock comes from a file. Since that was saved, has anyone confirmed it, or seen any "
        "other result on these data?",
        "note",
    )
    with st.container(horizontal=True):
        never, perhaps = st.button("No, never"), st.button("Yes, or I am not sure")
    if perhaps:
        space.project.doubt()
    if never or perhaps:
        space.unvouched = False
        st.rerun()
    return False


def lock_summary(space: Workspace, locked: Locked) -> None:
    line = settings_line(locked.settings, locked=True)
    say(f"{counted(len(locked.terms), 'term')}: {line}. Data hash {space.trial.data_hash[:12]}…")
    if locked.result is None:
        show_notes(note for note in locked.notes if isinstance(note, Caution))
    with st.container(horizontal=True):
        if locked.result is None:
            download("Lock file, for pre-registration", LOCK_FILE, locked.to_json)
        with st.popover("Start again"):
            cost = (
                "This lock has had its turn, and its result stays in the log. Any other"
                if locked.result
                else "You have had a look through this lock. A lock with other terms or other noise"
            )
            say(f"{cost} will give an exploratory result, with no guarantee.", "caution")
            st.button("Give up this lock", on_click=space.project.unlock)
        if locked.result:
            afresh(space)


def explore_step(space: Workspace, locked: Locked) -> list[str]:
    words = Words.for_candidates(
        space.trial, candidates_of(locked), LOSSES[locked.settings.loss].ratio
    )
    usual = {"subset": [], "penalty": DEFAULTS.penalty, "cv": False, "lam": DEFAULTS.lam}
    kept: dict[str, Any] = space.picks.setdefault(locked, usual | {"by hand": {}})
    prefix = space.key(f"explore-{list(space.picks).index(locked)}")
    say("Noise has been added to the outcomes, so nothing that you try here uses up your test.")
    left, right = st.columns([1, 2], gap="medium")
    with left:
        kept["subset"] = st.multiselect(
            "Pick among", locked.terms, kept["subset"], words.label, f"{prefix}-subset",
            placeholder="All locked terms", wrap=True,
        )  # fmt: skip
        kept["penalty"] = controls.select(
            "penalty", _PENALTIES, kept["penalty"], key=f"{prefix}-penalty"
        )
        kept["cv"] = st.toggle(
            "Use cross-validation", kept["cv"], f"{prefix}-cv",
            "Takes the strictness that best predicts participants it has not seen.",
        )  # fmt: skip
        kept["lam"] = controls.slider(
            space, "lam", kept["lam"], disabled=kept["cv"], key=f"{prefix}-lam"
        )
    asked = (kept["subset"] or None, "cv" if kept["cv"] else kept["lam"], kept["penalty"])
    if kept.get("asked") != asked:
        kept["picked"], kept["asked"] = locked.explore(*asked), asked
    picked, by_hand, key = kept["picked"], kept["by hand"], f"{prefix}-ticks"
    automatic = set(picked["term"])
    chosen = [name for name in locked.terms if by_hand.get(name, name in automatic)]

    def by_the_user() -> None:
        now = set(st.session_state[key])
        by_hand.update({name: name in now for name in now ^ set(chosen)})

    with right:
        say(f"At strictness {picked.attrs['lam']:g}, the pick has {counted(len(picked), 'term')}.")
        st.session_state[key] = chosen
        st.multiselect(
            "Terms to confirm: add or remove any by hand", locked.terms, format_func=words.label,
            key=key, on_change=by_the_user, placeholder="No moderator", wrap=True,
        )  # fmt: skip
        if set(chosen) != automatic:
            st.button("Undo my changes by hand", on_click=by_hand.clear, type="tertiary")
        rough = locked.explore(chosen, 0)
        if len(rough):
            chart(noised_figure(rough, words), "noised")
    return chosen


def confirm_step(locked: Locked, chosen: list[str]) -> None:
    say("You can do this once. The intervals will allow for everything that you tried above.")
    if st.button(f"Confirm {counted(len(chosen), 'term')}", type="primary"):
        locked.confirm(chosen)
        st.rerun()


def show_confirmed(space: Workspace, result: Analysis) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        say(
            "Save the lock file again, over the earlier one: only this one records that its turn "
            "was taken.",
            "note",
        )
        download("Confirmed lock file", LOCK_FILE, partial(str, result.lock_file), True)
    results.show(space, result)
    with st.container(horizontal=True, gap="medium"):
        results.switches(result.trial, result.settings)
    if st.button("Get the report", icon=":material/arrow_forward:"):
        space.project.primary = space.project.record(result).number
        st.switch_page(page("report"))
