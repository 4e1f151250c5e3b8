"""A learner of the user's own gets the weights and the seed, however it is wrapped."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import ExtraTreesRegressor, StackingRegressor, VotingRegressor
from sklearn.linear_model import LassoCV, LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import si_core as si
from si_core.design.learners import predictions
from si_core.design.matrix import standardize
from si_core.design.sample import complete_cases
from si_core.design.terms import parse_terms
from tests.support import make_trial

TRIAL = make_trial(people=10, times=12, varying=True)
SAMPLE = complete_cases(TRIAL, ["x1", "x2"])[0]
CONTROLS = standardize(SAMPLE, tuple(parse_terms(TRIAL, ["x1", "x2"])))[0]
WEIGHT = np.exp(SAMPLE.columns["x1"])


def predicted(learner, weight=WEIGHT, seed=0):
    *_, last = predictions(learner, CONTROLS, SAMPLE.outcome, weight, SAMPLE.participant % 2, seed)
    return last


def scaled(model):
    return make_pipeline(StandardScaler(), model)


@pytest.mark.parametrize(
    "learner",
    [
        scaled(LinearRegression()),
        scaled(scaled(LinearRegression())),
        GridSearchCV(scaled(LinearRegression()), {"standardscaler__with_mean": [True]}, cv=2),
        TransformedTargetRegressor(scaled(LinearRegression()), transformer=StandardScaler()),
        scaled(VotingRegressor([("one", LinearRegression()), ("two", LinearRegression())])),
    ],
    ids=["pipeline", "nested", "search", "target", "vote"],
)
@pytest.mark.filterwarnings("ignore:The scoring")
def test_a_wrapped_regressor_gets_the_weights(learner):
    weighted = predicted(LinearRegression())
    assert np.abs(weighted - predicted(LinearRegression(), np.ones(len(WEIGHT)))).max() > 0.05
    np.testing.assert_allclose(predicted(learner), weighted, atol=1e-8)


def test_so_it_does_where_metadata_routing_is_on():
    with config_context(enable_metadata_routing=True):
        routed = predicted(scaled(LinearRegression()))
    np.testing.assert_allclose(routed, predicted(LinearRegression()), atol=1e-8)


def test_a_search_loses_no_option_for_want_of_weights():
    options = {"last": [KNeighborsRegressor(), Ridge(1e9)]}
    search = GridSearchCV(Pipeline([("last", Ridge())]), options, cv=2)
    np.testing.assert_allclose(predicted(search), predicted(KNeighborsRegressor()))


def test_a_learner_that_takes_no_weights_is_said_to():
    learner = scaled(KNeighborsRegressor())
    for preset, expected in (("default", True), ("paper", False)):
        notes = si.analyze(TRIAL, ["x1"], learner=learner, preset=preset).notes
        assert any("takes no weights" in note for note in notes) == expected


@pytest.mark.parametrize(
    "learner",
    [
        LassoCV(cv=KFold(3, shuffle=True)),
        scaled(LassoCV(cv=ShuffleSplit(2))),
        StackingRegressor([("one", Ridge())], cv=KFold(2, shuffle=True)),
        GridSearchCV(Pipeline([("last", Ridge())]), {"last": [ExtraTreesRegressor(2)]}, cv=2),
    ],
    ids=["splitter", "in a pipeline", "stack", "in a grid"],
)
def test_what_is_random_inside_a_learner_follows_the_seed(learner):
    before = repr(learner)
    even = np.ones(len(WEIGHT))
    first, again, *others = (predicted(learner, even, seed) for seed in (1, 1, 2, 3))
    np.testing.assert_allclose(first, again, atol=1e-12)
    assert max(np.abs(first - other).max() for other in others) > 1e-6
    assert repr(learner) == before
