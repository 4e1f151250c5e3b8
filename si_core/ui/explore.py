"""The Explore page: one analysis, and the controls that move it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.analysis.analyze import run_analysis
from si_core.analysis.result import Analysis
from si_core.design.working import Progress
from si_core.report.sentences import headline
from si_core.report.words import Words
from si_core.settings.analysis import LARGEST_SEED, AnalysisSettings
from si_core.ui import controls
from si_core.ui.gate import result_for
from si_core.ui.jobs import background
from si_core.ui.labels import OPTIONS, control
from si_core.ui.navigation import calmly
from si_core.ui.results import noise_note, show_result
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say

_LINKED: dict[str, Any] = {"bind": "query-params"}


@st.fragment
def explore(space: Workspace) -> None:
    left, right = st.columns([1, 3.4], gap="medium")
    with left, calmly(), st.container(key="controls", gap="xsmall"):
        space.analysis = _controls(space)
        advanced = st.expander("Advanced", key="advanced", on_change="rerun")
        if advanced.open:
            with advanced:
                space.analysis = _advanced(space)
    with right, calmly():
        result = result_for(space, space.trial, space.analysis)
        if result is not None:
            words = Words.of(result)
            show_result(result, words, _count(space, result, words))
            if advanced.open:
                with advanced:
                    _noise_models(space, result)


def _controls(space: Workspace) -> AnalysisSettings:
    """The main controls, which the address keeps. Their defaults are the settings as loaded."""
    now, first = space.analysis, space.initial
    returning = not space.controls_current
    if returning:
        current = {name: now[name] for name in ("tau", "lam", "level", "seed")}
        st.session_state.update(current, set=controls.set_name(now))
    chosen = {
        "moderators": controls.set_box(space, controls.set_name(first), key="set", **_LINKED),
        "tau": controls.slider(space, "tau", first.tau, key="tau", **_LINKED),
        "lam": controls.slider(space, "lam", first.lam, key="lam", **_LINKED),
        "level": controls.level_box(space, first.level, key="level", **_LINKED),
    }
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        chosen["seed"] = controls.seed_box("seed", first.seed, key="seed", **_LINKED)
        st.button("Redraw", on_click=_next_seed, help="Try the next seed, as a sensitivity check.")
    settings = controls.with_choices(now, chosen)
    # The Back button leads to a bare address, which resets linked widgets for that one run.
    if returning and settings != now and "restoring" not in space.memo:
        space.memo["restoring"] = True
        st.rerun()
    space.memo.pop("restoring", None)
    space.controls_current = True
    return settings


def _next_seed() -> None:
    st.session_state["seed"] = (st.session_state["seed"] + 1) % (LARGEST_SEED + 1)


def _advanced(space: Workspace) -> AnalysisSettings:
    now = space.analysis
    others = tuple(name for name in now.methods if name != "polyhedral") or ("selective",)
    polyhedral = st.toggle(
        **control("polyhedral"), value="polyhedral" in now.methods, key=space.key("polyhedral")
    )
    chosen: dict[str, Any] = {"methods": others + ("polyhedral",) * polyhedral}
    for name in OPTIONS:
        chosen[name] = controls.choice_box(space, name, now[name], key=space.key(name))
    chosen["fold_seed"] = controls.seed_box("fold_seed", now.fold_seed, key=space.key("fold_seed"))
    return controls.with_choices(now, chosen)


def _count(space: Workspace, result: Analysis, words: Words) -> list[str]:
    entry = space.log.record(result, headline(result, words))
    if len(space.log) == 1:
        return []
    if entry.number == space.log.primary:
        line = f"Analysis {entry.number} of {len(space.log)} on this data: your primary one."
    else:
        line = (
            f"Analysis {entry.number} on this data. Analysis {space.log.primary} is your primary "
            "one; the rest are sensitivity checks, not further chances."
        )
    return [f'<div class="mrt-count">{paragraph(line, "quiet")}</div>']


def _noise_models(space: Workspace, result: Analysis) -> None:
    """Comparing them shows no effect, so it is no further analysis."""
    trial, base = result.trial, replace(result.settings, methods=("naive",), learner="linear")

    def compare(progress: Progress) -> list[str]:
        lines, titles = [], OPTIONS["learner"]
        for done, (name, title) in enumerate(titles.items()):
            part = lambda share, done=done: progress((done + share) / len(titles))  # noqa: E731
            removed = run_analysis(trial, replace(base, learner=name), part).noise_removed
            lines.append(f"{title} removes {max(removed, 0):.1%}.")
        return lines

    say(noise_note(result), "quiet")
    inputs = (base.moderators, base.loss, base.preset, base.fold_seed)
    if lines := background(space.jobs, "learners", inputs, compare, "Compare noise models"):
        st.html("".join(paragraph(line, "quiet") for line in lines))
