"""The file that records a lock, for pre-registration and for taking it up again."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from si_core.errors import InputError
from si_core.settings.analysis import SHARPENINGS, as_names
from si_core.settings.file import Settings, read_versioned
from si_core.settings.saving import Place, expanded, kind_of, save

FORMAT, VERSION = "mrt-explorer-lock", 2
LOCKED_SETTINGS = (
    "moderators", "tau", "seed", "level", "controls", "always", "fold_seed", "loss", "learner",
    *SHARPENINGS,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class LockFile:
    data_hash: str
    settings: Settings
    terms: tuple[str, ...]
    confirmed: tuple[str, ...] | None
    exploratory: bool

    def to_json(self) -> str:
        content = {"format": FORMAT, "version": VERSION, **vars(self)}
        return json.dumps(content | {"settings": self.settings.to_dict()}, indent=2) + "\n"

    def save(self, path: Place, *, first: bool = False) -> None:
        """A confirmed file gives way to nothing but the same confirmation.

        With `first`, not even to that: an open lock must find no file, and a confirmed one must
        find itself still open. Of several who try at once, exactly one then succeeds.
        """

        def guard(target: Path) -> None:
            if first and self.confirmed is None:
                refuse_existing(path)
            there = load_lock(target) if target.exists() and kind_of(target) == "lock" else None
            if there and there.confirmed is not None and (first or not self._repeats(there)):
                raise InputError(
                    f"{path} has already been confirmed, and that record is never overwritten: "
                    "resume it to see its result, or save another lock under another name."
                )
            if first and self.confirmed is not None and not (there and self._is_lock_of(there)):
                raise InputError(f"{path} was replaced meanwhile, so nothing was confirmed.")

        save(path, self.to_json(), "lock", guard)

    def _is_lock_of(self, other: "LockFile") -> bool:
        def fixed(lock: LockFile) -> tuple[object, ...]:
            trial, analysis = lock.settings.trial, lock.settings.analysis
            rest = [analysis[name] for name in LOCKED_SETTINGS if name != "moderators"]
            return lock.data_hash, trial.roles, trial.preparation, set(lock.terms), rest

        return fixed(self) == fixed(other)

    def _repeats(self, other: "LockFile") -> bool:
        return (
            self.confirmed is not None
            and set(self.confirmed) == set(other.confirmed or ())
            and self.exploratory >= other.exploratory
            and self._is_lock_of(other)
        )


def refuse_existing(path: Place) -> None:
    if expanded(path).exists():
        raise InputError(f"{path} exists already, and a lock is never overwritten.")


def load_lock(source: Any) -> LockFile:
    content = read_versioned(source, FORMAT, VERSION)
    kinds: dict[str, Any] = {
        "data_hash": str, "settings": dict, "terms": list, "confirmed": list | None,
        "exploratory": bool,
    }  # fmt: skip
    for name, kind in kinds.items():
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
