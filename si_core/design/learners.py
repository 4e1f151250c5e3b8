"""What predicts the outcome from the controls, each fold from the units outside it."""

from collections.abc import Callable, Iterator
from inspect import signature
from typing import Any, NamedTuple

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.design.matrix import TermMatrix
from si_core.design.products import cross_products
from si_core.errors import InputError

_RIDGE = 1e-6
_BINS = 255
_WEIGHTS = "sample_weight"


def _forest() -> Any:
    from sklearn.ensemble import RandomForestRegressor

    return RandomForestRegressor(60, min_samples_leaf=10, max_features=0.4, max_samples=0.4)


def _boosting() -> Any:
    from sklearn.ensemble import HistGradientBoostingRegressor

    return HistGradientBoostingRegressor(
        learning_rate=0.06, max_iter=100, max_leaf_nodes=12, early_stopping=False
    )


class Learner(NamedTuple):
    label: str  # on a control
    description: str  # completes "The working model was ..."
    make: Callable[[], Any] | None = None  # None for our own ridge regression, which is instant
    binned: bool = False


LEARNERS = {
    "linear": Learner("Linear", "linear regression"),
    "forest": Learner("Random forest", "a random forest", _forest),
    "boosting": Learner("Gradient boosting", "gradient-boosted trees", _boosting, binned=True),
}


def learner_of(learner: Any) -> Learner:
    """For a name, or a regressor of the user's own."""
    if isinstance(learner, str):
        return LEARNERS[learner_key(learner)]
    return Learner(repr(learner), f"scikit-learn's {learner!r}", lambda: learner)


def learner_key(learner: Any) -> str:
    """What identifies a learner in the cache. It also refuses what is no learner."""
    if isinstance(learner, str) and learner in LEARNERS:
        return learner
    if hasattr(learner, "__sklearn_tags__") and not isinstance(learner, type):
        import cloudpickle
        import joblib
        from sklearn.base import clone, is_regressor

        if is_regressor(learner):
            return str(joblib.hash(cloudpickle.dumps(clone(learner))))
    raise InputError(
        f"learner must be {', '.join(LEARNERS)} or a scikit-learn regressor, not {learner!r}."
    )


def predictions(
    learner: Any, controls: TermMatrix, target: Floats, weight: Floats, fold: Ints, seed: int
) -> Iterator[Floats]:
    """Fill in one array of predictions, and yield it after each step of the work.

    A row of fold `k` is predicted from the rows of all other folds. Fold -1 only trains.
    """
    chosen = learner_of(learner)
    if chosen.make is None or not controls.terms:
        return _ridge(controls, target, weight, fold)
    return _regress(chosen.make(), controls, target, weight, fold, seed, chosen.binned)


def _ridge(controls: TermMatrix, target: Floats, weight: Floats, fold: Ints) -> Iterator[Floats]:
    root = np.sqrt(weight)
    width = len(controls.scale)
    shape = (int(fold.max()) + 2, width)  # the last group is fold -1
    grams, scores = cross_products(controls.blocks(), root, root * target, fold, shape)
    # Each fold is fitted on the sums over all the others.
    grams = grams.sum(0) - grams[:-1]
    scores = scores.sum(0) - scores[:-1]
    slopes = np.arange(1, width)
    grams[:, slopes, slopes] += _RIDGE * grams[:, :1, 0]
    coefficients = np.linalg.solve(grams, scores[..., None])[..., 0]
    predicted = np.empty(len(target))
    for rows, block in controls.blocks():
        predicted[rows] = (coefficients @ block)[fold[rows], np.arange(block.shape[1])]
    yield predicted


def _regress(
    model: Any,
    controls: TermMatrix,
    target: Floats,
    weight: Floats,
    fold: Ints,
    seed: int,
    binned: bool,
) -> Iterator[Floats]:
    from sklearn import config_context
    from sklearn.base import clone
    from threadpoolctl import ThreadpoolController

    # OpenMP's threads spin while they wait for one another, thousands of times in one boosting fit.
    # On a busy machine that makes it many times slower than one thread. A limit reaches only the
    # libraries that are loaded and the thread that sets it, so it is set here, for each fit.
    thread_pools = ThreadpoolController().select(user_api="openmp")
    # Trees break ties by the last digit, which a change of units would otherwise disturb.
    features = np.round(controls.dense()[1:].T, 9)
    if binned:
        features = np.column_stack([_ranked(column) for column in features.T])
    predicted = np.zeros(len(target))
    for number in range(fold.max() + 1):
        train = (fold != number) & (weight > 0)
        test = fold == number
        fresh = clone(model)
        _seed(fresh, seed % 2**32)
        keyword = _weight_keyword(fresh) if varies(weight[train]) else None
        weighting = {keyword: weight[train]} if keyword else {}
        try:
            with thread_pools.limit(limits=1):
                with config_context(enable_metadata_routing=False):  # it has keywords of its own
                    fresh.fit(features[train], target[train], **weighting)
                predicted[test] = np.ravel(fresh.predict(features[test]))
        except ValueError as error:
            raise InputError(f"The working model could not be fitted: {error}") from error
        if not np.isfinite(predicted).all():
            raise InputError("The working model predicted values that are not finite.")
        yield predicted


def varies(weight: Floats) -> bool:
    return bool(np.ptp(weight) > 1e-9)


def takes_weights(learner: Any) -> bool:
    return isinstance(learner, str) or _weight_keyword(learner) is not None


def _weight_keyword(model: Any) -> str | None:
    """The argument of `fit` that takes the weights to the regressor, however it is wrapped."""
    from sklearn.base import is_regressor
    from sklearn.pipeline import Pipeline
    from sklearn.utils.validation import has_fit_parameter

    if isinstance(model, Pipeline):
        name, last = model.steps[-1]
        inner = _weight_keyword(last)
        return None if inner is None else f"{name}__{inner}"
    parts = model.get_params(deep=False)
    members = _estimators(parts.get("estimators"))
    if members:
        # A vote or a stack hands this one keyword to each of its members.
        members += _estimators(parts.get("final_estimator"))
        all_take_it = all(_weight_keyword(member) == _WEIGHTS for member in members)
        return _WEIGHTS if all_take_it else None
    if has_fit_parameter(model, _WEIGHTS):
        return _WEIGHTS
    # A search or a transformed target hands on whatever it is given.
    wrapped = _estimators([parts.get("estimator"), parts.get("regressor")])
    tried = _estimators([parts.get("param_grid"), parts.get("param_distributions")])
    parameters = signature(model.fit).parameters.values()
    passes_on = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    all_take_it = all(
        has_fit_parameter(option, _WEIGHTS) for option in tried if is_regressor(option)
    )
    if wrapped and passes_on and all_take_it:
        return _weight_keyword(wrapped[0])
    return None


def _leaves(value: Any) -> Iterator[Any]:
    """What a parameter holds, at any depth of lists and mappings."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for member in value:
            yield from _leaves(member)
    elif not isinstance(value, type):
        yield value


def _estimators(value: Any) -> list[Any]:
    return [leaf for leaf in _leaves(value) if hasattr(leaf, "__sklearn_tags__")]


def _seed(model: Any, seed: int) -> None:
    """Seed all that is left to chance in a fresh clone: steps, splitters and a search's options."""
    parts = model.get_params(deep=False)
    unseeded = [name for name in parts if name.endswith("random_state") and parts[name] is None]
    model.set_params(**dict.fromkeys(unseeded, seed))
    for part in _leaves(parts):
        if hasattr(part, "get_params") and hasattr(part, "set_params"):
            _seed(part, seed)
        elif hasattr(part, "split") and getattr(part, "random_state", 0) is None:
            part.random_state = seed


def _ranked(values: Floats) -> Floats:
    """Boosting bins each control anyway, and with weights its own way is five times slower."""
    edges = np.unique(values)
    if len(edges) > _BINS:
        shares = np.linspace(0, 1, _BINS + 1)[1:-1]
        edges = np.unique(np.quantile(values, shares, method="lower"))
    return np.searchsorted(edges, values).astype(float)


def treatment_probabilities(controls: TermMatrix, fold: Ints) -> Floats:
    """Cross-fitted logistic regression on the controls, with a light ridge.

    It takes the rows' weights. Unweighted, it would learn who lacks an outcome as well as who is
    treated, and weights for missing outcomes would then correct the gaps a second time.
    """
    from sklearn.linear_model import LogisticRegression

    features = controls.dense().T
    treatment = controls.sample.treatment
    weight = controls.sample.row_weight_or_ones
    predicted = np.empty(len(treatment))
    for number in range(fold.max() + 1):
        test = fold == number
        model = LogisticRegression(C=10.0, solver="newton-cholesky", tol=1e-8)
        model.fit(features[~test], treatment[~test], sample_weight=weight[~test])
        predicted[test] = model.predict_proba(features[test])[:, 1]
    return predicted
