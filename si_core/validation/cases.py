"""The designs on which the validation judges the effect itself, and the limits of thin data."""

from dataclasses import replace
from typing import Any

from si_core.design.thin import equal_worth
from si_core.settings.analysis import SHARPENINGS
from si_core.simulation.scenario import Scenario
from si_core.validation import designs
from si_core.validation.case import Case

_AFTER_PICK = ("groups", "curves", "contexts", "rule")
_PLANNED = ("planned", "planned_answers")
_EVERY = (*_AFTER_PICK, "one_at_a_time", *_PLANNED)
_ROBUST, _RATIO = {"loss": "doubly_robust"}, {"loss": "relative_risk"}

DIFFERING = Scenario(
    participants=40, moderators=20, active=3, signal=0.15, main_effect=0.1, heterogeneity=0.3,
    correlation=0.3,
)  # fmt: skip
YES_NO = Scenario(
    participants=60, decisions=40, moderators=10, active=3, signal=0.15, main_effect=0.2,
    outcome="binary", baseline=0.4,
)  # fmt: skip

ANSWERS = (
    Case("40 participants", DIFFERING, _EVERY),
    Case("25 participants", replace(DIFFERING, participants=25), _EVERY),
    Case("No real moderator", replace(DIFFERING, signal=0.0), (*_AFTER_PICK, "one_at_a_time")),
    Case("Confirmed", DIFFERING, _AFTER_PICK, locked=True),
    Case("SCAD, doubly robust", DIFFERING, _AFTER_PICK, _ROBUST | {"penalty": "scad"}),
    Case("Relative risk", YES_NO, _EVERY, _RATIO),
    Case("Both sharpenings", DIFFERING, _AFTER_PICK, dict.fromkeys(SHARPENINGS, True)),
)

_PICKED = ("overall", "slopes")
_BOTH = (*_PICKED, "planned")


def _steady(**parameters: Any) -> Scenario:
    """With a constant probability of treatment."""
    return Scenario(after_treatment=0.0, with_state=0.0, **parameters)


def _seldom(name: str, probability: float, options: dict[str, str]) -> Case:
    return Case(
        f"{name}, probability {probability:g}", _steady(moderators=20),
        _PICKED if options else _BOTH, options, probability=probability,
    )  # fmt: skip


def _wide(decisions: int, terms: int, lam: float) -> Case:
    scenario = Scenario(participants=30, decisions=decisions, moderators=terms, heterogeneity=0.3)
    return Case(f"30 × {decisions} rows, {terms} terms, λ {lam:g}", scenario, _PICKED, {"lam": lam})


def _rare(rate: float) -> Case:
    scenario = _steady(moderators=5, active=3, signal=0.1, outcome="binary", rate=rate)
    return Case(f"Events on {rate:.0%} of rows", scenario, _BOTH, probability=0.1)


def _unequal(inequality: float) -> Case:
    scenario = Scenario(participants=30, decisions=400, moderators=5, heterogeneity=0.5)
    case = Case("", scenario, _BOTH, inequality=inequality)
    return replace(case, name=f"30 participants who count for {equal_worth(case.stays):.0f}")


# Each kind ends with designs just inside the limits, where no caution is given.
THIN = (
    *(_seldom("Doubly robust", probability, _ROBUST) for probability in (0.01, 0.03, 0.09)),
    *(_seldom("Difference", probability, {}) for probability in (0.01, 0.04)),
    _wide(5, 200, 1.0), _wide(5, 200, 0.6), _wide(5, 15, 0.6), _wide(25, 90, 0.6),
    _rare(0.01), _rare(0.02), _rare(0.13),
    _unequal(2.0), _unequal(1.2), _unequal(0.8),
)  # fmt: skip

_SMALL = _steady(
    participants=40, decisions=25, moderators=6, active=2, signal=0.3, main_effect=0.2,
    heterogeneity=0.2,
)  # fmt: skip
DESIGNS = (
    Case("Three arms", _SMALL, _BOTH, design=designs.three_arms),
    Case("Three arms, doubly robust", _SMALL, _PICKED, _ROBUST, design=designs.three_arms),
    Case("One decision point later", _SMALL, _BOTH, design=designs.one_later),
    Case(f"A window of {designs.WINDOW}", _SMALL, _BOTH, design=designs.over_a_window),
    Case("A distal outcome", _SMALL, _BOTH, design=designs.distal),
)
