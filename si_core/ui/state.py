"""What one visitor has loaded, chosen and seen."""

from itertools import count
from typing import TYPE_CHECKING, Any, Literal

import streamlit as st

from si_core.analysis.lock import Locked
from si_core.project.project import Project, logbook_of
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui.address import read_address
from si_core.ui.jobs import Job
from si_core.ui.visits import VISITS

if TYPE_CHECKING:  # the Data page builds on this module
    from si_core.ui.data.draft import Draft
    from si_core.ui.data.uploaded_files import UploadedFiles

Route = Literal["open", "blind"]  # whether results may be shown before Confirm

# Names in Streamlit's session.
TOKEN = "token"
PAGE_LOAD = "page-load"
STALE = "stale"  # this session's old callbacks hold dropped data, so its tab must reload

# Names in `kept()`.
UPLOADED_FILES = "uploaded-files"
EXPIRED = "expired"  # the tab had data that are no longer here
NEW_ADDRESS = "new-address"  # the page's address was typed or followed, and has not been read yet
_WORKSPACE = "workspace"
_SPACES = "spaces"
_JOBS = "jobs"

_serial = count()


class Workspace:
    """The trial that the pages work on."""

    def __init__(
        self, project: Project, trial: Trial, analysis: AnalysisSettings, route: Route
    ) -> None:
        self.project = project
        self.trial = trial
        self.analysis = analysis
        self.initial = analysis  # as it was loaded
        self.route = route
        self.chosen = True  # false for the demo that every visitor starts with
        self.draft: Draft | None = None  # the Data page's choices as adopted, if it made this
        self.jobs: dict[str, Job] = {}
        self.picks: dict[Locked, Any] = {}  # the choices on Confirm
        self.unvouched = False  # a lock came from a file, and may have been confirmed since
        self.memo: dict[str, Any] = {}
        self.serial = next(_serial)

    @property
    def route(self) -> Route:
        """The project holds it, so that its file does too."""
        return "blind" if self.project.looking_around else "open"

    @route.setter
    def route(self, route: Route) -> None:
        self.project.looking_around = route == "blind"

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
    is_new = kept().pop(NEW_ADDRESS, False)
    space = kept().get(_WORKSPACE)
    if not is_new or not on_explore or space is None:
        return
    defaults = EXAMPLES["demo"].settings().analysis
    if not space.chosen:
        _open_demo()
    elif read_address(defaults) != defaults:
        return_to(_open_demo())


def _open_demo() -> Workspace:
    defaults = EXAMPLES["demo"].settings().analysis
    space = _open(EXAMPLES["demo"].trial(), "demo", read_address(defaults), "open")
    space.chosen = False
    if not space.project.seen:
        logbook_of(space.project).inherited = (
            "" if space.analysis == defaults else "the page's address"
        )
    return space


def adopt(
    trial: Trial,
    source: str,
    analysis: AnalysisSettings,
    route: Route,
    draft: "Draft | None" = None,
) -> Workspace:
    """Make a trial the one that every page works on. Work on any other stays where it is."""
    VISITS.require_room(trial)
    space = _open(trial, source, analysis, route)
    space.draft = draft
    return_to(space)
    return space


def _open(trial: Trial, source: str, analysis: AnalysisSettings, route: Route) -> Workspace:
    # A project belongs to the data, so neither new roles nor a new upload of them resets it.
    earlier = spaces().get(trial.data_hash)
    project = earlier.project if earlier else Project(trial)
    had_open_lock = earlier is not None and earlier.has_open_lock
    project.use(trial)
    project.source = source
    space = Workspace(project, trial, analysis, route)
    if earlier:
        space.picks = earlier.picks
        space.unvouched = earlier.unvouched
        if earlier.trial.fingerprint == trial.fingerprint:
            space.jobs = earlier.jobs
    if had_open_lock or space.has_open_lock:
        space.route = "blind"  # so that the pages ask before they show a result
    _make_current(space)
    return space


def spaces() -> dict[str, Workspace]:
    """The latest workspace on each data set that this visitor has used, by its hash."""
    return kept().setdefault(_SPACES, {})


def _make_current(space: Workspace) -> None:
    spaces().pop(space.trial.data_hash, None)  # so that it moves to the end
    spaces()[space.trial.data_hash] = space
    kept()[_WORKSPACE] = space


def return_to(space: Workspace) -> None:
    """Show this work on every page, Data included. What Data showed becomes an earlier file."""
    _make_current(space)
    files = kept().get(UPLOADED_FILES)
    if files is not None:
        files.return_to(space.draft)


def start_afresh(space: Workspace) -> None:
    """Forget all that was seen of an example, whose results nobody will publish."""
    spaces().pop(space.trial.data_hash, None)
    fresh = _open(space.trial, space.source, space.initial, "blind")
    fresh.draft = space.draft


def waiting_draft() -> "Draft | None":
    """What the Data page shows, if that is not what the other pages work on."""
    files = kept().get(UPLOADED_FILES)
    if files is None or files.draft is None or files.draft.amounts_to(workspace().draft):
        return None
    return files.draft


def files_of(visit_kept: Any) -> "UploadedFiles | None":
    """The files in what some visit keeps, if any of them are its visitor's own."""
    files = visit_kept.get(UPLOADED_FILES)
    if files is not None and files.holds_data:
        return files
    return None


def holds_data() -> bool:
    """Whether this visitor has brought anything of their own."""
    return files_of(kept()) is not None


def forget() -> None:
    VISITS.forget(kept())
    st.session_state[STALE] = True


def session_jobs() -> dict[str, Job]:
    """Background work that does not belong to the loaded trial."""
    return kept().setdefault(_JOBS, {})
