"""The file that records a lock, for pre-registration and for taking it up again."""

import json
from dataclasses import dataclass
from typing import Any

from si_core.errors import InputError
from si_core.settings.analysis import as_names
from si_core.settings.file import Settings, read_versioned

FORMAT, VERSION = "mrt-explorer-lock", 2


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
