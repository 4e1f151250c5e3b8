"""What one visitor has loaded, chosen and seen."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

import streamlit as st

from si_core.analysis.lock import Locked
from si_core.project.project import Project
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui.address import read_address
from si_core.ui.jobs import Job
from si_core.ui.visits import VISITS

Route = Literal["open", "blind"]  # whether results may be shown before Confirm

TOKEN = "token"
PAGE_LOAD = "page-load"
STALE = "stale"  # this session's old callbacks hold dropped data, so its tab must reload
DESK = "data-desk"
EXPIRED = "expired"  # the tab had data that are no longer here
ADDRESSED = "addressed"  # the page's address was typed or followed, and has not been read yet
_WORKSPACE, _PENDING, _SPACES, _JOBS = "workspace", "pending", "spaces", "jobs"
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
    picks: dict[Locked, dict[str, Any]] = field(default_factory=dict)  # the choices on Confirm
    unvouched: bool = False  # a lock came from a file, and may have been confirmed since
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

    @property
    def has_open_lock(self) -> bool:
        return self.project.locked is not None and self.project.locked.result is None


def kept() -> Any:
    """All that this visitor keeps, by name. With no browser there is only the session."""
    token = st.session_state.get(TOKEN)
    if token is None:
        return st.session_state
    visit = VISITS.find(token)
    return visit.kept if visit else {}  # it expired under a callback, and the page will say so


def page_load() -> str:
    """A name that changes each time that the browser loads the dashboard, by link or by reload."""
    return st.session_state.get(PAGE_LOAD, "")


def workspace() -> Workspace:
    """This visitor's workspace: the demo, until they load something else."""
    if _WORKSPACE not in kept():
        _open_demo()
    return kept()[_WORKSPACE]


def follow_address(on_explore: bool) -> None:
    """An address that was typed or followed opens the demo as it says. A reload changes nothing."""
    if kept().pop(ADDRESSED, False) and (space := kept().get(_WORKSPACE)):
        plain = EXAMPLES["demo"].settings().analysis
        if on_explore and (read_address(plain) != plain or not space.chosen):
            _open_demo()


def _open_demo() -> None:
    plain = EXAMPLES["demo"].settings().analysis
    space = _new(EXAMPLES["demo"].trial(), "demo", read_address(plain), "open")
    space.chosen = False
    if not space.project.seen:
        space.project.inherited = "the page's address" * (space.analysis != plain)


def adopt(trial: Trial, source: str, analysis: AnalysisSettings, route: Route) -> Workspace:
    """Make a trial the one that every page works on. Work on any other stays where it is."""
    VISITS.require_room(trial)
    set_pending(None)
    return _new(trial, source, analysis, route)


def _new(trial: Trial, source: str, analysis: AnalysisSettings, route: Route) -> Workspace:
    # A project belongs to the data, so neither new roles nor a new upload of them resets it.
    earlier = spaces().get(trial.data_hash)
    project = earlier.project if earlier else Project(trial)
    guarded = earlier is not None and earlier.has_open_lock
    project.use(trial)
    project.source = source
    space = Workspace(project, trial, analysis, route)
    if earlier and earlier.trial.fingerprint == trial.fingerprint:
        space.jobs, space.planned = earlier.jobs, earlier.planned
    if earlier:
        space.picks, space.unvouched = earlier.picks, earlier.unvouched
    if guarded or space.has_open_lock:
        space.route = "blind"  # so that the pages ask before they show a result
    return_to(space)
    return space


def spaces() -> dict[str, Workspace]:
    """The latest workspace on each data set that this visitor has used, by its hash."""
    return kept().setdefault(_SPACES, {})


def return_to(space: Workspace) -> None:
    spaces().pop(space.trial.data_hash, None)
    kept()[_WORKSPACE] = spaces()[space.trial.data_hash] = space


def start_afresh(space: Workspace) -> None:
    """Forget all that was seen of an example, whose results nobody will publish."""
    spaces().pop(space.trial.data_hash, None)
    _new(space.trial, space.source, space.initial, "blind")


def holds_data() -> bool:
    """Whether this visitor has brought anything of their own."""
    desk = kept().get(DESK)
    return bool(desk and desk.holds_data)


def forget() -> None:
    VISITS.forget(kept())
    st.session_state[STALE] = True


def set_pending(file_name: str | None) -> None:
    """Record that an upload awaits its user's choice on the Data page, or that none does."""
    kept()[_PENDING] = file_name


def pending() -> str | None:
    return kept().get(_PENDING)


def session_jobs() -> dict[str, Job]:
    """Background work that does not belong to the loaded trial."""
    return kept().setdefault(_JOBS, {})
