"""Taking up a lock file or a project file, once its data are here."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from si_core.analysis.lock import resume
from si_core.project import project
from si_core.project.file import ProjectFile
from si_core.project.logbook import Logbook
from si_core.settings.analysis import DEFAULTS
from si_core.settings.file import Settings
from si_core.settings.lock_file import LockFile
from si_core.trial.build import build_trial
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui import state
from si_core.ui.data import adoption
from si_core.ui.data.draft import Draft
from si_core.ui.uploads import Upload


@dataclass(eq=False)
class SavedWork:
    """A lock file or a project file."""

    upload: Upload
    record: LockFile | ProjectFile
    misfit_reported: bool = False  # the visitor has been told that it does not fit some data

    def example(self) -> str | None:
        """The key of the example that it was made on, whose data need no file."""
        if self.record.settings.trial.synthetic:
            for key, example in EXAMPLES.items():
                if example.trial().data_hash == self.record.data_hash:
                    return key
        return None


@dataclass(frozen=True)
class ReopenedWork:
    """Saved work that has been found to fit its data, and that no page shows yet."""

    draft: Draft
    trial: Trial
    logbook: Logbook

    @property
    def has_begun(self) -> bool:
        """False if it was saved before its user chose how to go on, which is then still to do."""
        logbook = self.logbook
        return bool(logbook.entries or logbook.locks or logbook.looking_around or logbook.inherited)


def reopen(saved: SavedWork, draft_for: Callable[[Settings], Draft]) -> ReopenedWork:
    """This changes nothing. Raises InputError unless the files behind `draft_for` are its data."""

    def read(settings: Settings) -> Trial:
        draft = draft_for(settings)
        return build_trial(draft.table, replace(settings.trial, synthetic=draft.settings.synthetic))

    record = saved.record
    analysis = record.settings.analysis
    if isinstance(record, ProjectFile):
        trial, logbook = record.reopen(read)
    else:
        locked = resume(saved.upload.data, read(record.settings))
        trial = locked.trial
        logbook = Logbook()
        logbook.add_lock(locked, from_lock_file=True)
    if isinstance(record, LockFile) or any(analysis == lock.settings for lock in logbook.locks):
        # These two belong to a lock's own workings, and its user never chose them.
        analysis = replace(analysis, randomizer=DEFAULTS.randomizer, methods=DEFAULTS.methods)
    draft = draft_for(Settings(record.settings.trial, analysis))
    return ReopenedWork(draft, trial, logbook)


def take_up(work: ReopenedWork) -> None:
    """Make it every page's work."""
    # A file adds to what was chosen for these data here: it never ends a look around.
    earlier = state.spaces().get(work.trial.data_hash)
    route = "open" if earlier is None else earlier.route
    space = adoption.adopt(work.draft, route, work.trial)
    project.take_up(space.project, work.logbook)
    space.unvouched = any(record.awaits_clean_turn for record in work.logbook.locks)
    if space.project.locked:
        space.route = "blind"
