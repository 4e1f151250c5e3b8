"""The lessons' numbers: against theory, against the whole analysis, and against their own words."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import si_core as si
from si_core.analysis.methods import METHODS
from si_core.analysis.methods.selective import draw_noise
from si_core.analysis.problem import build_problem
from si_core.design.moments import Moments
from si_core.design.objective import Quadratic
from si_core.inference.confirm import confirm_intervals
from si_core.inference.coupling import shrunk_coupling
from si_core.inference.sandwich import refit
from si_core.inference.selective import conditional_law, selective_intervals
from si_core.learn import LESSONS, curse, ideal, shopping, subgroup
from si_core.learn import splitting as tally
from si_core.learn import trial as moderators
from si_core.learn.hard_edge import HardEdge
from si_core.learn.memory import shared
from si_core.learn.soft_edge import SoftEdge
from si_core.learn.trial import SPLITS
from si_core.seeds import generator
from si_core.settings.analysis import AnalysisSettings

NAMES = [f"m{number:02}" for number in range(ideal.MODERATORS)]
SETTINGS = AnalysisSettings(moderators=NAMES, controls=())
GUIDE = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")


def options(lesson):
    return LESSONS[lesson - 1].control.options


def near(share, truth, count):
    """Within 3.5 Monte Carlo errors, which allows for the many settings that are checked."""
    return abs(share - truth) <= 3.5 * np.sqrt(truth * (1 - truth) / count)


def trial_of_rows(seed, people=100, rows=20):
    """A micro-randomized trial whose moderators have the lessons' effects, in standard errors."""
    rng, count = generator("test lessons", seed), people * rows
    context, sent = rng.standard_normal((count, len(NAMES))), rng.random(count) < 0.5
    outcome = (sent - 0.5) * (context @ ideal.EFFECTS) * 2 / count**0.5 + rng.standard_normal(count)
    frame = pd.DataFrame(context, columns=NAMES)
    frame = frame.assign(who=np.arange(count) // rows, y=outcome, sent=1 * sent)
    return si.read_trial(frame, id="who", outcome="y", treatment="sent", probability=0.5)


@cache
def template():
    return build_problem(trial_of_rows(0), replace(SETTINGS, preset="paper"))


def ideal_problem(estimates):
    """Participants whose Gram matrix and sandwich are both exactly the identity."""
    people, terms = 60, len(estimates)
    scatter = generator("scatter").standard_normal((people, terms))
    scores = estimates / people + np.linalg.qr(scatter - scatter.mean(0))[0]
    moments = Moments.of(np.tile(np.eye(terms) / people, (people, 1, 1)), scores, 1.0)
    return replace(template(), objective=Quadratic(moments), design=None)


def some_estimates(seed):
    return ideal.EFFECTS + generator("estimates", seed).standard_normal(ideal.MODERATORS)


@given(st.integers(0, 10**6), st.sampled_from(options(5)), st.booleans())
def test_idealised_selective_intervals_are_those_of_the_whole_method(seed, tau, stricter):
    estimates, lam = some_estimates(seed), (1 + tau) ** 0.5 if stricter else 1
    problem, settings = ideal_problem(estimates), replace(SETTINGS, tau=tau, lam=lam)
    whole = METHODS["selective"].run(problem, settings, [seed])[0].intervals
    omega, penalty = draw_noise(problem, settings, seed), lam * ideal.threshold()
    picked = np.abs(estimates + omega) > penalty
    assert whole.terms.tolist() == picked.nonzero()[0].tolist()
    ours = ideal.selective(ideal.law(estimates[picked], omega[picked], tau, penalty))
    np.testing.assert_allclose(ours, whole.limits, atol=1e-5)


@given(st.integers(0, 10**6))
def test_idealised_naive_and_polyhedral_intervals_are_those_of_the_whole_method(seed):
    estimates = np.abs(some_estimates(seed))
    problem, picked = ideal_problem(estimates), estimates[estimates > ideal.threshold()]
    for method, ours in (("naive", ideal.ordinary), ("polyhedral", ideal.polyhedral)):
        whole = METHODS[method].run(problem, SETTINGS, [0])[0].intervals
        np.testing.assert_allclose(ours(picked), whole.limits, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_try_is_the_lasso_at_the_runner_ups_penalty_and_confirm_is_the_products(seed):
    estimates, settings = some_estimates(seed), replace(SETTINGS, tau=shopping.TAU)
    problem = ideal_problem(estimates)
    omega = draw_noise(problem, settings, seed)
    lam = np.sort(np.abs(estimates + omega))[-2] * (1 + 1e-9) / ideal.threshold()
    whole = METHODS["selective"].run(problem, replace(settings, lam=lam), [seed])[0].intervals
    ours = ideal.selective(shopping.best_of(estimates[None], omega[None]))
    np.testing.assert_allclose(ours, whole.limits, atol=1e-5)

    fit = refit(problem.objective.moments, whole.terms, small_sample=False)
    whitener = problem.noise("gram").scaled(settings.tau).whitener
    confirmed = confirm_intervals(fit, shrunk_coupling(fit, whitener), whitener, omega, 0.9)
    ours = ideal.left_over(estimates[whole.terms], omega[whole.terms], settings.tau)
    np.testing.assert_allclose(ours, confirmed.limits, atol=1e-6)


def test_trials_made_of_rows_give_the_lessons_tallies():
    trials, settings = 80, SETTINGS
    expected = {
        "naive": tally.naive(),
        "splitting": tally.splitting(0.7),
        "selective": tally.selective(0.5),
    }
    picks = {method: [] for method in expected}
    for seed in range(trials):
        problem = build_problem(trial_of_rows(seed), settings)
        error = problem.objective.moments.sigma / problem.objective.moments.gram[0, 0] ** 0.5
        for method, rows in picks.items():
            lam = 1.5**0.5 if method == "selective" else 1.0
            found = METHODS[method].run(problem, replace(settings, lam=lam), [seed])[0].intervals
            rows += zip(found.terms[1:] - 1, *found.limits[1:, 1:] / error, strict=True)
    for method, ours in expected.items():
        terms, lower, upper = np.array(picks[method]).T
        truth = ideal.EFFECTS[terms.astype(int)]
        assert near((terms < ideal.REAL).sum() / (5 * trials), ours.found, 5 * trials), method
        assert near(np.mean((lower <= truth) & (truth <= upper)), ours.coverage, len(terms)), method
        # Student's quantile, for the 30 participants that splitting keeps back, adds up to 5%.
        assert np.mean(upper - lower) == pytest.approx(ours.length, rel=0.07), method


@pytest.mark.parametrize("by", SPLITS)
def test_group_effects_match_the_analysis_and_the_planted_truth(by):
    found = moderators.contrast(SPLITS[by].term)
    assert found.effects[0, 1] - found.effects[0, 0] == pytest.approx(found.gap[0])
    assert ideal.holds(found.effects, found.planted).all()
    planted = abs(found.planted[1] - found.planted[0]) > 0.05
    assert planted == (by in ("weekend", "time"))
    assert ("is a moderator" in LESSONS[0].view(by).sentence) == planted
    assert 0 < found.fortnight.sent.mean() < 1


@pytest.mark.parametrize("tried", options(2))
def test_the_winners_interval_holds_only_when_every_interval_does(tried):
    assert near(ideal.holds(curse.contest(tried).intervals).mean(), 0.9**tried, curse.TRIALS)


def test_splitting_is_valid_and_always_pays_both_prices():
    naive, splits = tally.naive(), [tally.splitting(share / 100) for share in options(3)]
    assert naive.coverage < 0.83
    for share, split in zip(np.array(options(3)) / 100, splits, strict=True):
        found = norm.sf(ideal.threshold() - ideal.EFFECT * share**0.5)
        assert near(split.found, found, ideal.REAL * tally.TRIALS)
        assert near(split.coverage, 0.9, ideal.REAL * tally.TRIALS * found)
        assert split.length == pytest.approx(naive.length / (1 - share) ** 0.5)
        assert split.found < naive.found


def test_more_randomness_picks_worse_and_estimates_better_than_the_matching_split():
    results = [tally.selective(tau) for tau in options(6)]
    for tau, ours in zip(options(6), results, strict=True):
        split = tally.splitting(tally.matching_share(tau))
        assert ours.found == split.found
        assert tally.naive().length < ours.length < split.length
        assert near(ours.coverage, 0.9, ideal.REAL * tally.TRIALS * ours.found)
    assert (np.diff([(ours.found, ours.length) for ours in results], axis=0) < 0).all()


def edges():
    barely = ideal.threshold() + 0.2
    hard = [HardEdge(ideal.threshold() + margin) for margin in options(4)]
    return hard + [SoftEdge(barely, tau) for tau in options(5)]


@pytest.mark.parametrize("edge", edges(), ids=str)
def test_the_drawn_density_the_stated_share_and_the_interval_agree(edge):
    np.testing.assert_allclose(edge.above(edge.interval()), [0.5, 0.05, 0.95], atol=1e-5)
    grid = np.linspace(-12, 14, 26_001)
    for effect in (-4.0, 0.0, 3.0):
        density = edge.density(grid, effect)
        thinned = norm.pdf(grid - effect) * edge.chance(grid)
        np.testing.assert_allclose(density, thinned / thinned.max(), atol=1e-9)
        share = density[grid > edge.estimate].sum() / density.sum()
        assert edge.above(np.array([effect]))[0] == pytest.approx(share, abs=0.004)


def test_intervals_shrink_away_from_the_edge_and_as_it_softens():
    hard = [np.ptp(edge.interval()) for edge in edges() if isinstance(edge, HardEdge)]
    soft = [np.ptp(edge.interval()) for edge in edges() if isinstance(edge, SoftEdge)]
    assert (np.diff(hard) < 0).all() and hard[0] > 15 * hard[-1]
    assert (np.diff([hard[options(4).index(0.2)], *soft]) < 0).all()


@given(st.floats(-6, 12), st.floats(0.01, 4))
def test_a_selective_interval_is_never_longer_than_the_matching_splits(estimate, tau):
    estimates, omega = np.array([estimate]), np.array([ideal.threshold() + 1 - estimate])
    ours = ideal.selective(ideal.law(estimates, omega, tau, ideal.threshold()))
    assert np.ptp(ours) <= np.ptp(ideal.left_over(estimates, omega, tau)) + 1e-5


def test_shopping_inflates_false_findings_and_confirm_does_not():
    run = shopping.shopping()
    assert near(run.seeds[0], 0.1, shopping.TRIALS)
    assert (np.diff(run.seeds) > 0).all() and run.seeds[9] > 0.4
    assert all(near(share, 0.1, shopping.TRIALS) for share in run.confirmed)
    held = ideal.holds(run.example)
    assert held[0] and not held[:10].all()


@pytest.mark.parametrize("splits", options(8))
def test_the_naive_interval_fails_and_both_cures_hold_for_the_best_subgroup(splits):
    """The winner's size is the greatest of `splits` noised ones, and shares 2/3 of its variance."""
    run, grid = subgroup.favoured(splits), np.linspace(0, 8, 4001)
    share = 1 / (1 + subgroup.TAU)
    centre, spread = share**0.5 * (grid[1:] + grid[:-1]) / 2, (2 - share) ** 0.5

    def coverage(quantile):
        reach = quantile * 2**0.5
        held = norm.cdf(reach, centre, spread) - norm.cdf(-reach, centre, spread)
        return held @ np.diff((2 * norm.cdf(grid) - 1) ** splits)

    together = coverage(norm.isf(0.1 / (2 * splits * 2)))
    assert together > 0.9
    assert near(ideal.holds(run.together).mean(), together, subgroup.TRIALS)
    np.testing.assert_array_equal(run.together[0], run.naive[0])
    assert near(ideal.holds(run.naive).mean(), coverage(ideal.QUANTILE), subgroup.TRIALS)
    assert near(ideal.holds(run.selective).mean(), 0.9, subgroup.TRIALS)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_subgroups_interval_is_the_products_for_that_contrast(seed):
    estimates, settings = some_estimates(seed), replace(SETTINGS, tau=subgroup.TAU)
    estimates[0] = 1000  # like the overall effect, it is in the model whatever happens
    problem = ideal_problem(estimates)
    omega = draw_noise(problem, settings, seed)
    lam = np.sort(np.abs(estimates + omega))[-3] * (1 + 1e-9) / ideal.threshold()
    pick = METHODS["selective"].run(problem, replace(settings, lam=lam), [seed])[0].pick
    contrast = np.sign(estimates + omega)[pick.fit.active][None] / 2**0.5
    fit = refit(problem.objective.moments, pick.fit.active, small_sample=False, contrasts=contrast)
    coupling = shrunk_coupling(fit, pick.whitener)
    law = conditional_law(fit, coupling, pick.selection, pick.whitener, omega, pick.fit)
    ours = ideal.selective(subgroup.best_subgroup(estimates[None], omega[None]))
    np.testing.assert_allclose(ours, selective_intervals([(fit, law)], 0.9)[0].limits, atol=1e-5)


@pytest.mark.parametrize("number", [2, 7, 8])
def test_a_lesson_to_be_guessed_opens_before_any_pick(number):
    assert LESSONS[number - 1].control.default == 1


def test_seed_shopping_draws_nothing_beyond_the_tries_so_far():
    places = [x for trace in shopping.view(3).figure["data"] for x in trace["x"] if x is not None]
    assert max(places) == 3


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_every_setting_has_its_own_sentence_and_a_valid_figure(lesson):
    views = [lesson.view(value) for value in lesson.control.options]
    assert len({view.sentence for view in views}) == len(views)
    for view in views:
        assert not re.search(r"\b(nan|inf)\b", view.sentence + str(view.figure))
        go.Figure(view.figure).update_layout(view.figure["layout"]["meta"]["narrow"])


@pytest.mark.parametrize("margin", options(4))
def test_dragging_rules_out_exactly_the_effects_outside_the_interval(margin):
    _, lower, upper = HardEdge(ideal.threshold() + margin).interval()
    verdicts = set()
    for step in LESSONS[3].view(margin).figure["layout"]["sliders"][0]["steps"]:
        kept = "not ruled out" in step["args"][1]["annotations[1].text"]
        assert kept == (lower <= float(step["label"].replace("−", "-")) <= upper)
        verdicts.add(kept)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("lesson", "value", "words"),
    [
        (1, "weekend", "0.10 on weekdays and"),
        (1, "weekend", "0.30 at weekends"),
        (1, "gender", "cannot tell"),
        (2, 1, "90.1%"),
        (2, 50, "0.7%"),
        (3, 30, "19% of the real moderators"),
        (3, 90, "3.16 times as long"),
        (4, 3, "3.8 to 7.1"),
        (4, 0.2, "−12.4 to 3.6"),
        (5, 0.5, "−0.8 to 3.8"),
        (6, 0.5, "26% longer"),
        (7, 1, " 9% of trials"),
        (7, 10, "51%"),
        (8, 20, "68% of trials"),
        (8, 20, "in 97%"),
    ],
)
def test_the_guide_quotes_what_the_class_will_see(lesson, value, words):
    assert words in LESSONS[lesson - 1].view(value).sentence
    assert words in next(line for line in GUIDE.splitlines() if f"| {lesson}. " in line)


def test_the_guide_lists_every_value_of_a_link():
    for number, lesson in enumerate(LESSONS, 1):
        control = lesson.control
        if control.name == "tries":
            continue
        values = [f"**{v}**" if v == control.default else str(v) for v in control.options]
        assert f"| {number} | `{control.name}` | {', '.join(values)} |" in GUIDE


def test_twenty_tabs_that_open_one_link_compute_it_once():
    calls = []

    @shared
    def slow(setting):
        calls.append(setting)
        time.sleep(0.02)
        return 2 * setting

    with ThreadPoolExecutor(20) as tabs:
        assert list(tabs.map(slow, [3] * 20)) == [6] * 20
    assert calls == [3]
