"""What a key that a settings file omits stands for, in each version of the format.

These are facts about released formats. They stay as they are when a default changes.
"""

from collections.abc import Mapping
from typing import Any

_PREPARATION = {
    "drop_repeats": False,
    "previous_treatment": False,
    "previous_outcome": False,
    "recent_treatments": 0,
    "time_in_study": False,
    "arm_received": False,
}
_ANALYSIS = {
    "moderators": "baseline",
    "tau": 0.5,
    "lam": 1.0,
    "level": 0.9,
    "seed": 0,
    "fold_seed": 0,
    "methods": ["selective", "splitting", "naive"],
    "preset": "default",
    "randomizer": "isotropic",
    "penalty": "lasso",
    "loss": "wcls",
    "learner": "linear",
    "history": False,
    "people_differ": False,
}

OMITTED: dict[int, dict[str, Any]] = {
    1: {"trial": {"preparation": _PREPARATION, "rules": 1}, "analysis": _ANALYSIS},
    2: {"trial": {"preparation": _PREPARATION, "rules": 2}, "analysis": _ANALYSIS},
    3: {"trial": {"preparation": _PREPARATION, "rules": 3}, "analysis": _ANALYSIS},
}


def completed(given: Any, omitted: Any) -> Any:
    """`given`, with what it omits filled in at every depth."""
    if not (isinstance(given, Mapping) and isinstance(omitted, Mapping)):
        return given
    whole = dict(omitted)
    for key, value in given.items():
        whole[key] = completed(value, omitted.get(key))
    return whole
