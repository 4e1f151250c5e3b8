"""What a visitor has chosen so far. The other pages see none of it until it is adopted."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.errors import InputError
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.file import Settings, read_bytes
from si_core.settings.trial import Groups, Reading, Roles, TrialSettings
from si_core.trial import valentine
from si_core.trial.build import build_trial
from si_core.trial.cells.table import Table
from si_core.trial.examples import EXAMPLES
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from si_core.trial.limits import MOST_BYTES
from si_core.trial.model import Trial
from si_core.trial.preparation.columns import PURPOSES
from si_core.trial.preparation.people import join_people, load_people, without_people
from si_core.trial.preparation.roles import is_centred
from si_core.trial.wording import Question, fold
from si_core.ui import state

_DESK = "data-desk"
_serial = count()


class Upload(NamedTuple):
    name: str
    data: bytes


@dataclass
class Draft:
    """One file, and the settings that are taking shape for it."""

    name: str
    data: bytes
    table: Table  # with the participants' file joined
    settings: TrialSettings  # a role that is not chosen yet is ""
    analysis: AnalysisSettings = field(default_factory=AnalysisSettings)
    example: str | None = None
    roles_confirmed: bool = False
    probability_kind: str | None = None  # chosen before its number or column is
    measured_before: frozenset[str] = frozenset()  # the columns that the user vouches for
    serial: int = field(default_factory=lambda: next(_serial))
    people: Upload | None = None
    people_problem: str | None = None  # why the last participants' file is not joined
    proposed: dict[str, str] = field(default_factory=dict)  # references that the file suggested
    _built: tuple[Table, TrialSettings, Trial] | None = None

    def change(self, part: str, **changes: Any) -> None:
        """Change the "roles" or the "preparation"."""
        changed = replace(getattr(self.settings, part), **changes)
        self.settings = replace(self.settings, **{part: changed})

    def plan(self, **changes: Any) -> None:
        self.analysis = replace(self.analysis, **changes)

    def reread(self, reading: Reading) -> None:
        table = load_table(self.data, reading)
        if list(table.columns) != list(
            without_people(self.table).columns
        ):  # another table: start afresh
            fresh = _guessed(self.name, self.data, table, reading)
            vars(self).update(vars(fresh), people=self.people)
        self.table, self.settings = table, replace(self.settings, reading=reading)
        self.measured_before = frozenset()
        self.join(self.people)

    def join(self, people: Upload | None) -> None:
        """Join a participants' file, or none. If it does not fit, the table stays as it is."""
        table, settings = without_people(self.table), self.settings
        try:
            table = _joined(table, people, settings) if people else table
        except InputError as error:
            self.people_problem = f"{people and people.name} was not joined. {error}"
            return
        added = [name for name in table.joined if name not in self.table.columns]
        gone = self.table.columns.keys() - table.columns.keys()
        self.table, self.people, self.people_problem = table, people, None
        self.settings = replace(settings, people=table.joined)
        self.release(gone)
        self.propose_references(added)

    def forget(self, names: Collection[str | None], steps: Iterable[str]) -> None:
        """Undo these steps of the preparation for these columns."""
        kept = {}
        for step in steps:
            given = getattr(self.settings.preparation, step)
            left = [name for name in given if name not in names]
            kept[step] = {name: given[name] for name in left} if isinstance(given, dict) else left
        self.change("preparation", **kept)

    def release(self, names: Collection[str | None], steps: Iterable[str] = PURPOSES) -> None:
        """`forget` columns that are no longer moderators. None of them stays the phase."""
        self.forget(names, steps)
        if (groups := self.settings.groups) and groups.phase and groups.phase in names:
            self.settings = replace(self.settings, groups=replace(groups, phase=None))

    def propose_references(self, names: Iterable[str]) -> None:
        """Where the file declares an order of levels, its first is the natural reference."""
        for name in names:
            cells = self.table.columns[name]
            present = {fold(word): word for word in cells.words}
            first = next((present[key] for key in cells.order if key in present), None)
            if first and first != cells.words[0] and not cells.strays:
                self.proposed[name] = first
                reference = self.settings.preparation.reference
                self.change("preparation", reference={name: first} | reference)

    def is_centred(self) -> bool:
        cells = self.table.columns.get(self.settings.roles.treatment)
        return cells is not None and cells.kind == "number" and is_centred(cells.values)

    def absent_roles(self) -> list[str]:
        roles = self.settings.roles
        names = {"participant": roles.id, "outcome": roles.outcome, "treatment": roles.treatment}
        absent = [role for role, name in names.items() if not name]
        if roles.probability is None and not self.is_centred():
            absent.append("probability of treatment")
        return absent

    def trial(self) -> Trial:
        """The trial so far. Of the groups only the phase shapes it, so the rest are left out."""
        settings = self.settings
        if settings.groups is not None:
            settings = replace(settings, groups=Groups(phase=settings.groups.phase))
        if self._built is None or self._built[:2] != (self.table, settings):
            try:
                self._built = self.table, settings, build_trial(self.table, settings)
            except Question as question:
                # A proposal gives way once a filter or a code has taken its level.
                name = question.choices[0] if question.topic == "reference" else ""
                if self.proposed.pop(name, None) != settings.preparation.reference.get(name, ""):
                    raise
                self.forget([name], ["reference"])
                return self.trial()
        return self._built[2]

    def with_settings(self, saved: Settings) -> "Draft":
        """A new draft on the same file. Raises InputError if the settings do not fit it."""
        return _settled(self.name, self.data, saved, self.example, self.people)


@dataclass
class Unread:
    """An upload that could not be read. A reading option may still open it."""

    name: str
    data: bytes
    reading: Reading
    error: InputError
    serial: int = field(default_factory=lambda: next(_serial))


@dataclass
class Desk:
    draft: Draft | None = None
    adopted: Draft | None = None  # the one that the other pages were last given
    unread: Unread | None = None
    waiting: Settings | None = None  # a settings file that awaits its data
    message: tuple[str, str] | None = None  # words and their kind, about the last thing loaded
    uploads: int = 0  # a new key empties the uploaders

    def open_file(self, name: str, data: bytes, reading: Reading | None = None) -> None:
        """Start on a file. If it cannot be read, all that was here stays."""
        self.message = None
        if self.waiting is not None and reading is None:
            try:
                self._start(_settled(name, data, self.waiting, None))
            except InputError as error:
                self.message = _not_applied(f"The settings were not applied to {name}.", error)
            else:
                self.waiting, self.message = None, ("The settings file was applied.", "good")
                return
        reading = reading or Reading()
        try:
            self._start(_guessed(name, data, load_table(data, reading), reading))
        except InputError as error:
            serial = (
                self.unread.serial if self.unread and self.unread.data is data else next(_serial)
            )
            self.unread = Unread(name, data, reading, error.with_traceback(None), serial)

    def open_example(self, key: str) -> None:
        example = EXAMPLES[key]
        self.message = None
        self._start(_settled(example.title, example.path.read_bytes(), example.settings(), key))

    def apply(self, saved: Settings) -> None:
        self.waiting = saved
        if self.unread is not None:
            self.open_file(self.unread.name, self.unread.data)
        elif self.draft is None:
            self.message = "The settings are loaded. Now choose their data file.", "note"
        else:
            try:
                self._start(self.draft.with_settings(saved))
            except InputError as error:
                words = f"The settings do not fit {self.draft.name}, so nothing has changed."
                self.message = _not_applied(f"{words} They will be tried on your next file.", error)
            else:
                self.waiting, self.message = None, ("The settings file was applied.", "good")

    def add_people(self, draft: Draft, people: Upload) -> None:
        if self.waiting is not None and self.waiting.trial.people:
            with suppress(InputError):  # then it is joined as any other, and may say why not
                self._start(_settled(draft.name, draft.data, self.waiting, None, people))
                self.waiting, self.message = None, ("The settings file was applied.", "good")
                return
        draft.join(people)

    def go_back(self) -> None:
        """Leave an unreadable file, or else a draft that was never adopted."""
        if self.unread is None:
            self.draft = self.adopted
            state.set_pending(None)
        self.unread = self.message = None

    def _start(self, draft: Draft) -> None:
        self.draft, self.unread = draft, None
        state.set_pending(None if draft.example else draft.name)


def desk() -> Desk:
    """This visitor's desk."""
    return st.session_state.setdefault(_DESK, Desk())


def preload(path: str | os.PathLike[str]) -> None:
    """Start the current visitor's Data page on a file from disk."""
    try:
        desk().open_file(Path(path).name, read_bytes(path, MOST_BYTES, "The data file"))
    except InputError as error:
        desk().message = str(error), "error"


def _guessed(name: str, data: bytes, table: Table, reading: Reading) -> Draft:
    if known := valentine.recognises(table):
        settings = valentine.settings_for(table)
    else:
        guesses: dict[str, Any] = {"id": "", "outcome": "", "treatment": ""} | guess_roles(table)
        settings = TrialSettings(roles=Roles(**guesses))
    draft = Draft(name, data, table, replace(settings, reading=reading), roles_confirmed=known)
    draft.propose_references(table.columns)
    return draft


def _not_applied(words: str, error: InputError) -> tuple[str, str]:
    if isinstance(error, Question) and error.topic == "people":
        return f"{error} It goes in step 2, and the settings are applied then.", "note"
    return f"{words} {error}", "error"


def _joined(table: Table, people: Upload, settings: TrialSettings) -> Table:
    id = settings.roles.id
    return join_people(table, load_people(people.data, settings.reading, id), id)


def _settled(
    name: str, data: bytes, saved: Settings, example: str | None, people: Upload | None = None
) -> Draft:
    roles = saved.trial.roles
    needed, rules = [roles.id, roles.outcome, roles.treatment], saved.trial.rules
    table = load_table(data, saved.trial.reading, needed=needed, rules=rules)
    table = _joined(table, people, saved.trial) if people else table
    # Only an example is synthetic, whatever a settings file says.
    trial = build_trial(table, replace(saved.trial, synthetic=example is not None))
    set_terms(trial, "extended")
    planned = saved.analysis
    listed = () if isinstance(planned.moderators, str) else planned.moderators
    parse_terms(trial, [*listed, *planned.always, *(planned.controls or ())])
    return Draft(
        name, data, table, trial.settings, planned, example, roles_confirmed=True, people=people
    )
