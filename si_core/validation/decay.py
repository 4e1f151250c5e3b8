"""An effect that decays and never harms: how often do the product's words claim harm?

The words are judged by the very claim records that the pages and the report fill in.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from si_core.analysis.answers.question import Question
from si_core.analysis.overview import groups_behind, groups_of_all, overview_of, unprompted
from si_core.report.text.claims import (
    BareClaim,
    Direction,
    GroupsClaim,
    HeadlineClaim,
    Pattern,
    Trend,
    TrendClaim,
    curve_claim,
    direction_of,
    headline_claims,
)
from si_core.seeds import generator
from si_core.simulation.generate import bare_trial, draw_events, moderator_names, persistent
from si_core.simulation.scenario import Scenario
from si_core.trial.model import Column, Trial
from si_core.validation.case import CaseReplication, ValidationCase
from si_core.validation.designs import RESPONSES
from si_core.validation.judgement import Judgement

FIRST_SENTENCES = "first sentences"
LINE = "line's sentence"
SPLINE = "spline's sentence"
ANY_GROUP = "any group"
SEND_RULE = "rule on the day"
FADING = "fading found"

_DECAY = 5  # on the last day the effect is exp(-5) of its first size


def decaying(scenario: Scenario, seed: int, number: int) -> Trial:
    """One decision a day. Each person's effect starts near the main effect, and stays above none.

    The first moderator is the day. The others change nothing.
    """
    random = generator(f"decaying:{number}", seed)
    shape = (scenario.participants, scenario.decisions)
    participant, day = np.indices(shape)
    response = random.uniform(*RESPONSES, (scenario.participants, 1))
    effect = response * scenario.main_effect * np.exp(-_DECAY * day / (scenario.decisions - 1))
    treatment = (random.random(shape) < 0.5).astype(float)
    if scenario.outcome == "continuous":
        noise = persistent(random.standard_normal(shape), scenario.error_persistence)
        outcome = treatment * effect + scenario.error_sd * noise
    else:
        outcome = draw_events(scenario, scenario.rate * np.exp(treatment * effect), random)

    clock, *idle = moderator_names(scenario)
    days = day.ravel().astype(float)
    columns = [Column(clock, days)]
    columns += [Column(name, random.standard_normal(day.size)) for name in idle]
    trial = bare_trial(
        participant=participant.ravel(),
        outcome=outcome.ravel(),
        treatment=treatment.ravel(),
        probability=np.full(day.size, 0.5),
        columns=columns,
        identity=f"decaying:{seed}:{number}:{scenario}",
    )
    return replace(trial, elapsed=days, settings=replace(trial.settings, units={clock: "day"}))


def claims_harm(claim: HeadlineClaim) -> bool:
    """Whether its sentence says that the treatment lowers the outcome somewhere."""
    if isinstance(claim, BareClaim):
        return False
    if isinstance(claim, GroupsClaim) and claim.pattern == Pattern.BOTH_WAYS:
        return True
    if isinstance(claim, TrendClaim) and claim.trend == Trend.TURNS:
        return True
    return claim.direction == Direction.LOWERS


def _says_that_a_benefit_fades(claim: HeadlineClaim) -> bool:
    return (
        isinstance(claim, TrendClaim)
        and claim.trend in (Trend.COMES_EARLY, Trend.FADES)
        and claim.direction == Direction.RAISES
    )


def no_harm(run: CaseReplication) -> Iterator[Judgement]:
    """Holding means that no harm is claimed. `ordinary` is that of a curve's band, read alone."""
    result = run.result
    clock = run.names[0]
    claims = headline_claims(overview_of(result))
    harm_overall = direction_of(result.overall) == Direction.LOWERS
    yield _unless(FIRST_SENTENCES, harm_overall or any(map(claims_harm, claims)))

    for target, shape in ((LINE, "line"), (SPLINE, "spline")):
        curve = unprompted(result, Question.of("curve", along=clock, shape=shape, together=True))
        claim = curve_claim(curve, groups_behind(result, curve))
        in_words = any(stretch.direction == Direction.LOWERS for stretch in claim.claimed)
        in_band = Direction.LOWERS in map(direction_of, curve.effects)
        yield Judgement(target, [float(not in_words)], ordinary=[float(not in_band)])

    in_groups = [effect for groups in groups_of_all(result) for effect in groups.effects]
    yield _unless(ANY_GROUP, Direction.LOWERS in map(direction_of, in_groups))
    yield _unless(SEND_RULE, result.rule(by=clock).beats_always)
    yield Judgement(FADING, [float(any(map(_says_that_a_benefit_fades, claims)))])


def _unless(target: str, harm_claimed: bool) -> Judgement:
    return Judgement(target, [float(not harm_claimed)])


_SIX_WEEKS = Scenario(
    participants=40, decisions=42, moderators=4, active=0, main_effect=0.8, baseline=0.0
)
_LARGE = replace(_SIX_WEEKS, participants=200)
CASES = (
    ValidationCase("40 participants", _SIX_WEEKS, ("no_harm",), design=decaying),
    ValidationCase("200 participants", _LARGE, ("no_harm",), design=decaying),
    ValidationCase(
        "200, yes/no ratio",
        replace(_LARGE, outcome="binary"),
        ("no_harm",),
        {"loss": "relative_risk"},
        design=decaying,
    ),
)
