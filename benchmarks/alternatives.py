"""What a Python user would otherwise do on the extended set: a lasso, then a GEE on its pick."""

import numpy as np
from sklearn.linear_model import Lasso
from statsmodels.genmod.generalized_estimating_equations import GEE

import si_core as si
from benchmarks.timing import Figure, best_time, unit
from si_core.analysis.regression import regression_for


def measure() -> list[Figure]:
    """Both are handed a finished design, and their intervals are naive."""
    result = si.analyze(si.demo_trial(), "extended")
    rows = regression_for(result.trial, result.settings)
    design = (rows.matrix.dense() * rows.loss.scale).T
    response = rows.loss.response
    lasso = Lasso(result.problem.levels.max() / len(response), fit_intercept=False)
    selecting = best_time(lambda: lasso.fit(design, response))
    chosen = design[:, np.union1d([0], lasso.coef_.nonzero()[0])]
    people = rows.loss.sample.unit
    fitting = best_time(lambda: GEE(response, chosen, people).fit().conf_int(0.1))
    return [
        Figure("scikit-learn's lasso, for each pick", selecting / unit(), "units"),
        Figure("statsmodels' GEE, for each pick's naive intervals", fitting / unit(), "units"),
    ]
