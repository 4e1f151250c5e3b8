"""Write the synthetic example trials, their settings and their planted truth.

Run `python data/make_examples.py`. No value here comes from a real participant.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import si_core as si
from si_core.arrays import Floats, Ints
from si_core.design.truth import planted_effect
from si_core.seeds import generator
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.trial import Groups

HERE = Path(__file__).parent

# Coefficients are in each term's own units, and a continuous variable in a product is centred.
DEMO_TRUTH = {
    "loss": "wcls",
    "overall": 0.15,
    "moderators": {
        "IsWeekend": 0.17,
        "Phases=1:IsWeekend": 0.30,
        "Value_tran_sd_priorweek": -0.19,
        "Phases=2:TimeEnrolled_days": -0.0050,
        "Phases=3:TimeEnrolled_days": -0.0036,
        "Phases=3:IsActivity": -0.26,
    },
}
REMINDERS_TRUTH = {
    "loss": "relative_risk",
    "overall": 0.25,
    "moderators": {"at_home": 0.35, "day": -0.009},
}
# Of a walking prompt against none, in the same half hour. Half of it is left one decision point on.
PROMPTS_TRUTH: dict = {"loss": "wcls", "overall": 0.4, "moderators": {"at_work": -0.35}}
STANDING = 0.1
SLOTS = {"Morning": 8, "Lunch": 12, "Afternoon": 15, "Evening": 18}


def drifting(rng: np.random.Generator, count: int, memory: float) -> Floats:
    """A stationary AR(1) series with unit variance."""
    shocks = rng.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks)


def row_counts(rng: np.random.Generator) -> Ints:
    """62 counts from 36 to 592 that add up to 23,462."""
    counts = np.round(37 + 554 * rng.beta(2.2, 1.3, 62)).astype(np.intp)
    counts[:2] = 36, 592
    while gap := 23_462 - counts.sum():
        who = rng.integers(2, 62)
        counts[who] = np.clip(counts[who] + np.sign(gap), 37, 591)
    return rng.permutation(counts)


def patient(rng: np.random.Generator, number: int, rows: int) -> pd.DataFrame:
    """One participant's context, and the outcome that they would have with no message."""
    span = min(720, int(rows * rng.uniform(1.25, 1.9)))  # those with few rows left early
    day, slot = np.divmod(np.sort(rng.choice(span, rows, replace=False)), 4)
    week = day // 7
    fitness, age = rng.standard_normal(), np.clip(rng.normal(60, 10), 30, 82)
    activity = 0.7 * fitness + 0.7 * drifting(rng, 27, 0.6)[week]
    spread = 2.0 + 0.12 * rng.standard_normal() + 0.3 * drifting(rng, 28, 0.35)
    winter = np.cos(2 * np.pi * (day + rng.integers(365)) / 365)
    snow = rng.random(180)[day] < 0.3 * np.clip(winter, 0.03, 1)
    weekend = (day + rng.integers(7)) % 7 >= 5
    moving = rng.random(rows) < 0.76 + 0.05 * np.clip(activity, -3, 3)
    before = np.round(moving * np.exp(4.6 + 0.25 * activity + 0.95 * drifting(rng, rows, 0.3)))

    def weekly(typical: float, slope: float, noise: float) -> Floats:
        return typical * np.exp(slope * activity + noise * rng.standard_normal(27)[week])

    untreated = (
        4.3
        + 0.2 * np.log(before + 0.5)
        + 0.2 * activity
        - 0.12 * weekend
        - 0.2 * snow
        + np.array([-0.1, 0.15, 0.1, -0.15])[slot]
        + 0.25 * rng.standard_normal()
        + 1.12 * drifting(rng, rows, 0.25)
    )
    return pd.DataFrame(
        {
            "ParticipantIdentifier": f"S{number:02}",
            "Value_tran": untreated,
            "Notification_c": (rng.random(rows) < 0.25) - 0.25,
            "TimeEnrolled_days": np.round(day + np.array(list(SLOTS.values()))[slot] / 24, 2),
            "Phases": 1 + (day >= 30) + (day >= 120),
            "Value_30min_before": before.astype(int),
            "NotificationType": np.array(list(SLOTS))[slot],
            "Baseline_steps": round(6000 * np.exp(0.3 * fitness + 0.2 * rng.standard_normal())),
            "IsWeekend": weekend.astype(int),
            "IsIndoor": (rng.random(rows) < 0.3 + 0.1 * winter + 0.35 * snow).astype(int),
            "IsLossFramed": (rng.random(rows) < 0.5).astype(int),
            "IsSnow": snow.astype(int),
            "IsActivity": (rng.random(rows) < 0.78).astype(int),
            "Value_30min_before_tran": np.round(np.log(before + 0.5), 3),
            "AgeEnrollment_years": round(age),
            "Gender": "Female" if number % 3 == 0 else "Male",
            "Race": {1: "Asian", 5: "Black", 9: "Other"}.get(number % 10, "Caucasian"),
            "ExerciseTimeAgg_min": np.round(weekly(150, 0.4, 0.35)).astype(int),
            "WalkDistanceAgg_m": np.round(weekly(31_000, 0.33, 0.16)).astype(int),
            "StepsAgg_priorweek": np.round(weekly(44_000, 0.3, 0.14)).astype(int),
            "Value_tran_sd_week": np.round(spread[week + 1], 3),
            "Value_tran_sd_priorweek": np.round(spread[week], 3),
            "Distance_m_0": round(480 + 45 * fitness - 2 * (age - 60) + rng.normal(0, 50)),
        }
    )


def demo(seed: int = 0) -> pd.DataFrame:
    """A trial with VALENTINE's size and column names, and its reported findings as the truth."""
    rng = generator("demo", seed)
    counts = row_counts(rng)
    patients = [patient(rng, number, rows) for number, rows in enumerate(counts, 1)]
    frame = pd.concat(patients, ignore_index=True)
    personal = np.repeat(rng.normal(0, 0.08, len(counts)), counts)
    effect = effect_of(si.read_trial(frame), DEMO_TRUTH) + personal
    outcome = frame["Value_tran"] + effect * (frame["Notification_c"] > 0)
    steps = np.maximum(np.round(np.exp(outcome) - 0.5), 0)
    return frame.assign(Value_tran=np.round(np.log(steps + 0.5), 3))


def read_reminders(frame: pd.DataFrame) -> si.Trial:
    return si.read_trial(
        frame,
        id="person",
        time="decision",
        outcome="took_dose",
        treatment="reminded",
        probability=0.5,
    )


def reminders(seed: int = 0) -> pd.DataFrame:
    """Two doses a day for six weeks. A reminder multiplies the chance of taking one."""
    rng = generator("reminders", seed)
    person, decision = np.divmod(np.arange(80 * 84), 84)
    rows = len(person)
    frame = pd.DataFrame(
        {
            "person": [f"R{number + 1:02}" for number in person],
            "decision": decision,
            "reminded": (rng.random(rows) < 0.5).astype(int),
            "took_dose": (rng.random(rows) < 0.5).astype(int),  # a stand-in until it is drawn
            "day": decision // 2,
            "dose": np.where(decision % 2, "evening", "morning"),
            "at_home": (rng.random(rows) < 0.55).astype(int),
            "weekend": (decision // 2 % 7 >= 5).astype(int),
            "stress": np.clip(np.round(3 + 1.1 * drifting(rng, rows, 0.5)), 1, 5).astype(int),
            "hours_slept": np.round(rng.normal(7, 1, rows // 2), 1).repeat(2),
            "age": rng.integers(25, 76, 80)[person],
            "medicines": 1 + rng.poisson(2, 80)[person],
        }
    )
    habit = rng.uniform(0.22, 0.42, 80)[person] * np.exp(-0.06 * (frame["stress"] - 3))
    ratio = np.exp(effect_of(read_reminders(frame), REMINDERS_TRUTH) * frame["reminded"])
    return frame.assign(took_dose=(rng.random(rows) < habit * ratio).astype(int))


def read_prompts(frame: pd.DataFrame) -> si.Trial:
    return si.read_trial(
        frame,
        id="person",
        time="decision",
        outcome="log_steps",
        availability="available",
        treatment="prompt",
        treated="walking",
        untreated="none",
        probability={"walking": 0.3, "standing": 0.3, "none": 0.4},
    )


def prompts(seed: int = 0) -> pd.DataFrame:
    """Three arms, three decision points a day for four weeks, and a few outcomes missing."""
    rng = generator("prompts", seed)
    person, decision = np.divmod(np.arange(40 * 84), 84)
    rows = len(person)
    available, at_work = rng.random(rows) < 0.85, rng.random(rows) < 0.4
    drawn = rng.choice(["walking", "standing", "none"], rows, p=[0.3, 0.3, 0.4])
    prompt, before = np.where(available, drawn, "none"), 4 + drifting(rng, rows, 0.3)
    walking = PROMPTS_TRUTH["overall"] + PROMPTS_TRUTH["moderators"]["at_work"] * (at_work - 0.4)
    walked = walking * (prompt == "walking")
    outcome = (
        3.5
        + 0.4 * before
        + 0.3 * rng.standard_normal(40)[person]
        + walked
        + 0.5 * np.roll(walked, 1) * (decision > 0)
        + STANDING * (prompt == "standing")
        + rng.standard_normal(rows)
    )
    return pd.DataFrame(
        {
            "person": [f"P{number + 1:02}" for number in person],
            "decision": decision,
            "available": available.astype(int),
            "prompt": prompt,
            "log_steps": np.where(rng.random(rows) < 0.06, np.nan, np.round(outcome, 2)),
            "day": decision // 3,
            "at_work": at_work.astype(int),
            "weekend": (decision // 3 % 7 >= 5).astype(int),
            "log_steps_before": np.round(before, 2),
            "age": rng.integers(25, 66, 40)[person],
        }
    )


def effect_of(trial: si.Trial, truth: dict) -> Floats:
    """Each row's planted effect. The frames above are made in the trial's own row order."""
    return truth["overall"] + planted_effect(trial, truth["moderators"])


def write(stem: str, frame: pd.DataFrame, settings: si.Settings, truth: dict) -> None:
    frame.to_csv(HERE / f"{stem}.csv", index=False, lineterminator="\n")
    synthetic = replace(settings.trial, synthetic=True)
    replace(settings, trial=synthetic).save(HERE / f"{stem}_settings.json")
    (HERE / f"{stem}_truth.json").write_text(json.dumps(truth, indent=2) + "\n")


def main() -> None:
    frame = demo()
    trial = si.read_trial(frame)
    confirmed = replace(trial.settings, groups=trial.groups)
    by_phase = AnalysisSettings(moderators="phase")
    write("demo", frame, si.Settings(trial=confirmed, analysis=by_phase), DEMO_TRUTH)

    frame = reminders()
    trial = read_reminders(frame)
    daily = ("at_home", "stress", "hours_slept")
    confirmed = replace(
        trial.settings,
        groups=Groups(
            baseline=("day", "dose", "weekend", *daily, "age", "medicines"),
            phase=trial.groups.phase,
            by_phase=daily,
            demographic=("age", "medicines"),
            behavioural=daily,
        ),
        labels={
            "reminded": "a reminder",
            "took_dose": "taking the dose",
            "at_home": "at home",
            "day": "day in the study",
        },
        units={"day": "day", "age": "year", "hours_slept": "hour", "stress": "point"},
    )
    ratios = AnalysisSettings(loss="relative_risk")
    write("reminders", frame, si.Settings(trial=confirmed, analysis=ratios), REMINDERS_TRUTH)

    frame = prompts()
    trial = read_prompts(frame)
    confirmed = replace(
        trial.settings,
        groups=trial.groups,
        labels={
            "log_steps": "log steps",
            "log_steps_before": "log steps before",
            "at_work": "at work",
            "day": "day in the study",
        },
        units={"day": "day", "age": "year"},
    )
    write("prompts", frame, si.Settings(trial=confirmed), PROMPTS_TRUTH)


if __name__ == "__main__":
    main()
