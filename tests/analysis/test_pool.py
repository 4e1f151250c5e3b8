"""Pooling imputed copies, against the reference value and Rubin's rules written out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import si_core as si
from tests.reference.worked import STEADY
from tests.support import MADE_UP, make_frame, read, read_made_up


def imputed(count=4, **options):
    """Copies in which a fifth of the outcomes, of `x1` and of `flag` were drawn again."""
    frame = make_frame(**options)
    copies = []
    for number in range(count):
        other = make_frame(seed=number + 1, **options)
        copy = frame.copy()
        copy.loc[::5, ["y", "x1", "flag"]] = other.loc[::5, ["y", "x1", "flag"]]
        copies.append(copy)
    return copies


NEEDED = ("estimate", "se", "df")
FRAMES = imputed()
COPIES = [si.estimate(read(frame), ["x1", "flag"], controls=["x2"]) for frame in FRAMES]
POOLED = si.pool(COPIES)


def assert_follows_rubin(pooled, tables):
    estimates, errors, df = (np.array([table[name] for table in tables]) for name in NEEDED)
    count = len(tables)
    between = (1 + 1 / count) * estimates.var(0, ddof=1)
    total = (errors**2).mean(0) + between
    share, n = between / total, df.mean(0)
    df = 1 / (share**2 / (count - 1) + (n + 3) / ((n + 1) * n * (1 - share)))
    reach = stats.t.ppf(0.975, df) * total**0.5
    np.testing.assert_allclose(pooled["estimate"], estimates.mean(0))
    np.testing.assert_allclose(pooled["upper"], estimates.mean(0) + reach)


def test_the_reference_value():
    stacked = pd.read_csv(MADE_UP / "imputations.csv")
    trials = [read(copy, probability=0.5) for _, copy in stacked.groupby(".imp")]
    overall = si.pool(si.estimate(trial, controls=["x"]) for trial in trials).overall
    expected = {name: STEADY["pool"][name] for name in NEEDED}
    assert {name: getattr(overall, name) for name in NEEDED} == pytest.approx(expected, rel=1e-6)


def test_a_filter_may_pick_each_copy_out_of_a_stacked_file():
    steps = [si.Preparation(filters=[f".imp == {number}"]) for number in range(1, 6)]
    trials = [read_made_up("imputations", preparation=preparation) for preparation in steps]
    pooled = si.pool([si.estimate(trial, controls=["x"]) for trial in trials])
    assert pooled.overall.se == pytest.approx(STEADY["pool"]["se"], rel=1e-6)
    assert not any("same data" in note for note in pooled.notes)


def test_tables_and_contexts_follow_rubins_rules():
    assert POOLED.table.columns.tolist() == COPIES[0].table.columns.tolist()
    assert_follows_rubin(POOLED.table, [copy.table for copy in COPIES])
    assert_follows_rubin(POOLED.control_table, [copy.control_table for copy in COPIES])
    contexts = [vars(result.effect_at({"x1": 1})) for result in (POOLED, *COPIES)]
    assert_follows_rubin(contexts[0], contexts[1:])


def test_a_ratio_is_pooled_as_its_log():
    copies = [si.estimate(read(frame), ["flag"], scale="ratio") for frame in imputed(binary=True)]
    table = si.pool(copies).table
    assert_follows_rubin(table, [copy.table for copy in copies])
    np.testing.assert_allclose(table["ratio_upper"], np.exp(table["upper"]))
    assert table["scale"].tolist() == ["log ratio", "log ratio of ratios"]


def test_groups_take_their_cuts_from_the_first_copy_and_their_rows_from_each():
    thirds = np.sort(FRAMES[0]["x1"])[[400, 800]]
    for by, cuts in (("x1", thirds), ("place", None), (["flag", "x1"], thirds)):
        pooled = POOLED.effects(by=by)
        assert pooled["group"].tolist() == COPIES[0].effects(by=by)["group"].tolist()
        assert_follows_rubin(pooled, [copy.effects(by=by, cuts=cuts) for copy in COPIES])
    differences = [result.effects(by="flag", against=0) for result in (POOLED, *COPIES)]
    assert_follows_rubin(differences[0], differences[1:])
    alone, together = POOLED.effects(), POOLED.effects(together=True)
    np.testing.assert_allclose(together["estimate"], alone["estimate"])
    assert (together["upper"] > alone["upper"]).all()


def test_a_curve_takes_its_knots_from_the_first_copy():
    points = np.array([-1.0, 0.3, 2.0])
    knots = np.quantile(FRAMES[0]["x1"], [0.05, 0.35, 0.65, 0.95])

    def bends(values):
        cubes = [np.maximum(values - knot, 0) ** 3 for knot in knots]
        tails = [(cubes[at] - cubes[3]) / (knots[3] - knots[at]) for at in range(3)]
        return {"x1": values, "first": tails[0] - tails[2], "second": tails[1] - tails[2]}

    tables = []
    for frame in FRAMES:
        trial = read(frame.assign(**bends(frame["x1"])))
        result = si.estimate(trial, ["x1", "first", "second"], controls=["x2", "flag"])
        contrasts = np.array([np.ones(3), *bends(points).values()]).T
        tables.append(contrasts @ result.table["estimate"])
    np.testing.assert_allclose(POOLED.curve("x1", "spline", points)["estimate"], np.mean(tables, 0))
    line = POOLED.curve("x1", at=[1.0])
    alone = si.pool([si.estimate(read(frame), ["x1"], controls=["x2", "flag"]) for frame in FRAMES])
    assert line["upper"][0] == pytest.approx(alone.effect_at({"x1": 1}).upper)


def test_a_group_that_is_too_thin_in_any_copy_has_no_estimate():
    thin = FRAMES[1].assign(flag=1 * (FRAMES[1].index % 100 == 0))
    pooled = si.pool([si.estimate(read(frame)) for frame in (FRAMES[0], thin)])
    groups = pooled.effects(by="flag")
    assert groups["status"].tolist() == ["ok", "too few rows"]
    assert groups["lower"].isna().tolist() == [False, True]


def test_the_order_of_the_moderators_does_not_matter():
    swapped = si.estimate(read(FRAMES[1]), ["flag", "x1"], controls=["x2"])
    pd.testing.assert_frame_equal(si.pool([COPIES[0], swapped, *COPIES[2:]]).table, POOLED.table)


@pytest.mark.parametrize(
    ("frame", "reading", "analysis", "cause"),
    [
        (FRAMES[1], {}, {"moderators": ["x1"]}, "in the moderators: flag and x1, against x1"),
        (FRAMES[1], {}, {"controls": []}, "in the controls: x2, against none"),
        (FRAMES[1], {}, {"level": 0.9}, "in the level"),
        (FRAMES[1], {"probability": 0.41}, {}, "role probability"),
        (FRAMES[1], {"outcome": "x3"}, {}, "role outcome"),
        (FRAMES[1], {"preparation": si.Preparation(outcome_lag=1)}, {}, "outcome_lag"),
        (FRAMES[1].iloc[40:], {}, {}, "different participants"),
        (FRAMES[1].assign(y=FRAMES[1]["y"].mask(FRAMES[1]["t"] == 3)), {}, {}, "1,170"),
        (make_frame(seed=9), {}, {}, "different treatments"),
    ],
)
def test_copies_that_were_analysed_differently_are_refused(frame, reading, analysis, cause):
    options = {"moderators": ["x1", "flag"], "controls": ["x2"]} | analysis
    with pytest.raises(si.InputError, match=f"Copies 1 and 2 .*{cause}"):
        si.pool([COPIES[0], si.estimate(read(frame, **reading), **options)])


def test_what_cannot_be_pooled_is_refused_by_name():
    searches = [si.analyze(copy.trial, ["x1"]) for copy in COPIES[:2]]
    for results, cause in (
        (searches, "A search cannot be pooled"),
        (COPIES[:1], "at least 2"),
        (COPIES[0], "at least 2"),
        ([copy.trial for copy in COPIES], "given a Trial"),
        (None, "takes a list"),
    ):
        with pytest.raises(si.InputError, match=cause):
            si.pool(results)
    with pytest.raises(si.InputError, match="A joint test cannot be pooled"):
        POOLED.test("x1")


def test_a_copy_given_twice_gets_a_caution():
    twice = si.pool([COPIES[0], COPIES[0]])
    assert twice.overall.se == pytest.approx(COPIES[0].overall.se)
    assert any("same data" in note for note in twice.notes)


@given(st.permutations(COPIES), st.integers(2, len(COPIES)))
def test_pooling_ignores_the_copies_order_and_never_claims_more_than_they_do(copies, count):
    copies = copies[:count]
    pooled = si.pool(copies).table
    pd.testing.assert_frame_equal(pooled, si.pool(copies[::-1]).table)
    _, errors, df = (np.array([copy.table[name] for copy in copies]) for name in NEEDED)
    assert (pooled["se"] ** 2 > (errors**2).mean(0)).all()
    assert (pooled["df"] < df.mean(0)).all()
