"""Intervals cover in each design. The validation runs the same cases many more times."""

import pytest

from si_core.simulation.engine import Engine
from si_core.validation.cases import DESIGNS
from si_core.validation.coverage import run_cases


@pytest.mark.parametrize("case", DESIGNS, ids=lambda case: case.name)
@pytest.mark.study
def test_the_overall_effect_and_the_slopes_are_covered(case):
    found = run_cases([case], 120, 0, Engine(1))
    assert {"overall", "slope"} <= set(found["target"])
    assert not found["failed"].any()
    assert (found["coverage_error"] < 0.04).all()
    assert ((found["coverage"] - 0.9).abs() <= 0.01 + 3 * found["coverage_error"]).all()
