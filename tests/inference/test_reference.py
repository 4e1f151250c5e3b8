"""Every worked case and every pivot value in tests/reference."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_ndtr

from si_core.design.moments import Moments
from si_core.design.objective import Quadratic
from si_core.inference.confirm import confirm_intervals
from si_core.inference.coupling import rowwise_coupling, shrunk_coupling
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.pivot import Law, probit_at
from si_core.inference.polyhedral import polyhedral_intervals
from si_core.inference.sandwich import refit
from si_core.inference.selective import conditional_law, selective_intervals
from si_core.selection.penalties import PENALTIES
from si_core.selection.randomizer import Noise, spectrum, unit_noise
from si_core.selection.select import select

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = json.loads((REFERENCE / "cases.json").read_text())
DESIGN = pd.read_csv(REFERENCE / "design.csv")


def load(name):
    case = {key: np.array(value, dtype=float) for key, value in CASES[name].items()}
    x, y = DESIGN.iloc[:, : int(case.pop("columns"))].to_numpy(), DESIGN["y"].to_numpy()
    people = [DESIGN["id"].to_numpy() == person for person in DESIGN["id"].unique()]
    grams = np.array([x[rows].T @ x[rows] for rows in people])
    scores = np.array([x[rows].T @ y[rows] for rows in people])
    return case, x, y, Moments.of(grams, scores, np.sqrt(np.mean(y**2)))


def work(name, gamma=None):
    """All that the product computes for a case, under the case's own names."""
    case, x, y, moments = load(name)
    found = {"sigma": moments.sigma}
    if name == "confirm":
        active = case["selected"].astype(int)
    else:
        penalty = PENALTIES.get(name, PENALTIES["lasso"])() if gamma is None else gamma
        lam = case["lam"]
        selection = select(Quadratic(moments), penalty, lam, lam == 0, case.get("omega", 0.0))
        active = selection.active
        found["solution"] = np.zeros(len(lam))
        found["solution"][active] = selection.coefficients
    fit = refit(moments, active, small_sample=name != "paper")
    found |= {"selected": active, "refit": fit.estimate, "variance": fit.variance, "df": fit.df}

    if name == "naive":
        result = ordinary_intervals(fit, 0.9)
    elif name == "polyhedral":
        result = polyhedral_intervals(fit, selection, 0.9)
    else:
        randomizer = "gram" if name in ("gram", "confirm") else "isotropic"
        root = unit_noise(randomizer, moments.gram, moments.sigma).scaled(0.5).root
        found["Omega"] = root @ root
        whitener = Noise.of(*spectrum(case["Omega"])).whitener
        if name == "paper":
            errors = y - x[:, active] @ fit.estimate
            found["coupling"] = rowwise_coupling(fit, (x[:, active].T * errors**2) @ x)
        else:
            found["coupling"] = shrunk_coupling(fit, whitener)
        if name == "confirm":
            result = confirm_intervals(fit, found["coupling"], whitener, case["omega"], 0.9)
        else:
            law = conditional_law(fit, found["coupling"], selection, whitener, case["omega"])
            found |= law._asdict()
            (result,) = selective_intervals([(fit, law)], 0.9)
    return case, found | {key: result[key] for key in ("estimate", "lower", "upper", "p_value")}


@pytest.mark.parametrize("name", CASES)
def test_every_value_of_a_case_matches(name):
    case, found = work(name)
    for key in case.keys() - {"lam", "omega"}:
        mine = found[key]
        if key in ("lo", "hi"):  # a direction that is zero but for rounding bounds nothing
            mine = np.where(np.abs(mine) > 1e9, np.copysign(np.inf, mine), mine)
        tiny = 0 if key == "p_value" else 1e-9
        np.testing.assert_allclose(mine, case[key], rtol=1e-6, atol=tiny, err_msg=key)


@pytest.mark.parametrize("penalty", ["mcp", "scad"])
def test_a_huge_gamma_gives_the_lasso(penalty):
    case, found = work("default", PENALTIES[penalty](1e9))
    for key in ("solution", "estimate", "lower", "upper"):
        np.testing.assert_allclose(found[key], case[key], atol=1e-6)


@pytest.mark.parametrize("row", pd.read_csv(REFERENCE / "pivots.csv").to_dict("records"))
def test_pivot_values_match(row):
    law = Law(*(np.array([row[letter]]) for letter in Law._fields))
    probit = probit_at(law, np.array([[row["beta"]]])).item()
    assert log_ndtr(probit) - log_ndtr(-probit) == pytest.approx(row["log_odds"], abs=1e-6)
