"""The cases that judge clusters, weights and imputations."""

from dataclasses import replace
from typing import Any

from si_core.simulation.scenario import Scenario
from si_core.validation import weighted_designs as designs
from si_core.validation.case import TrialGenerator, ValidationCase
from si_core.validation.cases import RATIO, SHARPENED

_SEARCHED = ("overall", "slopes")
_EVERY_ANSWER = (*_SEARCHED, "groups", "all_groups", "planned")
_ROBUST = {"loss": "doubly_robust"}

_NUMBER = Scenario(
    participants=48,
    decisions=30,
    moderators=8,
    active=2,
    signal=0.25,
    main_effect=0.2,
    heterogeneity=0.2,
)
_YES_NO = replace(
    _NUMBER, decisions=50, signal=0.1, heterogeneity=0.0, outcome="binary", baseline=0.2, rate=0.2
)


def _each_analysis(name: str, design: TrialGenerator) -> list[ValidationCase]:
    return [
        ValidationCase(name, _NUMBER, _EVERY_ANSWER, design=design),
        ValidationCase(f"{name}, sharpened", _NUMBER, _SEARCHED, SHARPENED, design=design),
        ValidationCase(f"{name}, locked", _NUMBER, ("slopes",), locked=True, design=design),
        ValidationCase(f"{name}, ratio", _YES_NO, (*_SEARCHED, "planned"), RATIO, design=design),
        ValidationCase(
            f"{name}, ratio, locked and sharpened",
            _YES_NO,
            ("slopes",),
            RATIO | SHARPENED,
            locked=True,
            design=design,
        ),
    ]


def _pooled(name: str, scenario: Scenario, options: dict[str, Any]) -> ValidationCase:
    return ValidationCase(name, scenario, ("planned_pooled",), options, design=designs.no_gaps)


_ESTIMATED = replace(_NUMBER, probability="estimated")

CASES = (
    *_each_analysis(f"{_NUMBER.participants // designs.TEAM_SIZE} teams", designs.teams),
    *_each_analysis("Row weights", designs.sampled_rows),
    *_each_analysis("Missing outcomes", designs.weighted_gaps),
    ValidationCase(
        "Missing outcomes, estimated probability",
        _ESTIMATED,
        _SEARCHED,
        _ROBUST,
        design=designs.weighted_gaps,
    ),
    _pooled(f"{designs.COPIES} imputations", _NUMBER, {}),
    _pooled(f"{designs.COPIES} imputations, ratio", _YES_NO, RATIO),
)
