from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.stats import norm

import si_core as si
from si_core.report.simulation_figures import plan_figure
from si_core.report.simulation_words import plan_sentence
from si_core.settings.analysis import AnalysisSettings
from si_core.simulation.generate import bare_trial
from si_core.simulation.planning import Described, Plan, Resampled, plan
from si_core.trial.model import Column


def pilot(effect=0.0):
    random, rows = np.random.default_rng(0), 40 * 30
    treatment, indoors = 1.0 * (random.random((2, rows)) < [[0.5], [0.3]])
    mood, noise = random.standard_normal((2, rows))
    columns = [
        Column("mood", 50 * mood),
        Column("place", indoors, ("out", "in")),
        Column("flat", 0 * mood),
    ]
    outcome = 2 * noise + effect * (treatment - 0.5) * mood
    return bare_trial(
        np.arange(40).repeat(30), outcome, treatment, np.full(rows, 0.5), columns, "pilot"
    )


@pytest.mark.parametrize(("term", "spread"), [("mood", 1), ("place=in", (0.3 * 0.7) ** 0.5)])
def test_for_a_term_fixed_in_advance_the_power_is_the_textbooks(term, spread):
    settings = AnalysisSettings(moderators=("mood", "place"), always=("mood", "place"), tau=100)
    size, reps = -0.2 / spread, 250
    found = plan(
        Resampled.of(pilot(), settings, term), size, [60], heterogeneity=0, reps=reps, n_jobs=1
    )
    error = 2 / (0.5 * spread * np.sqrt(60 * 30))
    expected = norm.cdf(-size / error - norm.ppf(0.95))
    assert found.table["selected"][0] == 1
    assert found.table["power"][0] == pytest.approx(expected, abs=3 * 0.5 / reps**0.5)


def test_a_plan_does_not_depend_on_who_was_treated_or_find_the_real_effect():
    trial, settings = pilot(effect=3.0), AnalysisSettings(moderators=("mood", "place"))
    flipped = replace(trial, treatment=1 - trial.treatment)
    one, other = (
        plan(Resampled.of(each, settings, "mood"), 0, [40], reps=60, n_jobs=1).table
        for each in (trial, flipped)
    )
    pd.testing.assert_frame_equal(one, other)
    assert one["power"][0] < 0.15


def test_more_participants_help_and_a_trait_is_harder_where_people_differ():
    def power(kind):
        source = Described(decisions=30, candidates=3, kind=kind)
        return plan(source, 0.3, [15, 60], heterogeneity=0.4, reps=80, n_jobs=1).table["power"]

    moment, person = power("moment"), power("person")
    assert moment[1] > moment[0] + 0.25 and moment[1] > person[1] + 0.15


def test_the_number_needed_is_read_off_the_curve():
    power = np.array([0.3, 0.7, 0.9])
    table = pd.DataFrame(
        {
            "participants": [20, 40, 80],
            "selected": 1,
            "power": power,
            "lower": power - 0.05,
            "upper": power + 0.05,
        }
    )
    result = Plan(table, 0.9, 200, ())
    assert [result.needed(chance) for chance in (0.2, 0.75001, 0.95)] == [20, 51, None]
    assert plan_sentence(result, 0.801, "it").startswith("About 61 participants (51 to 71,")
    assert "80 participants are too few" in plan_sentence(result, 0.95, "it")
    assert "the fewest tried" in plan_sentence(result, 0.25, "it")
    assert go.Figure(plan_figure(result, 0.801)).layout.shapes[1].x0 == 61


def test_what_cannot_be_planned_is_refused_by_name():
    settings = AnalysisSettings(moderators=("mood", "flat"))
    with pytest.raises(si.InputError, match=r"flat cannot be found.*constant"):
        Resampled.of(pilot(), settings, "flat")
    with pytest.raises(si.InputError, match="participants must be a whole number from 8"):
        plan(Described(), 0.1, [5])
    with pytest.raises(si.InputError, match="the limit is"):
        plan(Described(decisions=5000), 0.1, [5000])
