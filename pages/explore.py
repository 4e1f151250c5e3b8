"""The Explore page: one analysis, and the controls that move it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.analysis.result import Analysis
from si_core.trial.examples import EXAMPLES
from si_core.ui import controls, explore, results, sharpening
from si_core.ui.address import write_address
from si_core.ui.gate import count_rows, may_show_results, open_page, result_for
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace


def show(space: Workspace) -> None:
    left, right = st.container(key="explore").columns([1, 4.3], gap="medium")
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
                on_click=explore.next_seed,
                args=(key("seed"),),
                help="Try the next seed, as a sensitivity check.",
            )
        space.analysis = replace(now, **chosen)
        if not space.chosen:
            sharpening.demo_switch(space)
        results.switches(space.trial, space.analysis)
        with (advanced := st.expander("Advanced", key="advanced", on_change="rerun")):
            if advanced.open:
                if space.chosen:
                    sharpening.choose(space, sharpening.switches(space))
                space.analysis = explore.advanced(space)
    with right:
        result = _slid(space, sliders)
    if result:
        count_rows(space, result)
    if result and advanced.open:
        with advanced:
            explore.noise_models(space, result)


@st.fragment
def _slid(space: Workspace, sliders: Any) -> Analysis | None:
    """The two sliders and all that they change: moving one runs no more than this."""
    now = {
        name: st.session_state.get(space.key(name), space.analysis[name])
        for name in controls.SLIDERS
    }
    space.analysis = replace(space.analysis, **now)
    result = None
    with calmly():
        result, left_off = sharpening.sharpened(
            space, lambda: result_for(space, space.trial, space.analysis)
        )
        if result:
            results.show(space, result, f"{explore.count(space, result)} {left_off}".strip())
    with sliders:  # last, so that they reach the browser with the result and not before it
        for name, value in now.items():
            controls.slider(space, name, value, key=space.key(name))
    if not space.chosen:
        write_address(
            space.analysis, controls.remembered(space, "plain", EXAMPLES["demo"].settings).analysis
        )
    return result


space = open_page("For whom and when does it work?")
if space and may_show_results(space):
    show(space)
