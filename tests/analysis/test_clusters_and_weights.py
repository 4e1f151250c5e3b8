"""Clusters as the unit, and weighted rows, against reference values and equivalent trials."""

import numpy as np
import pandas as pd
import pytest

import si_core as si
from tests.reference.worked import STEADY
from tests.support import (
    ALL_METHODS,
    MODERATORS,
    make_frame,
    read,
    read_made_up,
    same_results,
)

NUMBERS = ["estimate", "lower", "upper", "se", "df"]


def in_teams(teams=15, **options):
    """A team's members are far apart in the order of the ids, and each has times of their own."""
    frame = make_frame(people=3 * teams, times=20, varying=True, **options)
    person = frame["id"].str[1:].astype(int)
    return frame.assign(team=(person % teams).map("team{:02}".format), t=frame["t"] + 20 * person)


def as_teams_and_as_participants(frame):
    """The trial with its clusters, and the one in which each team is a single participant."""
    return read(frame, cluster="team"), read(frame.drop(columns="id"), id="team")


def assert_matches(effect, case):
    assert [effect.estimate, effect.se, effect.df] == pytest.approx(
        [case["estimate"], case["se"], case["df"]], rel=1e-6
    )


def test_the_reference_values():
    teams = si.estimate(read_made_up("teams", cluster="team"), controls=["x"])
    assert_matches(teams.overall, STEADY["cluster"])
    assert (teams.n_participants, teams.n_clusters) == (96, 12)
    gappy = read_made_up("missing_by_context", preparation=si.Preparation(weight_missing=["x"]))
    assert_matches(si.estimate(gappy).overall, STEADY["weight_missing"])


@pytest.mark.parametrize(
    "options",
    [
        {"methods": ALL_METHODS, "people_differ": True},
        {"preset": "paper"},
        {"loss": "doubly_robust"},
        {"loss": "relative_risk"},
    ],
    ids=str,
)
def test_a_search_treats_a_cluster_as_it_would_one_participant(options):
    frame = in_teams(binary=options.get("loss") == "relative_risk")
    clustered, merged = (
        si.analyze(trial, MODERATORS, lam=0.6, **options)
        for trial in as_teams_and_as_participants(frame)
    )
    same_results(clustered, merged, 1e-6)
    assert clustered.n_clusters == merged.n_participants
    assert clustered.n_participants == 3 * merged.n_participants


def test_so_do_its_groups_curves_and_rules():
    def answers(trial):
        result = si.analyze(trial, MODERATORS)
        tables = [result.effects(by="flag", together=together) for together in (False, True)]
        tables += [result.curve("x1", "spline", [-1, 1]), result.rule(by="x1").effects]
        return pd.concat(tables)[NUMBERS]

    pd.testing.assert_frame_equal(*map(answers, as_teams_and_as_participants(in_teams())))


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_so_does_a_planned_analysis(scale):
    clustered, merged = (
        si.estimate(trial, ["place"], scale=scale)
        for trial in as_teams_and_as_participants(in_teams(binary=scale == "ratio"))
    )
    pd.testing.assert_frame_equal(clustered.table, merged.table)
    assert clustered.test().p_value == pytest.approx(merged.test().p_value)


def test_a_lock_confirms_on_the_clusters_degrees_of_freedom():
    clustered, merged = (
        si.lock(trial, MODERATORS).confirm(["x1", "flag"]).table
        for trial in as_teams_and_as_participants(in_teams())
    )
    plain = ["refit", "se", "df"]  # the lock's noise follows the order of the rows
    pd.testing.assert_frame_equal(clustered[plain], merged[plain])


def test_history_and_later_outcomes_stay_within_a_participant():
    frame = in_teams()
    clustered, alone = read(frame, cluster="team"), read(frame)
    by_team, by_person = (si.estimate(trial).later(points=2) for trial in (clustered, alone))
    np.testing.assert_allclose(by_team["estimate"], by_person["estimate"])
    assert by_team["df"].max() < 15 < by_person["df"].min()

    def added_by_history(trial):
        without, with_it = (
            si.analyze(trial, MODERATORS, history=history).problem.fitted.working.means[0]
            for history in (False, True)
        )
        return with_it - without

    is_first_row = np.diff(clustered.participant, prepend=-1) > 0
    np.testing.assert_array_equal(added_by_history(clustered) == 0, is_first_row)


def test_limits_and_messages_count_clusters():
    frame = in_teams(teams=9)
    frame["rare"] = 1 * (frame["team"] == "team00")
    frame["gappy"] = frame["x3"].mask(frame["team"] < "team02") ** 2
    trial = read(frame, cluster="team")
    with pytest.raises(si.InputError, match="9 clusters support at most 8"):
        si.estimate(trial, ["x1", "x2", "place"])
    with pytest.raises(si.InputError, match="7 of the 8 clusters needed"):
        si.analyze(trial, ["x1", "gappy"])
    for result in (si.estimate(trial, ["rare"]), si.analyze(trial, ["x1"], always=["rare"])):
        assert any("one cluster alone determines it" in note for note in result.notes)


def weighted_frame(**options):
    """The weights favour the rows on which the effect is smallest."""
    frame = make_frame(people=40, times=60, **options)
    return frame.assign(w=np.where(frame["flag"] == 1, 4, 1))


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_a_whole_weight_gives_the_planned_estimates_of_so_many_copies_of_the_row(scale):
    frame = weighted_frame(binary=scale == "ratio")
    copied = frame.loc[frame.index.repeat(frame["w"])].assign(t=lambda rows: range(len(rows)))
    weighted, repeated = (
        si.estimate(trial, ["x1"], controls=["x2"], scale=scale)
        for trial in (read(frame, weight="w"), read(copied))
    )
    pd.testing.assert_frame_equal(weighted.table, repeated.table)
    for ask in (
        lambda result: result.effects(by="x1", cuts=[0]),
        lambda result: result.curve("x1", "quadratic", [-1, 1]),
    ):
        np.testing.assert_allclose(ask(weighted)["lower"], ask(repeated)["lower"])
    assert weighted.effect_at({}).estimate == pytest.approx(repeated.effect_at({}).estimate)


@pytest.mark.parametrize(
    ("loss", "probability"),
    [("wcls", "p"), ("doubly_robust", "p"), ("doubly_robust", "estimate"), ("relative_risk", "p")],
)
def test_every_loss_follows_the_weights_and_not_their_unit(loss, probability):
    frame = weighted_frame(binary=loss == "relative_risk", slope=0.7)

    def analysed(table, **roles):
        trial = read(
            table.drop(columns="p") if probability != "p" else table,
            probability=probability,
            **roles,
        )
        return si.analyze(trial, ["x1", "x2", "flag"], loss=loss)

    weighted, plain = analysed(frame, weight="w"), analysed(frame)
    effects = np.array(
        [*plain.effects(by="flag", together=True)["estimate"], weighted.overall.estimate]
    )
    if loss == "relative_risk":  # it is the ratios that average, and not their logs
        effects = np.exp(effects)
    unflagged, flagged, overall = effects
    share_flagged = (overall - unflagged) / (flagged - unflagged)
    assert share_flagged == pytest.approx(0.8, abs=0.06)
    same_results(weighted, analysed(frame.assign(w=frame["w"] * 1e4), weight="w"), 1e-6)


def test_an_estimated_probability_does_not_correct_the_gaps_a_second_time():
    frame = make_frame(people=100, times=150, slope=0).drop(columns="p")
    rng = np.random.default_rng(1)
    lost = (frame["a"] == 1) & (rng.random(len(frame)) < 1 / (1 + np.exp(-frame["x2"])))
    trial = read(
        frame.assign(y=frame["y"].mask(lost)),
        probability="estimate",
        preparation=si.Preparation(weight_missing=["x2"]),
    )
    result = si.analyze(trial, ["x2"], loss="doubly_robust")
    assert np.abs(result.problem.fitted.working.probability - 0.4).mean() < 0.015


def test_the_tipping_point_counts_the_missing_rows_by_their_weight():
    frame = weighted_frame(slope=0)
    lost = (frame["a"] == 1) & (frame["flag"] == 1) & (frame["x3"] > 1)
    result = si.estimate(read(frame.assign(y=frame["y"].mask(lost)), weight="w"))
    treated = frame["a"] == 1
    (share,) = result.missing_outcomes()["share"]
    assert share == pytest.approx(frame["w"][lost].sum() / frame["w"][treated].sum())


def test_a_saved_fit_is_not_confused_with_one_that_has_other_units_or_weights():
    frame = in_teams().assign(w=lambda rows: 1 + rows["flag"])
    trials = [read(frame), read(frame, cluster="team"), read(frame, weight="w")]
    results = [si.analyze(trial, ["x1", "x2"]) for trial in trials]
    assert len({result.settings.provenance[0].inputs for result in results}) == 3
    assert len({round(result.overall.se, 8) for result in results}) == 3
