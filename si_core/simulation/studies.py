"""The named studies. Each varies one parameter and leaves the rest at the paper's values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from si_core.analysis.methods import choosable
from si_core.errors import InputError
from si_core.settings.analysis import as_list, as_names, one_of
from si_core.simulation.setting import PARAMETERS, StudyCondition

_MOST_VALUES = 20


@dataclass(frozen=True)
class Study:
    title: str
    question: str
    vary: str
    values: tuple[Any, ...]
    fixed: Mapping[str, Any] = field(default_factory=dict)
    presets: tuple[str, ...] = ("paper", "default")  # those that apply, the usual one first
    kind: str = "planned"

    @property
    def in_paper(self) -> bool:
        return self.presets[0] == "paper"


_SIZES = (30, 60, 90)
_SIGNALS = (0.15, 0.2, 0.3)
_BOTH = ("default", "paper")
_DEFAULT = ("default",)
_RATIO = {
    "loss": "relative_risk",
    "decisions": 50,
    "moderators": 15,
    "active": 3,
    "signal": 0.15,
    "main_effect": 0.2,
}

STUDIES = {
    "randomization": Study(
        "Added randomness",
        "What does more randomness cost in picking, and buy in precision?",
        "tau",
        (0.5, 1.0, 2.0),
    ),
    "signal": Study(
        "Moderator strength",
        "Do the intervals hold when the real moderators are weak?",
        "signal",
        _SIGNALS,
    ),
    "sample_size": Study(
        "Number of participants", "Do the intervals hold in a small trial?", "participants", _SIZES
    ),
    "correlation": Study(
        "Correlated moderators",
        "Do the intervals hold when moderators stand in for each other?",
        "correlation",
        (0.0, 0.5, 0.7),
    ),
    "misspecification": Study(
        "A wrong working model",
        "Do the intervals hold when the baseline is not linear?",
        "participants",
        _SIZES,
        fixed={"misspecification": 1.0},
    ),
    "laplace": Study(
        "Heavy-tailed noise",
        "Do the intervals hold under Laplace noise?",
        "signal",
        _SIGNALS,
        fixed={"errors": "laplace"},
    ),
    "exponential": Study(
        "Skewed noise",
        "Do the intervals hold under centred exponential noise?",
        "signal",
        _SIGNALS,
        fixed={"errors": "exponential"},
    ),
    "split_ratio": Study(
        "The share that splitting holds out",
        "Does another split make data splitting do as well?",
        "inference_share",
        (0.1, 0.3, 0.5, 0.7),
    ),
    "conditional_coverage": Study(
        "Coverage of each moderator",
        "Is every moderator covered in the trials that select it?",
        "participants",
        (60,),
    ),
    "seed_stability": Study(
        "One trial, many seeds",
        "How much does the result of one trial move with the seed?",
        "tau",
        (0.5,),
        kind="one trial",
    ),
    "heterogeneity": Study(
        "People who respond differently",
        "Do the intervals hold when each person has an effect and slopes of their own?",
        "participants",
        (25, 40, 60),
        fixed={"heterogeneity": 0.3},
        presets=_BOTH,
    ),
    "doubly_robust": Study(
        "Doubly robust loss",
        "Do the intervals hold under this loss, with a known probability?",
        "participants",
        (30, 60),
        fixed={"loss": "doubly_robust"},
        presets=_BOTH,
    ),
    "estimated_probability": Study(
        "An estimated treatment probability",
        "Do the intervals hold when the outcome model is wrong and the probability model right?",
        "participants",
        (40, 100),
        fixed={
            "loss": "doubly_robust",
            "probability": "estimated",
            "moderators": 20,
            "confounding": 0.5,
            "nonlinearity": 0.5,
        },
        presets=_DEFAULT,
    ),
    "relative_risk": Study(
        "Relative risk of a yes/no outcome",
        "Do the intervals for log risk ratios hold?",
        "participants",
        (40, 100),
        fixed=_RATIO | {"outcome": "binary"},
        presets=_DEFAULT,
    ),
    "relative_rate": Study(
        "Relative risk of a count",
        "Do the intervals for log rate ratios hold?",
        "participants",
        (40, 100),
        fixed=_RATIO | {"outcome": "count", "rate": 0.5},
        presets=_DEFAULT,
    ),
    "penalty": Study(
        "SCAD and MCP",
        "Do the intervals hold under penalties that shrink less than the lasso?",
        "penalty",
        ("lasso", "scad", "mcp"),
        presets=_BOTH,
    ),
    "learner": Study(
        "Learned working models",
        "With a strongly non-linear baseline, how much does a flexible working model gain?",
        "learner",
        ("linear", "forest", "boosting"),
        fixed={
            "participants": 40,
            "moderators": 6,
            "active": 3,
            "signal": 0.3,
            "nonlinearity": 1.5,
            "after_treatment": 0.0,
            "with_state": 0.0,
        },
        presets=_BOTH,
    ),
    "tuning": Study(
        "Tuning freely, then confirming",
        "After a dozen tries, does the interval for the most striking term still hold?",
        "signal",
        (0.0, 0.1),
        fixed={"moderators": 20, "levels": 4, "correlation": 0.5},
        presets=_DEFAULT,
        kind="tuned",
    ),
    "tuning_ratio": Study(
        "Tuning freely, then confirming a ratio",
        "After a dozen tries, does the interval for the most striking log ratio still hold?",
        "signal",
        (0.15,),
        fixed=_RATIO | {"outcome": "binary"},
        presets=_DEFAULT,
        kind="tuned",
    ),
    "sharpenings": Study(
        "Two sharpenings",
        "How much do our two additions gain on the paper's design?",
        "sharpening",
        ("neither", "both"),
        presets=_DEFAULT,
    ),
    "idle_traits": Study(
        "Idle traits, where people respond differently",
        "Does allowing for that keep traits with no effect out of the pick?",
        "sharpening",
        ("neither", "people_differ", "both"),
        fixed={"moderators": 20, "traits": 8, "active": 0, "heterogeneity": 0.7},
        presets=_DEFAULT,
    ),
    "custom": Study(
        "Your own study",
        "Set any parameter, and vary any one.",
        "participants",
        (60,),
        presets=_BOTH,
    ),
}


@dataclass(frozen=True)
class StudyProtocol:
    """A study with the user's changes, ready to run: one condition for each value."""

    study: str
    preset: str
    vary: str
    values: tuple[Any, ...]
    parameters: Mapping[str, Any]  # the others that differ from the paper's design
    conditions: tuple[StudyCondition, ...]

    @property
    def methods(self) -> tuple[str, ...]:
        """Those asked for, where at least one condition has them."""
        return max((condition.analysis.methods for condition in self.conditions), key=len)

    def condition_at(self, value: Any) -> StudyCondition:
        return self.conditions[self.values.index(value)]


def protocol(
    study: str,
    preset: str | None = None,
    methods: Iterable[str] | None = None,
    vary: str | None = None,
    values: Iterable[Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> StudyProtocol:
    base = STUDIES[one_of("study", study, STUDIES)]
    parameters = {} if parameters is None else dict(parameters)
    preset = base.presets[0] if preset is None else preset
    if base.kind == "tuned" and (preset != "default" or methods is not None):
        raise InputError(
            "The tuning study compares confirm with naive under the default preset: leave out "
            "preset and methods."
        )
    vary = base.vary if vary is None else one_of("parameter", vary, PARAMETERS)
    if vary in parameters:
        if values is not None:
            raise InputError(f"{vary} is given both one value and values to vary over: drop one.")
        values = [parameters.pop(vary)]
    elif values is None:
        if vary != base.vary:
            raise InputError(f"Give the values that {vary} should take.")
        values = base.values
    checked = [PARAMETERS[vary].checked(vary, value) for value in as_list(values)]
    values = tuple(dict.fromkeys(checked))
    if not 1 <= len(values) <= _MOST_VALUES:
        raise InputError(f"Give from 1 to {_MOST_VALUES} values of {vary}, not {len(values)}.")

    names = choosable() if methods is None else as_names("methods", methods)
    given = {**base.fixed, **parameters}
    conditions = tuple(
        StudyCondition.of(given | {vary: value}, preset, names, base.kind) for value in values
    )
    changed = {
        name: value
        for name, value in given.items()
        if name != vary and value != PARAMETERS[name].default
    }
    return StudyProtocol(study, preset, vary, values, changed, conditions)
