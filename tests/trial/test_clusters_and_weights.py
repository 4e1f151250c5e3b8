"""A cluster above the participant, a weight for each row, and weights for missing outcomes."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import si_core as si
from si_core.trial.variants import variant
from tests.trial.helpers import cautions, frame, read, refusal

TRIALS = Path(__file__).parent / "files" / "trials"
ROLES = {"id": "id", "outcome": "y", "treatment": "a", "probability": 0.5, "time": "t"}


def test_clusters_hold_whole_participants():
    table = pd.read_csv(TRIALS / "teams.csv")
    trial = si.read_trial(table.sample(frac=1, random_state=0), **ROLES, cluster="Team")
    teams = table.groupby("id")["team"].first()
    assert [trial.cluster_ids[place] for place in trial.cluster] == list(teams[list(trial.ids)])
    assert list(trial.cluster_ids) == sorted(set(teams))
    assert trial.clusters_share_treatment
    assert trial.shared_draw.max() + 1 == table.groupby(["team", "t"]).ngroups
    assert "only 12 clusters" in cautions(trial)
    assert trial.refused["team"] == "it is the cluster"
    later = variant(trial, ["x"], lag=1)
    assert later.cluster_ids == trial.cluster_ids
    assert len(later.shared_draw) == later.n_rows


def test_a_cluster_may_be_given_once_and_need_not_share_its_treatment():
    table = frame().assign(site=lambda rows: (rows["id"] % 8).where(rows["time"] == 3))
    trial = read(table, cluster="site")
    np.testing.assert_array_equal(trial.cluster, np.arange(1, 33) % 8)
    assert not trial.clusters_share_treatment
    assert (read(table).cluster, read(table).cluster_ids) == (None, ())


def test_bad_clusters_are_named():
    table = frame().assign(site=lambda rows: rows["id"] % 8)
    moved = table.assign(site=table["site"].mask(table.index == 12, 5))
    assert "only one cluster, but in site, '2' has '2' and '5'" in refusal(moved, cluster="site")
    assert "7 clusters, and at least 8" in refusal(table[table["site"] > 0], cluster="site")
    blank = table.assign(site=table["site"].mask(table["id"] == 4))
    assert "no cluster for '4'" in refusal(blank, cluster="site")


@pytest.mark.parametrize(
    ("value", "words"),
    [(-1, "must be positive"), (0, "must be positive"), (np.nan, "missing"), (np.inf, "infinite")],
)
def test_a_weight_must_be_positive_on_the_rows_analysed(value, words):
    table = frame().assign(w=lambda rows: 1.0 + rows["time"])
    table.loc[5, "w"] = value
    assert words in refusal(table, weight="w")
    table.loc[5, "y"] = np.nan
    trial = read(table, weight="w")
    weights = table["w"].drop(5)
    np.testing.assert_allclose(trial.row_weight, weights / weights.mean())
    assert trial.weight_kinds == ("given",)


def test_weights_for_missing_outcomes_match_the_reference():
    steps = si.Preparation(weight_missing=["x"])
    trial = si.read_trial(TRIALS / "missing_by_context.csv", **ROLES, preparation=steps)
    assert trial.row_weight.max() == pytest.approx(4.18579077545, abs=1e-6)
    overall = si.estimate(trial).overall
    assert (overall.estimate, overall.se, overall.df) == pytest.approx(
        (0.349447655058, 0.101071057339, 38.5902036984), abs=1e-6
    )


def test_all_weights_multiply_for_any_arm_and_lag():
    table = frame(people=40, times=30)
    random = np.random.default_rng(1)
    table["p"] = np.where(table["weekend"] == 1, 0.2, 0.4)
    table["rest"] = 0.7 - table["p"]
    draw = random.random(len(table))
    table["sent"] = np.select([draw < table["p"], draw < 0.7], ["walk", "stand"], "none ")
    table["sent"] = table["sent"].replace("none ", "quiet")
    table["w"] = random.uniform(1, 3, len(table))
    table["y"] = table["y"].mask(random.random(len(table)) < 0.15 + 0.3 * (table["heat"] > 10))
    table["heat"] = table["heat"].mask(random.random(len(table)) < 0.03)
    options = {
        "probability": {"walk": "p", "stand": "rest", "quiet": 0.3},
        "untreated": "quiet",
        "weight": "w",
    }

    def plainly(arm, lag):
        rows = table.assign(y=table.groupby("id")["y"].shift(-lag))
        rows = rows[rows["sent"].isin([arm, "quiet"]) & (rows["time"] < 30 - lag)]
        rows = rows.dropna(subset="heat")
        x = pd.get_dummies(rows[["heat", "place"]], drop_first=True).astype(float)
        x = (x - x.mean()) / x.std(ddof=0)
        chance = pd.Series(1.0, rows.index)
        for _, part in rows.groupby("sent"):
            fit = LogisticRegression(tol=1e-12).fit(x.loc[part.index], part["y"].notna())
            chance[part.index] = fit.predict_proba(x.loc[part.index])[:, 1]
        weights = rows["w"] / chance / (rows["p" if arm == "walk" else "rest"] + 0.3)
        weights = weights[rows["y"].notna()]
        return np.sort(weights / weights.mean())

    def trial(arm, lag):
        steps = si.Preparation(weight_missing=["heat", "place"], outcome_lag=lag)
        return read(table, **options, treated=arm, preparation=steps)

    walk = trial("walk", 0)
    assert walk.weight_kinds == ("arms", "given", "missing_outcomes")
    for other, arm, lag in [
        (walk, "walk", 0),
        (trial("stand", 2), "stand", 2),
        (variant(walk, [], lag=2), "walk", 2),
        (variant(walk, [], arm=walk.panel.arms.names.index("stand")), "stand", 0),
    ]:
        np.testing.assert_allclose(np.sort(other.row_weight), plainly(arm, lag), rtol=1e-5)


def test_the_floor_on_the_chance_of_an_outcome_is_warned_of():
    table = frame(people=60, times=20)
    table["y"] = table["y"].mask(table["heat"] > 14)
    trial = read(table, preparation=si.Preparation(weight_missing="heat"))
    assert "chance of having an outcome is below 5%" in cautions(trial)
    assert "it is the outcome" in refusal(table, preparation=si.Preparation(weight_missing="y"))


def test_the_new_settings_are_saved_and_labels_are_checked():
    table = frame().assign(site=lambda rows: rows["id"] % 8, w=2.0)
    steps = si.Preparation(weight_missing="heat")
    words = {"labels": {"SENT": "a suggestion"}, "units": {"age": "year"}}
    trial = read(table, cluster="site", weight="w", preparation=steps, **words)
    assert (trial.settings.labels["sent"], trial.settings.units["age"]) == ("a suggestion", "year")
    saved = si.Settings(trial.settings).to_json().encode()
    assert si.read_trial(table, settings=saved).fingerprint == trial.fingerprint
    assert "Did you mean age" in refusal(table, units={"agee": "year"})


def test_advice_is_held_apart_and_survives_pickling():
    with pytest.raises(si.InputError) as caught:
        read(pd.concat([frame(), frame()[:1]]))
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error).endswith("leave repeated rows out (drop_repeats).")
    assert error.words.endswith("leave repeated rows out.")
    settings = read(frame()).settings.remedied(error.remedies[0])
    assert settings.preparation.drop_repeats
    note = pickle.loads(pickle.dumps(si.Caution("Do (this).", argument="x=1", columns=["a"])))
    assert (note, note.words, note.columns) == ("Do (this) (x=1).", "Do (this).", ("a",))
