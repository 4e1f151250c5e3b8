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
from si_core.trial.examples import EXAMPLES
from si_core.ui import controls, results
from si_core.ui.address import write_address
from si_core.ui.gate import result_for
from si_core.ui.jobs import background, part_of
from si_core.ui.labels import OPTIONS, control
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say


def explore(space: Workspace) -> None:
    left, right = st.container(key="explore").columns([1, 3.4], gap="medium")
    with left, st.container(gap="xsmall"):
        now, key = space.analysis, space.key
        chosen: dict[str, Any] = {
            "moderators": controls.set_box(space, controls.set_name(now), key=key("set"))
        }
        sliders = st.container(gap="xsmall")
        chosen["level"] = controls.level_box(space, now.level, key=key("level"))
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            chosen["seed"] = controls.seed_box("seed", now.seed, key=key("seed"))
            st.button(
                "Redraw",
                on_click=_next_seed,
                args=(key("seed"),),
                help="Try the next seed, as a sensitivity check.",
            )
        space.analysis = replace(now, **chosen)
        results.switches(space.trial, space.analysis)
        with (advanced := st.expander("Advanced", key="advanced", on_change="rerun")):
            if advanced.open:
                space.analysis = _advanced(space)
    with right:
        live = results.detail_is_open()
        result = _slid(space, sliders, live)
        if result and not live:
            with calmly():
                results.detail(result, Words.of(result))
    if result and advanced.open:
        with advanced:
            _noise_models(space, result)


@st.fragment
def _slid(space: Workspace, sliders: Any, with_detail: bool) -> Analysis | None:
    """The two sliders and all that they change: moving one runs no more than this."""
    now = {
        name: st.session_state.get(space.key(name), space.analysis[name])
        for name in controls.SLIDERS
    }
    space.analysis = replace(space.analysis, **now)
    result = None
    with calmly():
        if result := result_for(space, space.trial, space.analysis):
            words = Words.of(result)
            results.summary(result, words, _count(space, result, words)).show()
            if with_detail:
                results.detail(result, words)
    with sliders:  # last, so that they reach the browser with the result and not before it
        for name, value in now.items():
            controls.slider(space, name, value, key=space.key(name))
    if not space.chosen:
        write_address(
            space.analysis, controls.remembered(space, "plain", EXAMPLES["demo"].settings).analysis
        )
    return result


def _next_seed(key: str) -> None:
    st.session_state[key] = (st.session_state[key] + 1) % (LARGEST_SEED + 1)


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


def _count(space: Workspace, result: Analysis, words: Words) -> str:
    entry = space.log.record(result, headline(result, words))
    if len(space.log) == 1:
        return ""
    if entry.number == space.log.primary:
        line = f"Analysis {entry.number} of {len(space.log)} on this data: your primary one."
    else:
        line = (
            f"Analysis {entry.number} on this data. Analysis {space.log.primary} is your primary "
            "one; the rest are sensitivity checks, not further chances."
        )
    return f'<div class="mrt-count">{paragraph(line, "quiet")}</div>'


def _noise_models(space: Workspace, result: Analysis) -> None:
    """Comparing them shows no effect, so it is no further analysis."""
    trial, base = result.trial, replace(result.settings, methods=("naive",), learner="linear")

    def compare(progress: Progress) -> list[str]:
        lines, titles = [], OPTIONS["learner"]
        for done, (name, title) in enumerate(titles.items()):
            part = part_of(progress, done, 1, len(titles))
            removed = run_analysis(trial, replace(base, learner=name), part).noise_removed
            lines.append(f"{title} removes {max(removed, 0):.1%}.")
        return lines

    say(results.noise_note(result), "quiet")
    inputs = (base.moderators, base.loss, base.preset, base.fold_seed)
    if lines := background(space.jobs, "learners", inputs, compare, "Compare noise models"):
        st.html("".join(paragraph(line, "quiet") for line in lines))
