"""The files that a visitor has brought, of any kind and in any order. None displaces another."""

import os
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from si_core.analysis.options import load_settings
from si_core.errors import InputError
from si_core.project.file import load_project
from si_core.settings.file import Settings, read_bytes
from si_core.settings.lock_file import load_lock
from si_core.settings.saving import kind_in
from si_core.settings.trial import Reading
from si_core.trial.examples import EXAMPLES
from si_core.trial.files.load import load_table
from si_core.trial.limits import MOST_BYTES
from si_core.trial.wording import AmbiguityError
from si_core.ui import state
from si_core.ui.data.draft import Draft, Unread, guessed, settled
from si_core.ui.data.saved import Saved, example_for, take_up
from si_core.ui.uploads import Upload, behind, release
from si_core.ui.visits import VISITS

_uploaders = count()
_APPLIED = "The settings file was applied.", "good"


@dataclass
class Desk:
    draft: Draft | None = None
    adopted: Draft | None = None  # the one that the other pages were last given
    earlier: list[Draft] = field(default_factory=list)  # the latest first
    unread: Unread | None = None
    waiting: Settings | None = None  # a settings file that awaits its data
    saved: list[Saved] = field(default_factory=list)  # lock and project files that await theirs
    message: tuple[str, str] | None = None  # words and their kind, about the last thing loaded
    uploads: int = field(default_factory=_uploaders.__next__)  # a new key empties the uploaders

    @property
    def holds_data(self) -> bool:
        own = [draft for draft in (self.draft, *self.earlier) if draft and not draft.example]
        return bool(own or self.unread or self.waiting or self.saved)

    def receive(self, uploads: list[Upload]) -> None:
        """Settings and saved work come first, since they say how to read the data."""
        self.message, faults = None, []
        kinds = [(kind_in(one.data), one) for one in uploads]
        for kind, upload in sorted(kinds, key=lambda one: (one[0] is None, -len(one[1].data))):
            try:
                VISITS.require_room(len(upload.data))
                if kind in ("lock", "project"):
                    record = (load_lock if kind == "lock" else load_project)(upload.data)
                    self.saved.append(Saved(upload, record))
                elif kind == "settings" or (kind == "" and upload.name.endswith(".json")):
                    self.waiting = load_settings(upload.data)
                    if all(own is not None for own, _ in kinds):
                        self.apply(self.waiting)
                else:
                    self.open_file(*upload)
            except InputError as error:
                faults.append(f"{upload.name} was not loaded. {error}")
        self._take_up_saved()
        if faults:
            self.message = " ".join(faults), "error"

    def open_file(self, name: str, data: bytes, reading: Reading | None = None) -> None:
        """Start on a file, or join it as the participants'. If it cannot be read, all stays."""
        self.message, chosen = None, reading is not None
        expected = [self.waiting, *(one.record.settings for one in self.saved)] * (not chosen)
        for settings in filter(None, expected):
            try:
                draft = settled(name, data, settings, None)
            except InputError as error:
                if settings is self.waiting:
                    self.message = _not_applied(f"The settings were not applied to {name}.", error)
            else:
                return self._start(draft, applied=settings is self.waiting)
        reading = reading or Reading()
        try:
            draft = guessed(name, data, load_table(data, reading), reading)
        except InputError as error:
            again = self.unread if self.unread and self.unread.data is data else None
            self.unread = Unread(name, data, reading, error.with_traceback(None))
            self.unread.serial = (again or self.unread).serial
            return None
        before = self.draft
        if before and draft.describes_people_of(before):
            return self.add_people(before, Upload(name, data))
        self._start(draft)
        if before and not before.roles_confirmed and before.describes_people_of(draft):
            self.earlier.remove(before)
            self.add_people(draft, Upload(before.name, before.data))
        return None

    def take(self, files: list[Any], use: Callable[[list[Upload]], None]) -> None:
        """Use an uploader's files, and empty it."""
        try:
            use([behind(file) for file in files])
        except InputError as error:
            self.message = str(error), "error"
        release(*files)
        self.uploads = next(_uploaders)

    def open_example(self, key: str) -> None:
        example, self.message = EXAMPLES[key], None
        self._start(settled(example.title, example.path.read_bytes(), example.settings(), key))

    def apply(self, saved: Settings) -> None:
        self.waiting = saved
        if self.unread is not None:
            self.open_file(self.unread.name, self.unread.data)
        elif self.draft is None:
            self.message = "The settings are loaded. Now choose their data file.", "note"
        else:
            try:
                self._start(self.draft.with_settings(saved), applied=True)
            except InputError as error:
                words = f"The settings do not fit {self.draft.name}, so nothing has changed."
                self.message = _not_applied(f"{words} They will be tried on your next file.", error)

    def add_people(self, draft: Draft, people: Upload) -> None:
        VISITS.require_room(len(people.data))
        draft.join(people)
        if draft.people is people:
            self.message = f"{people.name} was joined to {draft.name}, by participant.", "good"
        if self.waiting is not None and self.waiting.trial.people:
            with suppress(InputError):  # then it stays joined as any other, or says why it is not
                self._start(settled(draft.name, draft.data, self.waiting, None, people), True)
        self._take_up_saved()

    def reread(self, draft: Draft, reading: Reading) -> None:
        """Another sheet or separator may give another table, and then its choices start afresh."""
        before = copy(draft)
        draft.reread(reading)
        if draft.serial != before.serial and before.roles_confirmed:
            self.earlier.insert(0, before)

    def go_back(self, to: Draft | None) -> None:
        """To an earlier draft; with None, from a file that could not be read."""
        self.unread = self.message = None
        if to is not None:
            self._start(to)

    def _take_up_saved(self) -> None:
        for saved in list(self.saved):
            key = example_for(saved)
            if key and not (self.draft and self.draft.example == key):
                self.open_example(key)
            self.message = f"{saved.upload.name} is loaded. Now choose its data file.", "note"
            if self.draft is None:
                continue
            try:
                self.adopted = take_up(saved, self.draft)
            except InputError as error:
                words = f"{saved.upload.name} does not fit {self.draft.name}, and awaits its data."
                self.message = _not_applied(words, error)
            else:
                self._start(self.adopted)
                self.saved.remove(saved)
                self.message = f"{saved.upload.name} was taken up, with {self.draft.name}.", "done"

    def _start(self, draft: Draft, applied: bool = False) -> None:
        VISITS.require_room(draft)
        drafts = (one for one in (self.draft, *self.earlier) if one and one is not draft)
        self.earlier = [one for one in drafts if one is self.adopted or not _same(one, draft)]
        self.draft, self.unread = draft, None
        state.set_pending(None if draft is self.adopted else draft.name)
        if applied:
            self.waiting, self.message = None, _APPLIED


def desk() -> Desk:
    """This visitor's desk."""
    return state.kept().setdefault(state.DESK, Desk())


def preload(path: str | os.PathLike[str]) -> None:
    """Start the current visitor's Data page on a file from disk."""
    try:
        desk().receive([Upload(Path(path).name, read_bytes(path, MOST_BYTES, "The data file"))])
    except InputError as error:
        desk().message = str(error), "error"


def _same(one: Draft, other: Draft) -> bool:
    return (one.data, one.settings, one.analysis) == (other.data, other.settings, other.analysis)


def _not_applied(words: str, error: InputError) -> tuple[str, str]:
    if isinstance(error, AmbiguityError) and error.topic == "people":
        return f"{error} Add it here, and the settings are applied then.", "note"
    return f"{words} {error}", "error"
