"""Each loss against a plain second implementation."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor

import si_core as si
from si_core.design import matrix, products
from si_core.design.presets import PRESETS
from si_core.design.working import unit_folds
from tests.support import ALL_METHODS, MODERATORS, make_frame, make_trial, read, same_results

TERMS = ["x1", "x2", "flag", "x1:flag"]


def cross_fit(frame, weight, preset="default"):
    controls = frame[["x1", "x2", "flag"]]
    controls = (controls - controls.mean()) / controls.std(ddof=0)
    fold = unit_folds(frame["id"].nunique(), 0, PRESETS[preset])[pd.factorize(frame["id"])[0]]
    predicted = np.full(len(frame), np.nan)
    for number in range(fold.max() + 1):
        train = fold != number
        model = Ridge(1e-6 * weight[train].sum()).fit(
            controls[train], frame["y"][train], weight[train]
        )
        predicted[~train] = model.predict(controls[~train])
    return predicted


def features(frame):
    product = (frame["x1"] - frame["x1"].mean()) * frame["flag"]
    return np.column_stack([np.ones(len(frame)), frame[["x1", "x2", "flag"]], product])


def arm_outcomes(frame, floor=-np.inf):
    a, p, y = (frame[name].to_numpy(float) for name in "apy")
    means = [np.maximum(cross_fit(frame, weight), floor) for weight in (1 - a, a)]
    return means[0] + (1 - a) * (y - means[0]) / (1 - p), means[1] + a * (y - means[1]) / p


def unpenalized(frame, **options):
    return si.analyze(read(frame), TERMS, lam=0, methods=["naive"], **options)


def test_weighted_centred_least_squares(monkeypatch):
    for module in (matrix, products):  # so that a block ends inside a participant
        monkeypatch.setattr(module, "BLOCK_CELLS", 1)
    frame = make_frame(seed=11, varying=True, times=77)
    a = frame["a"].to_numpy()
    p = frame["p"].to_numpy()
    q = frame["p"].mean()
    weight = np.where(a, q / p, (1 - q) / (1 - p))
    x = (weight**0.5 * (a - q))[:, None] * features(frame)
    y = weight**0.5 * (frame["y"].to_numpy() - cross_fit(frame, weight))
    result = unpenalized(frame)
    np.testing.assert_allclose(result.table["refit"], np.linalg.lstsq(x, y)[0][1:], rtol=1e-8)
    assert result.overall.estimate == pytest.approx(x[:, 0] @ y / (x[:, 0] @ x[:, 0]), rel=1e-9)


def test_the_paper_preset():
    frame = make_frame(varying=True)
    residual = frame["y"] - cross_fit(frame, np.ones(len(frame)), "paper")
    kept = frame[residual.notna()]
    terms = kept[["x1", "x2", "flag"]].assign(both=kept["x1"] * kept["flag"])
    x = terms.mul(kept["a"] - kept["p"], axis=0)
    result = unpenalized(frame, preset="paper")
    np.testing.assert_allclose(
        result.table["refit"], np.linalg.lstsq(x, residual.dropna())[0], rtol=1e-8
    )
    np.testing.assert_allclose(result.problem.objective.moments.gram.diagonal(), len(kept))
    assert result.n_participants == 20
    assert np.isinf(result.table["df"]).all()
    assert any("no main effect" in note for note in result.notes)


def test_doubly_robust():
    frame = make_frame(varying=True)
    untreated, treated = arm_outcomes(frame)
    expected = np.linalg.lstsq(features(frame), treated - untreated)[0]
    result = unpenalized(frame, loss="doubly_robust")
    np.testing.assert_allclose(result.table["refit"], expected[1:], rtol=1e-8)


def test_relative_risk_matches_its_closed_form_and_a_general_optimizer():
    frame = make_frame(binary=True, varying=True, times=80)
    untreated, treated = arm_outcomes(frame, frame["y"].mean() / 20)
    alone = si.analyze(read(frame), [], controls=["x1", "x2", "flag"], loss="relative_risk")
    assert np.exp(alone.overall.estimate) == pytest.approx(
        treated.mean() / untreated.mean(), abs=1e-10
    )

    f = features(frame)
    best = minimize(
        lambda b: np.mean((treated + untreated) * np.logaddexp(0, f @ b) - treated * (f @ b)),
        np.zeros(5),
        jac=lambda b: f.T @ ((treated + untreated) / (1 + np.exp(-f @ b)) - treated) / len(f),
        tol=1e-11,
    )
    result = unpenalized(frame, loss="relative_risk")
    np.testing.assert_allclose(result.table["refit"], best.x[1:], atol=1e-6)


def test_separation_and_too_few_events_are_explained():
    frame = make_frame(binary=True, times=80)
    frame.loc[(frame["place"] == "work") & (frame["a"] == 1), "y"] = 0
    result = si.analyze(read(frame), MODERATORS, loss="relative_risk")
    assert "place=work" not in result.terms
    assert any("place=work was set aside" in note and "separation" in note for note in result.notes)

    frame["y"] = (np.arange(len(frame)) % 300 == 0).astype(int)
    with pytest.raises(si.InputError, match="too few events"):
        si.analyze(read(frame), MODERATORS, loss="relative_risk")


def test_a_fit_without_an_optimum_is_a_status():
    frame = make_frame(binary=True, times=80)
    frame["y"] *= frame["a"] == (frame["x1"] > 0)
    trial = read(frame, preparation=si.Preparation(keep=("x1",)))
    result = si.analyze(trial, ["x1", "x2"], loss="relative_risk", methods=ALL_METHODS)
    assert set(result.table["status"]) == {"did not converge"}
    assert result.table["lower"].isna().all()
    assert any("separation" in note for note in result.notes)
    assert si.stability(trial, ["x1", "x2"], loss="relative_risk", draws=2).frequency.sum() == 0


@pytest.mark.parametrize(
    ("probability", "binary", "options", "reason"),
    [
        ("p", False, {"loss": "relative_risk"}, "yes/no or a count"),
        ("p", True, {"loss": "relative_risk", "preset": "paper"}, "main effect"),
        ("estimate", False, {}, "choose the doubly_robust loss"),
        ("estimate", False, {"loss": "doubly_robust", "preset": "paper"}, "default preset"),
        ("p", False, {"penalty": "mcp", "methods": ["polyhedral"]}, "lasso only"),
        ("p", False, {"penalty": "group"}, "lock the analysis"),
        ("p", False, {"penalty": "scad", "gamma": 2}, "gamma above 2"),
        ("p", False, {"gamma": 3}, "no gamma"),
        ("p", False, {"learner": LogisticRegression()}, "scikit-learn regressor"),
    ],
)
def test_invalid_combinations_are_refused_with_the_reason(probability, binary, options, reason):
    trial = read(make_frame(binary=binary), probability=probability)
    with pytest.raises(si.InputError, match=reason):
        si.analyze(trial, MODERATORS, **options)


def test_an_estimated_probability_is_close_to_the_true_one_and_warned_of():
    frame = make_frame(varying=True, people=60, times=100)
    result = si.analyze(read(frame, probability="estimate"), MODERATORS, loss="doubly_robust")
    assert result.overall.estimate == pytest.approx(0.05, abs=3 * result.overall.se)
    assert any("estimated from the controls" in note for note in result.notes)


def test_no_overlap_is_refused():
    frame = make_frame()
    frame["a"] = (frame["x1"] + frame["x3"] > 0).astype(int)
    with pytest.raises(si.InputError, match="all but decide the treatment"):
        si.analyze(read(frame, probability="estimate"), MODERATORS, loss="doubly_robust")


@pytest.mark.parametrize(
    "learner", ["forest", "boosting", ExtraTreesRegressor(10), KNeighborsRegressor(20)]
)
def test_learners_are_seeded_cross_fitted_and_ignore_order(learner):
    frame = make_frame(people=15, varying=True)
    shares = []
    first = si.analyze(read(frame), MODERATORS, learner=learner, progress=shares.append)
    twin = read(frame.assign(other=frame["x1"] ** 3).iloc[::-1, ::-1])
    same_results(first, si.analyze(twin, MODERATORS[::-1], learner=learner))
    assert shares == pytest.approx([0.2, 0.4, 0.6, 0.8, 1])
    # The noise that no model can predict is about half of the variance.
    assert 0.1 < first.noise_removed < 0.6


def test_two_learners_of_one_class_do_not_share_a_fit():
    near, far = (
        si.analyze(make_trial(), MODERATORS, learner=KNeighborsRegressor(k)) for k in (1, 30)
    )
    assert near.noise_removed < far.noise_removed
