import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.stats import f, ncf, norm

import si_core as si
from si_core.cli import main
from si_core.report.figures.simulation import plan_figure
from si_core.seeds import generator
from si_core.settings.analysis import AnalysisSettings
from si_core.simulation.engine import Engine
from si_core.simulation.generate import bare_trial
from si_core.simulation.participants import DescribedTrial, ResampledTrial
from si_core.simulation.plans import parse_counts
from si_core.simulation.planted import PlantedModeratorStudy
from si_core.simulation.power_curve import locate, next_counts
from si_core.simulation.summary import wilson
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


def runs(source, size, count, reps, heterogeneity=0):
    return PlantedModeratorStudy(source, size, heterogeneity, reps, 0, Engine(1)).runs([count])


@pytest.mark.parametrize(("term", "spread"), [("mood", 1), ("place=in", (0.3 * 0.7) ** 0.5)])
def test_for_a_term_fixed_in_advance_the_power_is_the_textbooks(term, spread):
    settings = AnalysisSettings(moderators=("mood", "place"), always=("mood", "place"), tau=100)
    size, reps = -0.2 / spread, 250
    source = ResampledTrial.of(pilot(), settings, term)
    found = runs(source, size, 60, reps)
    error = 2 / (0.5 * spread * np.sqrt(60 * 30))
    expected = norm.cdf(-size / error - norm.ppf(0.95))
    assert found["selected"].all()
    assert found["power"].mean() == pytest.approx(expected, abs=3 * 0.5 / reps**0.5)
    assert ("one standard deviation" in source.goal(size)) == (term == "mood")


def test_a_plan_does_not_depend_on_who_was_treated_or_find_the_real_effect():
    trial, settings = pilot(effect=3.0), AnalysisSettings(moderators=("mood", "place"))
    flipped = replace(trial, treatment=1 - trial.treatment)
    one, other = (
        runs(ResampledTrial.of(each, settings, "mood"), 0, 40, 60) for each in (trial, flipped)
    )
    pd.testing.assert_frame_equal(one, other)
    assert one["power"].mean() < 0.15


def test_more_participants_help_and_a_trait_is_harder_where_people_differ():
    def power(kind, count):
        source = DescribedTrial(decisions=30, candidates=3, kind=kind)
        return runs(source, 0.3, count, 80, heterogeneity=0.4)["power"].mean()

    assert power("moment", 60) > max(power("moment", 15) + 0.25, power("person", 60) + 0.15)


def searched(curve, counts, random, reps=200):
    """The search, on binomial draws from a known curve."""
    hits = {}
    while counts:
        assert not hits.keys() & set(counts)
        hits |= {count: random.binomial(reps, curve(count)) for count in counts}
        tried, found = np.array(sorted(hits.items())).T
        lower, upper = wilson(found, reps)
        columns = {"participants": tried, "power": found / reps, "lower": lower, "upper": upper}
        table = pd.DataFrame(columns)
        counts = next_counts(table, 0.8, 1280)
    return locate(table, 0.8, reps)


CURVES = {
    "an ordinary test": lambda count: norm.cdf(0.33 * count**0.5 - 1.645),
    "one that flattens below 1": lambda count: 0.93 * (1 - np.exp(-count / 30)),
    "a step": lambda count: 0.97 if count >= 300 else 0.3,
}


@pytest.mark.parametrize("start", [[20, 200], [20, 40], [1000]], ids=str)
@pytest.mark.parametrize("name", CURVES)
def test_the_range_holds_the_true_number_whatever_the_curve_and_the_start(name, start):
    curve, random, searches = CURVES[name], generator("test searches"), 100
    truth = next(count for count in range(8, 1280) if curve(count) >= 0.8)
    needed, fewest, most = np.array([searched(curve, start, random) for _ in range(searches)]).T
    held = np.mean((fewest <= truth) & (truth <= most))
    assert held >= 0.95 - 3 * (0.95 * 0.05 / searches) ** 0.5
    assert ((fewest <= needed) & (needed <= most)).all()
    assert np.median(needed) == pytest.approx(truth, rel=0.1)  # the search's own resolution
    assert np.median(most / fewest) < 1.7


def test_a_curve_that_never_or_always_reaches_the_chance_is_said_to():
    random = generator("test searches")
    assert searched(lambda count: 0.3, [20, 40], random) == (None, 1281, None)
    assert searched(lambda count: 0.99, [20, 40], random) == (8, 8, 8)
    assert searched(lambda count: 1.0, [20, 40], random, reps=3) == (8, 8, None)


@pytest.mark.study
def test_the_number_needed_is_not_read_across_a_wide_gap():
    """A term fixed in advance has the textbook's power, which is 80% at 33 participants."""
    options = {"always": ["mood"], "term": "mood", "size": 0.32, "heterogeneity": 0, "n_jobs": 1}
    shares = []
    found = si.plan(pilot(), ["mood"], participants=[10, 300], progress=shares.append, **options)
    textbook = ((norm.ppf(0.95) + norm.ppf(0.8)) * 4 / 0.32) ** 2 / 30
    # Near there a participant adds a point of power, so three Monte Carlo errors are nine of them.
    assert found.needed == pytest.approx(textbook, abs=9)
    fewest, most = found.limits
    assert found.paragraph.startswith(f"About {found.needed} participants ({fewest} to {most},")
    assert shares == sorted(shares) and shares[-1] == 1
    assert go.Figure(plan_figure(found)).layout.shapes[1].x0 == found.needed
    row = found.with_inputs().iloc[0]
    assert (row["term"], row["size"], row["always"], row["reps"]) == ("mood", 0.32, "mood", 200)


@pytest.mark.parametrize("fade", [0, 0.5, 1])
@pytest.mark.parametrize(("availability", "probability"), [(0.7, 0.4), (0.4, 0.2)])
def test_the_overall_effect_follows_liao_and_others(fade, availability, probability):
    """Their non-centrality is `N d'Qd`, with `Q = sum_t availability p (1 - p) Z_t Z_t'`."""
    design = {"availability": availability, "probability": probability, "fade": fade}
    found = si.plan(target="overall", size=0.12, decisions=210, **design)

    def power(count, basis, coefficients):
        q = availability * probability * (1 - probability) * basis.T @ basis
        tested, df = len(q), count - len(q) - 3
        return ncf.sf(
            f.ppf(0.95, tested, df), tested, df, count * (coefficients @ q @ coefficients)
        )

    line = np.column_stack([np.ones(210), np.arange(210)])
    average, counts = (line[:, :1], np.array([0.12 * (1 - fade / 2)])), found.table["participants"]
    np.testing.assert_allclose(found.table["power"], power(counts, *average), rtol=1e-6)
    assert power(found.needed - 1, *average) < 0.8 <= power(found.needed, *average)
    if fade:
        every, both = np.arange(8, 500), (line, np.array([0.12, -0.12 * fade / 209]))
        np.testing.assert_allclose(found.table["power_with_slope"], power(counts, *both), rtol=1e-6)
        assert f"require {every[power(every, *both) >= 0.8][0]} participants" in found.paragraph
    assert go.Figure(plan_figure(found)).layout.shapes[1].x0 == found.needed


@pytest.mark.parametrize(("fade", "spread"), [(0, 0), (1, 0), (0.5, 0.3)])
@pytest.mark.study
def test_the_planned_analysis_has_the_power_that_was_planned(fade, spread):
    design = {"decisions": 50, "availability": 0.6, "probability": 0.3, "fade": fade}
    size, reps = 0.2 / (1 - fade / 2), 600
    found = si.plan(target="overall", size=size, heterogeneity=spread, **design)
    count, random, detected = found.needed, generator("test overall"), 0
    for number in range(reps):
        who, when = (random.random((count, 50)) < 0.6).nonzero()
        sent = 1.0 * (random.random(len(who)) < 0.3)
        effect = size * (1 - fade * when / 49) + spread * random.standard_normal(count)[who]
        outcome = (sent - 0.3) * effect + random.standard_normal(len(who))
        trial = bare_trial(who, outcome, sent, np.full(len(who), 0.3), [], str(number))
        detected += si.estimate(trial).overall.p_value < 0.05
    planned = found.table.set_index("participants")["power"][count]
    assert detected / reps == pytest.approx(planned, abs=3 * (0.8 * 0.2 / reps) ** 0.5)


def test_the_power_is_that_of_mrtsamplesize_in_r():
    """Its figures for a constant effect of 0.1 over 42 days of 5 decision points."""
    found = si.plan(target="overall", size=0.1, decisions=42 * 5, availability=0.7, probability=0.4)
    assert found.needed == 25
    assert found.table.set_index("participants")["power"][25] == pytest.approx(0.80833097, abs=1e-8)


def uneven_trial(count, random, effect=0.0, between_people=0.0):
    """Stays of 10 or 50 rows, and more noise where the probability of treatment is low."""
    who = np.arange(count).repeat(np.where(np.arange(count) % 2, 10, 50))
    mood, noise = random.standard_normal((2, len(who)))
    probability = random.choice([0.15, 0.5], len(who))
    sent = (random.random(len(who)) < probability).astype(float)
    effects = effect + between_people * random.standard_normal(count)[who]
    outcome = 3 * mood + np.where(probability < 0.5, 2.5, 1.5) * noise
    outcome += (sent - probability) * effects
    return bare_trial(who, outcome, sent, probability, [Column("mood", mood)], str(outcome[0]))


@pytest.mark.parametrize(("size", "heterogeneity"), [(0.4, 0), (0.6, 0.5)])
def test_trials_like_the_pilot_have_the_power_that_was_planned_from_it(size, heterogeneity):
    random, reps = generator("test pilot"), 500
    found = si.plan(
        uneven_trial(2000, random),
        target="overall",
        size=size,
        controls=["mood"],
        heterogeneity=heterogeneity,
    )
    outcome_sd = np.sqrt((2.5**2 + 1.5**2) / 2)
    assert found.inputs["outcome_sd"] == pytest.approx(outcome_sd, rel=0.02)
    detected = 0
    for _ in range(reps):
        trial = uneven_trial(found.needed, random, size, heterogeneity * outcome_sd)
        detected += si.estimate(trial, controls=["mood"]).overall.p_value < 0.05
    planned = found.table.set_index("participants")["power"][found.needed]
    assert detected / reps == pytest.approx(planned, abs=3 * (0.8 * 0.2 / reps) ** 0.5)


def test_an_even_pilot_plans_as_its_description_does_whoever_was_treated():
    trial = pilot(effect=3.0)
    flipped = replace(trial, treatment=1 - trial.treatment)
    described = si.plan(target="overall", size=0.4 / trial.outcome.std(), decisions=60, fade=0.5)
    for each in (trial, flipped):
        found = si.plan(each, target="overall", size=0.4, decisions=60, fade=0.5)
        pd.testing.assert_frame_equal(found.table, described.table, rtol=1e-9)


def test_a_control_that_holds_the_outcome_is_refused():
    trial = pilot()
    trial = replace(trial, columns={"copy": Column("copy", 2 * trial.outcome)})
    with pytest.raises(si.InputError, match="predict outcome exactly"):
        si.plan(trial, target="overall", controls=["copy"])


def test_the_command_plans_the_overall_effect_from_a_file(capsys):
    words = ["plan", "demo", "--target", "overall", "--size", "0.05", "--controls", "IsWeekend"]
    assert main([*words, "--format", "json"]) == 0
    expected = si.plan(si.demo_trial(), target="overall", size=0.05, controls=["IsWeekend"])
    assert json.loads(capsys.readouterr().out)["paragraph"] == expected.paragraph
    assert "synthetic" in expected.paragraph and "adjustment for weekend" in expected.paragraph
    assert "effect of 0.05 on log steps" in expected.paragraph


QUICK = {"size": 3, "reps": 2, "n_jobs": 1, "participants": [8]}
PILOT = {"trial": pilot(), "moderators": ["mood", "place"], **QUICK}


@pytest.mark.parametrize(
    ("options", "probability", "effect"),
    [
        ({"target": "overall", "probability": 0.3}, "probability 0.3.", "0.1 standard deviations"),
        ({"target": "overall", "trial": pilot()}, "probability 0.5.", "effect of 0.1 on outcome"),
        (
            {"target": "overall", "trial": uneven_trial(40, np.random.default_rng(0)), "fade": 1},
            "probability between 0.15 and 0.5 (mean 0.3",
            "from 0.1 at the first decision point to 0 at the last",
        ),
        ({"probability": 0.4, "decisions": 20, **QUICK}, "probability 0.4.", "in a moderator"),
        ({"term": "mood", **PILOT}, "probability 0.5.", "one standard deviation ("),
        ({"term": "place=in", **PILOT}, "probability 0.5.", "where place is in and all others"),
    ],
)
def test_every_paragraph_gives_the_probability_and_the_effect(options, probability, effect):
    paragraph = si.plan(**options).paragraph
    assert probability in paragraph
    assert effect in paragraph
    assert "SD" not in paragraph


def test_a_plan_does_not_pass_over_clusters_or_weights():
    trial = pilot()
    teams = replace(trial, cluster=np.arange(trial.n_participants) // 2)
    for options in ({"target": "overall"}, {"moderators": ["mood"], "term": "mood"}):
        with pytest.raises(si.InputError, match="in clusters"):
            si.plan(teams, **options)

    weighted = replace(trial, row_weight=np.resize([0.2, 1.8], trial.n_rows))
    plain, uneven = (si.plan(each, target="overall", size=0.1) for each in (trial, weighted))
    mean_squared_weight = (0.2**2 + 1.8**2) / 2
    assert uneven.needed / plain.needed == pytest.approx(mean_squared_weight, rel=0.1)
    assert "weighted" in si.plan(weighted, ["mood"], term="mood", **QUICK).cautions[0]


def test_an_overall_effect_beyond_either_end_is_said_to_be():
    tiny, huge = (si.plan(target="overall", size=size) for size in (0.001, 9))
    assert tiny.needed is None and tiny.sentence.startswith("Even 5,000 participants are too few")
    assert huge.needed == 8 and (huge.table["power"] > 0.999).all()
    assert "approximate" in huge.notes[0] and not si.plan(target="overall").notes


def test_the_command_plans_for_the_overall_effect_and_states_its_inputs(capsys):
    words = ["plan", "--target", "overall", "--availability", "0.7", "--fade", "0.5"]
    words += ["--probability", "0.4", "--level", "0.9", "--participants", "500, 1,000", "--format"]
    design = {"availability": 0.7, "fade": 0.5, "probability": 0.4, "level": 0.9}
    expected = si.plan(target="overall", participants=[500, 1000], **design)
    assert main([*words, "json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["needed"], printed["paragraph"]) == (expected.needed, expected.paragraph)
    assert main([*words, "csv"]) == 0
    last = pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[-1]
    assert last[["participants", *design]].tolist() == [1000, *design.values()]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("500, 1,000", [500, 1000]),
        ("20,200", [20, 200]),
        ("100,200,1,500", [100, 200, 1500]),
        ("10,000", [10_000]),
        ("", []),
    ],
)
def test_a_comma_may_part_numbers_or_thousands(text, counts):
    assert parse_counts(text) == counts


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"participants": [5]}, "participants must be a whole number from 8"),
        ({"decisions": 5000, "participants": [5000]}, "the limit is"),
        ({"tau": 1}, "described trial called 'tau'"),
        ({"size": 0}, "size of 0"),
        ({"term": "mood"}, "only with a trial"),
        ({"target": "main"}, "no target called 'main'"),
        ({"target": "overall", "size": 0}, "size of 0"),
        ({"target": "overall", "candidates": 3}, "overall effect called 'candidates'"),
        ({"target": "overall", "availability": 70}, "availability must be"),
        ({"target": "overall", "trial": pilot(), "term": "mood"}, "no term or moderators"),
        ({"target": "overall", "trial": pilot(), "probability": 0.3}, "trial called 'probability'"),
        ({"target": "overall", "trial": pilot(), "controls": ["age"]}, "age"),
        ({"target": "overall", "trial": "trial.csv"}, "read_trial"),
        ({"trial": pilot(), "moderators": ["mood", "flat"], "term": "flat"}, "flat.*constant"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(options, words):
    with pytest.raises(si.InputError, match=words):
        si.plan(**options)


def test_a_plan_for_a_yes_no_outcome_says_that_it_is_of_a_probability():
    paragraph = si.plan(si.demo_trial("reminders"), target="overall", size=0.05).paragraph
    assert "5 percentage points on the probability of taking the dose" in paragraph
