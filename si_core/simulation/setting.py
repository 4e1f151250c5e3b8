"""One condition of a study: a scenario, and how its trials are analysed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from si_core.analysis.methods import CONFIRM, METHODS, NAIVE
from si_core.analysis.options import check_names, check_options
from si_core.analysis.problem import SELECTING_SHARE
from si_core.analysis.sharpening import check_sharpenings
from si_core.design.learners import LEARNERS
from si_core.design.losses import LOSSES
from si_core.design.presets import PRESETS
from si_core.errors import InputError
from si_core.selection.penalties import PENALTIES
from si_core.selection.randomizer import RANDOMIZERS
from si_core.settings.analysis import DEFAULTS, RANGES, SHARPENINGS, AnalysisSettings, one_of
from si_core.simulation.generate import HISTORY, candidates, draw
from si_core.simulation.scenario import TRIAL_PARAMETERS, Scenario, StudyParameter

_NOT_FOR_TUNING = ("lam", "penalty", "randomizer", "inference_share")

_SHARPENED: dict[str, tuple[str, ...]] = {
    "neither": (),
    "history": ("history",),
    "people_differ": ("people_differ",),
    "both": SHARPENINGS,
}

ANALYSIS_PARAMETERS = {
    "tau": StudyParameter(
        "Added randomness (τ)",
        "More gives shorter intervals and a noisier pick.",
        DEFAULTS.tau,
        *RANGES["tau"],
    ),
    "lam": StudyParameter(
        "Strictness (λ)", "More selects fewer terms.", DEFAULTS.lam, *RANGES["lam"]
    ),
    "level": StudyParameter(
        "Level", "The coverage that is promised.", DEFAULTS.level, *RANGES["level"]
    ),
    "inference_share": StudyParameter(
        "Share held out by splitting",
        "Of participants; the others pick the terms.",
        round(1 - SELECTING_SHARE, 9),
        0.05,
        0.95,
    ),
    "loss": StudyParameter(
        "Loss", "How the effect is estimated.", DEFAULTS.loss, choices=tuple(LOSSES)
    ),
    "penalty": StudyParameter("Penalty", "What picks.", DEFAULTS.penalty, choices=tuple(PENALTIES)),
    "learner": StudyParameter(
        "Working model",
        "What predicts the outcome, to remove noise.",
        DEFAULTS.learner,
        choices=tuple(LEARNERS),
    ),
    "randomizer": StudyParameter(
        "Shape of the added noise",
        "The same for every term, or like the terms' own covariance.",
        DEFAULTS.randomizer,
        choices=tuple(RANDOMIZERS),
    ),
    "sharpening": StudyParameter(
        "Sharpenings",
        "Our two additions to the paper. They need the default preset.",
        "neither",
        choices=tuple(_SHARPENED),
    ),
}
PARAMETERS = TRIAL_PARAMETERS | ANALYSIS_PARAMETERS


def parse_value(text: str) -> Any:
    """A number if the text is one. The parameter that gets it says whether it will do."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.strip()


def parse_values(text: str) -> list[Any]:
    return [parse_value(part) for part in text.split(",") if part.strip()]


@dataclass(frozen=True)
class StudyCondition:
    scenario: Scenario
    analysis: AnalysisSettings  # each replication brings its own seeds
    inference_share: float
    kind: str = "planned"  # or "one trial", redrawn; or "tuned", by a user who shops around

    @classmethod
    def of(
        cls, parameters: Mapping[str, Any], preset: str, methods: tuple[str, ...], kind: str
    ) -> "StudyCondition":
        """Refuse now what every replication would refuse. A method goes where it is undefined."""
        given = {name: parameter.default for name, parameter in ANALYSIS_PARAMETERS.items()}
        for name, value in parameters.items():
            given[name] = PARAMETERS[one_of("parameter", name, PARAMETERS)].checked(name, value)
        if kind == "tuned":
            _check_left_alone(given)
        scenario = Scenario(**{name: given.pop(name) for name in TRIAL_PARAMETERS if name in given})
        inference_share = given.pop("inference_share")
        for sharpening in _SHARPENED[given.pop("sharpening")]:
            given[sharpening] = True
        terms = candidates(scenario)
        analysis = AnalysisSettings(
            moderators=terms,
            controls=None if scenario.probability == "known" else terms + HISTORY,
            methods=methods,
            preset=one_of("preset", preset, PRESETS),
            **given,
        )
        check_names(analysis)
        defined = [name for name in methods if not METHODS[name].refuses(analysis)]
        if defined:  # if none is, the next check says why
            analysis = replace(analysis, methods=tuple(defined))
        check_options(analysis)
        loss = LOSSES[analysis.loss]
        if loss.ratio and scenario.outcome == "continuous":
            raise InputError("A relative risk needs events: set outcome to binary or count.")
        example = draw(replace(scenario, participants=8), 0).trial("")
        loss.check(example, PRESETS[preset])
        check_sharpenings(example, analysis)
        return cls(scenario, analysis, inference_share, kind)

    @property
    def methods(self) -> tuple[str, ...]:
        if self.kind == "tuned":
            return (CONFIRM.name, NAIVE.name)
        return self.analysis.methods


def _check_left_alone(given: Mapping[str, Any]) -> None:
    for name in _NOT_FOR_TUNING:
        if given[name] != PARAMETERS[name].default:
            raise InputError(f"{name} has no part in the tuning study: leave it as it is.")
