"""Whole planned results on the bundled examples, against a plain implementation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.resources import DATA
from tests.reference.plain_planned import PlainDifference, PlainRatio, Rows
from tests.reference.worked import ANSWERS

PLAIN = {"difference": PlainDifference, "ratio": PlainRatio}
NUMBERS = ["estimate", "lower", "upper", "p_value", "se", "df"]
LEVEL = 0.9


@dataclass
class Example:
    """A trial as the product reads it, and its rows as pandas alone reads them."""

    trial: si.Trial
    frame: pd.DataFrame
    rows: Rows


def rows_of(frame, person, outcome, treated, probability):
    return Rows(
        person=frame[person].to_numpy(),
        outcome=frame[outcome].to_numpy(float),
        treatment=treated.to_numpy(float),
        probability=np.broadcast_to(probability, len(frame)),
    )


def demo():
    frame = pd.read_csv(DATA / "demo.csv")
    treated = frame["Notification_c"] > 0  # the file holds the treatment less its probability
    rows = rows_of(frame, "ParticipantIdentifier", "Value_tran", treated, 0.25)
    return Example(si.demo_trial(), frame, rows)


def prompts():
    frame = pd.read_csv(DATA / "prompts.csv").dropna(subset="log_steps")
    frame = frame.query("available == 1 and prompt != 'standing'")
    rows = rows_of(frame, "person", "log_steps", frame["prompt"] == "walking", 0.3 / (0.3 + 0.4))
    return Example(si.demo_trial("prompts"), frame, rows)


def reminders():
    frame = pd.read_csv(DATA / "reminders.csv")
    rows = rows_of(frame, "person", "took_dose", frame["reminded"], 0.5)
    return Example(si.demo_trial("reminders"), frame, rows)


def reminders_with_weights():
    """No example's probability varies, so this one states one that does."""
    frame = pd.read_csv(DATA / "reminders.csv")
    frame["chance"] = 0.4 + 0.03 * frame["stress"] + 0.1 * frame["weekend"]
    trial = si.read_trial(
        frame,
        id="person",
        time="decision",
        outcome="took_dose",
        treatment="reminded",
        probability="chance",
    )
    rows = rows_of(frame, "person", "took_dose", frame["reminded"], frame["chance"])
    return Example(trial, frame, rows)


def columns(frame, terms):
    """1, and then each term: a number, a `column=level`, or a product of those."""
    matrix = np.ones((len(frame), 1 + len(terms)))
    for place, term in enumerate(terms, 1):
        for factor in term.split(":"):
            name, _, level = factor.partition("=")
            values = frame[name] == level if level else frame[name]
            matrix[:, place] *= values.to_numpy(float)
    return matrix


TIMES_OF_DAY = [f"NotificationType={level}" for level in ("Evening", "Lunch", "Morning")]
DOSE_TERMS = ["stress", "dose=morning", "at_home", "stress:at_home"]
CASES = [
    (demo, "difference", ["IsWeekend", *TIMES_OF_DAY], ["Value_30min_before_tran"]),
    (prompts, "difference", ["day", "at_work", "day:at_work"], ["log_steps_before", "age"]),
    (reminders, "difference", DOSE_TERMS, []),
    (reminders, "ratio", DOSE_TERMS, ["hours_slept"]),
    (reminders_with_weights, "difference", DOSE_TERMS, ["hours_slept"]),
    (reminders_with_weights, "ratio", DOSE_TERMS, []),
]


@pytest.mark.parametrize(
    ("make_example", "scale", "terms", "controls"),
    CASES,
    ids=[f"{case[0].__name__}-{case[1]}" for case in CASES],
)
def test_every_number_is_the_plain_implementations(make_example, scale, terms, controls):
    example = make_example()
    result = si.estimate(example.trial, terms, controls=controls, scale=scale, level=LEVEL)
    control_columns = columns(example.frame, controls + terms)
    plain = PLAIN[scale](example.rows, columns(example.frame, terms), control_columns)
    plain_overall = PLAIN[scale](example.rows, columns(example.frame, []), control_columns)

    assert result.n_rows == len(example.frame)
    assert result.table["term"].tolist() == ["(intercept)", *terms]
    np.testing.assert_allclose(result.table[NUMBERS], plain.table(LEVEL), rtol=1e-6)
    overall = [getattr(result.overall, name) for name in NUMBERS]
    np.testing.assert_allclose(overall, plain_overall.table(LEVEL).iloc[0], rtol=1e-6)
    width = 1 + len(terms)
    np.testing.assert_allclose(result.covariance, plain.covariance[:width, :width], rtol=1e-6)

    for tested in (terms, terms[1:]):
        test = result.test(tested)
        expected = plain.joint_test([1 + terms.index(term) for term in tested])
        assert test.n_terms == len(tested)
        for name, value in expected.items():
            assert getattr(test, name) == pytest.approx(value, rel=1e-6, abs=0)


@pytest.mark.parametrize("scale", PLAIN)
def test_groups_are_a_refit_with_an_effect_for_each(scale):
    example = reminders()
    result = si.estimate(example.trial, ["stress"], scale=scale, level=LEVEL)
    groups = result.effects(by="dose")
    indicators = columns(example.frame, [f"dose={group}" for group in groups["group"]])[:, 1:]
    control_columns = columns(example.frame, ["stress", "dose=morning"])
    plain = PLAIN[scale](example.rows, indicators, control_columns)
    np.testing.assert_allclose(groups[NUMBERS], plain.table(LEVEL), rtol=1e-6)


def test_the_plain_implementation_gives_the_reference_values_on_heartsteps(real_file):
    frame = pd.read_csv(real_file("heartsteps.csv")).query("available == 1")
    frame = frame.dropna(subset=["log_steps", "log_steps_before"])
    frame["moved"] = frame["steps"] > 0
    effect_columns = columns(frame, ["day"])
    control_columns = columns(frame, ["day", "log_steps_before"])
    for name, scale, outcome, probability in [
        ("planned", "difference", "log_steps", 0.6),
        ("planned_ratio", "ratio", "moved", 0.6),
        ("planned_weighted", "difference", "log_steps", 0.5 + 0.3 * frame["weekend"]),
    ]:
        rows = rows_of(frame, "participant", outcome, frame["sent"], probability)
        table = PLAIN[scale](rows, effect_columns, control_columns).table()
        for number in ("estimate", "se", "df"):
            np.testing.assert_allclose(table[number], ANSWERS[name][number], rtol=1e-6)
