"""The three steps of the Confirm page."""

from dataclasses import replace
from typing import Any, Final

import streamlit as st

from si_core.analysis.explorer import EXPLORING_PENALTIES
from si_core.analysis.lock import LOCKED_SETTINGS, Locked, locked_trial
from si_core.analysis.result import Analysis
from si_core.design.losses import LOSSES
from si_core.notes import Caution, counted
from si_core.report.figures.terms import noised_figure
from si_core.report.reproduce import LOCK_FILE
from si_core.report.text.methods import settings_line
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS
from si_core.settings.lock_file import load_lock
from si_core.ui import controls, results, state
from si_core.ui.gate import prepared
from si_core.ui.labels import control
from si_core.ui.navigation import calmly, page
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
    with (
        st.expander("Advanced", expanded=bool(LOSSES[now.loss].why_no_lock)),
        st.container(horizontal=True),
    ):
        for name in ("loss", "learner"):
            chosen[name] = controls.choice_box(space, name, now[name], key=key(f"lock-{name}"))
    settings = replace(now, **chosen, tau=tau, level=level, seed=seed, preset=DEFAULTS.preset)
    with st.expander("Take up a saved lock"), calmly():
        _resume(space)
    if prepared(space, space.trial, settings) and st.button("Lock", type="primary"):
        space.project.lock(**{name: settings[name] for name in LOCKED_SETTINGS})
        _held(space)


def _resume(space: Workspace) -> None:
    saved = st.file_uploader("Lock file", "json", key=space.key("lock-file"))
    data = st.file_uploader("Its data file, unless that is loaded", key=space.key("lock-data"))
    if saved and st.button("Resume"):
        if data:
            lock_file = load_lock(saved.getvalue())
            state.adopt(
                locked_trial(lock_file, data), data.name, lock_file.settings.analysis, "blind"
            )
        state.workspace().project.resume(saved.getvalue())
        _held(state.workspace())


def _held(space: Workspace) -> None:
    space.memo["locks held"] = space.memo.get("locks held", 0) + 1
    space.route = "blind"
    st.rerun()


def lock_summary(space: Workspace, locked: Locked) -> None:
    line = settings_line(locked.settings, locked=True)
    say(f"{counted(len(locked.terms), 'term')}: {line}. Data hash {space.trial.data_hash[:12]}…")
    if locked.result is None:
        show_notes(note for note in locked.notes if isinstance(note, Caution))
    with st.container(horizontal=True):
        download("Lock file, for pre-registration", LOCK_FILE, locked.to_json)
        if st.button(
            "Start again", help="A second lock with other settings counts as exploratory."
        ):
            space.project.locked = None
            st.rerun()


def explore_step(space: Workspace, locked: Locked) -> list[str]:
    words = Words.for_candidates(space.trial, locked.candidates)
    keep: Final = "session"
    prefix = space.key(f"explore-{space.memo.get('locks held')}")
    say("Noise has been added to the outcomes, so nothing that you try here uses up your test.")
    left, right = st.columns([1, 2], gap="medium")
    with left:
        subset = st.multiselect(
            "Pick among", locked.terms, format_func=words.label, placeholder="All locked terms",
            key=f"{prefix}-subset", persist_state=keep, wrap=True,
        )  # fmt: skip
        penalty = st.selectbox(
            **control("penalty"), options=list(_PENALTIES), format_func=_PENALTIES.__getitem__,
            key=f"{prefix}-penalty", persist_state=keep,
        )  # fmt: skip
        automatic = st.toggle(
            "Use cross-validation", key=f"{prefix}-cv", persist_state=keep,
            help="Takes the strictness that best predicts participants it has not seen.",
        )  # fmt: skip
        lam = controls.slider(
            space, "lam", DEFAULTS.lam, disabled=automatic, key=f"{prefix}-lam", persist_state=keep
        )
    asked = (prefix, subset, "cv" if automatic else lam, penalty)
    if space.memo.get("asked") != asked:
        space.memo["picked"] = locked.explore(subset or None, *asked[2:])
        space.memo["asked"] = asked
        space.memo["picks"] = space.memo.get("picks", 0) + 1
    picked = space.memo["picked"]
    with right:
        say(f"At strictness {picked.attrs['lam']:g}, the pick has {counted(len(picked), 'term')}.")
        chosen = st.multiselect(
            "Terms to confirm: add or remove any by hand", locked.terms, picked["term"].tolist(),
            format_func=words.label, key=f"{prefix}-ticks-{space.memo['picks']}",
            persist_state=keep, placeholder="No moderator", wrap=True,
        )  # fmt: skip
        rough = locked.explore(chosen, 0)
        if len(rough):
            chart(noised_figure(rough, words))
    return chosen


def confirm_step(locked: Locked, chosen: list[str]) -> None:
    say("You can do this once. The intervals will allow for everything that you tried above.")
    if st.button(f"Confirm {counted(len(chosen), 'term')}", type="primary"):
        locked.confirm(chosen)
        st.rerun()


def show_confirmed(space: Workspace, result: Analysis) -> None:
    results.show(space, result)
    with st.container(horizontal=True, gap="medium"):
        results.switches(result.trial, result.settings)
    if st.button("Get the report", icon=":material/arrow_forward:"):
        space.project.primary = space.project.record(result).number
        st.switch_page(page("report"))
