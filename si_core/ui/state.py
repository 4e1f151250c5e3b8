"""What one visitor has loaded, chosen and seen."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

import streamlit as st

from si_core.analysis.lock import Locked
from si_core.analysis.log import Log
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui.address import read_address
from si_core.ui.jobs import Job

Path = Literal["planned", "confirm"]

_WORKSPACE, _PENDING, _LOGS, _JOBS = "workspace", "pending", "logs", "jobs"
_serial = count()


@dataclass
class Workspace:
    """The trial that the pages work on."""

    trial: Trial
    source: str  # the file's name, or an example's key
    analysis: AnalysisSettings
    path: Path
    log: Log = field(default_factory=Log)
    chosen: bool = True  # false for the demo that every visitor starts with
    locked: Locked | None = None
    jobs: dict[str, Job] = field(default_factory=dict)
    serial: int = field(default_factory=lambda: next(_serial))

    def __post_init__(self) -> None:
        self.initial = self.analysis  # as it was loaded
        self.memo: dict[str, Any] = {}

    def key(self, name: str) -> str:
        """A widget key that starts afresh with each trial, so no setting outlives its data."""
        return f"{name}-{self.serial}"

    @property
    def blind(self) -> bool:
        """Whether showing a result now would cost Confirm its guarantee."""
        return self.path == "confirm" and not len(self.log)


def workspace() -> Workspace:
    """This visitor's workspace: the demo, until they load something else."""
    if _WORKSPACE not in st.session_state:
        demo = EXAMPLES["demo"]
        space = _new(demo.trial(), "demo", read_address(demo.settings().analysis), "planned")
        space.chosen = False
    return st.session_state[_WORKSPACE]


def adopt(trial: Trial, source: str, analysis: AnalysisSettings, path: Path) -> None:
    """Make a trial the one that every page works on."""
    _new(trial, source, analysis, path)
    set_pending(None)


def _new(trial: Trial, source: str, analysis: AnalysisSettings, path: Path) -> Workspace:
    # The log belongs to the data, so neither new roles nor a new upload of them resets it.
    log = st.session_state.setdefault(_LOGS, {}).setdefault(trial.data_hash, Log())
    space = st.session_state[_WORKSPACE] = Workspace(trial, source, analysis, path, log)
    return space


def set_pending(file_name: str | None) -> None:
    """Record that an upload awaits its user's choice on the Data page, or that none does."""
    st.session_state[_PENDING] = file_name


def pending() -> str | None:
    return st.session_state.get(_PENDING)


def session_jobs() -> dict[str, Job]:
    """Background work that does not belong to the loaded trial."""
    return st.session_state.setdefault(_JOBS, {})
