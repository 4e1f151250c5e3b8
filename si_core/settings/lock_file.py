"""The file that records a lock, for pre-registration and for taking it up again."""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from si_core.errors import InputError
from si_core.settings.analysis import SHARPENINGS, as_names
from si_core.settings.file import Settings, read_versioned
from si_core.settings.saving import Place, check_size, expanded, kind_of, save

FORMAT, VERSION = "mrt-explorer-lock", 2
LOCKED_SETTINGS = (
    "moderators",
    "tau",
    "seed",
    "level",
    "controls",
    "always",
    "fold_seed",
    "loss",
    "learner",
    *SHARPENINGS,
)
_KINDS_OF_VALUE: dict[str, Any] = {
    "data_hash": str,
    "settings": dict,
    "terms": list,
    "confirmed": list | None,
    "exploratory": bool,
}


@dataclass(frozen=True, kw_only=True)
class LockFile:
    data_hash: str
    settings: Settings
    terms: tuple[str, ...]
    confirmed: tuple[str, ...] | None
    exploratory: bool

    def to_json(self) -> str:
        content = {
            "format": FORMAT,
            "version": VERSION,
            "data_hash": self.data_hash,
            "settings": self.settings.to_dict(),
            "terms": self.terms,
            "confirmed": self.confirmed,
            "exploratory": self.exploratory,
        }
        text = json.dumps(content, indent=2) + "\n"
        check_size(text, "lock")
        return text

    def save(self, path: Place, *, first: bool = False) -> None:
        """A confirmed file gives way to nothing but the same confirmation.

        With `first`, not even to that: an open lock must find no file, and a confirmed one must
        find itself still open. Of several who try at once, exactly one then succeeds.
        """
        save(path, self.to_json(), "lock", partial(self._guard, path, first))

    def _guard(self, path: Place, first: bool, target: Path) -> None:
        if first and self.confirmed is None:
            refuse_existing(path)
        present = None
        if target.exists() and kind_of(target) == "lock":
            present = load_lock(target)
        if present is not None and present.confirmed is not None:
            if not first and self._repeats(present):
                return
            raise InputError(
                f"{path} has already been confirmed, and that record is never overwritten: "
                "resume it to see its result, or save another lock under another name."
            )
        is_own_open_lock = present is not None and present._fixed() == self._fixed()
        if first and self.confirmed is not None and not is_own_open_lock:
            raise InputError(f"{path} was replaced meanwhile, so nothing was confirmed.")

    def _fixed(self) -> tuple[object, ...]:
        """What two files of one lock share."""
        trial = self.settings.trial
        settings = [
            self.settings.analysis[name] for name in LOCKED_SETTINGS if name != "moderators"
        ]
        return self.data_hash, trial.roles, trial.preparation, set(self.terms), settings

    def _repeats(self, other: "LockFile") -> bool:
        """Whether it records the same confirmation, and claims no more for it."""
        if self.confirmed is None or other.confirmed is None:
            return False
        if other.exploratory and not self.exploratory:
            return False
        return set(self.confirmed) == set(other.confirmed) and self._fixed() == other._fixed()


def refuse_existing(path: Place) -> None:
    if expanded(path).exists():
        raise InputError(f"{path} exists already, and a lock is never overwritten.")


def load_lock(source: Any) -> LockFile:
    content = read_versioned(source, FORMAT, VERSION)
    for name, kind in _KINDS_OF_VALUE.items():
        if name not in content or not isinstance(content[name], kind):
            raise InputError(
                f"The lock file is damaged: its {name} is missing or of the wrong kind."
            )
    confirmed = content["confirmed"]
    return LockFile(
        data_hash=content["data_hash"],
        settings=Settings.from_dict(content["settings"]),
        terms=as_names("The lock's terms", content["terms"]),
        confirmed=None if confirmed is None else as_names("The confirmed terms", confirmed),
        exploratory=content["exploratory"],
    )
