"""Settings in a few words, for the log and for a report's supplement."""

from collections.abc import Mapping
from typing import Any

from si_core.design.learners import learner_of
from si_core.design.losses import LOSSES
from si_core.notes import listing
from si_core.report.text.numbers import percent
from si_core.selection.penalties import PENALTIES
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.planned import PlannedSettings
from si_core.trial.model import Trial

_ALWAYS_STATED = ("moderators", "tau", "lam", "level", "seed")
_SET_BY_A_LOCK = ("randomizer", "methods")


def settings_line(settings: AnalysisSettings | PlannedSettings, locked: bool = False) -> str:
    """The main settings, and any other that is not at its default."""
    if isinstance(settings.moderators, str):
        moderators = f"{settings.moderators} set"
    else:
        moderators = listing(settings.moderators, 20) or "no moderators"
    level = f"level {percent(settings.level)}"
    if isinstance(settings, PlannedSettings):
        controls = listing(settings.controls, 20) or "none"
        return f"planned: {moderators}; controls {controls}; {settings.scale}; {level}"

    parts = [moderators, f"τ {settings.tau:g}"]
    if not locked:  # a lock leaves the strictness free
        parts.append(f"λ {settings.lam:g}")
    parts += [level, f"seed {settings.seed}"]
    for name, value in dict(settings).items():
        if name in _ALWAYS_STATED or (locked and name in _SET_BY_A_LOCK):
            continue
        if value is True:
            parts.append(f"{_spaced(name)} on")
        elif value != DEFAULTS[name]:
            parts.append(_setting_words(name, value))
    return ", ".join(parts)


def _setting_words(name: str, value: Any) -> str:
    """A choice from a table is called what its control calls it."""
    if name == "loss":
        return f"estimator “{LOSSES[value].label}”"
    if name == "penalty":
        return f"penalty “{PENALTIES[value].label}”"
    if name == "learner":
        return f"noise model “{_spelled(learner_of(value).label)}”"
    return f"{_spaced(name)} {_spelled(value) or 'none'}"


def preparation_steps(trial: Trial) -> dict[str, str]:
    """Every step between the file and the trial, and the roles. A mere switch has the value ""."""
    settings = trial.settings
    stated = {**vars(settings.reading), **vars(settings.roles), **vars(settings.preparation)}
    steps = {}
    for name, value in stated.items():
        if value is True:
            steps[_spaced(name)] = ""
        elif name == "log" and value:  # whose order is of no account
            steps[name] = _spelled(dict(sorted(value.items())))
        elif value and (name, value) != ("outcome_window", 1):
            steps[_spaced(name)] = _spelled(value)
    return steps


def preparation_words(trial: Trial) -> list[str]:
    return [f"{name} {value}".rstrip() for name, value in preparation_steps(trial).items()]


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return listing((f"{key} ({_spelled(part)})" for key, part in value.items()), 30)
    if isinstance(value, tuple):
        return listing((_spelled(part) for part in value), 30)
    if isinstance(value, float):
        return f"{value:g}"
    return " ".join(str(value).split()) or repr(value)  # a tab, as a separator, would not show
