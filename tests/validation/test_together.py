"""The answers that need no seed, against a known truth.

They promise at least their level, so each test allows three Monte Carlo errors below it.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from si_core.simulation.engine import Engine
from si_core.simulation.scenario import FRAILTY
from si_core.validation import designs
from si_core.validation.case import CaseReplication, ValidationCase
from si_core.validation.cases import FEW_CANDIDATES, FEW_CANDIDATES_YES_NO
from si_core.validation.coverage import run_cases

RATIO = {"loss": "relative_risk"}
AT_ONCE = ("all_groups", "all_lines", "best_rule")
DIFFERENCE = replace(FEW_CANDIDATES, participants=24, decisions=15, moderators=4, active=1)
COUNTS = replace(FEW_CANDIDATES_YES_NO, outcome="count", rate=1.0, moderators=3, active=1)


def tolerance(reps):
    return 3 * (0.9 * 0.1 / reps) ** 0.5


def counts_case(questions=(), **changes):
    scenario = replace(COUNTS, **changes)
    return ValidationCase("ratio", scenario, questions, RATIO, design=designs.responses_differ)


@pytest.mark.parametrize(
    "case",
    [
        ValidationCase("difference", DIFFERENCE, AT_ONCE),
        counts_case(AT_ONCE, participants=24, decisions=15),
    ],
    ids=lambda case: case.name,
)
@pytest.mark.parametrize("reps", [80, pytest.param(240, marks=pytest.mark.study)])
def test_all_hold_at_once_where_ordinary_intervals_do_not(case, reps):
    rows = run_cases([case], reps, 0, Engine(1)).set_index("target")
    assert (rows["judged"] == reps).all()
    assert (rows["coverage"] > 0.9 - tolerance(reps)).all()
    every = rows.loc[["all groups", "all lines"]]
    assert (every["ordinary"] < 0.9 - tolerance(reps)).all()
    assert every["width"].between(1.3, 2).all()


def test_people_whose_ratios_differ_have_the_scenarios_ratio_on_average():
    run = CaseReplication(counts_case(participants=2000, decisions=100), 0, 0)
    trial = run.trial
    inverse = np.where(trial.treatment == 1, 1 / trial.probability, 1 / (1 - trial.probability))
    arms = [
        np.bincount(trial.participant, trial.outcome * inverse * (trial.treatment == arm))
        for arm in (0, 1)
    ]
    pulls = arms[1] / arms[1].mean() - arms[0] / arms[0].mean()
    seen = np.log(arms[1].mean() / arms[0].mean())
    assert seen == pytest.approx(run.true_overall(), abs=3 * pulls.std() / len(pulls) ** 0.5)
    assert np.log(arms[1] / arms[0]).std() > 0.35  # counting noise alone gives about 0.2


@pytest.mark.parametrize("aim", ["higher", "lower"])
def test_in_a_large_trial_the_rule_for_a_ratio_cuts_where_the_effect_meets_the_threshold(aim):
    run = CaseReplication(counts_case(participants=1000, decisions=100, signal=0.4), 0, 0)
    scenario = run.scenario
    best_cut = scenario.moderator_sd * norm.ppf(0.3)
    (at_cut,) = run.true_line("m1", np.array([best_cut]))
    rule = run.result.rule(at_cut if aim == "higher" else -at_cut, aim, by="m1")
    assert rule.share_sent == pytest.approx(0.7 if aim == "higher" else 0.3, abs=0.01)
    assert rule.beats_always

    # Each row that is held back gains its untreated rate times the ratio's shortfall.
    moderators = np.array([run.trial.columns[name].values for name in run.names])
    untreated, treated = scenario.rates(moderators[:, None, :])[:, 0]
    shortfall = untreated * np.exp(at_cut) - treated
    true_gain = np.maximum(shortfall if aim == "higher" else -shortfall, 0).mean()
    ratio_error = np.exp(rule.not_sent.estimate) * rule.not_sent.se
    error = rule.share_saved * untreated.mean() * ratio_error
    frailty_error = true_gain * np.ptp(FRAILTY) / (12 * scenario.participants) ** 0.5
    assert rule.gain == pytest.approx(true_gain, abs=3 * np.hypot(error, frailty_error))
