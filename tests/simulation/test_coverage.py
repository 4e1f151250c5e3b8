"""Each method against a known truth. A tolerance is three Monte Carlo standard errors."""

import numpy as np
import pytest

import si_core as si
from si_core.simulation.generate import candidates, draw
from si_core.simulation.scenario import Scenario
from tests.support import assert_covers

# Recall, coverage and length at 60 participants, over 1,000 trials of a separate implementation.
REFERENCE = {
    "default": {"selective": (0.892, 0.898, 0.219)},
    "paper": {
        "selective": (0.706, 0.895, 0.293),
        "splitting": (0.563, 0.847, 0.353),
        "naive": (0.754, 0.803, 0.201),
        "polyhedral": (0.754, 0.889, 0.453),
    },
}


def assert_all_cover(rows):
    assert len(rows)
    for row in rows.itertuples():
        assert_covers(row.coverage, row.coverage_error)


def run(study, reps, **options):
    result = si.simulate(study, reps=reps, n_jobs=1, **options)
    assert result.summary["failed"].sum() == 0
    return result


@pytest.mark.parametrize("preset", REFERENCE)
@pytest.mark.study
def test_the_papers_design_lands_on_the_reference_table(preset):
    reps, expected = 600, REFERENCE[preset]
    result = run("sample_size", reps, values=[60], preset=preset, methods=list(expected))
    both = 3 * np.sqrt(1 + reps / 1000)  # the reference has Monte Carlo error too
    for row in result.summary.itertuples():
        recall, coverage, length = expected[row.method]
        assert row.recall == pytest.approx(recall, abs=both * row.recall_error)
        assert row.coverage == pytest.approx(coverage, abs=both * row.coverage_error)
        if row.method == "polyhedral":  # its reference is a median, so half should lie below
            lengths = result.replications.query("method == 'polyhedral'")["length"].dropna()
            assert (lengths < length).mean() == pytest.approx(0.5, abs=both * 0.5 / reps**0.5)
        else:
            assert row.length == pytest.approx(length, abs=both * row.length_error + 0.0005)


# Each design picks ten terms or more. Many intervals a trial keep the Monte Carlo error small, and
# the naive intervals show that the pick is strong enough for a lost correction to be seen.
@pytest.mark.parametrize(
    ("study", "reps", "options"),
    [
        ("heterogeneity", 200, {"values": [25, 60], "moderators": 50}),
        ("doubly_robust", 160, {"participants": 40, "moderators": 40}),
        ("estimated_probability", 180, {"participants": 40, "moderators": 30}),
        ("relative_risk", 220, {"participants": 60, "moderators": 20, "baseline": 0.4}),
        ("relative_rate", 340, {"participants": 40, "moderators": 20, "correlation": 0.4}),
        ("penalty", 160, {"values": ["scad", "mcp"], "participants": 40, "moderators": 40}),
        ("correlation", 160, {"values": [0.7], "preset": "default", "moderators": 40}),
    ],
)
@pytest.mark.study
def test_each_loss_penalty_and_design_covers_where_naive_intervals_do_not(study, reps, options):
    result = run(study, reps, methods=["selective", "naive"], lam=0.4, decisions=20, **options)
    selective, naive = (result.summary.query(f"method == '{m}'") for m in ("selective", "naive"))
    assert_all_cover(selective)
    assert (naive["coverage"] + 3 * naive["coverage_error"] < 0.88).all()
    assert (naive["coverage"] < 0.86).all()


@pytest.mark.parametrize("learner", ["forest", "boosting"])
@pytest.mark.study
def test_each_learner_covers(learner):
    # One working model a trial, and many intervals from each, keep this quick.
    options = {"preset": "paper", "participants": 120, "decisions": 12, "moderators": 16}
    result = run("learner", 120, values=[learner], lam=0.1, methods=["selective"], **options)
    assert_all_cover(result.summary)


@pytest.mark.study
def test_a_flexible_learner_shortens_the_intervals():
    summary = run("learner", 12, preset="paper", participants=60, methods=["selective"]).summary
    lengths = summary.set_index("value")["length"]
    assert lengths["boosting"] < 0.75 * lengths["linear"]
    assert lengths["forest"] < lengths["linear"]


@pytest.mark.study
def test_confirm_covers_for_the_most_striking_of_many_noised_estimates():
    scenario = Scenario(participants=30, decisions=10, moderators=8, signal=0)
    names, held = candidates(scenario), []
    for seed in range(1500):
        locked = si.lock(draw(scenario, seed).trial(f"idle {seed}"), names, seed=seed)
        rough = locked.explore(lam=0)
        (row,) = locked.confirm([rough["term"][rough["estimate"].abs().idxmax()]]).rows
        held.append(not row.clear)
    assert_covers(np.mean(held), np.std(held) / len(held) ** 0.5)


@pytest.mark.study
def test_after_tuning_the_naive_interval_misses_where_confirm_does_not():
    result = run("tuning", 40, signal=0.0, participants=40, moderators=10)
    summary = result.summary.set_index("method")
    gap = summary.loc["confirm", "coverage"] - summary.loc["naive", "coverage"]
    assert gap > 3 * np.hypot(*summary["coverage_error"])
    assert result.intervals.groupby(["method", "replication"]).size().max() == 1
    assert result.intervals["term"].str.startswith("setting=").any()
