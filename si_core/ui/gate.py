"""What a page checks before it shows a result, and how it gets one."""

from typing import Any

import streamlit as st

from si_core.analysis import cache
from si_core.analysis.analyze import run_analysis
from si_core.analysis.options import check_options
from si_core.analysis.problem import problem_for, problem_key
from si_core.analysis.result import Analysis
from si_core.analysis.sharpening import SharpeningError
from si_core.design.learners import learner_of
from si_core.design.working import Progress
from si_core.notes import SYNTHETIC, counted
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui import state
from si_core.ui.jobs import background
from si_core.ui.navigation import link_to
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say

_QUICK_ROWS = 200_000


def open_page(title: str) -> Workspace | None:
    """The page's title and the trial's name; or the way on, if an upload awaits its choices."""
    space = state.workspace()
    st.title(title, anchor=False)
    if waiting := state.pending():
        say(f"{waiting} is waiting on the Data page. Choose there how to analyse it.", "note")
        with st.container(horizontal=True, vertical_alignment="center"):
            link_to("data")
            st.button("Keep working on the earlier trial", on_click=state.set_pending, args=(None,))
        return None

    space.memo["heading"] = st.empty()
    count_rows(space, space.trial, "usable")
    with st.container(key="other-locks"):
        for other in (o for o in state.spaces().values() if o is not space and o.has_open_lock):
            with st.container(horizontal=True, vertical_alignment="center"):
                say(f"Your lock on {_name(other)} is kept, and still has its turn.", "note")
                st.button(
                    "Go back to it", other.key("back"), on_click=state.return_to, args=[other]
                )
    return space


def count_rows(space: Workspace, of: Any, kind: str = "analysed") -> None:
    """Put the counts of a trial, or of a result, under the page's title."""
    size = f"{counted(of.n_participants, 'participant')}, {counted(of.n_rows, 'decision point')}"
    text = f"{_name(space)}: {size} {kind}." + f" {SYNTHETIC}" * space.trial.settings.synthetic
    space.memo["heading"].html(paragraph(text, "quiet"))


def _name(space: Workspace) -> str:
    example = EXAMPLES.get(space.source) if space.trial.settings.synthetic else None
    return example.title if example else space.source


def may_show_results(space: Workspace) -> bool:
    """Someone who chose to confirm at the end sees no result by accident."""
    if not space.blind:
        return True
    say(
        "You chose to look around first and confirm at the end. This page shows ordinary results, "
        "and once you have seen one, anything that you confirm counts as exploratory.",
        "note",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        link_to("confirm")
        if st.button("Show results anyway"):
            space.route = "open"
            st.rerun()
    return False


def prepared(space: Workspace, trial: Trial, settings: AnalysisSettings) -> bool:
    """Whether the working model is ready. A slow one is fitted in the background, with progress."""
    key = problem_key(trial, settings)
    if cache.lookup(key) or (not learner_of(settings.learner).make and trial.n_rows <= _QUICK_ROWS):
        return True

    def fit(progress: Progress) -> bool | tuple[str, str]:
        try:
            return bool(problem_for(trial, settings, progress))
        except SharpeningError as refusal:  # without its traceback, which holds the rows
            return refusal.name, refusal.reason

    done = background(space.jobs, "model", key, fit, "Fit the working model", automatic=True)
    if isinstance(done, tuple):
        raise SharpeningError(*done)
    return bool(done)


def result_for(space: Workspace, trial: Trial, settings: AnalysisSettings) -> Analysis | None:
    check_options(settings)
    return run_analysis(trial, settings) if prepared(space, trial, settings) else None
