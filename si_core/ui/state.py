"""What one visitor has loaded, chosen and seen."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

import streamlit as st

from si_core.project.project import Project
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui.address import read_address
from si_core.ui.jobs import Job

Route = Literal["open", "blind"]  # whether results may be shown before Confirm

_WORKSPACE, _PENDING, _PROJECTS, _JOBS = "workspace", "pending", "projects", "jobs"
_serial = count()


@dataclass
class Workspace:
    """The trial that the pages work on."""

    project: Project
    trial: Trial
    analysis: AnalysisSettings
    route: Route
    chosen: bool = True  # false for the demo that every visitor starts with
    planned: PlannedSettings | None = None  # the one last run on the Planned page
    jobs: dict[str, Job] = field(default_factory=dict)
    serial: int = field(default_factory=lambda: next(_serial))

    def __post_init__(self) -> None:
        self.initial = self.analysis  # as it was loaded
        self.memo: dict[str, Any] = {}

    @property
    def source(self) -> str:
        """The file's name, or an example's key."""
        return self.project.source

    def key(self, name: str) -> str:
        """A widget key that starts afresh with each trial, so no setting outlives its data."""
        return f"{name}-{self.serial}"

    @property
    def blind(self) -> bool:
        """Whether showing a result now would cost Confirm its guarantee."""
        return self.route == "blind" and not self.project.seen


def workspace() -> Workspace:
    """This visitor's workspace: the demo, until they load something else."""
    if _WORKSPACE not in st.session_state:
        demo = EXAMPLES["demo"]
        plain = demo.settings().analysis
        space = _new(demo.trial(), "demo", read_address(plain), "open")
        space.chosen = False
        space.project.inherited = "the page's address" * (space.analysis != plain)
    return st.session_state[_WORKSPACE]


def adopt(trial: Trial, source: str, analysis: AnalysisSettings, route: Route) -> None:
    """Make a trial the one that every page works on."""
    _new(trial, source, analysis, route)
    set_pending(None)


def _new(trial: Trial, source: str, analysis: AnalysisSettings, route: Route) -> Workspace:
    # A project belongs to the data, so neither new roles nor a new upload of them resets it.
    project = st.session_state.setdefault(_PROJECTS, {}).setdefault(trial.data_hash, Project(trial))
    project.use(trial)
    project.source = source
    space = st.session_state[_WORKSPACE] = Workspace(project, trial, analysis, route)
    return space


def set_pending(file_name: str | None) -> None:
    """Record that an upload awaits its user's choice on the Data page, or that none does."""
    st.session_state[_PENDING] = file_name


def pending() -> str | None:
    return st.session_state.get(_PENDING)


def session_jobs() -> dict[str, Job]:
    """Background work that does not belong to the loaded trial."""
    return st.session_state.setdefault(_JOBS, {})
