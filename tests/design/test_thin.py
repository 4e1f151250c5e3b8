"""Each kind of thin data gets its caution, and ordinary trials get none."""

from dataclasses import replace

import numpy as np
import pytest

import si_core as si
from si_core.design.sample import complete_cases
from si_core.design.thin import Thin, thin_notes
from si_core.notes import Caution
from si_core.simulation.generate import candidates, draw
from si_core.simulation.scenario import Scenario
from tests.support import NINE, make_frame, read, read_heartsteps, read_made_up

TERMS = ["x1", "x2", "x3"]


def thin(result):
    return [note for note in result.notes if isinstance(note, Thin)]


def kinds(result):
    return [note.partition(":")[0] for note in thin(result)]


def assigned(probability):
    frame = make_frame(people=40, times=50).assign(p=probability)
    return read(frame.assign(a=1 * (np.random.default_rng(1).random(len(frame)) < frame["p"])))


def with_events(count, event=1, usual=0):
    frame = make_frame()
    rows = np.random.default_rng(1).permutation(len(frame)) < count
    return frame.assign(y=np.where(rows, event, usual))


@pytest.mark.parametrize(
    ("probability", "loss", "expected"),
    [
        (0.01, "doubly_robust", ["Few treated rows"]),
        (0.03, "doubly_robust", ["Few treated rows"]),
        (0.97, "doubly_robust", ["Few untreated rows"]),
        (0.1, "doubly_robust", []),
        (0.01, "wcls", ["Few treated rows"]),
        (0.025, "wcls", []),  # on the limit exactly
    ],
)
def test_a_rare_arm(probability, loss, expected):
    assert kinds(si.analyze(assigned(probability), TERMS, loss=loss)) == expected


def test_extreme_probabilities_count_against_an_arm_that_has_many_rows():
    trial = assigned(np.tile([0.005, 0.6], 1000))
    assert trial.treatment.sum() > 500
    (note,) = thin(si.analyze(trial, TERMS))
    assert "about 20," in note


def test_a_planned_analysis_of_a_rare_arm_is_not_warned():
    assert kinds(si.estimate(assigned(0.01), ["x1"])) == []


@pytest.mark.parametrize("analyse", [si.analyze, si.estimate, si.lock, si.one_at_a_time])
def test_few_events_whichever_value_is_the_rare_one(analyse):
    for frame in (with_events(12), with_events(12, 0, 1), with_events(12, np.arange(1200) % 3 + 1)):
        (note,) = thin(analyse(read(frame), TERMS))
        assert "all but 12 of 1,200 rows, and by chance about 4.8 of those" in note
    assert kinds(analyse(read(with_events(60)), TERMS)) == []


def test_a_caution_says_nothing_of_the_effect():
    frame = with_events(20)
    locks = [
        si.lock(read(frame.assign(a=np.where(frame["y"] > 0, arm, frame["a"]))), TERMS)
        for arm in (0, 1)
    ]
    assert thin(locks[0]) == thin(locks[1]) != []


def test_many_terms_for_the_rows_and_the_number_that_would_do():
    scenario = Scenario(participants=30, decisions=5, moderators=200, with_state=0)
    trial = draw(replace(scenario, after_treatment=0), 0).trial("wide")
    names = candidates(scenario)
    (note,) = thin(si.analyze(trial, names))
    assert note.startswith("Many terms for the rows: 200 candidate terms")
    assert "Keep to 25 terms" in note
    assert [len(thin(si.analyze(trial, names[:count]))) for count in (25, 26)] == [0, 1]


@pytest.mark.parametrize("analyse", [si.analyze, si.estimate])
def test_very_unequal_participants_but_not_merely_few(analyse):
    frame = make_frame(times=300)
    result = analyse(read(frame[(frame["id"] < "p006") | (frame["t"] < 10)]), TERMS)
    (note,) = thin(result)
    assert "with 10 to 300 rows each, the 30 count for about 8 " in note
    assert isinstance(note, Caution)
    assert result.overall.status == "ok"
    assert kinds(analyse(read(make_frame(people=12)), TERMS)) == []


@pytest.mark.parametrize("loss", ["wcls", "doubly_robust"])
@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("participants", [30, 60, 90])
def test_silent_on_the_papers_design(participants, preset, loss):
    scenario = Scenario(participants=participants)
    trial = draw(scenario, 0).trial(f"paper {participants}")
    assert thin(si.analyze(trial, candidates(scenario), preset=preset, loss=loss)) == []


@pytest.mark.parametrize(
    ("name", "loss"), [("demo", "wcls"), ("demo", "doubly_robust"), ("reminders", "relative_risk")]
)
def test_silent_on_the_demos(name, loss):
    trial = si.demo_trial(name)
    assert thin(si.analyze(trial, "extended", loss=loss)) == thin(si.estimate(trial)) == []


def test_silent_on_heartsteps(real_file):
    trial = read_heartsteps(real_file("heartsteps.csv"))
    assert thin(si.analyze(trial, NINE)) == thin(si.estimate(trial, ["day"])) == []


def test_events_that_two_people_hold():
    trial = read_made_up("two_people_with_events")
    for result in (si.estimate(trial, scale="ratio"), si.estimate(trial)):
        assert kinds(result) == ["Few participants hold the outcome"]
        assert "about 2 of the 30" in thin(result)[0]


@pytest.mark.parametrize(("heavy", "expected"), [(3, 1), (12, 0)])
def test_counts_that_a_few_people_hold(heavy, expected):
    frame = make_frame()
    rate = np.where(frame["id"] < f"p{heavy:03}", 20, 0.3)
    trial = read(frame.assign(y=np.random.default_rng(0).poisson(rate)))
    for result in (
        si.estimate(trial, scale="ratio"),
        si.analyze(trial, TERMS, loss="relative_risk"),
    ):
        assert kinds(result).count("Few participants hold the outcome") == expected


@pytest.mark.parametrize("people", [10, 30])
def test_people_who_merely_differ_are_seldom_said_to_hold_the_outcome(people):
    sample, _ = complete_cases(read(make_frame(people=people)), [])
    random = np.random.default_rng(0)
    warned = []
    for _ in range(300):
        rate = 0.3 * random.lognormal(0, 0.5, people)[sample.participant]
        for outcome in (random.poisson(rate), random.random(len(sample)) < rate):
            notes = thin_notes(replace(sample, outcome=1.0 * outcome), sample.probability)
            warned.append(bool(notes))
    assert np.mean(warned) < 0.02


def test_unequal_clusters_and_unequal_weights():
    frame = make_frame(people=40)
    person = frame["id"].str[1:].astype(int)
    one_large = read(frame.assign(team=person.clip(upper=11)), cluster="team")
    assert kinds(si.estimate(one_large)) == ["Very unequal clusters"]
    few_heavy = read(frame.assign(w=np.where(person < 3, 30, 1)), weight="w")
    assert kinds(si.estimate(few_heavy)) == ["Very unequal weights"]
    assert kinds(si.estimate(read(frame.assign(w=1 + person % 4), weight="w"))) == []
