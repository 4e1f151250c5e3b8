"""Effects, curves and rules that hold together, and need no seed."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import si_core as si
from si_core.analysis import cache
from si_core.analysis.answers.questions import ask
from si_core.inference.holm import holm
from tests.support import MODERATORS, NINE, make_frame, make_trial, read, read_heartsteps

WITH_PRODUCTS = [*MODERATORS, "x1:flag", "x2:place"]


@pytest.fixture(scope="module")
def trial():
    return make_trial()


def answers(result):
    rule = result.rule(0.1, by="x1")
    return [
        result.effects(together=True),
        result.effects(["flag", "place"], together=True),
        result.effects("place", against="home", together=True),
        result.curve("x1", "spline", together=True),
        result.curve("x1", where={"flag": 1}, together=True),
        result.variable_tests(),
        rule.effects,
        rule.table,
    ]


def tails(table):
    """The tail that each row's half-width stands for."""
    return stats.t.sf((table["upper"] - table["estimate"]) / table["se"], table["df"])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"loss": "doubly_robust"},
        {"loss": "relative_risk"},
        {"history": True, "people_differ": True},
    ],
    ids=str,
)
def test_nothing_depends_on_the_draw(settings):
    trial = make_trial(binary=settings.get("loss") == "relative_risk", varying=True)
    first = answers(si.analyze(trial, MODERATORS, **settings))
    others = [
        si.analyze(trial, MODERATORS, seed=8, tau=2, lam=0.3, **settings),
        si.analyze(trial, MODERATORS, lam=50, methods=["splitting"], **settings),
        si.lock(trial, MODERATORS, seed=3, **settings).confirm(["x3"]),
    ]
    for other in others:
        cache.clear()
        for table, same in zip(first, answers(other), strict=True):
            pd.testing.assert_frame_equal(table, same, rtol=1e-9)
    assert set(first[0]["status"]) == {"ok"}


def test_the_estimate_is_the_observed_one_that_goes_beside_a_corrected_one(trial):
    result = si.analyze(trial, MODERATORS, seed=4)
    for call in (partial(result.effects, "x3"), partial(result.curve, "x3")):
        corrected, together = call(), call(together=True)
        np.testing.assert_allclose(corrected["observed"], together["estimate"])
        assert not np.allclose(corrected["observed"], corrected["estimate"])
        assert list(together.columns[: corrected.shape[1]]) == list(corrected.columns)


@pytest.mark.parametrize(
    ("question", "comparisons"),
    [
        ({"by": "flag"}, 6 * 2),
        ({"by": "x1", "cuts": [-9, 0, 1]}, 6 * 4),  # the empty group counts too
        ({"by": "x1", "cuts": [-1, 0, 1], "against": "below -1"}, 6 * 6),
        ({"by": ["flag", "x1"]}, 2 * 6),  # one of the two pairs that a term multiplies
        ({"by": ["flag", "place"]}, 15 * 6),  # one of all pairs
    ],
)
def test_the_count_of_groups(trial, question, comparisons):
    table = si.analyze(trial, WITH_PRODUCTS).effects(**question, together=True).dropna()
    np.testing.assert_allclose(tails(table), 0.1 / (2 * comparisons))
    np.testing.assert_allclose(table["p_adjusted"], (comparisons * table["p_value"]).clip(0, 1))


@pytest.mark.parametrize(
    ("question", "curves", "columns"),
    [
        ({}, 4, 2),
        ({"shape": "quadratic"}, 4, 3),
        ({"shape": "spline"}, 4, 4),
        ({"where": {"flag": 1}}, 2 * 2, 2),
        ({"where": {"place": "home"}}, 15 * 3, 2),
    ],
)
def test_the_count_of_curves(trial, question, curves, columns):
    result = si.analyze(trial, WITH_PRODUCTS)
    effects = ask(result, "curve", along="x1", together=True, **question).effects
    expected = stats.norm.sf(stats.chi2.isf(0.1 / curves, columns) ** 0.5)
    np.testing.assert_allclose(tails(pd.DataFrame(map(vars, effects))), expected)


def test_a_variable_that_is_no_candidate_adds_one_and_is_noted(trial):
    table = si.analyze(trial, ["x1", "x2"]).effects("flag", together=True)
    np.testing.assert_allclose(tails(table), 0.1 / (2 * 3 * 2))
    assert any("outside the joint guarantee" in note for note in table.attrs["notes"])


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_a_planned_result_counts_its_moderators(scale):
    trial = make_trial(binary=True)
    for moderators, count in ((["flag", "x1"], 2), (["flag"], 1), ([], 1)):
        planned = si.estimate(trial, moderators, scale=scale)
        ordinary, together = planned.effects("flag"), planned.effects("flag", together=True)
        np.testing.assert_allclose(together["estimate"], ordinary["estimate"])
        np.testing.assert_allclose(tails(together), 0.05 / (2 * count * 2))
    assert not hasattr(planned, "rule")


def test_the_paper_preset_refuses(trial):
    result = si.analyze(trial, MODERATORS, preset="paper")
    for call in (
        lambda: result.effects("flag", together=True),
        lambda: result.curve("x1", together=True),
        lambda: result.rule(by="x1"),
        result.variable_tests,
    ):
        with pytest.raises(si.InputError, match="paper preset"):
            call()


def test_together_must_be_true_or_false(trial):
    with pytest.raises(si.InputError, match="together must be True or False"):
        si.analyze(trial, MODERATORS).effects("flag", together="no")


def test_which_variables_matter_is_one_at_a_time_without_products():
    trial = make_trial(slope=1)
    tests = si.analyze(trial, WITH_PRODUCTS).variable_tests().set_index("variable")
    alone = si.one_at_a_time(trial, MODERATORS).table
    least = alone.groupby(alone["term"].str.partition("=")[0])["p_adjusted"].min()
    np.testing.assert_allclose(tests["p_adjusted"], least[tests.index], atol=1e-6)
    assert list(tests.index[tests["matters"]]) == ["x1", "flag"]


def brute_force_gains(result, frame, name, threshold, aim):
    """Each side's gain from the public table of its two groups, by the rows that it sends to."""
    gains = {}
    for cut in np.unique(np.quantile(frame[name], np.arange(1, 10) / 10, method="inverted_cdf")):
        table = result.effects(name, [cut], together=True)
        for held_back, sent in ((0, frame[name] >= cut), (1, frame[name] < cut)):
            effect = table["estimate"][held_back] * (1 if aim == "higher" else -1)
            gains[tuple(sent)] = (~sent).mean() * (threshold - effect)
    return gains


@pytest.mark.parametrize(("threshold", "aim"), [(0, "higher"), (0.4, "higher"), (0.2, "lower")])
def test_a_rule_sends_to_the_side_with_the_largest_gain(threshold, aim):
    frame = make_frame(people=31, times=37)
    result = si.analyze(read(frame), MODERATORS)
    rule = result.rule(threshold, aim, by="x1")
    gains = brute_force_gains(result, frame, "x1", threshold, aim)
    assert tuple(rule.apply(frame)) == max(gains, key=gains.get)
    assert rule.gain == pytest.approx(max(gains.values()))
    assert rule.share_sent == pytest.approx(rule.apply(frame).mean())
    np.testing.assert_allclose(tails(rule.effects), 0.1 / (2 * 6 * 18))


def test_a_rule_on_a_category_may_send_to_all_but_one_level():
    frame = make_frame(slope=0)
    frame["y"] -= 1.5 * frame["a"] * (frame["place"] == "park")
    rule = si.analyze(read(frame), MODERATORS).rule(by="place")
    assert rule.apply(frame).equals((frame["place"] != "park").rename("send"))
    assert rule.beats_always
    np.testing.assert_allclose(tails(rule.effects), 0.1 / (2 * 6 * 6))


def test_a_rule_on_a_ratio_weighs_the_ratio_by_the_untreated_rate():
    frame = make_frame(binary=True, people=60, slope=0.7)
    result = si.analyze(read(frame), MODERATORS, loss="relative_risk")
    rule = result.rule(0.1, by="flag")
    held_back = frame[frame["flag"] == 1]
    untreated = held_back["y"][held_back["a"] == 0].mean()
    gain = len(held_back) / len(frame) * untreated * (np.exp(0.1) - np.exp(rule.not_sent.estimate))
    assert rule.apply(frame).equals((frame["flag"] == 0).rename("send"))
    assert rule.gain == pytest.approx(gain)
    assert rule.difference.scale == "log ratio of ratios"


@pytest.mark.parametrize(("threshold", "share"), [(-9, 1), (9, 0)])
def test_always_and_never_take_the_overall_effect(trial, threshold, share):
    result = si.analyze(trial, MODERATORS)
    rule = result.rule(threshold, by="x1")
    only, absent = (rule.sent, rule.not_sent) if share else (rule.not_sent, rule.sent)
    assert (rule.share_sent, absent, rule.difference) == (share, None, None)
    assert (only.lower, only.upper) == (result.overall.lower, result.overall.upper)
    assert rule.beats_always == (share == 0)
    assert rule.apply(make_frame()).mean() == share


def test_a_rule_leaves_out_the_rows_that_lack_its_variable():
    frame = make_frame()
    frame["x1"] = frame["x1"].mask(frame.index % 5 == 0)
    rule = si.analyze(read(frame), ["flag", "x2"]).rule(by="x1")
    assert rule.effects["n_rows"].sum() == frame["x1"].count()
    assert rule.share_sent == pytest.approx(rule.apply(frame.dropna()).mean())
    with pytest.raises(si.InputError, match="needs x1 to be a number"):
        rule.apply(frame)


def test_a_split_with_too_few_rows_is_passed_over():
    frame = make_frame()
    frame["rare"] = (frame.index < 12).astype(int)
    frame["y"] -= 9 * frame["a"] * frame["rare"]
    rule = si.analyze(read(frame), ["x1", "rare"]).rule(-0.5, by="rare")
    assert rule.share_sent == 1
    assert any("too few rows" in note for note in rule.notes)


def test_heartsteps_fades_and_its_rule_sends_before_day_28(real_file):
    result = si.analyze(read_heartsteps(real_file("heartsteps.csv")), NINE, seed=8)
    line = result.curve("day", at=[0, 11, 17, 41], together=True)
    assert line["estimate"].iloc[[0, -1]].tolist() == pytest.approx([0.50, -0.27], abs=0.02)
    assert (line["lower"] > 0).tolist() == [True, True, False, False]
    rule = result.rule(by="day")
    assert rule.apply(pd.DataFrame({"day": [27, 28]})).tolist() == [True, False]
    assert [rule.sent.estimate, rule.not_sent.estimate] == pytest.approx([0.26, -0.17], abs=0.02)
    assert not rule.beats_always


def test_p_adjusted_is_holms_over_each_methods_picked_terms(trial):
    table = si.analyze(trial, MODERATORS, always=["trait"], lam=0.4).table
    assert table["p_adjusted"].isna().equals(table["fixed_in_advance"])
    for _, picked in table[~table["fixed_in_advance"]].groupby("method"):
        assert len(picked) > 2
        expected = multipletests(picked["p_value"], method="holm")[1]
        np.testing.assert_allclose(picked["p_adjusted"], expected)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_holm_agrees_with_statsmodels_and_passes_over_blanks(p_values):
    *adjusted, blank = holm([*p_values, np.nan])
    assert adjusted == pytest.approx(multipletests(p_values, method="holm")[1].tolist())
    assert np.isnan(blank)
