"""Opening a project file on its data."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Any

from si_core.analysis.lock import Locked, resume_from
from si_core.analysis.methods import CONFIRM, choosable
from si_core.analysis.options import check_names
from si_core.analysis.sharpening import SharpeningError, check_sharpenings
from si_core.checks import CHECKS
from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.project.aims import AimMark, AimMarks, as_name
from si_core.project.locks import LockRecord, UnrepeatableLock
from si_core.project.log import ClearTerms, Entry, UnsavedLearner
from si_core.project.logbook import CheckRun, Logbook, Viewed
from si_core.project.saved_questions import question_from
from si_core.project.schema import (
    Json,
    SavedEntry,
    SavedLearner,
    SavedLock,
    SavedMark,
    SavedProject,
    damaged,
    read_saved_project,
)
from si_core.settings.analysis import AnalysisSettings, one_of
from si_core.settings.file import Settings, Source
from si_core.settings.lock_file import load_lock
from si_core.settings.planned import PlannedSettings
from si_core.settings.trial import TrialSettings
from si_core.trial.model import Trial

Reader = Callable[[Settings], Trial]

_OWN_LEARNER = "its working model was a learner of its user's own, which a file cannot hold"


@dataclass(frozen=True, eq=False)
class ProjectFile:
    """A project file that has been read, and awaits its data."""

    content: SavedProject
    settings: Settings  # those in use when it was saved

    @property
    def data_hash(self) -> str:
        return self.content.data_hash

    def reopen(self, read: Reader) -> tuple[Trial, Logbook]:
        """The trial in use, and the logbook. `read` gives the data under some settings."""
        content = self.content
        trial_for = _Trials(content, read)
        current = trial_for(self.settings)
        logbook = Logbook(looking_around=content.looking_around, inherited=content.inherited)
        for lock in content.locks:
            when = lock.when.astimezone(UTC) if lock.when else None
            logbook.locks.append(
                LockRecord(_lock(lock, trial_for), when, lock.from_lock_file, lock.dropped)
            )
        for number, saved in enumerate(content.log, 1):
            entry = logbook.append(_entry(number, saved, content, trial_for))
            logbook.viewed(entry).absorb(_viewed(saved, entry))
            if saved.primary:
                logbook.chosen[entry.planned] = number
        logbook.marks = _marks(content, logbook.entries)
        return current, logbook


def load_project(source: Source) -> ProjectFile:
    content = read_saved_project(source)
    return ProjectFile(content, _settings(content.settings))


class _Trials:
    """The data under each of the project's preparations, each read once."""

    def __init__(self, content: SavedProject, read: Reader) -> None:
        self._content = content
        self._read = read
        self._known: list[tuple[TrialSettings, Trial]] = []

    def __call__(self, settings: Settings) -> Trial:
        for known, trial in self._known:
            if known == settings.trial:
                return trial
        trial = self._read(settings)
        if trial.data_hash != self._content.data_hash:
            raise InputError(
                f"This project was made for other data ({self._content.source}, hash "
                f"{self._content.data_hash[:12]}, where these have {trial.data_hash[:12]}): load "
                "that file, unchanged."
            )
        self._known.append((settings.trial, trial))
        return trial


def _entry(number: int, saved: SavedEntry, content: SavedProject, trial_for: Reader) -> Entry:
    preparation = _shared(saved.settings.get("trial"), content.preparations, "preparations")
    settings = _settings(saved.settings | {"trial": preparation})
    analysis = replace(settings.analysis, provenance=settings.trial.provenance)
    analysis = _with_learner(analysis, saved.own_learner)
    trial = trial_for(settings)
    entry = Entry(
        number=number,
        when=saved.when.astimezone(UTC),
        trial=trial,
        settings=analysis,
        findings=_clear_terms(saved, trial),
        terms=_shared(saved.terms, content.term_lists, "term_lists"),
    )
    if saved.planned is not None:
        return replace(entry, settings=_planned_settings(saved.planned))
    if saved.confirmed is not None:
        return _with_confirmation(entry, _lock(saved.confirmed, trial_for))
    reason = _why_unrepeatable(trial, analysis)
    return replace(entry, methods=analysis.methods, why_unrepeatable=reason)


def _marks(content: SavedProject, entries: Sequence[Entry]) -> AimMarks:
    def mark_from(saved: SavedMark) -> AimMark:
        if saved.analysis > len(entries) or not entries[saved.analysis - 1].planned:
            raise InputError(f"Number {saved.analysis} in its log is no planned analysis.")
        name = as_name("An aim's name", saved.name)
        return AimMark(name, entries[saved.analysis - 1].identity, saved.sensitivity_of)

    try:
        marks = AimMarks(
            former=[mark_from(saved) for saved in content.former_aims], holm=content.holm
        )
        for mark in map(mark_from, content.aims):
            if marks.find(mark.name) is not None:
                raise InputError(f"Two of them are called “{mark.name}”.")
            marks.add(mark.analysis, mark.name, mark.sensitivity_of or None)
    except InputError as error:
        raise damaged(f"its aims do not fit. {error}") from None
    return marks


def _shared(value: Any, shared: Sequence[Any], name: str) -> Any:
    """A value that is written out, or is given as a position in one of the file's lists."""
    if not isinstance(value, int):
        return value
    if not 0 <= value < len(shared):
        raise damaged(f"its log refers to item {value} of its {name}, and there is none")
    return shared[value]


def _clear_terms(saved: SavedEntry, trial: Trial) -> ClearTerms:
    return tuple(
        (term, sign == "+")
        for name, sign in saved.findings.items()
        for term in parse_terms(trial, [name])
    )


def _planned_settings(saved: Json) -> PlannedSettings:
    for name in saved:
        one_of("setting of a planned analysis", name, PlannedSettings().keys())
    keywords: dict[str, Any] = saved
    return PlannedSettings(**keywords)


def _with_confirmation(entry: Entry, lock: Locked | UnrepeatableLock) -> Entry:
    entry = replace(entry, methods=(CONFIRM.name,), why_exploratory=lock.why_exploratory)
    if isinstance(lock, Locked) and lock.result is not None:
        return replace(entry, confirmed=lock.result, confirmed_terms=lock.result.confirmed)
    if isinstance(lock, UnrepeatableLock) and lock.file.confirmed is not None:
        return replace(
            entry, confirmed_terms=lock.file.confirmed, why_unrepeatable=lock.why_unrepeatable
        )
    raise damaged(f"analysis {entry.number} is a confirmation, and names no confirmed terms")


def _viewed(saved: SavedEntry, entry: Entry) -> Viewed:
    if saved.checks and (entry.planned or entry.confirmed_terms is not None):
        raise damaged(f"analysis {entry.number} has checks, and no pick for them to repeat")
    viewed = Viewed()
    for name, size in saved.checks.items():
        CHECKS[one_of("check", name, CHECKS)].validate_size(size)
        viewed.add_check(name, CheckRun(size, None))
    for question in saved.questions:
        viewed.add_question(question_from(question, entry))
    for name in saved.further_methods:
        viewed.add_method(one_of("method", name, choosable()))
    return viewed


def _lock(saved: SavedLock, trial_for: Reader) -> Locked | UnrepeatableLock:
    file = load_lock(json.dumps(saved.file).encode())
    check_names(file.settings.analysis)
    trial = trial_for(file.settings)
    analysis = _with_learner(file.settings.analysis, saved.own_learner)
    reason = _why_unrepeatable(trial, analysis)
    if not reason:
        try:
            return resume_from(file, trial, saved.why_exploratory)
        except SharpeningError as error:  # some are found only in fitting
            reason = _refused(error)
    return UnrepeatableLock(
        trial=trial,
        file=replace(file, settings=replace(file.settings, analysis=analysis)),
        why_exploratory=saved.why_exploratory,
        why_unrepeatable=reason,
    )


def _with_learner(settings: AnalysisSettings, own: SavedLearner | None) -> AnalysisSettings:
    if own is None:
        return settings
    return replace(settings, learner=UnsavedLearner(own.description, own.key))


def _why_unrepeatable(trial: Trial, settings: AnalysisSettings) -> str:
    if isinstance(settings.learner, UnsavedLearner):
        return _OWN_LEARNER
    try:
        check_sharpenings(trial, settings)
    except SharpeningError as error:
        return _refused(error)
    return ""


def _refused(error: SharpeningError) -> str:
    return f"it used the option {error.name}, which is now refused where {error.reason}"


def _settings(content: Json) -> Settings:
    settings = Settings.from_dict(content)
    check_names(settings.analysis)
    return settings
