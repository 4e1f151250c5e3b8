"""Taking up a lock file or a project file, once its data are here."""

from dataclasses import replace
from typing import NamedTuple

from si_core.analysis.lock import resume
from si_core.project.file import ProjectFile
from si_core.project.log import History
from si_core.settings.analysis import DEFAULTS
from si_core.settings.file import Settings
from si_core.settings.lock_file import LockFile
from si_core.settings.planned import PlannedSettings
from si_core.trial.build import build_trial
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial
from si_core.ui import state
from si_core.ui.data.draft import Draft
from si_core.ui.uploads import Upload


class Saved(NamedTuple):
    upload: Upload
    record: LockFile | ProjectFile


def example_for(saved: Saved) -> str | None:
    """The example that it was made on, whose data need no file."""
    known = EXAMPLES.items() if saved.record.settings.trial.synthetic else ()
    return next((k for k, one in known if one.trial().data_hash == saved.record.data_hash), None)


def take_up(saved: Saved, data: Draft) -> Draft:
    """Make it every page's work, and give the draft that shows it. An error changes nothing."""

    def read(settings: Settings) -> Trial:
        own = data.with_settings(settings)
        return build_trial(own.table, replace(settings.trial, synthetic=own.settings.synthetic))

    record, analysis = saved.record, saved.record.settings.analysis
    if isinstance(record, ProjectFile):
        (trial, history), inherited = record.reopen(read), record.content.inherited
    else:
        locked, inherited = resume(saved.upload.data, read(record.settings)), ""
        trial, history = locked.trial, History(locks=[locked])
    if analysis in (one.settings for one in history.locks) or isinstance(record, LockFile):
        # These two belong to a lock's own workings, and its user never chose them.
        analysis = replace(analysis, randomizer=DEFAULTS.randomizer, methods=DEFAULTS.methods)
    draft = data.with_settings(Settings(record.settings.trial, analysis))
    space = state.adopt(trial, draft.example or draft.name, analysis, "blind")
    space.project.take_up(history, inherited)
    if draft.people:
        space.project.people = draft.people.name
    space.unvouched = any(one.result is None and not one.exploratory for one in history.locks)
    if not space.project.locked:
        space.route = "open"
    planned = space.project.reported(True)
    if planned and isinstance(planned.settings, PlannedSettings) and planned.trial is trial:
        space.planned = planned.settings
    return draft
