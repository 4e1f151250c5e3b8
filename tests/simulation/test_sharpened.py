"""The two sharpenings and a locked ratio, against a known truth."""

import numpy as np
import pytest

import si_core as si
from si_core.simulation.generate import candidates, draw
from si_core.simulation.scenario import Scenario
from tests.support import assert_covers

SELECTIVE = {"n_jobs": 1, "methods": ["selective"]}


@pytest.mark.study
def test_the_papers_design_gains_what_it_should():
    (row,) = si.simulate("sharpenings", reps=300, values=["both"], **SELECTIVE).summary.itertuples()
    assert row.failed <= 5  # three standard errors are passed by chance in about 1 trial in 250
    assert row.recall >= 0.93 - 3 * row.recall_error
    assert row.length <= 0.195 + 3 * row.length_error
    assert_covers(row.coverage, row.coverage_error)


def test_idle_traits_are_picked_less_often():
    result = si.simulate("idle_traits", reps=150, values=["neither", "both"], **SELECTIVE)
    picks = result.replications.pivot(index="replication", columns="value", values="selected")
    margin = 0.7 * picks["neither"] - picks["both"]
    assert margin.mean() > 3 * margin.sem()


@pytest.mark.study
def test_both_cover_where_people_differ():
    options = {"participants": 40, "moderators": 12, "traits": 5, "lam": 0.4, "values": ["both"]}
    (row,) = si.simulate("idle_traits", reps=400, **options, **SELECTIVE).summary.itertuples()
    assert_covers(row.coverage, row.coverage_error)


def test_the_paper_preset_refuses_them_before_any_trial_is_run():
    with pytest.raises(si.InputError, match="history cannot be used"):
        si.simulate("sharpenings", preset="paper")


@pytest.mark.study
def test_a_locked_ratio_covers_for_the_more_striking_half_of_its_terms():
    scenario = Scenario(outcome="count", rate=0.5, participants=30, moderators=10, signal=0)
    names, held = candidates(scenario), []
    for seed in range(400):
        trial = draw(scenario, seed).trial(f"idle counts {seed}")
        locked = si.lock(trial, names, seed=seed, loss="relative_risk", people_differ=True)
        rough = locked.explore(lam=0).set_index("term")["estimate"].abs()
        held.append(
            np.mean([not row.clear for row in locked.confirm(rough.nlargest(5).index).rows])
        )
    assert_covers(np.mean(held), np.std(held) / len(held) ** 0.5)
