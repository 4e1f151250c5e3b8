"""The settings of one analysis, checked once."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.provenance import Provenance

SETS = ("baseline", "phase", "extended")
SHARPENINGS = ("history", "people_differ")
RANGES = {"tau": (0.001, 1000.0), "lam": (0.0, 1e6), "level": (0.5, 0.999), "gamma": (1.0, 1e12)}
LARGEST_SEED = 2**53 - 1  # a browser holds no larger whole number exactly


class Keywords:
    """Settings that unpack with `**`."""

    @property
    def listed(self) -> tuple[str, ...]:
        """The moderators, where they are named one by one and not as a set."""
        if isinstance(self["moderators"], str):
            return ()
        return self["moderators"]

    def keys(self) -> list[str]:
        return [name for name in vars(self) if name != "provenance"]

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings(Keywords):
    """The arguments of `analyze`. It unpacks as they do: `analyze(trial, **result.settings)`."""

    moderators: str | tuple[str, ...] = "baseline"
    controls: tuple[str, ...] | None = None
    always: tuple[str, ...] = ()
    tau: float = 0.5
    lam: float = 1.0
    level: float = 0.9
    seed: int = 0
    fold_seed: int = 0
    methods: tuple[str, ...] = ("selective", "splitting", "naive")
    preset: str = "default"
    randomizer: str = "isotropic"
    penalty: str = "lasso"
    gamma: float | None = None
    loss: str = "wcls"
    learner: Any = "linear"
    history: bool = False
    people_differ: bool = False
    # The fit that these settings gave, for a saved file to record. It shapes no result.
    provenance: tuple[Provenance, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        tidy = vars(self)
        if not (isinstance(self.moderators, str) and self.moderators in SETS):
            tidy["moderators"] = as_names("moderators", self.moderators)
        if self.controls is not None:
            tidy["controls"] = as_names("controls", self.controls)
        tidy["always"] = as_names("always", self.always)
        tidy["methods"] = as_names("methods", self.methods)
        if not self.methods:
            raise InputError("methods is empty: name at least one.")
        for name, (low, high) in RANGES.items():
            if name != "gamma" or self.gamma is not None:
                tidy[name] = as_number(name, tidy[name], low, high)
        for name in ("seed", "fold_seed"):
            tidy[name] = as_count(name, tidy[name], 0, LARGEST_SEED)
        for name in ("preset", "randomizer", "penalty", "loss"):
            if not isinstance(tidy[name], str):
                raise InputError(f"{name} must be a name, not {tidy[name]!r}.")
        for name in SHARPENINGS:
            if not isinstance(tidy[name], bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {tidy[name]!r}.")
            tidy[name] = bool(tidy[name])

    @property
    def saveable(self) -> bool:
        """A file can name a learner, and cannot hold one of the user's own."""
        return isinstance(self.learner, str)


def as_list(given: Any) -> list[Any]:
    """One value or several."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def as_names(what: str, value: Any) -> tuple[str, ...]:
    """One name or several, as a tuple without repeats."""
    if isinstance(value, str):
        return (value,)
    names = as_list(value)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{what} must be a list of names, not {value!r}.")
    return tuple(dict.fromkeys(names))


def as_number(what: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A number within its range."""
    if isinstance(value, float | Real) and type(value) is not bool and low <= float(value) <= high:
        return float(value)
    raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {value!r}.")


def as_count(what: str, value: Any, low: int, high: int) -> int:
    """A whole number within its range."""
    if isinstance(value, int | Integral) and type(value) is not bool and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{what} must be a whole number from {low:,} to {high:,}, not {value!r}.")


def one_of(what: str, value: Any, choices: Iterable[str]) -> str:
    """A name from a fixed list."""
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"There is no {what} called {value!r}: choose from {listing(choices, 30)}.")


DEFAULTS = AnalysisSettings()


def settings_from(moderators: Any, options: dict[str, Any]) -> AnalysisSettings:
    """Settings from the `**settings` of a public function."""
    for name in options:
        one_of("setting", name, DEFAULTS.keys())
    return AnalysisSettings(moderators=moderators, **options)
