"""What a page checks before it shows a result, and how it gets one."""

from typing import Any, NamedTuple

import streamlit as st

from si_core.analysis import cache
from si_core.analysis.analyze import run_analysis
from si_core.analysis.options import check_options
from si_core.analysis.problem import problem_for, problem_key
from si_core.analysis.result import Analysis
from si_core.analysis.sharpening import SharpeningError
from si_core.design.learners import learner_of
from si_core.design.working import Progress
from si_core.notes import SYNTHETIC, counted, listing
from si_core.report.text.outcome_words import OutcomeWords
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES, example_of
from si_core.trial.model import Trial
from si_core.ui import state
from si_core.ui.jobs import background
from si_core.ui.navigation import link_to
from si_core.ui.state import Workspace
from si_core.ui.text import paragraph, say

_QUICK_ROWS = 200_000


class _Refusal(NamedTuple):
    """A `SharpeningError` without its traceback, which holds the rows."""

    name: str
    reason: str


def open_page(title: str) -> Workspace | None:
    """The page's title and the trial's name; or the way on, if Data shows other work than this."""
    space = state.workspace()
    st.title(title, anchor=False)
    if show_waiting_changes(space):
        return None
    space.memo["heading"] = st.empty()
    count_rows(space, space.trial, "usable")
    with st.container(key="other-locks"):
        for other in state.spaces().values():
            if other is not space and other.has_open_lock:
                _offer_way_back(other)
    return space


def show_waiting_changes(space: Workspace) -> bool:
    """Whether a file or a change awaits its user's choice on the Data page. If so, say it."""
    draft = state.waiting_draft()
    if draft is None:
        return False
    if draft.has_file_of(space.draft):
        words = (
            f"Your changes to {draft.name} are waiting on the Data page. Choose there how to go "
            "on with them."
        )
        way_back = "Set the changes aside"
    else:
        words = f"{draft.name} is waiting on the Data page. Choose there how to analyse it."
        way_back = "Keep working on the earlier trial"
        if example_of(space.trial) == "demo":
            way_back = "Go back to the demo"
    say(words, "note")
    with st.container(horizontal=True, vertical_alignment="center"):
        link_to("data")
        st.button(
            way_back,
            help="Data then shows the earlier work too, and offers the way back to this.",
            on_click=state.return_to,
            args=[space],
        )
    return True


def _offer_way_back(other: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        say(f"Your lock on {_name(other)} is kept, and still has its turn.", "note")
        st.button("Go back to it", other.key("back"), on_click=state.return_to, args=[other])


def count_rows(space: Workspace, of: Any, kind: str = "analysed") -> None:
    """Put the counts of a trial, or of a result, under the page's title."""
    participants = counted(of.n_participants, "participant")
    rows = counted(of.n_rows, "decision point")
    trial = of if isinstance(of, Trial) else of.trial
    if trial.cluster is not None:
        n_clusters = len(trial.cluster_ids) if of is trial else of.n_clusters
        participants = f"{participants} in {counted(n_clusters, 'cluster')}"
    sentences = [f"{_name(space)}: {participants}, {rows} {kind}."]
    filters = trial.settings.preparation.filters
    if filters:
        conditions = map(OutcomeWords(trial, ratio=False).with_labels, filters)
        sentences.append(f"Only rows where {listing(conditions, len(filters))} are kept.")
    if space.trial.settings.synthetic:
        sentences.append(SYNTHETIC)
    space.memo["heading"].html(paragraph(" ".join(sentences), "quiet"))


def _name(space: Workspace) -> str:
    if space.trial.settings.synthetic and space.source in EXAMPLES:
        return EXAMPLES[space.source].title
    return space.source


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
    is_quick = not learner_of(settings.learner).make and trial.n_rows <= _QUICK_ROWS
    if is_quick or cache.lookup(key):
        return True

    def fit(progress: Progress) -> bool | _Refusal:
        try:
            problem_for(trial, settings, progress)
        except SharpeningError as error:
            return _Refusal(error.name, error.reason)
        return True

    outcome = background(space.jobs, "model", key, fit, "Fit the working model", automatic=True)
    if isinstance(outcome, _Refusal):
        raise SharpeningError(outcome.name, outcome.reason)
    return outcome is not None


def result_for(space: Workspace, trial: Trial, settings: AnalysisSettings) -> Analysis | None:
    check_options(settings)
    if not prepared(space, trial, settings):
        return None
    return run_analysis(trial, settings)
