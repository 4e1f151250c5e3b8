"""Intervals cover in each design. The validation runs the same trials many more times."""

import numpy as np
import pytest

import si_core as si
from si_core.simulation import designs
from si_core.simulation.generate import moderator_names
from si_core.simulation.scenario import Scenario

SCENARIO = Scenario(
    participants=40, decisions=25, moderators=6, active=2, signal=0.3, main_effect=0.2,
    heterogeneity=0.2,
)  # fmt: skip
REPS = 120


def coverages(draw, number):
    trial, names = draw(SCENARIO, 0, number), moderator_names(SCENARIO)
    truth = dict.fromkeys(names, 0) | dict.fromkeys(names[: SCENARIO.active], SCENARIO.signal)
    picked = si.analyze(trial, names, methods=["selective"], seed=number)
    planned = si.estimate(trial, names, level=0.9)
    parts = (
        [(own, SCENARIO.main_effect) for own in (picked.overall, planned.overall)],
        [(row, truth[row.term]) for row in picked.leading],
        [(own, truth[name]) for name, own in planned.rows[1:]],
    )
    return [
        np.mean([own.lower <= true <= own.upper for own, true in part] or np.nan) for part in parts
    ]


@pytest.mark.parametrize(
    "draw", [designs.three_arms, designs.one_later, designs.over_a_window, designs.distal]
)
def test_the_overall_effect_and_the_slopes_are_covered(draw):
    held = np.array([coverages(draw, number) for number in range(REPS)])
    error = np.nanstd(held, axis=0, ddof=1) / np.sqrt((~np.isnan(held)).sum(0))
    assert (np.abs(np.nanmean(held, axis=0) - 0.9) <= 0.01 + 3 * error).all()
    assert (error < 0.04).all()
