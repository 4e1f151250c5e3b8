"""Each method against a known truth. A tolerance is three Monte Carlo standard errors."""

import numpy as np
import pytest

import si_core as si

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


def run(study, reps, **options):
    result = si.simulate(study, reps=reps, n_jobs=1, **options)
    assert result.summary["failed"].sum() == 0
    return result


def assert_covers(rows, largest_error):
    assert len(rows)
    for row in rows.itertuples():
        assert row.coverage_error < largest_error, row
        assert 0.88 - 3 * row.coverage_error <= row.coverage <= 0.92 + 3 * row.coverage_error, row


@pytest.mark.parametrize("preset", REFERENCE)
def test_the_papers_design_lands_on_the_reference_table(preset):
    reps, expected = 300, REFERENCE[preset]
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


def test_default_covers_when_people_respond_differently():
    result = run("heterogeneity", 300, values=[25, 60], methods=["selective", "naive"])
    summary = result.summary.set_index("method")
    assert_covers(summary.loc["selective"], 0.012)
    assert (summary.loc["naive", "coverage"] < 0.86).all()


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("doubly_robust", {"participants": 40, "moderators": 15}),
        ("estimated_probability", {"participants": 40, "moderators": 10}),
        ("relative_risk", {"participants": 60, "moderators": 8, "baseline": 0.4}),
        ("relative_rate", {"participants": 40, "moderators": 8, "correlation": 0.4}),
        ("penalty", {"values": ["scad", "mcp"], "participants": 40, "moderators": 15}),
        ("correlation", {"values": [0.7], "preset": "default", "moderators": 15}),
    ],
)
def test_each_loss_and_penalty_covers(study, options):
    assert_covers(run(study, 250, methods=["selective"], **options).summary, 0.016)


def test_each_learner_covers_and_boosting_shortens_the_intervals():
    # The paper preset fits one working model a trial, where the default fits five.
    summary = run("learner", 60, preset="paper", participants=60, methods=["selective"]).summary
    assert_covers(summary, 0.04)
    lengths = summary.set_index("value")["length"]
    assert lengths["boosting"] < 0.75 * lengths["linear"]
    assert lengths["forest"] < lengths["linear"]


def test_confirm_covers_after_tuning_and_the_naive_interval_does_not():
    result = run("tuning", 100, signal=0.0, participants=40, moderators=10)
    assert_covers(result.summary.query("method == 'confirm'"), 0.04)
    assert result.summary.set_index("method").loc["naive", "coverage"] < 0.6
    assert result.intervals.groupby(["method", "replication"]).size().max() == 1
    assert result.intervals["term"].str.startswith("setting=").any()
