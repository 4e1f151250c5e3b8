"""The Stability page: how far the analysis on Explore depends on choices that were arbitrary."""

import streamlit as st

from si_core.report.text.methods import settings_line
from si_core.ui.gate import may_show_results, open_page, result_for
from si_core.ui.stability import checks, draws
from si_core.ui.state import Workspace
from si_core.ui.text import say

_TABS = {
    "Seeds and folds": draws.seeds_and_folds,
    "τ and λ": checks.tau_and_lam,
    "Moderator sets": checks.three_sets,
    "Single participants": checks.participants,
    "Placebo": checks.placebo_check,
}


def stability(space: Workspace) -> None:
    say(
        f"These checks start from the analysis on Explore ({settings_line(space.analysis)}). They "
        "describe how sensitive it is; none of them replaces it."
    )
    result = result_for(space, space.trial, space.analysis)
    if result is None:
        return
    tabs = st.tabs(list(_TABS), key="check", on_change="rerun")
    for tab, show in zip(tabs, _TABS.values(), strict=True):
        if tab.open:
            with tab:
                show(space, result)


space = open_page("Does the finding hold up?")
if space and may_show_results(space):
    stability(space)
