"""Writing a project file: all that a project remembers, as JSON with no rows."""

import json
from dataclasses import replace
from typing import Any

from si_core.project.aims import AimMark
from si_core.project.locks import LockRecord
from si_core.project.log import Entry, UnsavedLearner
from si_core.project.logbook import Logbook
from si_core.project.schema import (
    Json,
    SavedEntry,
    SavedLearner,
    SavedLock,
    SavedMark,
    SavedProject,
    SavedQuestion,
)
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.file import Settings
from si_core.settings.lock_file import LockFile
from si_core.settings.planned import PlannedSettings
from si_core.settings.saving import check_size
from si_core.trial.model import Trial


def project_json(
    trial: Trial, analysis: AnalysisSettings, logbook: Logbook, source: str, people: str
) -> str:
    preparations: list[Json] = []
    term_lists: list[tuple[str, ...]] = []
    log = [_entry(entry, logbook, preparations, term_lists) for entry in list(logbook.entries)]
    content = SavedProject(
        data_hash=trial.data_hash,
        source=str(source),
        people=str(people),
        inherited=logbook.inherited,
        looking_around=logbook.looking_around,
        settings=Settings(trial.settings, _saveable(analysis)).to_dict(),
        preparations=preparations,
        term_lists=term_lists,
        log=log,
        locks=[_recorded_lock(record) for record in logbook.locks],
        aims=_marks(logbook.marks.in_order(), logbook),
        former_aims=_marks(logbook.marks.former, logbook),
        holm=logbook.marks.holm,
    )
    text = json.dumps(content.model_dump(mode="json"), indent=1) + "\n"
    check_size(text, "project")
    return text


def _entry(
    entry: Entry, logbook: Logbook, preparations: list[Json], term_lists: list[tuple[str, ...]]
) -> SavedEntry:
    if isinstance(entry.settings, PlannedSettings):
        analysis = DEFAULTS
        planned = _as_json(dict(entry.settings))
    else:
        analysis = entry.settings
        planned = None
    settings = Settings(entry.trial.settings, _saveable(analysis)).to_dict()
    settings["trial"] = _position(settings["trial"], preparations)
    viewed = logbook.viewed(entry)
    return SavedEntry(
        when=entry.when,
        settings=settings,
        planned=planned,
        confirmed=_confirmation(entry, analysis),
        terms=_position(entry.terms, term_lists),
        findings={term.name: "+" if rising else "-" for term, rising in entry.findings},
        primary=logbook.chosen.get(entry.planned) == entry.number,
        checks={name: run.size for name, run in logbook.checks_run(entry).items()},
        questions=[
            SavedQuestion(kind=question.kind, keywords=_as_json(question.keywords))
            for question in viewed.questions
        ],
        further_methods=viewed.further_methods,
        own_learner=_own_learner(analysis),
    )


def _marks(marks: list[AimMark], logbook: Logbook) -> list[SavedMark]:
    numbers = {entry.identity: entry.number for entry in logbook.entries}
    return [
        SavedMark(
            name=mark.name, analysis=numbers[mark.analysis], sensitivity_of=mark.sensitivity_of
        )
        for mark in marks
    ]


def _position(value: Any, shared: list[Any]) -> int:
    """Where a value stands in a list, to which it is added if it is new."""
    if value not in shared:
        shared.append(value)
    return shared.index(value)


def _confirmation(entry: Entry, analysis: AnalysisSettings) -> SavedLock | None:
    if entry.confirmed_terms is None:
        return None
    file = LockFile(
        data_hash=entry.trial.data_hash,
        settings=Settings(entry.trial.settings, analysis),
        terms=entry.terms,
        confirmed=entry.confirmed_terms,
        exploratory=bool(entry.why_exploratory),
    )
    return _lock(file, entry.why_exploratory)


def _recorded_lock(record: LockRecord) -> SavedLock:
    saved = _lock(record.file, record.lock.why_exploratory)
    saved.dropped = record.given_up
    saved.when = record.when
    saved.from_lock_file = record.from_lock_file
    return saved


def _lock(file: LockFile, why_exploratory: str) -> SavedLock:
    analysis = file.settings.analysis
    saveable = replace(file, settings=replace(file.settings, analysis=_saveable(analysis)))
    return SavedLock(
        file=json.loads(saveable.to_json()),
        why_exploratory=why_exploratory,
        own_learner=_own_learner(analysis),
    )


def _saveable(settings: AnalysisSettings) -> AnalysisSettings:
    if settings.saveable:
        return settings
    return replace(settings, learner=DEFAULTS.learner, provenance=())


def _own_learner(settings: AnalysisSettings) -> SavedLearner | None:
    if settings.saveable:
        return None
    learner = UnsavedLearner.of(settings.learner)
    return SavedLearner(description=learner.description, key=learner.key)


def _as_json(value: Any) -> Any:
    """With lists for tuples, at every depth."""
    return json.loads(json.dumps(value))
