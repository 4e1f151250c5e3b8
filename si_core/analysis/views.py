"""Further looks at one result: the path of its pick, and the overlap of its arms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from si_core.analysis.methods.base import choose
from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.errors import ConvergenceError

_LAMS = np.round(np.geomspace(0.3, 4, 36), 3).tolist()


def selection_path(result: Analysis) -> pd.DataFrame:
    """The pick's shrunken coefficients on this draw, in the terms' own units: `lam` by term."""
    problem, candidates = result.problem, result.problem.candidates
    omega = result.pick.omega if result.pick else 0.0
    path = {}
    lams = _LAMS if problem.loss.least_squares else _LAMS[::3]
    for lam in sorted({*lams, result.settings.lam} - {0.0}):
        try:
            selection = choose(problem, replace(result.settings, lam=lam), omega)
        except ConvergenceError:
            continue
        path[lam] = np.zeros(len(candidates.scale))
        path[lam][selection.active] = selection.coefficients / candidates.scale[selection.active]
    return pd.DataFrame.from_dict(path, orient="index", columns=candidates.names)[result.terms]


def overlap(result: Analysis) -> Floats:
    """Counts of rows in 40 equal bins of the probability: the untreated, then the treated."""
    loss, _ = result.problem.on_rows(result.trial)
    rows = (loss.sample.treatment, loss.working.probability)
    return np.histogram2d(*rows, bins=(2, 40), range=((0, 1), (0, 1)))[0]
