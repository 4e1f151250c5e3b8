"""The settings file: roles, preparation, sets and analysis settings, as versioned JSON."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import IO, Any

from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.provenance import Provenance, versions
from si_core.settings.saving import Place, expanded, largest_bytes, save
from si_core.settings.trial import TrialSettings
from si_core.settings.versions import OMITTED, completed

FORMAT = "mrt-explorer-settings"
VERSION = 3

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]


@dataclass(frozen=True)
class Settings:
    """All that turns one data file into one set of numbers. It holds no rows.

    Attributes:
        trial: How the file becomes a trial: `trial.settings`.
        analysis: The arguments of `analyze`: `result.settings`. Left out, they are the defaults.

    Example:
        >>> import si_core as si
        >>> settings = si.Settings(si.demo_trial("reminders").settings)
        >>> si.load_settings(settings.to_json().encode()).trial.roles.outcome
        'took_dose'
    """

    trial: TrialSettings
    analysis: AnalysisSettings = field(default_factory=AnalysisSettings)

    # Nested dataclasses inherit this.
    __pydantic_config__ = {"extra": "forbid", "strict": True}  # noqa: RUF012

    def to_dict(self) -> dict[str, Any]:
        """The content of a settings file.

        Returns:
            Plain lists, mappings and values, which `from_dict` takes.

        Example:
            >>> import si_core as si
            >>> si.Settings(si.demo_trial("prompts").settings).to_dict()["trial"]["roles"]["id"]
            'person'
        """
        if not isinstance(self.analysis.learner, str):
            raise InputError(
                "A scikit-learn learner of your own cannot be saved in a settings file: "
                "name a built-in learner instead, and pass yours to analyze."
            )
        content = {"format": FORMAT, "version": VERSION, **asdict(self)}
        del content["trial"]["provenance"]
        del content["analysis"]["provenance"]
        unfitted = Provenance(versions=versions(), learner=self.analysis.learner)
        loaded = [one for one in self.trial.provenance if one.learner == unfitted.learner]
        fitted = [one for one in self.analysis.provenance if one.learner == unfitted.learner]
        content["provenance"] = list(map(asdict, fitted or loaded or [unfitted]))
        return json.loads(json.dumps(content))

    def to_json(self) -> str:
        """The text of a settings file.

        Returns:
            JSON, which `load_settings` reads from a file or from bytes.

        Example:
            >>> import si_core as si
            >>> si.Settings(si.demo_trial("prompts").settings).to_json().splitlines()[1]
            '  "format": "mrt-explorer-settings",'
        """
        return json.dumps(self.to_dict(), indent=2, ensure_ascii=False) + "\n"

    def save(self, path: Place) -> None:
        """Write a settings file.

        Args:
            path: Where to. It may replace only another settings file.

        Example:
            >>> import si_core as si
            >>> si.Settings(si.demo_trial("prompts").settings).save("settings.json")
        """
        save(path, self.to_json(), _kind(FORMAT))

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Settings":
        """Settings from the content of a settings file.

        Args:
            content: What `to_dict` gave, in this version or an earlier one.

        Returns:
            The settings.

        Example:
            >>> import si_core as si
            >>> settings = si.Settings(si.demo_trial("prompts").settings)
            >>> si.Settings.from_dict(settings.to_dict()) == settings
            True
        """
        from pydantic import ValidationError

        _check_version(content, FORMAT, VERSION)
        body = {key: value for key, value in content.items() if key not in ("format", "version")}
        body = completed(body, OMITTED[content["version"]])
        if isinstance(body["trial"], Mapping):
            body["trial"] = {**body["trial"], "provenance": body.pop("provenance", [])}
        try:
            settings = _validator().validate_json(json.dumps(body, default=repr))
        except ValidationError as error:
            faults = dict.fromkeys(_in_words(fault) for fault in error.errors())
            raise InputError(f"The settings cannot be used: {listing(faults, 4)}.") from None
        if not isinstance(settings.analysis.learner, str):
            raise InputError("The settings cannot be used: analysis.learner must be a name.")
        return settings


def load_settings(source: Source) -> Settings:
    """Read a settings file from a path, bytes or a file object."""
    return Settings.from_dict(read_versioned(source, FORMAT, VERSION))


def read_versioned(source: Source, format_name: str, newest_version: int) -> dict[str, Any]:
    """The content of one of our JSON files, once its format and version are known to be right."""
    kind = _kind(format_name)
    data = read_bytes(source, largest_bytes(kind), f"The {kind} file")
    try:
        content = json.loads(data)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The {kind} file is not valid JSON: see line {error.lineno}, column {error.colno}."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"The {kind} file is not valid JSON.") from None
    _check_version(content, format_name, newest_version)
    return content


def read_bytes(source: Source, most: int, what: str) -> bytes:
    """All of a path or a file object. One past `most` bytes is refused before it is held."""
    too_large = InputError(f"{what} is larger than the limit of {most // 10**6:,} MB.")
    data: bytes | str
    try:
        if isinstance(source, str | os.PathLike):
            path = expanded(source)
            if path.stat().st_size > most:
                raise too_large
            with path.open("rb") as file:
                data = file.read(most + 1)
        elif isinstance(source, bytes):
            data = source
        elif hasattr(source, "read"):
            if hasattr(source, "seekable") and source.seekable():
                source.seek(0)  # so that the same file object can be read twice
            data = source.read(most + 1)
        else:
            raise InputError(f"{what} must be a path or a file, not a {type(source).__name__}.")
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{what} was not found: there is no {source!s}.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{what} cannot be read: {error}.") from None
    if len(data) > most:
        raise too_large
    return data.encode(errors="replace") if isinstance(data, str) else data


def _kind(format_name: str) -> str:
    return format_name.rpartition("-")[2]


def _check_version(content: Any, format_name: str, newest: int) -> None:
    kind = _kind(format_name)
    found = content.get("format") if isinstance(content, Mapping) else None
    if found != format_name:
        other = f"is {found!r}" if isinstance(found, str) else "is not stated"
        raise InputError(f"This is not an MRT Explorer {kind} file: its format {other}.")
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"The {kind} file's version must be a whole number, not {version!r}.")
    if version > newest:
        raise InputError(
            f"The {kind} file comes from a newer MRT Explorer (it is version {version}, and this "
            f"one reads up to version {newest}): upgrade MRT Explorer to open it."
        )


@cache
def _validator() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(Settings)


def _in_words(fault: Mapping[str, Any]) -> str:
    # Past the name of a setting, a location names the members of a union, not keys in the file.
    depth = 2 if "analysis" in fault["loc"] else 3
    place = ".".join(str(step) for step in fault["loc"][:depth])
    if fault["loc"][:2] == ("trial", "provenance"):
        return "their provenance is damaged, and can be deleted from the file"
    if fault["type"] in ("unexpected_keyword_argument", "extra_forbidden"):
        return f"there is no setting called {place}"
    if fault["type"] == "missing":
        return f"{place} is missing"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"]).rstrip(".")
    return f"{place} has the wrong kind of value"
