"""How one draw's pick changes with the strictness."""

from dataclasses import replace

import numpy as np
import pandas as pd

from si_core.analysis.methods.base import Pick, choose
from si_core.analysis.problem import Problem
from si_core.errors import ConvergenceError
from si_core.settings.analysis import AnalysisSettings

_LAMS = np.round(np.geomspace(0.3, 4, 36), 3).tolist()


def selection_path(problem: Problem, settings: AnalysisSettings, pick: Pick | None) -> pd.DataFrame:
    """The shrunken coefficients under the pick's noise, in the terms' own units: `lam` by term."""
    candidates = problem.candidates
    omega = 0.0 if pick is None else pick.omega
    lams = _LAMS if problem.loss.least_squares else _LAMS[::3]
    path = {}
    for lam in sorted({*lams, settings.lam} - {0.0}):
        try:
            selection = choose(problem, replace(settings, lam=lam), omega)
        except ConvergenceError:
            continue
        path[lam] = np.zeros(len(candidates.scale))
        path[lam][selection.active] = selection.coefficients / candidates.scale[selection.active]
    table = pd.DataFrame.from_dict(path, orient="index", columns=candidates.names)
    return table[list(candidates.named)].rename_axis("lam")
