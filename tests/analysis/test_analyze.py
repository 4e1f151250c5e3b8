import json
import pickle
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import si_core as si
from si_core.analysis import cache
from si_core.analysis.methods import METHODS
from tests.support import (
    ALL_METHODS,
    MODERATORS,
    NINE,
    make_frame,
    make_trial,
    read,
    read_heartsteps,
    same_results,
)

TERMS = [*MODERATORS, "x1:flag", "trait:x2"]


def test_the_table_and_the_planted_slopes():
    result = si.analyze(make_trial(people=60), MODERATORS, methods=ALL_METHODS)
    assert list(result.table) == [
        "method",
        "term",
        "estimate",
        "lower",
        "upper",
        "p_value",
        "status",
        "refit",
        "se",
        "df",
        "fixed_in_advance",
        "scale",
        "p_adjusted",
    ]
    assert result.terms == ["x1", "x2", "x3", "flag", "place=park", "place=work", "trait"]
    table = result.table.set_index(["term", "method"])
    for term, truth in (("x1", 0.5), ("flag", -0.5)):
        assert list(table.loc[term].index) == list(ALL_METHODS)
        assert (abs(table.loc[term, "refit"] - truth) < 4 * table.loc[term, "se"]).all()
    assert (
        (result.table["p_value"] < 0.1) == (result.table["lower"] * result.table["upper"] > 0)
    ).all()
    same_results(result, si.analyze(result.trial, **result.settings))
    same_results(result, pickle.loads(pickle.dumps(result)))


@settings(max_examples=12)
@given(
    st.integers(0, 1000),
    st.sampled_from(["default", "paper"]),
    st.sampled_from(["isotropic", "gram"]),
)
def test_order_and_case_change_nothing(seed, preset, randomizer):
    frame = make_frame(seed, varying=True)
    options = {
        "preset": preset,
        "randomizer": randomizer,
        "seed": seed,
        "methods": ALL_METHODS,
        "lam": 0.6,
    }
    shuffled = frame.sample(frac=1, random_state=seed).iloc[:, ::-1]
    first = si.analyze(read(frame), TERMS, **options)
    cache.clear()
    same_results(
        first, si.analyze(read(shuffled), [name.upper() for name in TERMS[::-1]], **options)
    )


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(-6, 6), st.sampled_from(["default", "paper"]))
def test_units_change_nothing(seed, power, preset):
    frame, factor = make_frame(seed), 3.0 * 10.0**power
    offset = 32 * factor if preset == "default" else 0  # the paper preset does not centre
    options = {"preset": preset, "methods": ALL_METHODS, "lam": 0.6}
    first = si.analyze(read(frame), TERMS, **options)
    second = si.analyze(
        read(frame.assign(x1=factor * frame["x1"] + offset, y=7 * frame["y"])), TERMS, **options
    )
    table, sized = second.table.copy(), ["estimate", "lower", "upper", "refit", "se"]
    table[sized] = table[sized].mul(
        np.where(table["term"].str.contains("x1"), factor, 1) / 7, axis=0
    )
    pd.testing.assert_frame_equal(first.table, table, rtol=1e-6)


def test_selecting_nothing_or_everything_is_a_normal_result():
    trial = make_trial()
    for preset in ("default", "paper"):
        nothing = si.analyze(trial, MODERATORS, lam=100, methods=ALL_METHODS, preset=preset)
        assert nothing.table.empty
        assert nothing.overall.lower < nothing.overall.upper
        for lam in (0, 1e-5):
            table = si.analyze(trial, MODERATORS, lam=lam, methods=ALL_METHODS, preset=preset).table
            assert len(table) == 7 * 4
            assert np.isfinite(table[["lower", "upper"]]).all(axis=None)
        assert si.analyze(trial, [], preset=preset).terms == []


def test_with_no_selection_the_selective_interval_is_the_ordinary_one():
    table = si.analyze(make_trial(), MODERATORS, always=MODERATORS).table.set_index(
        ["method", "term"]
    )
    pd.testing.assert_frame_equal(table.loc["selective"], table.loc["naive"], rtol=1e-6)


def test_terms_fixed_in_advance_stay_in_and_must_not_be_collinear():
    trial = make_trial()
    table = si.analyze(trial, ["x1"], always=["x3"], lam=100).table
    assert table["term"].tolist() == ["x3"] * 3
    with pytest.raises(si.InputError, match="place=home, place=park and place=work are collinear"):
        si.analyze(trial, ["x1"], always=["place", "place=home"])


@pytest.mark.parametrize("lam", [0.001, 0.05, 0.3])
def test_more_terms_than_rows(lam):
    frame = make_frame(people=10, times=5)
    wide = pd.DataFrame(np.random.default_rng(0).standard_normal((50, 80))).add_prefix("z")
    result = si.analyze(
        read(pd.concat([frame, wide], axis=1)),
        list(wide),
        controls=["x2"],
        lam=lam,
        methods=ALL_METHODS,
    )
    assert len(result.terms) == 80
    assert result.table.groupby("method").size().max() < 50
    assert "did not converge" not in set(result.table["status"])
    assert np.isfinite(result.table.loc[result.table["status"] == "ok", "lower"]).all()


@settings(max_examples=60)
@given(st.integers(0, 10_000), st.data())
def test_an_awkward_trial_gives_sound_rows(seed, data):
    def one_of(*options):
        return data.draw(st.sampled_from(options))

    frame = make_frame(seed, people=one_of(8, 20), times=one_of(5, 40), varying=True)
    noise = np.random.default_rng(seed).standard_normal((3, len(frame)))
    frame = frame.assign(
        rare=1 * (noise[0] > 2),
        one=1 * (frame["id"] == "p001"),
        skewed=np.exp(one_of(1, 6) * noise[1]),
        near=frame["x1"] + one_of(1e-3, 3e-5) * noise[2],
        total=(frame["x1"] + frame["x2"]).round(one_of(4, 5, 12)),
    )
    level, terms = one_of(0.5, 0.9, 0.999), [*TERMS, "rare", "one", "skewed", "near", "total"]
    table = si.analyze(
        read(frame),
        terms,
        tau=one_of(0.001, 0.5, 1000),
        lam=one_of(0.001, 0.3, 1),
        level=level,
        preset=one_of("default", "paper"),
        always=one_of([], ["one"]),
        methods=ALL_METHODS,
    ).table
    given = table[~table["status"].isin(["rests on one participant", "cannot be estimated"])]
    assert np.isfinite(given[["lower", "upper"]]).all(axis=None)
    assert given["estimate"].between(given["lower"], given["upper"]).all()
    assert ((given["p_value"] < 1 - level) == (given["lower"] * given["upper"] > 0)).all()


def test_with_no_penalty_collinear_terms_are_refused_by_name():
    frame = make_frame()
    trial = read(frame.assign(total=frame["x1"] + frame["x2"]))
    with pytest.raises(si.InputError, match="total, x1 and x2 are collinear"):
        si.analyze(trial, ["x1", "x2", "x3", "total"], lam=0)


def test_nearly_collinear_terms_can_all_stay_in():
    frame = make_frame()
    close = {
        f"c{n}": frame["x1"] + 2.2e-5 * frame["x2"].sample(frac=1, random_state=n).to_numpy()
        for n in range(12)
    }
    result = si.analyze(read(frame.assign(**close)), ["flag", *close], lam=0)
    assert result.problem.noise("isotropic").whitener.shape[1] < 14
    flag = result.table[result.table["term"] == "flag"].set_index("method")
    assert flag.loc["selective", "lower"] == pytest.approx(flag.loc["naive", "lower"], rel=1e-3)


def test_a_huge_moderator_beside_a_barely_selected_one():
    trial = make_trial(slope=4, people=60, times=100)
    strict, loose = 3.0, 0.01

    def table(lam):
        return si.analyze(trial, ["x1", "x3"], lam=lam, methods=["selective"]).table

    for _ in range(40):
        middle = (strict + loose) / 2
        strict, loose = (strict, middle) if len(table(middle)) == 2 else (middle, loose)
    both = table(loose)
    assert both["refit"][0] / both["se"][0] > 50
    assert np.isfinite(both[["lower", "upper", "p_value"]]).all(axis=None)
    assert (both["upper"] - both["lower"] < 12 * both["se"]).all()


def test_terms_that_rest_on_one_participant_or_a_few_say_so():
    frame = make_frame()
    frame = frame.assign(
        one=1 * (frame["id"] == "p003"), two=1 * frame["id"].isin(["p007", "p008"])
    )
    result = si.analyze(read(frame), ["x1"], always=["one", "two"], methods=ALL_METHODS)
    table = result.table.set_index(["term", "method"])
    for method in ("selective", "naive", "polyhedral"):
        assert table.loc[("one", method), "status"] == "rests on one participant"
        assert table.loc[("two", method), "status"] == "rests on few participants"
    assert table.loc["one", ["estimate", "lower", "upper", "p_value", "se"]].isna().all(axis=None)
    assert set(table.loc["x1", "status"]) == {"ok"}
    assert any("one participant alone" in note for note in result.notes)

    splits = si.stability(
        read(frame), ["x1"], always=["one"], methods=["splitting"], draws=20
    ).table
    statuses = splits.groupby("term")["status"].agg(set)
    assert statuses["one"] == {"cannot be estimated", "rests on one participant"}
    assert splits.loc[splits["term"] == "x1", "lower"].notna().sum() == 20


def test_useless_terms_are_set_aside_by_name_and_gaps_are_counted():
    frame = make_frame()
    frame = frame.assign(
        inner=frame["flag"] * (frame["t"] % 2),
        sent=frame["a"],
        gappy=frame["x3"].mask(frame["t"] < 4) ** 2,
    )
    result = si.analyze(
        read(frame), ["inner:flag", "inner", "place=home:place=work", "sent", "gappy"]
    )
    assert result.terms == ["inner", "gappy"]
    said = " ".join(result.notes)
    assert "inner:flag was set aside: it duplicates inner" in said
    assert "place=home:place=work was set aside: it is constant" in said
    assert "sent was set aside" in said
    assert "leave out 120 of 1,200 rows: gappy lacks 120" in said
    assert result.n_rows == 1080


def test_gaps_that_leave_too_few_participants_are_refused():
    frame = make_frame()
    with pytest.raises(si.InputError, match=r"5 of the 8 participants.*x3 lacks 1,000"):
        si.analyze(read(frame.assign(x3=frame["x3"].where(frame["id"] < "p005"))), ["x3"])


@pytest.mark.parametrize(
    "bad",
    [
        {"tau": 0},
        {"tau": float("nan")},
        {"lam": -1},
        {"lam": "cv"},
        {"level": 90},
        {"seed": -1},
        {"seed": 1.5},
        {"methods": ["best"]},
        {"methods": []},
        {"preset": "x"},
        {"randomizer": "x"},
        {"penalty": "x"},
        {"loss": "x"},
        {"learner": "x"},
        {"controls": 3},
    ],
    ids=str,
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(si.InputError, match=next(iter(bad)).rstrip("s")):
        si.analyze(make_trial(), MODERATORS, **bad)


def test_a_redraw_reuses_the_sums_and_new_folds_do_not():
    trial = make_trial(seed=5)
    first = si.analyze(trial, MODERATORS)
    for moved in ({"tau": 1}, {"lam": 0.3}, {"level": 0.8}, {"seed": 9}, {"randomizer": "gram"}):
        again = si.analyze(trial, MODERATORS, **moved)
        assert again.problem is first.problem
        assert abs(again.rows[0].lower - first.rows[0].lower) > 1e-6
    assert si.analyze(trial, MODERATORS, fold_seed=1).problem is not first.problem


def test_nothing_done_to_a_result_reaches_the_report_or_the_cache():
    def report(result):
        return re.sub(r"\d\d:\d\d UTC", "", result.to_html())

    trial = make_trial(seed=6)
    result = si.analyze(trial, MODERATORS)
    table, page = result.table.copy(), report(result)
    result.table["mine"] = 1
    result.table.loc[0, ["estimate", "term"]] = 99.0, "other"
    del result.table["lower"]
    assert "mine" in result.table
    assert report(result) == page
    pd.testing.assert_frame_equal(si.analyze(trial, MODERATORS).table, table)
    pick, moments = result.pick, result.problem.objective.moments
    for array in (pick.omega, pick.selection.coefficients, pick.fit.estimate, moments.grams):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_new_method_is_one_record(monkeypatch):
    def refuses(settings):
        return "Not with SCAD." if settings.penalty == "scad" else ""

    words = {"label": "Novel", "comparison": "novel intervals", "refuses": refuses}
    monkeypatch.setitem(METHODS, "novel", replace(METHODS["naive"], name="novel", **words))
    result = si.analyze(make_trial(), MODERATORS, methods=["selective", "novel"])
    assert set(result.table["method"]) == {"selective", "novel"}
    assert "we also report novel intervals" in result.to_html()
    with pytest.raises(si.InputError, match="Not with SCAD"):
        si.analyze(make_trial(), MODERATORS, methods=["novel"], penalty="scad")


@pytest.mark.parametrize("name", ["loss", "penalty", "preset", "randomizer", "learner", "methods"])
def test_a_misspelt_option_is_refused_on_loading(name):
    locked = si.lock(make_trial(), MODERATORS)
    content = json.loads(locked.to_json())
    content["settings"]["analysis"][name] = ["nope"] if name == "methods" else "nope"
    with pytest.raises(si.InputError, match="nope"):
        si.load_settings(json.dumps(content["settings"]).encode())
    with pytest.raises(si.InputError, match="nope"):
        si.resume(json.dumps(content).encode(), make_trial())


def test_moving_tau_rescales_the_same_draw():
    small, large = (si.analyze(make_trial(), MODERATORS, tau=tau).pick.omega for tau in (0.5, 2))
    np.testing.assert_allclose(large, 2 * small)


def test_one_changed_cell_is_noticed():
    frame = make_frame()
    before = si.analyze(read(frame), MODERATORS)
    frame.loc[777, "x1"] += 0.01
    assert not si.analyze(read(frame), MODERATORS).table.equals(before.table)


def test_the_cache_is_bounded_and_keeps_one_oversized_entry():
    cache.clear()
    for number in range(12):
        cache.remember(number, lambda: np.empty(cache.MOST_BYTES // 80))
    assert cache.lookup(0) is None
    assert cache.lookup(11) is not None
    for key in "ab":
        cache.remember(key, lambda: np.empty(cache.MOST_BYTES // 8))
    assert cache.lookup("a") is None
    assert cache.lookup("b") is not None
    cache.clear()


def test_heartsteps(real_file):
    trial = read_heartsteps(real_file("heartsteps.csv"))
    result = si.analyze(trial, NINE)
    day = result.table.set_index(["method", "term"]).loc["selective", "day"]
    assert (trial.n_rows, len(result.terms)) == (6119, 13)
    assert 0.115 <= result.overall.estimate <= 0.129
    assert 0.063 <= result.overall.se <= 0.067
    assert -0.0193 <= day["refit"] <= -0.0182
    assert day["upper"] < 0


def test_importing_the_library_loads_no_heavy_package():
    code = "import si_core, sys; print({'streamlit', 'plotly', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_pivot_whitens_the_noise_that_was_added():
    """At any tau, the whitened noise is the seed's own standard normal draw."""
    picks = [si.analyze(make_trial(), MODERATORS, tau=tau).pick for tau in (0.1, 0.5, 3)]
    for pick in picks[1:]:
        np.testing.assert_allclose(pick.omega @ pick.whitener, picks[0].omega @ picks[0].whitener)


def test_splitting_gives_no_participant_both_jobs():
    result = si.analyze(make_trial(), MODERATORS, methods=["splitting"])
    choosers, others = result.problem.reuse(("split", 0), lambda: None)
    parts = [choosers.objective.moments, others.moments]
    assert [len(part.members) for part in parts] == [21, 9]
    whole = result.problem.objective.moments
    np.testing.assert_allclose(parts[0].gram + parts[1].gram, whole.gram, atol=1e-8)


def test_the_overall_effect_has_the_small_sample_correction():
    result = si.analyze(make_trial(people=12), MODERATORS)
    moments = result.problem.objective.moments
    weights, scores = moments.grams[:, 0, 0], moments.scores[:, 0]
    residuals = scores - weights * scores.sum() / weights.sum()
    error = np.sqrt((residuals**2 / (1 - weights / weights.sum())).sum()) / weights.sum()
    assert result.overall.se == pytest.approx(error)
    assert 10 < result.overall.df <= 11
