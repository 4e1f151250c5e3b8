import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.checks.influence import EVERYONE, influence
from si_core.errors import Cancelled
from tests.support import MODERATORS, NINE, make_frame, make_trial, read, read_heartsteps


def part(table, **labels):
    rows = (table[list(labels)] == pd.Series(labels)).all(axis=1)
    return table[rows].drop(columns=list(labels)).reset_index(drop=True)


@pytest.mark.parametrize(("vary", "moved"), [("seed", "seed"), ("folds", "fold_seed")])
def test_each_draw_is_the_analysis_with_that_seed(vary, moved):
    trial = make_trial()
    runs = si.stability(trial, MODERATORS, draws=53, vary=vary, lam=0.6, **{moved: 7})
    for draw in (0, 1, 52):
        alone = si.analyze(trial, MODERATORS, lam=0.6, **{moved: 7 + draw}).table
        pd.testing.assert_frame_equal(part(runs.table, draw=draw), alone, rtol=1e-7)
    selected = part(runs.table, method="selective")["term"].value_counts()
    assert runs.frequency.to_dict() == {term: selected.get(term, 0) / 53 for term in runs.terms}


def test_each_cell_of_a_sweep_is_that_analysis():
    trial = make_trial()
    grid = si.sweep(trial, MODERATORS, tau=[0.25, 1], lam=np.array([0.5, 1, 50]), seed=3)
    for tau, lam in ((0.25, 1), (1, 0.5), (1, 50)):
        alone = si.analyze(trial, MODERATORS, tau=tau, lam=lam, seed=3).table
        pd.testing.assert_frame_equal(part(grid.table, tau=tau, lam=lam), alone)


def test_no_draw_selecting_anything_is_a_normal_result():
    runs = si.stability(make_trial(), MODERATORS, lam=100, draws=3)
    assert runs.frequency.tolist() == [0] * 7
    assert set(runs.summary["verdict"]) == {"seldom selected"}


@pytest.mark.parametrize(
    ("bad", "words"), [({"draws": 0}, "draws"), ({"vary": "x"}, "vary"), ({"tua": 1}, "tua")]
)
def test_bad_arguments_are_named(bad, words):
    with pytest.raises(si.InputError, match=words):
        si.stability(make_trial(), MODERATORS, **bad)


def test_progress_can_cancel():
    def stop(share):
        assert 0 < share < 0.1
        raise Cancelled

    with pytest.raises(Cancelled):
        si.stability(make_trial(), MODERATORS, draws=5000, progress=stop)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_influence_finds_the_participant_behind_a_result(preset):
    frame = make_frame(people=20, times=100, slope=0)
    trial = read(frame)
    settings = si.analyze(trial, ["x1"], always=["x3"], preset=preset).settings
    odd = si.analyze(trial, **settings).problem.unit_ids[4]
    frame["y"] += 8 * frame["a"] * frame["x3"] * (frame["id"] == odd)
    table = influence(read(frame), **settings).table
    slopes = table[table["term"] == "x3"].set_index("without")["refit"]
    assert slopes.idxmin() == odd
    assert abs(slopes[odd]) < 0.2 < slopes[EVERYONE]


def test_influence_lists_the_findings_that_change():
    trial = make_trial(people=20, slope=0.25)
    found = influence(trial, **si.analyze(trial, MODERATORS).settings)
    clear = (
        found.table[found.table["lower"] * found.table["upper"] > 0]
        .groupby("without")["term"]
        .agg(set)
    )
    base = clear.get(EVERYONE, set())
    expected = {
        (who, term, term in base) for who in trial.ids for term in clear.get(who, set()) ^ base
    }
    assert expected
    assert set(found.changes().itertuples(index=False, name=None)) == expected


def test_leaving_one_out_keeps_the_others_in_their_halves_of_the_split():
    """So without someone who helped to pick, the same pick has the very same intervals."""
    trial = make_trial(people=30)
    table = influence(trial, ["x1"], repeat="splitting").table.set_index("without")
    assert set(table["method"]) == {"splitting"}
    everyone = si.analyze(trial, ["x1"], methods=["splitting"]).table
    assert table.loc[EVERYONE, "lower"] == pytest.approx(everyone["lower"][0])
    unmoved = np.isclose(table["lower"].drop(EVERYONE), everyone["lower"][0], rtol=1e-10)
    assert unmoved.sum() == 0.7 * 30


def test_heartsteps_frequencies(real_file):
    trial = read_heartsteps(real_file("heartsteps.csv"))
    summary = si.stability(trial, NINE, draws=500, methods=["selective"]).summary.set_index("term")
    for term, low, high in (
        ("day", 0.95, 0.95),
        ("weekend", 0.35, 0.45),
        ("gender=male", 0.25, 0.25),
    ):
        error = 3 * (high * (1 - high) / 500) ** 0.5
        assert low - error <= summary.loc[term, "frequency"] <= high + error
    assert summary.loc["day", "below"] > 0.9
    assert summary.loc[["weekend", "gender=male"], "excludes_zero"].max() < 0.02
