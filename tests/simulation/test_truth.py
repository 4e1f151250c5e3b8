"""The generator does what it says, and the truth is what a very large trial converges to."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import kurtosis, skew

import si_core as si
from si_core.simulation.generate import draw, trial_settings
from si_core.simulation.population import population
from si_core.simulation.replicate import seeded
from si_core.simulation.scenario import Scenario
from si_core.simulation.studies import protocol

LARGE = Scenario(participants=5000, decisions=60, moderators=4, active=2, correlation=0.6)
CHOSEN = np.array([1, 3])  # a real moderator and an idle one, without the other real one


def test_the_papers_equations_hold():
    trial = draw(replace(LARGE, participants=2000), 1)
    moderators, (previous, state) = trial.moderators, trial.history
    flat = moderators.reshape(4, -1)
    assert np.cov(flat)[0] == pytest.approx(1.44 * 0.6 ** np.arange(4), abs=0.025)
    assert state[:, 1:] == pytest.approx(0.5 * state[:, :-1] + moderators.mean(0)[:, 1:])
    assert (previous[:, 1:] == trial.treatment[:, :-1]).all() and not previous[:, 0].any()
    assert trial.probability == pytest.approx(expit(-0.8 * previous + 0.8 * state))
    centred = trial.treatment - trial.probability
    assert centred.mean() == pytest.approx(0, abs=0.005)
    noise = trial.outcome - 0.8 * moderators.sum(0) - centred * 0.2 * moderators[:2].sum(0)
    assert noise.std() == pytest.approx(1.2, abs=0.01)
    assert np.corrcoef(noise[:, 1:].ravel(), noise[:, :-1].ravel())[0, 1] == pytest.approx(
        0.5, abs=0.01
    )


@pytest.mark.parametrize(("errors", "shape"), [("laplace", (0, 3)), ("exponential", (2, 6))])
def test_other_noise_keeps_its_mean_and_size(errors, shape):
    quiet = replace(LARGE, errors=errors, signal=0, baseline=0, error_persistence=0)
    noise = draw(quiet, 1).outcome.ravel()
    assert (noise.mean(), noise.std()) == pytest.approx((0, 1.2), abs=0.012)
    assert (skew(noise), kurtosis(noise)) == pytest.approx(shape, rel=0.1, abs=0.06)


def test_heterogeneity_is_the_spread_of_each_persons_own_slope():
    scenario = Scenario(
        participants=2000, moderators=1, active=1, heterogeneity=0.3, baseline=0, error_sd=0.01
    )
    trial = draw(scenario, 1)
    effects = trial.outcome / (trial.treatment - trial.probability)
    fits = np.array(
        [np.polyfit(x, y, 1) for x, y in zip(trial.moderators[0], effects, strict=True)]
    )
    assert fits.mean(0) == pytest.approx([0.2, 0], abs=0.02)
    assert fits.std(0) == pytest.approx([0.3, 0.3], abs=0.015)


def test_the_truth_is_the_projection_and_not_the_planted_coefficient():
    truth = population(LARGE, "default", "wcls").projection
    assert truth(np.array([1])) == pytest.approx([0.2 * 1.6])
    assert truth(np.array([1, 2, 4])) == pytest.approx([0.2, 0.2, 0])


def test_under_the_paper_preset_it_is_weighted_and_has_no_intercept():
    scenario = replace(LARGE, with_state=1.5, after_treatment=-2, main_effect=1.0, levels=3)
    trial = draw(scenario, 1)
    root = np.sqrt(trial.probability * (1 - trial.probability)).ravel()
    terms = np.array([*trial.moderators[CHOSEN - 1], trial.category == 1]).reshape(3, -1)
    expected = np.linalg.lstsq((terms * root).T, trial.effect.ravel() * root)[0]
    rows = np.append(CHOSEN, 5)
    assert population(scenario, "paper", "wcls").projection(rows) == pytest.approx(
        expected, abs=0.01
    )
    assert (
        np.abs(population(scenario, "default", "wcls").projection(rows) - expected)[:2].max() > 0.03
    )


@pytest.mark.parametrize("loss", ["relative_risk", "doubly_robust"])
@pytest.mark.parametrize(("outcome", "rate"), [("binary", 0.1), ("count", 3.0)])
def test_with_events_it_is_what_the_loss_estimates_in_a_huge_trial(outcome, rate, loss):
    scenario = replace(
        LARGE, outcome=outcome, rate=rate, baseline=0.3, signal=0.15, main_effect=0.2
    )
    trial = draw(scenario, 1).trial(f"huge {outcome}")
    table = si.analyze(trial, ["m1", "m3"], lam=0, loss=loss, methods=["naive"]).table
    truth = population(scenario, "default", loss).projection(CHOSEN)
    assert (np.abs(table["refit"] - truth) < 3.5 * table["se"]).all()
    assert table["se"][0] < truth[0] / 15


@pytest.mark.parametrize("study", ["correlation", "estimated_probability", "relative_risk"])
def test_a_downloaded_trial_gives_the_studys_own_intervals(study):
    wanted = protocol(study)
    setting, value = wanted.conditions[1], wanted.values[1]
    frame = draw(setting.scenario, 5, 1).frame()
    trial = si.read_trial(frame, settings=trial_settings(setting.scenario))
    table = si.analyze(trial, **seeded(setting.analysis, 5, 1)).table
    ours = si.simulate(study, values=[value], reps=2, seed=5, n_jobs=1).intervals
    ours = ours[ours["replication"] == 1]
    assert len(ours) and trial.settings.synthetic
    assert (
        ours[["method", "term"]].to_numpy().tolist()
        == table[["method", "term"]].to_numpy().tolist()
    )
    assert ours[["lower", "upper"]].to_numpy() == pytest.approx(
        table[["lower", "upper"]].to_numpy(), rel=1e-5
    )


def test_the_estimated_probability_study_would_catch_a_wrong_probability_model():
    setting = protocol(
        "estimated_probability", values=[1500], parameters={"moderators": 5}
    ).conditions[0]
    trial = draw(setting.scenario, 1).trial("confounded")
    unaware = replace(
        trial, probability=np.full(trial.n_rows, trial.treatment.mean()), fingerprint="unaware"
    )
    errors = []
    for each in (trial, unaware):
        first = si.analyze(each, **replace(setting.analysis, lam=0, methods=("naive",))).table.iloc[
            0
        ]
        errors.append(abs(first["refit"] - 0.2) / first["se"])
    assert errors[0] < 3 and errors[1] > 10
