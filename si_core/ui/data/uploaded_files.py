"""The files that a visitor has brought, of any kind and in any order. None displaces another."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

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
from si_core.ui.data.draft import Draft, Step, UnreadFile, draft_from_guesses, draft_from_settings
from si_core.ui.data.saved import SavedWork, reopen, take_up
from si_core.ui.uploads import Upload, behind, release
from si_core.ui.visits import VISITS

_uploader_serial = count()


class UploadMessage(NamedTuple):
    """About the last thing that was loaded or changed."""

    words: str
    kind: str  # as for `say`
    next_page: str | None = None


@dataclass
class UploadedFiles:
    draft: Draft | None = None  # the one that the Data page shows
    earlier: list[Draft] = field(default_factory=list)  # the latest first
    unread: UnreadFile | None = None
    waiting_settings: Settings | None = None  # a settings file that awaits its data
    waiting_work: list[SavedWork] = field(default_factory=list)  # lock and project files, likewise
    message: UploadMessage | None = None
    # In the uploaders' keys, since only a new key empties one.
    uploads: int = field(default_factory=lambda: next(_uploader_serial))

    @property
    def holds_data(self) -> bool:
        return bool(self.names())

    def names(self) -> list[str]:
        """Of all that the visitor brought, which leaves out the examples."""
        drafts = [self.draft, *self.earlier]
        names = [draft.name for draft in drafts if draft is not None and not draft.example]
        if self.unread is not None:
            names.append(self.unread.name)
        names.extend(saved.upload.name for saved in self.waiting_work)
        if self.waiting_settings is not None:
            names.append("a settings file")
        return list(dict.fromkeys(names))

    def take(self, files: list[Any], use: Callable[[list[Upload]], None]) -> None:
        """Use an uploader's files, and empty it."""
        try:
            use([behind(file) for file in files])
        except InputError as error:
            self.message = UploadMessage(error.words, "error")
        release(*files)
        self.uploads = next(_uploader_serial)

    def receive(self, uploads: list[Upload]) -> None:
        """Settings and saved work come first, since they say how to read the data."""
        self.message = None
        kinds = {upload: kind_in(upload.data) for upload in uploads}
        largest_first = sorted(uploads, key=lambda upload: len(upload.data), reverse=True)
        json_files = [upload for upload in largest_first if kinds[upload] is not None]
        tables = [upload for upload in largest_first if kinds[upload] is None]
        faults = []
        for upload in json_files + tables:
            try:
                self._receive_one(upload, kinds[upload], comes_with_data=bool(tables))
            except InputError as error:
                faults.append(f"{upload.name} was not loaded. {error.words}")
        self._take_up_waiting_work()
        if faults:
            self.message = UploadMessage(" ".join(faults), "error")
        if self.draft is not None and (faults or self.waiting_work or self.waiting_settings):
            self.draft.step = Step.FILE  # where the file that is still wanted can be given

    def _receive_one(self, upload: Upload, kind: str | None, comes_with_data: bool) -> None:
        VISITS.require_room(len(upload.data))
        if kind == "lock":
            self.waiting_work.append(SavedWork(upload, load_lock(upload.data)))
        elif kind == "project":
            self.waiting_work.append(SavedWork(upload, load_project(upload.data)))
        elif kind == "settings" or (kind == "" and upload.name.endswith(".json")):
            self.waiting_settings = load_settings(upload.data)
            if not comes_with_data:
                self._apply_settings(self.waiting_settings)
        else:
            self.open_file(upload.name, upload.data)

    def open_file(self, name: str, data: bytes, reading: Reading | None = None) -> None:
        """Start on a file, or join it as the participants'. If it cannot be read, all stays.

        Unless the visitor chose a `reading`, a file that awaits these data says how to read them.
        """
        self.message = None
        if reading is None:
            if self._open_as_saved(name, data):
                return
            reading = Reading()
        try:
            draft = draft_from_guesses(name, data, load_table(data, reading), reading)
        except InputError as error:
            unread = UnreadFile(name, data, reading, error.with_traceback(None))
            if self.unread is not None and self.unread.data is data:
                unread.serial = self.unread.serial  # so that its widgets stay
            self.unread = unread
            return
        previous = self.draft
        if previous is not None and draft.describes_people_of(previous):
            self.add_people(previous, Upload(name, data))
            return
        self._show(draft)
        if len(draft.table.sheets) > 1:
            draft.step = Step.FILE  # where the sheet is chosen
        if previous and not previous.roles_confirmed and previous.describes_people_of(draft):
            self.earlier.remove(previous)
            self.add_people(draft, Upload(previous.name, previous.data))

    def _open_as_saved(self, name: str, data: bytes) -> bool:
        """Whether some waiting file fits these data whole, and so has opened them."""
        if self.waiting_settings is not None:
            try:
                draft = draft_from_settings(name, data, self.waiting_settings)
            except InputError as error:
                self.message = _misfit(f"The settings were not applied to {name}.", error)
            else:
                self._show_with_settings_applied(draft)
                return True
        for saved in self.waiting_work:
            with suppress(InputError):  # the visitor is told once the data are open
                self._take_up(saved, partial(draft_from_settings, name, data))
                return True
        return False

    def open_example(self, key: str) -> None:
        self.message = None
        self._show(_example_draft(key, EXAMPLES[key].settings()))

    def _apply_settings(self, settings: Settings) -> None:
        if self.unread is not None:
            self.open_file(self.unread.name, self.unread.data)
        elif self.draft is None:
            words = "The settings are loaded. Now choose their data file."
            self.message = UploadMessage(words, "note")
        else:
            try:
                self._show_with_settings_applied(self.draft.with_settings(settings))
            except InputError as error:
                self.message = _misfit(
                    f"The settings do not fit {self.draft.name}, so nothing has changed. They "
                    "will be tried on your next file.",
                    error,
                )

    def add_people(self, draft: Draft, people: Upload) -> None:
        VISITS.require_room(len(people.data))
        draft.join(people)
        if draft.people is people:
            words = f"{people.name} was joined to {draft.name}, by participant."
            self.message = UploadMessage(words, "good")
        settings = self.waiting_settings
        if settings is not None and settings.trial.people:
            with suppress(InputError):  # then it stays joined as any other, or says why it is not
                self._show_with_settings_applied(
                    draft_from_settings(draft.name, draft.data, settings, people=people)
                )
        self._take_up_waiting_work()

    def reread(self, draft: Draft, reading: Reading) -> None:
        """Another sheet or separator may give another table, and then its choices start afresh."""
        self.draft = draft.reread(reading)
        if self.draft is not draft and draft.roles_confirmed:
            self.earlier.insert(0, draft)

    def go_back(self, to: Draft) -> None:
        """To an earlier draft, or to the current one from a file that could not be read."""
        self.message = None
        self._show(to)

    def return_to(self, adopted: Draft | None) -> None:
        """Show a workspace's draft, or no file if it has none."""
        if self.draft is not None and self.draft.amounts_to(adopted):
            return
        self.message = None
        self._show(None if adopted is None else adopted.copy())

    def discard_work(self, saved: SavedWork) -> None:
        self.message = None
        self.waiting_work.remove(saved)

    def discard_settings(self) -> None:
        self.message = None
        self.waiting_settings = None

    def _take_up_waiting_work(self) -> None:
        for saved in list(self.waiting_work):
            draft_for: Callable[[Settings], Draft]
            example = saved.example()
            if example is not None:
                name = EXAMPLES[example].title
                draft_for = partial(_example_draft, example)
            elif self.draft is not None:
                name = self.draft.name
                draft_for = self.draft.with_settings
            else:
                words = f"{saved.upload.name} is loaded. Now choose its data file."
                self.message = UploadMessage(words, "note")
                continue
            try:
                self._take_up(saved, draft_for)
            except InputError as error:
                if _lacks_people(error) or not saved.misfit_reported:
                    words = f"{saved.upload.name} does not fit {name}, so none of it was used."
                    self.message = _misfit(words, error)
                if not _lacks_people(error):
                    saved.misfit_reported = True

    def _take_up(self, saved: SavedWork, draft_for: Callable[[Settings], Draft]) -> None:
        """All of it; or, with an InputError, none of it."""
        work = reopen(saved, draft_for)
        VISITS.require_room([work.draft, work.trial])
        self._show(work.draft)
        self.waiting_work.remove(saved)
        words = f"{saved.upload.name} was taken up, with {work.draft.name}."
        if work.has_begun:
            take_up(work)
            self.message = UploadMessage(words, "good", _page_to_go_on_with())
        else:
            self.message = UploadMessage(f"{words} Go on from here.", "good")

    def _show_with_settings_applied(self, draft: Draft) -> None:
        self._show(draft)
        self.waiting_settings = None
        self.message = UploadMessage("The settings file was applied.", "good")

    def _show(self, draft: Draft | None) -> None:
        """The draft that was shown until now becomes the latest of the earlier ones."""
        VISITS.require_room(draft)
        if self.draft is not None:
            self.earlier.insert(0, self.draft)
        if draft is not None:
            draft.step = None
            self.earlier = [other for other in self.earlier if not other.is_same_as(draft)]
        self.draft = draft
        self.unread = None


def uploaded_files() -> UploadedFiles:
    """This visitor's."""
    return state.kept().setdefault(state.UPLOADED_FILES, UploadedFiles())


def preload(path: str | os.PathLike[str]) -> None:
    """Start the current visitor's Data page on a file from disk."""
    files = uploaded_files()
    try:
        files.receive([Upload(Path(path).name, read_bytes(path, MOST_BYTES, "The data file"))])
    except InputError as error:
        files.message = UploadMessage(error.words, "error")


def _example_draft(key: str, settings: Settings) -> Draft:
    example = EXAMPLES[key]
    return draft_from_settings(example.title, example.path.read_bytes(), settings, key)


def _page_to_go_on_with() -> str:
    space = state.workspace()
    if space.project.locked or space.blind:
        return "confirm"
    return "report"


def _lacks_people(error: InputError) -> bool:
    return isinstance(error, AmbiguityError) and error.topic == "people"


def _misfit(words: str, error: InputError) -> UploadMessage:
    if _lacks_people(error):
        advice = "Add it here, and the settings are applied then."
        return UploadMessage(f"{error.words} {advice}", "note")
    return UploadMessage(f"{words} {error.words}", "error")
