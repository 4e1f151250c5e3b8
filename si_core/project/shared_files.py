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
    from si_core.project.schema import SavedEntry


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
        """Whether one of the files now records a result that this project has never held."""
        for path in self.paths:
            try:
                if self._unknown_entries(path, logbook):
                    return True
            except InputError:
                continue  # it is no project file any more, and saving to it will say so
        return False

    def _refuse_to_drop_a_confirmation(self, logbook: Logbook, target: Path) -> None:
        if not (self.origin_unknown or any(is_same_file(target, path) for path in self.paths)):
            return
        try:
            unknown = self._unknown_entries(target, logbook)
        except InputError as error:
            raise InputError(
                f"{target} has changed and may hold a confirmation, so it was left as it is: save "
                f"under another name. {error}"
            ) from None
        for entry in unknown:
            if entry.confirmed is not None:
                raise InputError(
                    f"{target} now records a confirmation, made on {entry.when:%Y-%m-%d at %H:%M} "
                    "UTC, that this project does not hold, and saving would erase it. The file was "
                    "left as it is: open it again and go on from there, or save under another "
                    "name. Only the first confirmation on these data carries the guarantee."
                )

    def _unknown_entries(self, path: Path, logbook: Logbook) -> list["SavedEntry"]:
        """An entry is known by its time, which is to the microsecond and is never changed."""
        from si_core.project.schema import read_saved_project  # pydantic is slow to load

        if not path.is_file() or path.stat().st_size == 0:
            return []
        content = read_saved_project(path)
        if content.data_hash != self.data_hash and path not in self.paths:
            return []
        known = {entry.when for entry in logbook.entries}
        return [entry for entry in content.log if entry.when not in known]
