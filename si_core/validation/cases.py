"""The designs on which the validation judges the effect itself, and the limits of thin data."""

from dataclasses import replace
from functools import partial
from typing import Any

from si_core.design.thin import equal_worth
from si_core.settings.analysis import SHARPENINGS
from si_core.simulation.scenario import Scenario
from si_core.validation import designs
from si_core.validation.case import ValidationCase

_AFTER_PICK = ("groups", "curves", "contexts", "rule")
_EVERY_ANSWER = (*_AFTER_PICK, "one_at_a_time", "planned", "planned_answers")
_SEARCHED = ("overall", "slopes")
_SEARCHED_AND_PLANNED = (*_SEARCHED, "planned")

_ROBUST = {"loss": "doubly_robust"}
RATIO = {"loss": "relative_risk"}
SHARPENED: dict[str, Any] = dict.fromkeys(SHARPENINGS, True)

DIFFERING = Scenario(
    participants=40,
    moderators=20,
    active=3,
    signal=0.15,
    main_effect=0.1,
    heterogeneity=0.3,
    correlation=0.3,
)
YES_NO = Scenario(
    participants=60,
    decisions=40,
    moderators=10,
    active=3,
    signal=0.15,
    main_effect=0.2,
    outcome="binary",
    baseline=0.4,
)

ANSWERS = (
    ValidationCase("40 participants", DIFFERING, _EVERY_ANSWER),
    ValidationCase("25 participants", replace(DIFFERING, participants=25), _EVERY_ANSWER),
    ValidationCase(
        "No real moderator", replace(DIFFERING, signal=0.0), (*_AFTER_PICK, "one_at_a_time")
    ),
    ValidationCase("Confirmed", DIFFERING, _AFTER_PICK, locked=True),
    ValidationCase("SCAD, doubly robust", DIFFERING, _AFTER_PICK, _ROBUST | {"penalty": "scad"}),
    ValidationCase("Relative risk", YES_NO, _EVERY_ANSWER, RATIO),
    ValidationCase("Both sharpenings", DIFFERING, _AFTER_PICK, SHARPENED),
)


_AT_ONCE = ("all_groups", "all_lines", "best_rule", "corrected")
FEW_CANDIDATES = replace(DIFFERING, participants=30, moderators=8, active=2)
FEW_CANDIDATES_YES_NO = replace(YES_NO, participants=40, moderators=8, active=2)
_COUNTS = replace(FEW_CANDIDATES_YES_NO, participants=25, outcome="count", rate=0.5)
TOGETHER = (
    ValidationCase("30 participants", FEW_CANDIDATES, _AT_ONCE),
    ValidationCase(
        "20, idle traits",
        replace(FEW_CANDIDATES, participants=20, signal=0.0, traits=4, correlation=0.0),
        _AT_ONCE,
    ),
    ValidationCase(
        "Yes/no ratio", FEW_CANDIDATES_YES_NO, _AT_ONCE, RATIO, design=designs.responses_differ
    ),
    ValidationCase(
        "Yes/no ratio, no real moderator",
        replace(FEW_CANDIDATES_YES_NO, signal=0.0, rate=0.1),
        _AT_ONCE,
        RATIO,
        design=designs.responses_differ,
    ),
    ValidationCase("Count ratio", _COUNTS, _AT_ONCE, RATIO, design=designs.responses_differ),
)


def _constant_probability(**parameters: Any) -> Scenario:
    return Scenario(after_treatment=0.0, with_state=0.0, **parameters)


def _seldom_treated(probability: float) -> ValidationCase:
    name = f"Difference, probability {probability:g}"
    scenario = _constant_probability(moderators=20)
    return ValidationCase(name, scenario, _SEARCHED_AND_PLANNED, probability=probability)


def _seldom_treated_robust(probability: float) -> ValidationCase:
    name = f"Doubly robust, probability {probability:g}"
    scenario = _constant_probability(moderators=20)
    return ValidationCase(name, scenario, _SEARCHED, _ROBUST, probability=probability)


def _many_terms(decisions: int, terms: int, lam: float) -> ValidationCase:
    name = f"30 × {decisions} rows, {terms} terms, λ {lam:g}"
    scenario = Scenario(participants=30, decisions=decisions, moderators=terms, heterogeneity=0.3)
    return ValidationCase(name, scenario, _SEARCHED, {"lam": lam})


def _rare_events(rate: float) -> ValidationCase:
    name = f"Events on {rate:.0%} of rows"
    scenario = _constant_probability(
        moderators=5, active=3, signal=0.1, outcome="binary", rate=rate
    )
    return ValidationCase(name, scenario, _SEARCHED_AND_PLANNED, probability=0.1)


def _unequal_stays(inequality: float) -> ValidationCase:
    scenario = Scenario(participants=30, decisions=400, moderators=5, heterogeneity=0.5)
    case = ValidationCase("", scenario, _SEARCHED_AND_PLANNED, inequality=inequality)
    return replace(case, name=f"30 participants who count for {equal_worth(case.stays):.0f}")


def _few_holders(holders: int) -> ValidationCase:
    name = f"A ratio of counts that {holders} of 30 hold"
    scenario = replace(_COUNTS, participants=30, moderators=5, rate=2.0)
    design = partial(designs.held_by_few, holders)
    return ValidationCase(name, scenario, _SEARCHED_AND_PLANNED, RATIO, design=design)


# Each kind ends with designs just inside the limits, where no caution is given.
THIN = (
    _seldom_treated_robust(0.01),
    _seldom_treated_robust(0.03),
    _seldom_treated_robust(0.09),
    _seldom_treated(0.01),
    _seldom_treated(0.04),
    _many_terms(decisions=5, terms=200, lam=1.0),
    _many_terms(decisions=5, terms=200, lam=0.6),
    _many_terms(decisions=5, terms=15, lam=0.6),
    _many_terms(decisions=25, terms=90, lam=0.6),
    _rare_events(0.01),
    _rare_events(0.02),
    _rare_events(0.13),
    _unequal_stays(2.0),
    _unequal_stays(1.2),
    _unequal_stays(0.8),
    _few_holders(2),
    _few_holders(5),
    _few_holders(10),
)

_SMALL = _constant_probability(
    participants=40,
    decisions=25,
    moderators=6,
    active=2,
    signal=0.3,
    main_effect=0.2,
    heterogeneity=0.2,
)
DESIGNS = (
    ValidationCase("Three arms", _SMALL, _SEARCHED_AND_PLANNED, design=designs.three_arms),
    ValidationCase(
        "Three arms, doubly robust", _SMALL, _SEARCHED, _ROBUST, design=designs.three_arms
    ),
    ValidationCase(
        "One decision point later", _SMALL, _SEARCHED_AND_PLANNED, design=designs.one_later
    ),
    ValidationCase(
        f"A window of {designs.WINDOW}", _SMALL, _SEARCHED_AND_PLANNED, design=designs.over_a_window
    ),
    ValidationCase("A distal outcome", _SMALL, _SEARCHED_AND_PLANNED, design=designs.distal),
)


def _tuned_in_a_lock(name: str, scenario: Scenario, options: dict[str, Any]) -> ValidationCase:
    return ValidationCase(name, scenario, ("most_striking",), options)


_LOCKED_DIFFERENCE = replace(DIFFERING, moderators=8)
_LOCKED_YES_NO = replace(YES_NO, moderators=8)
_LOCKED_COUNTS = replace(_LOCKED_YES_NO, participants=40, outcome="count", rate=0.5)
LOCKS = (
    _tuned_in_a_lock(
        "A difference, both sharpenings, people differ", _LOCKED_DIFFERENCE, SHARPENED
    ),
    _tuned_in_a_lock("The same, doubly robust", _LOCKED_DIFFERENCE, SHARPENED | _ROBUST),
    _tuned_in_a_lock(
        "A ratio: yes/no at 15%, 30 participants, no real moderator",
        replace(_LOCKED_YES_NO, participants=30, signal=0.0),
        RATIO,
    ),
    _tuned_in_a_lock(
        "A ratio: counts, strong moderators", replace(_LOCKED_COUNTS, signal=0.3), RATIO
    ),
    ValidationCase(
        "A ratio: counts, both sharpenings, people differ",
        _LOCKED_COUNTS,
        ("most_striking",),
        SHARPENED | RATIO,
        design=designs.responses_differ,
    ),
    _tuned_in_a_lock(
        "A ratio: yes/no at 3%, about 50 events an arm",
        replace(_LOCKED_YES_NO, participants=75, rate=0.03),
        RATIO,
    ),
)
