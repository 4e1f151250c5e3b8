"""The files that a project was opened from or saved to, which someone else may save to as well."""

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from si_core.errors import InputError
from si_core.project.logbook import Logbook
from si_core.settings.saving import Place, is_same_file, real_path, save

if TYPE_CHECKING:
    from si_core.project.schema import SavedEntry, SavedProject


@dataclass(eq=False)
class SharedFiles:
    """Any other file is not this project's, and a save replaces it, as a script's rerun must."""

    data_hash: str
    paths: set[Path] = field(default_factory=set)
    origin_unknown: bool = False  # it was opened from bytes, so any file may be the one

    def opened(self, source: Any) -> None:
        if not isinstance(source, str | os.PathLike):
            source = getattr(source, "name", None)  # of an open file
        if isinstance(source, str | os.PathLike) and real_path(source).is_file():
            self.paths.add(real_path(source))
        else:
            self.origin_unknown = True

    def save(self, path: Place, text: str, logbook: Logbook) -> None:
        save(path, text, "project", partial(self._refuse_to_drop_a_confirmation, logbook))
        self.paths.add(real_path(path))

    def hold_unknown_results(self, logbook: Logbook) -> bool:
        """Whether one of the files now records a result on these data that this project lacks."""
        for path in self.paths:
            try:
                content = _content_of(path)
            except InputError:
                continue  # it is no project file any more, and saving to it will say so
            if content is None or content.data_hash != self.data_hash:
                continue
            if _unknown_entries(content, logbook):
                return True
        return False

    def _refuse_to_drop_a_confirmation(self, logbook: Logbook, target: Path) -> None:
        is_own = any(is_same_file(target, path) for path in self.paths)
        if not is_own and not self.origin_unknown:
            return
        try:
            content = _content_of(target)
        except InputError as error:
            raise InputError(
                f"{target} cannot be read, and may hold a confirmation, so it was left as it is: "
                f"save under another name. {error}"
            ) from None
        if content is None or (not is_own and content.data_hash != self.data_hash):
            return
        for entry in _unknown_entries(content, logbook):
            if entry.confirmed is not None:
                raise InputError(
                    f"{target} now records a confirmation, made on {entry.when:%Y-%m-%d at %H:%M} "
                    "UTC, that this project does not hold, and saving would erase it. The file was "
                    "left as it is: open it again and go on from there, or save under another "
                    "name. Only the first confirmation on these data carries the guarantee."
                )


def _content_of(path: Path) -> "SavedProject | None":
    from si_core.project.schema import read_saved_project  # pydantic is slow to load

    if not path.is_file() or path.stat().st_size == 0:
        return None
    return read_saved_project(path)


def _unknown_entries(content: "SavedProject", logbook: Logbook) -> list["SavedEntry"]:
    """An entry is known by its time, which is to the microsecond and is never changed."""
    known = {entry.when for entry in logbook.entries}
    return [entry for entry in content.log if entry.when not in known]
