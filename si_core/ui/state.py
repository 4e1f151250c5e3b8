"""What one visitor has loaded and chosen. Every key in the session's state starts here."""

from dataclasses import dataclass, field
from itertools import count
from typing import Literal

import streamlit as st

from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial
from si_core.ui.jobs import Job

Path = Literal["undecided", "planned", "confirm"]

_WORKSPACE, _PENDING = "workspace", "pending"
_serial = count()


@dataclass
class Workspace:
    """The trial that the pages work on."""

    trial: Trial
    source: str  # the file's name, or an example's key
    analysis: AnalysisSettings
    path: Path
    serial: int = field(default_factory=lambda: next(_serial))

    def key(self, name: str) -> str:
        """A widget key that starts afresh with each trial, so no setting outlives its data."""
        return f"{name}-{self.serial}"


def workspace() -> Workspace:
    """This visitor's workspace: the demo, until they load something else."""
    if _WORKSPACE not in st.session_state:
        from si_core.trial.examples import EXAMPLES

        demo = EXAMPLES["demo"]
        adopt(demo.trial(), "demo", demo.settings().analysis, "planned")
    return st.session_state[_WORKSPACE]


def adopt(trial: Trial, source: str, analysis: AnalysisSettings, path: Path) -> None:
    """Make a trial the one that every page works on."""
    st.session_state[_WORKSPACE] = Workspace(trial, source, analysis, path)


def set_pending(file_name: str | None) -> None:
    """Record that an upload awaits its user's choice on the Data page, or that none does."""
    st.session_state[_PENDING] = file_name


def session_jobs() -> dict[str, Job]:
    """Background work that does not belong to the loaded trial."""
    return st.session_state.setdefault("jobs", {})
