"""`history` and `people_differ`: reference values, properties, refusals and every way in."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.analysis import cache
from si_core.checks import CHECKS
from si_core.design.moments import Moments
from si_core.design.streaks import earlier, streak
from si_core.inference import sandwich
from si_core.report.reproduce import CHECKOUT, Reproduction
from si_core.report.text.methods import methods_paragraph
from si_core.report.text.settings_words import settings_line
from si_core.selection.randomizer import unit_noise
from si_core.selection.spread import inflation, row_noise
from si_core.settings.analysis import AnalysisSettings
from tests.reference.worked import ANSWERS, DESIGN, work
from tests.support import MODERATORS, make_frame, read, same_results

BOTH = {"history": True, "people_differ": True}


def uneven(seed=0, people=30):
    """People differ in level and in response."""
    frame = make_frame(seed, people)
    level, response = np.random.default_rng([1, seed]).normal(0, 0.8, (2, people)).repeat(40, 1)
    return frame.assign(y=frame["y"] + level + frame["a"] * response)


@pytest.fixture(scope="module")
def trial():
    return read(uneven())


def test_history_matches_the_reference():
    residuals, case = DESIGN["y"].to_numpy(), ANSWERS["history"]
    past = earlier(residuals, pd.factorize(DESIGN["id"])[0])
    left = pd.Series(residuals - streak(residuals, past, np.ones(len(DESIGN))), DESIGN.index)
    np.testing.assert_allclose(left.sort_index()[:8], case["first_eight"], rtol=1e-6)
    assert np.sqrt(np.mean(left**2)) == pytest.approx(case["rms"], rel=1e-6)


def test_the_design_effects_match_the_reference():
    problem = work("default")[2].problem
    noise = row_noise(DESIGN["x0"].to_numpy(), DESIGN["y"].to_numpy())
    found = replace(problem, row_noise=noise).inflation
    np.testing.assert_allclose(found**2, ANSWERS["people_differ"]["design_effect"], rtol=1e-6)


def test_the_past_holds_nothing_of_this_row_a_later_one_or_another_participant():
    participant = np.repeat([0, 1, 2, 3], [4, 1, 6, 3])
    residuals = np.random.default_rng(0).standard_normal(14)
    for row in range(14):
        moved = earlier(residuals + (np.arange(14) == row), participant)
        changed = ~np.isclose(moved, earlier(residuals, participant)).all(0)
        assert (changed == (participant == participant[row]) & (np.arange(14) > row)).all()


@pytest.mark.parametrize("randomizer", ["isotropic", "gram"])
@pytest.mark.parametrize("rank", [6, 4])
def test_the_inflated_noise_has_the_stated_covariance(randomizer, rank):
    rng = np.random.default_rng(0)
    root, factors = rng.standard_normal((6, rank)), rng.uniform(1, 3, 6)
    plain = unit_noise(randomizer, root @ root.T, 1.3)
    expected = root @ np.linalg.pinv(root) * factors @ plain.root
    noise = plain.inflated(factors)
    np.testing.assert_allclose(noise.root, expected, atol=1e-9)
    precision = np.linalg.pinv(expected @ expected.T, 1e-10)
    np.testing.assert_allclose(noise.whitener @ noise.whitener.T, precision, atol=1e-9)


def test_a_trait_is_inflated_most_and_a_fixed_term_not_at_all(trial):
    problem = si.analyze(trial, MODERATORS, always=["x2"], people_differ=True).problem
    factors = dict(zip(problem.candidates.names, problem.inflation, strict=True))
    assert factors["x2"] == factors["(main effect)"] == 1
    assert factors.pop("trait") > 1.5 > max(factors.values())


def test_those_who_are_held_out_have_no_say_in_the_inflation(trial):
    problem = si.analyze(trial, MODERATORS, people_differ=True).problem
    moments, some = problem.objective.moments, np.arange(3, 24)
    alone = Moments.of(moments.grams[some], moments.scores[some], moments.sigma)
    expected = inflation(alone, problem.row_noise, problem.free)
    np.testing.assert_allclose(problem.among(some).inflation, expected)
    assert not np.allclose(expected, problem.inflation)


def test_order_and_units_change_nothing(trial):
    frame = uneven().sample(frac=1, random_state=0)
    other = read(frame.assign(trait=frame["trait"] * 100 + 7))
    first = si.analyze(trial, MODERATORS, lam=0.3, **BOTH).table
    second = si.analyze(other, MODERATORS[::-1], lam=0.3, **BOTH).table
    one, two = (table.set_index(["method", "term"])["p_value"] for table in (first, second))
    pd.testing.assert_series_equal(one.sort_index(), two.sort_index(), rtol=1e-6)


@pytest.mark.parametrize("name", BOTH)
def test_each_is_an_analysis_of_its_own_in_the_cache_the_log_and_the_words(trial, name):
    project = si.Project(trial)
    plain, sharper = project.analyze(MODERATORS), project.analyze(MODERATORS, **{name: True})
    assert len(project.log) == 2
    assert abs(plain.rows[0].lower - sharper.rows[0].lower) > 1e-5
    assert settings_line(sharper.settings).endswith(f"{name.replace('_', ' ')} on")
    counts = [
        methods_paragraph(si.Project(r.trial), r).count("addition to") for r in (plain, sharper)
    ]
    assert counts == [0, 1]
    cache.clear()
    same_results(sharper, si.analyze(trial, **sharper.settings))
    same_results(plain, si.analyze(trial, MODERATORS))


def test_history_shortens_every_answer(trial):
    plain, sharper = (si.analyze(trial, MODERATORS, history=on) for on in (False, True))
    assert sharper.noise_removed > plain.noise_removed + 0.1
    for ask in (
        lambda result: result.effects("flag", against=result.effects("flag")["group"][0])["se"][0],
        lambda result: np.subtract(*result.curve("x1", at=[2]).loc[0, ["upper", "lower"]]),
        lambda result: si.one_at_a_time(trial, **result.settings).table["se"][0],
    ):
        assert ask(sharper) < ask(plain)
    assert np.isfinite([sharper.effect_at({"x1": 1}).lower, sharper.rule().sent.lower]).all()


@pytest.mark.parametrize("name", CHECKS)
def test_every_check_repeats_the_sharpened_analysis(trial, name):
    project = si.Project(trial)
    size = {CHECKS[name].size: 2} if CHECKS[name].size else {}
    asked = "baseline" if name == "sets" else MODERATORS
    result = project.analyze(asked, methods=["selective"], **BOTH)
    outcome = project.check(name, result, **size)
    if name == "placebo":
        assert any("(history)" in note for note in outcome.notes)
    elif name == "one_at_a_time":
        assert outcome.settings.history
    else:
        assert np.isclose(outcome.table["lower"], result.rows[0].lower, rtol=1e-8).any()


def test_the_placebo_check_allows_for_people_differing(trial):
    plain, allowing = (
        si.placebo(trial, ["trait"], trials=30, methods=["selective"], people_differ=differ)
        for differ in (False, True)
    )
    # Only where the redrawn treatment makes people seem to differ is the penalty raised.
    changed = ~np.isclose(plain.top_frequency, allowing.top_frequency)
    assert 0 < changed.sum() < 30


def test_files_and_commands_state_them(trial):
    project = si.Project(trial)
    result = project.analyze(MODERATORS, **BOTH)
    recipe = Reproduction.of(project, [result])
    assert recipe.commands(CHECKOUT)[0].endswith("--history --people-differ")
    assert "'history': True" in recipe.script()
    saved = si.load_settings(recipe.files()["settings.json"].encode())
    again = si.read_trial(uneven(), settings=saved)
    assert si.analyze(again, **saved.analysis).notes == result.notes
    without = si.analyze(again, **{**saved.analysis, "history": False})
    assert not any("not the one that was saved" in note for note in without.notes)
    content = saved.to_dict()
    for name in BOTH:
        del content["analysis"][name]
    assert si.Settings.from_dict(content).analysis == AnalysisSettings(moderators=MODERATORS)


def test_a_lock_keeps_them_and_people_differ_moves_only_its_exploring(trial):
    locks = [si.lock(trial, MODERATORS, history=True, people_differ=on) for on in (False, True)]
    grid = np.geomspace(0.01, 3, 40)
    plain, wary = (sum("trait" in set(one.explore(lam=x)["term"]) for x in grid) for one in locks)
    assert wary < plain
    results = [one.confirm(["x1", "trait"]) for one in locks]
    same_results(*results)
    saved = locks[1].to_json()
    assert json.loads(saved)["settings"]["analysis"].items() >= BOTH.items()
    same_results(results[1], si.resume(saved.encode(), trial).result)
    assert results[1].rows[0].se < si.lock(trial, MODERATORS).confirm(["x1", "trait"]).rows[0].se


def test_a_second_lock_has_other_noise_only_if_history_differs(trial):
    project = si.Project(trial)
    project.lock(MODERATORS)
    assert not project.lock(MODERATORS, people_differ=True).exploratory
    assert project.lock(MODERATORS, history=True).exploratory


def test_history_is_refused_where_an_outcome_runs_past_the_next_decision():
    frame = uneven()
    frame["y"] += frame.groupby("id")["a"].shift(-1).fillna(0)
    for start in (si.analyze, si.lock, si.placebo):
        with pytest.raises(si.InputError, match=r"history cannot .* predicts the outcome before"):
            start(read(frame), MODERATORS, history=True)


def test_refusals_by_name(trial):
    def prepared(**steps):
        return replace(trial.settings, preparation=si.Preparation(**steps))

    for changed, words in (
        (read(uneven(), time=None), "no time column"),
        (replace(trial, distal=True), "a distal outcome"),
        (replace(trial, settings=prepared(outcome_lag=1)), "a later outcome"),
        (replace(trial, settings=prepared(outcome_window=3)), "a later outcome"),
    ):
        cache.clear()
        with pytest.raises(si.InputError, match=f"history cannot be used, because .*{words}"):
            si.analyze(changed, MODERATORS, history=True)
    for name in BOTH:
        with pytest.raises(si.InputError, match=f"{name} cannot be used, because the paper preset"):
            si.analyze(trial, MODERATORS, preset="paper", **{name: True})
        with pytest.raises(si.InputError, match=f"{name} must be True or False"):
            si.analyze(trial, MODERATORS, **{name: "no"})


@pytest.mark.parametrize("people", [4, 30])
def test_degrees_of_freedom_do_not_depend_on_how_many_are_taken_at_a_time(people):
    rng = np.random.default_rng(0)
    own, spread = rng.uniform(1, 2, (people, 3)), rng.normal(0, 0.1, (people, 7, 3))
    squares, outer = (spread**2).sum(1), np.einsum("iaj,ibj->abj", spread, spread)
    scatter = (own**2 - 2 * own * squares).sum(0) + (outer**2).sum((0, 1))
    for step in (1, 3, people):
        sums = sandwich.Scatter()
        for first in range(0, people, step):
            sums.add(own[first : first + step], spread[first : first + step])
        np.testing.assert_allclose(sums.degrees(), (own - squares).sum(0) ** 2 / scatter)


def test_history_is_fitted_with_the_losss_own_weights():
    trial = read(make_frame(varying=True).assign(y=lambda rows: rows["y"] + uneven()["y"]))
    plain, sharp = (
        si.analyze(trial, MODERATORS, history=history).problem.fitted.working.means[0]
        for history in (False, True)
    )
    p, q = trial.probability, trial.probability.mean()
    weights = np.where(trial.treatment == 1, q / p, (1 - q) / (1 - p))
    past = earlier(trial.outcome - plain, trial.participant)
    np.testing.assert_allclose(past @ (weights * (trial.outcome - sharp)), 0, atol=1e-7)


def test_the_noise_is_inflated_as_the_penalty_is(trial):
    plain, sharp = (si.analyze(trial, MODERATORS, people_differ=on) for on in (False, True))
    factors = sharp.problem.inflation
    assert factors.max() > 1.5
    np.testing.assert_allclose(sharp.problem.levels, factors * plain.problem.levels)
    np.testing.assert_allclose(sharp.pick.omega, factors * plain.pick.omega)
    one, other = (own.pick.whitener @ own.pick.whitener.T for own in (plain, sharp))
    np.testing.assert_allclose(other * np.outer(factors, factors), one, atol=1e-12)
