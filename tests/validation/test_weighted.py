"""Clusters, weights and imputations cover. The validation runs these and more, many more times."""

from dataclasses import replace

import numpy as np
import pytest

import si_core as si
from si_core.simulation.engine import Engine
from si_core.validation.coverage import run_cases
from si_core.validation.weighted_cases import CASES

PLAIN = [case for case in CASES if "," not in case.name]


@pytest.mark.parametrize("case", PLAIN, ids=lambda case: case.name)
@pytest.mark.study
def test_every_answer_is_covered(case):
    found = run_cases([case], 100, 0, Engine(1))
    assert {"planned overall", "planned slope"} <= set(found["target"])
    assert not found["failed"].any()
    assert (found["coverage_error"] < 0.04).all()
    assert (found["coverage"] >= 0.89 - 3 * found["coverage_error"]).all()
    assert found["coverage"].mean() < 0.96


@pytest.mark.parametrize("case", PLAIN[:3], ids=lambda case: case.name)
def test_each_design_misleads_an_analysis_that_ignores_it(case):
    """Or else its coverage would show nothing."""
    errors = []
    for number in range(12):
        trial = case.design(case.scenario, 0, number)
        ignored = replace(trial, cluster=None, row_weight=None, fingerprint=f"{case.name}{number}")
        right, wrong = (si.estimate(either).overall for either in (trial, ignored))
        errors.append((wrong.estimate - right.estimate, wrong.se / right.se))
    shift, narrowing = np.mean(errors, axis=0)
    assert abs(shift) > 0.05 or narrowing < 0.75
