"""Every worked case and every pivot value in tests/reference."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_ndtr

from si_core.analysis.methods.base import choose
from si_core.inference.pivot import Law, probit_at
from si_core.inference.selective import conditional_law
from tests.reference.worked import CASES, FOLDER, work


@pytest.mark.parametrize("name", CASES)
def test_every_value_of_a_case_matches(name):
    case, intervals, result = work(name)
    problem = result.problem
    pick = result.pick
    found = vars(intervals) | {"selected": intervals.terms, "variance": intervals.se**2}
    found["sigma"] = problem.objective.moments.sigma
    selection = pick.selection if pick else choose(problem, result.settings)
    if selection:
        found["solution"] = np.zeros(len(problem.free))
        found["solution"][selection.active] = selection.coefficients
    if pick:
        found["Omega"] = np.linalg.pinv(pick.whitener @ pick.whitener.T, 1e-10)
        found["coupling"] = problem.coupling(pick.fit, pick.whitener)
    if pick and selection:
        law = conditional_law(pick.fit, found["coupling"], selection, pick.whitener, pick.omega)
        found |= law._asdict()
    for key in case.keys() - {"lam", "omega"}:
        mine = found[key]
        if key in ("lo", "hi"):  # a direction that is zero but for rounding bounds nothing
            mine = np.where(np.abs(mine) > 1e9, np.copysign(np.inf, mine), mine)
        tiny = 0 if key == "p_value" else 1e-9
        np.testing.assert_allclose(mine, case[key], rtol=1e-6, atol=tiny, err_msg=key)
    for key in ("refit", "lower", "upper"):
        np.testing.assert_allclose(result.table[key], case[key][case["selected"] > 0], rtol=1e-6)


@pytest.mark.parametrize("penalty", ["mcp", "scad"])
def test_a_huge_gamma_gives_the_lasso(penalty):
    case, found, _ = work("default", penalty=penalty, gamma=1e9)
    for key in ("estimate", "lower", "upper"):
        np.testing.assert_allclose(getattr(found, key), case[key], atol=1e-6)


@pytest.mark.parametrize("row", pd.read_csv(FOLDER / "pivots.csv").to_dict("records"))
def test_pivot_values_match(row):
    law = Law(*(np.array([row[letter]]) for letter in Law._fields))
    probit = probit_at(law, np.array([[row["beta"]]])).item()
    assert log_ndtr(probit) - log_ndtr(-probit) == pytest.approx(row["log_odds"], abs=1e-6)
