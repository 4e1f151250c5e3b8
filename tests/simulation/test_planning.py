from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.stats import norm

import si_core as si
from si_core.report.figures.simulation import plan_figure
from si_core.report.text.simulation import plan_sentence
from si_core.settings.analysis import AnalysisSettings
from si_core.simulation.generate import bare_trial
from si_core.simulation.planning import Plan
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
    options = {"participants": [60], "heterogeneity": 0, "reps": reps, "n_jobs": 1}
    found = si.plan(pilot(), term=term, size=size, **options, **settings)
    error = 2 / (0.5 * spread * np.sqrt(60 * 30))
    expected = norm.cdf(-size / error - norm.ppf(0.95))
    assert found.table["selected"][0] == 1
    assert found.table["power"][0] == pytest.approx(expected, abs=3 * 0.5 / reps**0.5)


def test_a_plan_does_not_depend_on_who_was_treated_or_find_the_real_effect():
    trial, settings = pilot(effect=3.0), AnalysisSettings(moderators=("mood", "place"))
    flipped = replace(trial, treatment=1 - trial.treatment)
    one, other = (
        si.plan(each, term="mood", size=0, participants=[40], reps=60, n_jobs=1, **settings).table
        for each in (trial, flipped)
    )
    pd.testing.assert_frame_equal(one, other)
    assert one["power"][0] < 0.15


def test_more_participants_help_and_a_trait_is_harder_where_people_differ():
    def power(kind):
        options = {"decisions": 30, "candidates": 3, "heterogeneity": 0.4, "reps": 80, "n_jobs": 1}
        found = si.plan(kind=kind, size=0.3, participants=[15, 60], **options)
        return found.table["power"].iloc[[0, -1]].tolist()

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
    plans = {chance: Plan(table, chance, 0.9, 200, ()) for chance in (0.2, 0.75001, 0.801, 0.95)}
    assert [plan.needed for plan in plans.values()] == [20, 51, 61, None]
    assert plan_sentence(plans[0.801], "it").startswith("About 61 participants (51 to 71,")
    assert "80 participants are too few" in plan_sentence(plans[0.95], "it")
    assert "the fewest tried" in plan_sentence(plans[0.2], "it")
    assert go.Figure(plan_figure(plans[0.801])).layout.shapes[1].x0 == 61


def test_the_number_needed_is_not_read_across_a_wide_gap():
    """A term fixed in advance has the textbook's power, which is 80% at 33 participants."""
    options = {"always": ["mood"], "term": "mood", "size": 0.32, "heterogeneity": 0, "n_jobs": 1}
    found = si.plan(pilot(), ["mood"], participants=[10, 300], **options)
    textbook = ((norm.ppf(0.95) + norm.ppf(0.8)) * 4 / 0.32) ** 2 / 30
    # Near there a participant adds a point of power, so three Monte Carlo errors are nine of them.
    assert found.needed == pytest.approx(textbook, abs=9)


def test_what_cannot_be_planned_is_refused_by_name():
    with pytest.raises(si.InputError, match=r"flat cannot be found.*constant"):
        si.plan(pilot(), ["mood", "flat"], term="flat")
    with pytest.raises(si.InputError, match="participants must be a whole number from 8"):
        si.plan(participants=[5])
    with pytest.raises(si.InputError, match="the limit is"):
        si.plan(decisions=5000, participants=[5000])
    with pytest.raises(si.InputError, match="described trial called 'tau'"):
        si.plan(tau=1)
