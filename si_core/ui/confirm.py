"""The three steps of the Confirm page."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import pandas as pd
import streamlit as st

from si_core.analysis.explorer import EXPLORING_PENALTIES
from si_core.analysis.lock import Locked, candidates_of
from si_core.analysis.result import Analysis
from si_core.analysis.sharpening import SharpeningError
from si_core.design.losses import LOSSES
from si_core.notes import counted, listing
from si_core.project.log import Entry
from si_core.project.project import Project
from si_core.report.figures.terms import noised_figure
from si_core.report.reproduce import LOCK_FILE
from si_core.report.text.settings_words import settings_line
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.lock_file import LOCKED_SETTINGS
from si_core.trial.examples import example_of
from si_core.ui import controls, results, sharpening, state
from si_core.ui.gate import prepared
from si_core.ui.inputs import kept_options, kept_value
from si_core.ui.navigation import page
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_notes
from si_core.ui.widgets import chart, download

_PENALTIES = {name: penalty.label for name, penalty in EXPLORING_PENALTIES.items()}
_EXPLORATORY_LOCK_FILE = "exploratory_lock.json"  # so that it never replaces a valid one

_MOST_NAMED = 20

_serial = count()


@dataclass(eq=False)
class _Exploration:
    """What has been tried on one lock."""

    serial: int = field(default_factory=lambda: next(_serial))
    by_hand: dict[str, bool] = field(default_factory=dict)  # the terms added, and those removed
    asked: tuple[Any, ...] = ()  # the arguments that gave `picked`
    picked: pd.DataFrame = field(default_factory=pd.DataFrame)

    def key(self, name: str) -> str:
        return f"explore-{self.serial}-{name}"


def guarantee(space: Workspace) -> None:
    """Say if a result would be exploratory, before it is."""
    if space.project.exploratory:
        why = space.project.why_exploratory
        with st.container(horizontal=True, vertical_alignment="center"):
            say(f"The guarantee no longer holds. A result will be exploratory: {why}.", "caution")
            _offer_to_start_afresh(space)


def lock_step(space: Workspace) -> None:
    if space.project.exploratory:
        say("Fix every term that you might want, and the noise.")
    else:
        say("Fix every term that you might want, and the noise, before you see any result.")
    settings, left_off = sharpening.usable(space, _lock_controls(space))
    if left_off:
        say(f"{left_off} Nothing is locked yet.", "note")
    try:
        ready = prepared(space, space.trial, settings)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            if ready and st.button("Lock", type="primary"):
                space.project.lock(**{name: settings[name] for name in LOCKED_SETTINGS})
                space.route = "blind"
                st.rerun()
            _offer_project_file(space)
            st.page_link(page("data"), label="Or take up a saved lock, on Data")
    except SharpeningError as error:
        sharpening.learn(space, settings, error)
        st.rerun()


def lock_summary(space: Workspace, locked: Locked) -> None:
    terms = counted(len(locked.terms), "term")
    line = settings_line(locked.settings, locked=True)
    say(f"{terms}: {line}. Data hash {space.trial.data_hash[:12]}…")
    if locked.result is None:
        show_notes(locked.cautions)
    with st.container(horizontal=True):
        if locked.result is not None:
            _offer_to_give_up(space, locked)
            _offer_to_start_afresh(space)
            return
        if locked.exploratory:
            download("Exploratory lock file", _EXPLORATORY_LOCK_FILE, locked.to_json)
        else:
            download("Lock file, for pre-registration", LOCK_FILE, locked.to_json)
        _offer_project_file(space)
        _offer_to_give_up(space, locked)


def explore_step(space: Workspace, locked: Locked) -> list[str]:
    """Gives the terms that stand chosen."""
    ratio = LOSSES[locked.settings.loss].ratio
    words = Words.for_candidates(space.trial, candidates_of(locked), ratio)
    exploration = space.picks.setdefault(locked, _Exploration())
    say("Noise has been added to the outcomes, so nothing that you try here uses up your turn.")
    left, right = st.columns([1, 2], gap="medium")
    with left:
        asked = _pick_controls(space, locked, words, exploration)
    if asked != exploration.asked:
        exploration.picked = locked.explore(*asked)
        exploration.asked = asked
    with right:
        picked = exploration.picked
        say(f"At strictness {picked.attrs['lam']:g}, the pick has {counted(len(picked), 'term')}.")
        chosen = _terms_to_confirm(locked, words, exploration)
        noised_estimates = locked.explore(chosen, 0)
        if len(noised_estimates):
            chart(noised_figure(noised_estimates, words), "noised")
    return chosen


def confirm_step_ahead(space: Workspace) -> None:
    if space.project.exploratory:
        say("Choose your terms once, and get an exploratory result.", "quiet")
    else:
        say("Choose your terms once, and get intervals that allow for all of it.", "quiet")


def confirm_step(space: Workspace, locked: Locked, chosen: list[str]) -> None:
    if space.unvouched and not locked.exploratory:
        _ask_whether_it_had_its_turn(space)
        return
    if locked.exploratory:
        say(
            "You can do this once. The result will be exploratory, and its intervals will carry "
            f"no guarantee, because {locked.why_exploratory}."
        )
    else:
        say("You can do this once. The intervals will allow for everything that you tried above.")
    candidates = candidates_of(locked)
    if set(chosen) - set(candidates.fixed):
        words = Words.for_candidates(space.trial, candidates)
        say(f"To be confirmed: {listing(map(words.label, chosen), _MOST_NAMED)}.", "quiet")
        pressed = st.button(f"Confirm {counted(len(chosen), 'term')}", type="primary")
    else:
        pressed = _ask_before_confirming_no_term(space.picks[locked])
    if pressed:
        locked.confirm(chosen)
        st.rerun()


def show_confirmed(space: Workspace, locked: Locked, result: Analysis) -> None:
    project = space.project
    entry = project.record(result)
    valid = _valid_confirmation(project)
    with st.container(horizontal=True, vertical_alignment="center"):
        say(_how_to_keep(result, valid), "note")
        if result.exploratory:
            download("Exploratory lock file", _EXPLORATORY_LOCK_FILE, locked.to_json)
        else:
            download("Confirmed lock file", LOCK_FILE, locked.to_json, primary=True)
        _offer_project_file(space)
    results.show(space, result)
    with st.container(horizontal=True, gap="medium"):
        results.switches(result.trial, result.settings)
    if st.button("Get the report", icon=":material/arrow_forward:"):
        if valid is None or valid is entry:
            project.primary = entry.number
        st.switch_page(page("report"))


def _lock_controls(space: Workspace) -> AnalysisSettings:
    now = space.analysis

    def kept(name: str, default: Any) -> dict[str, Any]:
        return kept_value(space.key(f"lock-{name}"), default)

    chosen: dict[str, Any] = {"preset": DEFAULTS.preset}
    columns = st.columns([3, 3, 2, 2], gap="medium")
    with columns[0]:
        chosen["moderators"] = controls.set_box(space, **kept("set", controls.set_name(now)))
    with columns[1]:
        chosen["tau"] = controls.slider(space, "tau", **kept("tau", now.tau))
    with columns[2]:
        chosen["level"] = controls.level_box(space, **kept("level", now.level))
    with columns[3]:
        chosen["seed"] = controls.seed_box("seed", **kept("seed", now.seed))
    with st.expander("Advanced"), st.container(horizontal=True, vertical_alignment="bottom"):
        for name in ("loss", "learner"):
            chosen[name] = controls.choice_box(space, name, **kept(name, now[name]))
        chosen |= sharpening.switches(space, "lock-")
    return replace(now, **chosen)


def _pick_controls(
    space: Workspace, locked: Locked, words: Words, exploration: _Exploration
) -> tuple[Any, ...]:
    """Gives the arguments of `Locked.explore`."""
    key = exploration.key
    subset = st.multiselect(
        "Pick among",
        format_func=words.label,
        placeholder="All locked terms",
        wrap=True,
        **kept_options(key("subset"), locked.terms),
    )
    penalty = controls.select("penalty", _PENALTIES, **kept_value(key("penalty"), DEFAULTS.penalty))
    cross_validated = st.toggle(
        "Use cross-validation",
        help="Takes the strictness that best predicts participants it has not seen.",
        **kept_value(key("cv"), False),
    )
    lam = controls.slider(
        space, "lam", disabled=cross_validated, **kept_value(key("lam"), DEFAULTS.lam)
    )
    return subset or None, "cv" if cross_validated else lam, penalty


def _terms_to_confirm(locked: Locked, words: Words, exploration: _Exploration) -> list[str]:
    """The pick's terms, with the changes made by hand, which outlast any new pick."""
    key = exploration.key("terms")
    picked = set(exploration.picked["term"])
    chosen = [name for name in locked.terms if exploration.by_hand.get(name, name in picked)]

    def keep_changes() -> None:
        ticked = set(st.session_state[key])
        for name in ticked.symmetric_difference(chosen):
            exploration.by_hand[name] = name in ticked

    st.session_state[key] = chosen
    st.multiselect(
        "Terms to confirm: add or remove any by hand",
        locked.terms,
        format_func=words.label,
        key=key,
        on_change=keep_changes,
        placeholder="No moderator",
        wrap=True,
    )
    left_out = [words.label(name) for name in locked.terms if name in picked - set(chosen)]
    if left_out:
        say(f"In the pick, but removed by hand: {listing(left_out, _MOST_NAMED)}.", "caution")
    if set(chosen) != picked:
        st.button("Undo my changes by hand", on_click=exploration.by_hand.clear, type="tertiary")
    return chosen


def _ask_before_confirming_no_term(exploration: _Exploration) -> bool:
    if any(exploration.by_hand.get(name) is False for name in exploration.picked["term"]):
        say("No term is chosen. To get the pick back, undo your changes by hand above.", "note")
    else:
        say("No term is chosen. Lower the strictness above, or add terms by hand.", "note")
    with st.popover("Confirm no term"):
        say(
            "This uses your only turn, and confirms no term. You cannot add one afterwards and "
            "keep the guarantee.",
            "caution",
        )
        return st.button("Use my turn on no term")


def _ask_whether_it_had_its_turn(space: Workspace) -> None:
    """A file that was saved before its lock's turn cannot know whether the turn was taken."""
    say(
        "This lock comes from a file. Since that was saved, has anyone confirmed it, or seen any "
        "other result on these data?",
        "note",
    )
    with st.container(horizontal=True):
        never = st.button("No, never")
        perhaps = st.button("Yes, or I am not sure")
    if perhaps:
        space.project.doubt()
    if never or perhaps:
        space.unvouched = False
        st.rerun()


def _valid_confirmation(project: Project) -> Entry | None:
    for entry in project.log:
        if entry.confirmed_terms is not None and not entry.why_exploratory:
            return entry
    return None


def _how_to_keep(result: Analysis, valid: Entry | None) -> str:
    if not result.exploratory:
        return (
            "Save the lock file again, over the earlier one: only this one records that its turn "
            "was taken."
        )
    if valid is not None:
        return (
            f"Keep your earlier lock file as it is: it records analysis {valid.number}, the "
            "confirmation that carries the guarantee. The project file holds both."
        )
    return (
        "Keep any earlier lock file as it is, and save this one beside it: it records an "
        "exploratory result."
    )


def _offer_project_file(space: Workspace) -> None:
    project = space.project
    analysis = sharpening.wanted(space)
    download("Project file", "project.json", lambda: project.to_json(settings=analysis))


def _offer_to_give_up(space: Workspace, locked: Locked) -> None:
    if locked.result is not None:
        cost = (
            "This lock has had its turn, and its result stays in the log. Any other will give an "
            "exploratory result, with no guarantee."
        )
    elif locked.exploratory:
        cost = "This lock stays in the log. Any other will give an exploratory result, as it would."
    else:
        cost = (
            "You have had a look through this lock. A lock with other terms or other noise will "
            "give an exploratory result, with no guarantee."
        )
    with st.popover("Start again"):
        say(cost, "caution")
        st.button("Give up this lock", on_click=space.project.unlock)


def _offer_to_start_afresh(space: Workspace) -> None:
    example = example_of(space.trial)
    if not example:
        return
    with st.popover("Start the demo afresh" if example == "demo" else "Start the example afresh"):
        say("Its data are made up, so its log, checks and lock can be wiped for a clean turn.")
        st.button("Wipe them", type="primary", on_click=state.start_afresh, args=[space])
