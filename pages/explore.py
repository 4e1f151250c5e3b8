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
        sliders = explore.main_controls(space)
        advanced = st.expander("Advanced", key="advanced", on_change="rerun")
        if advanced.open:
            with advanced:
                explore.advanced_controls(space)
    with right:
        result = _sliders_and_result(space, sliders)
    if result:
        count_rows(space, result)
    if result and advanced.open:
        with advanced:
            explore.noise_models(space, result)


@st.fragment
def _sliders_and_result(space: Workspace, sliders: Any) -> Analysis | None:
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
            place = explore.place_in_log(space, result)
            remarks = [explore.beside_the_aims(space, result), place, left_off]
            results.show(space, result, " ".join(filter(None, remarks)))
    with sliders:  # last, so that they reach the browser with the result and not before it
        for name, value in now.items():
            controls.slider(space, name, value, key=space.key(name))
    if not space.chosen:
        usual = controls.remembered(space, "plain", EXAMPLES["demo"].settings)
        write_address(space.analysis, usual.analysis)
    return result


space = open_page("For whom and when does it work?")
if space and may_show_results(space):
    show(space)
