"""Between the Data page's draft and the workspace of the other pages, which are one work.

Adopting a draft makes it the workspace, which keeps a copy of it. For as long as the draft
differs from that copy, the other pages say that changes are waiting (`state.waiting_draft`).
"""

from collections.abc import Callable
from copy import copy

from si_core.project.project import Project
from si_core.trial.build import build_trial
from si_core.trial.model import Trial
from si_core.ui import sharpening, state
from si_core.ui.data import doubts
from si_core.ui.data.draft import Draft, Step
from si_core.ui.state import Workspace


def adopt(draft: Draft, route: state.Route, trial: Trial | None = None) -> Workspace:
    """Make the draft every page's work. `trial` is the draft's, if that is built already."""
    if trial is None:
        settings = draft.choices().settings
        trial = build_trial(draft.table, settings.trial)
        draft.analysis = settings.analysis
    _mark_finished(draft)
    space = state.adopt(trial, draft.source, draft.analysis, route, draft.copy())
    if draft.people is not None:
        space.project.people = draft.people.name
    return space


def _mark_finished(draft: Draft) -> None:
    """Work that was reopened from a file has been through every step before."""
    doubts.mark_seen(draft)
    draft.measured_before = frozenset(draft.choices().variables())
    draft.step = Step.WAY_ON


def follow_other_pages(draft: Draft) -> None:
    """Bring into the draft what was set elsewhere since it was adopted, such as the set or τ."""
    space = state.workspace()
    adopted = space.draft
    if adopted is not None and draft.has_file_of(adopted) and draft.analysis == adopted.analysis:
        draft.analysis = sharpening.wanted(space)
        adopted.analysis = draft.analysis


def project_file_maker(draft: Draft) -> Callable[[], str]:
    """What writes the draft as it stands, with all that was done on its data under any settings.

    Raises InputError if the draft makes no trial yet.
    """
    choices = draft.choices()
    table = draft.table
    space = state.spaces().get(choices.trial.data_hash)

    def make() -> str:
        trial = build_trial(table, choices.settings.trial)
        # A copy shares the log and the locks, and leaves the workspace on its own trial.
        project = Project(trial) if space is None else copy(space.project)
        project.use(trial)
        project.source = draft.source
        if draft.people is not None:
            project.people = draft.people.name
        return project.to_json(settings=choices.analysis)

    return make
