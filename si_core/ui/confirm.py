"""The Confirm page: lock, explore, confirm."""

from dataclasses import replace
from typing import Any, Final

import streamlit as st

from si_core.analysis.lock import Locked, lock_with, resume
from si_core.analysis.result import Analysis
from si_core.notes import Caution, counted
from si_core.report.methods_text import settings_line
from si_core.report.reproduce import LOCK_FILE
from si_core.report.sentences import headline
from si_core.report.term_figures import noised_figure
from si_core.report.words import Words
from si_core.ui import controls, results, state
from si_core.ui.gate import prepared
from si_core.ui.labels import OPTIONS, control
from si_core.ui.navigation import calmly, page
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_notes
from si_core.ui.widgets import chart, download

_PENALTIES = OPTIONS["penalty"] | {"group": "Group lasso (a category's levels together)"}


def confirm(space: Workspace) -> None:
    locked = space.locked
    result = locked.result if locked else None
    if result is None and (len(space.log) or (locked and locked.exploratory)):
        say(
            "You have already seen results on these data, so the guarantee no longer holds: "
            "whatever you confirm will be called exploratory.",
            "caution",
        )
    steps = [st.container(border=True) for _ in range(3)]
    for number, (step, title) in enumerate(
        zip(steps, ("Lock", "Explore", "Confirm"), strict=True), 1
    ):
        step.subheader(f"{number}. {title}", anchor=False)

    with steps[0], calmly():
        _lock_summary(space, locked) if locked else _lock_step(space)
    chosen: list[str] | None = None
    with steps[1], calmly():
        if locked is None:
            say("Try anything, as often as you like, on outcomes with noise added.", "quiet")
        elif result is None:
            chosen = _explore_step(space, locked)
        else:
            say(f"Finished: you chose {counted(len(result.confirmed or ()), 'term')}.", "quiet")
    with steps[2], calmly():
        if locked and result:
            _show_confirmed(space, locked, result)
        elif locked and chosen is not None:
            _confirm_step(space, locked, chosen)
        else:
            say("Choose your terms once, and get intervals that allow for all of it.", "quiet")


def _lock_step(space: Workspace) -> None:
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
        st.expander("Advanced", expanded=now.loss == "relative_risk"),
        st.container(horizontal=True),
    ):
        for name in ("loss", "learner"):
            chosen[name] = controls.choice_box(space, name, now[name], key=key(f"lock-{name}"))
    settings = replace(now, **chosen, tau=tau, level=level, seed=seed, preset="default")
    with st.expander("Take up a saved lock"), calmly():
        _resume(space)
    if prepared(space, space.trial, settings) and st.button("Lock", type="primary"):
        _hold(space, lock_with(space.trial, settings))


def _resume(space: Workspace) -> None:
    saved = st.file_uploader("Lock file", "json", key=space.key("lock-file"))
    data = st.file_uploader("Its data file, unless that is loaded", key=space.key("lock-data"))
    if saved and st.button("Resume"):
        locked = resume(saved.getvalue(), data or space.trial)
        if data:
            state.adopt(locked.trial, data.name, locked.settings, "confirm")
        _hold(state.workspace(), locked)


def _hold(space: Workspace, locked: Locked) -> None:
    """A second lock on the same data is a second look at them, through other noise."""
    noise = (locked.trial.fingerprint, replace(locked.settings, level=0.9))
    if locked.result is None:
        locked.exploratory |= bool(space.log.locks - {noise})
    space.log.locks.add(noise)
    space.memo["locks held"] = space.memo.get("locks held", 0) + 1
    space.locked, space.path = locked, "confirm"
    st.rerun()


def _lock_summary(space: Workspace, locked: Locked) -> None:
    line = settings_line(locked.settings, locked=True)
    say(f"{counted(len(locked.terms), 'term')}: {line}. Data hash {space.trial.data_hash[:12]}…")
    if locked.result is None:
        show_notes(note for note in locked.notes if isinstance(note, Caution))
        locked.exploratory |= bool(len(space.log))
    with st.container(horizontal=True):
        download("Lock file, for pre-registration", LOCK_FILE, locked.to_json)
        if st.button(
            "Start again", help="A second lock with other settings counts as exploratory."
        ):
            space.locked = None
            st.rerun()


def _explore_step(space: Workspace, locked: Locked) -> list[str]:
    words = Words(space.trial, locked.candidates, locked.settings.loss)
    keep: Final = "session"
    prefix = space.key(f"explore-{space.memo['locks held']}")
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
            space, "lam", 1.0, disabled=automatic, key=f"{prefix}-lam", persist_state=keep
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


def _confirm_step(space: Workspace, locked: Locked, chosen: list[str]) -> None:
    say("You can do this once. The intervals will allow for everything that you tried above.")
    if st.button(f"Confirm {counted(len(chosen), 'term')}", type="primary"):
        result = locked.confirm(chosen)
        _record(space, locked, result)
        st.rerun()


def _record(space: Workspace, locked: Locked, result: Analysis) -> Words:
    words = Words.of(result)
    space.log.record(result, headline(result, words), locked.to_json())
    return words


def _show_confirmed(space: Workspace, locked: Locked, result: Analysis) -> None:
    words = _record(space, locked, result)
    results.summary(result, words).show()
    with st.container(horizontal=True, gap="medium"):
        results.switches(result.trial, result.settings)
    results.detail(result, words)
    st.page_link(page("report"), label="Get the report", icon=":material/arrow_forward:")
