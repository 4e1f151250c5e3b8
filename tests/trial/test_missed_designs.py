"""Designs that would give a calm wrong number: each is named, beside the result, with a way out."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import si_core as si
from si_core.notes import NoteKind
from tests.support import read_heartsteps, read_made_up
from tests.trial.simulated import FORMS, notes_on, read, remedied, sound

LAG = {"outcome_lag": 1}
KINDS = (
    NoteKind.CLUSTERS,
    NoteKind.MISSING_OUTCOMES,
    NoteKind.ZERO_OUTCOMES,
    NoteKind.ABSENT_ROWS,
    NoteKind.PLACEHOLDERS,
    NoteKind.LAYOUT,
    NoteKind.LONE_IDS,
    NoteKind.MISTYPED,
    NoteKind.WILD_CELLS,
    NoteKind.CUT_SHORT,
    NoteKind.CODES_AS_NUMBERS,
    NoteKind.NUMERIC_DATES,
)


def person_of(table):
    return table["who"].str[1:].astype(int).to_numpy()


@pytest.mark.parametrize(
    ("name", "options", "kind", "words"),
    [
        ("teams", {}, NoteKind.CLUSTERS, 'cluster="team"'),
        ("missing_by_context", {}, NoteKind.MISSING_OUTCOMES, 'weight_missing=["x"]'),
        ("not_worn", {}, NoteKind.ZERO_OUTCOMES, "0 on 8% of treated rows and 28% of untreated"),
        ("absent_days", LAG, NoteKind.ABSENT_ROWS, "rows seem to be absent"),
        ("available_rows_only", LAG, NoteKind.ABSENT_ROWS, "rows seem to be absent"),
        ("placeholders", LAG, NoteKind.PLACEHOLDERS, "hold one value, 0 (304 rows)"),
        ("slips", {}, NoteKind.LONE_IDS, "'PO3' is only in row 101"),
    ],
)
def test_the_warning_is_beside_every_result_and_its_button_settles_it(name, options, kind, words):
    availability = "available" if name == "placeholders" else None
    trial = read_made_up(name, preparation=si.Preparation(**options), availability=availability)
    [warning] = notes_on(kind, trial.cautions)
    assert words in warning
    for result in (si.estimate(trial), si.analyze(trial, ["x"])):
        assert warning in result.cautions
    settled = read_made_up(name, settings=trial.settings.remedied(warning.remedies[0]))
    assert [note for note in notes_on(kind, settled.cautions) if note.remedies] == []


def test_the_next_warning_is_no_false_lead():
    """Gaps upset the treated share, and the minutes worn follow the treatment."""
    unworn = read_made_up("not_worn", preparation=si.Preparation(missing={"y": [0]}))
    steps = si.Preparation(outcome_lag=1, blank_unavailable=True)
    blanked = read_made_up("placeholders", availability="available", preparation=steps)
    for trial in (unworn, blanked):
        assert not notes_on(NoteKind.RANDOMIZATION, trial.cautions)
        [warning] = notes_on(NoteKind.MISSING_OUTCOMES, trial.cautions)
        assert "of treated rows but" in warning


def in_teams(size, people, times, probability=0.5, agreement=1.0):
    random = np.random.default_rng(1)
    table = sound(1, people, times, probability)
    team = person_of(table) // size
    drawn = random.random((team.max() + 1, times))[team, table["point"] - 1] < table["chance"]
    follows = random.random(len(table)) < agreement
    return table.assign(unit=100 + team, nudge=np.where(follows, drawn, table["nudge"]))


@pytest.mark.parametrize(
    "design",
    [(2, 20, 10), (5, 40, 5), (3, 30, 20, 0.2), (4, 48, 24, "varying"), (4, 48, 24, 0.5, 0.8)],
)
@pytest.mark.parametrize("form", ["shuffled", "semicolons"])
def test_teams_of_any_size_are_found(design, form):
    table = in_teams(*design)
    trial = read(table, form)
    [warning] = notes_on(NoteKind.CLUSTERS, trial.cautions)
    assert warning.columns == ("unit",)
    clustered = remedied(table, trial, warning.remedies[0], form)
    assert len(clustered.cluster_ids) == design[1] // design[0]


@pytest.mark.parametrize("case", ["no time", "absent rows", "own timestamps", "own seconds"])
def test_teams_are_found_although_their_rows_do_not_line_up(case):
    random = np.random.default_rng(2)
    table = in_teams(3, 30, 20)
    seconds = 1.7e9 + 86_400 * table["point"] + random.integers(0, 3000, len(table))
    if case == "own timestamps":
        table["point"] = pd.to_datetime(seconds, unit="s")
    elif case == "own seconds":
        table["point"] = seconds
    if case == "no time":
        trial = read(table, time=None)
    else:
        trial = read(table[random.random(len(table)) > 0.3])
    assert notes_on(NoteKind.CLUSTERS, trial.cautions)[0].columns == ("unit",)


def test_too_few_teams_get_the_warning_and_no_button():
    [warning] = notes_on(NoteKind.CLUSTERS, read(in_teams(10, 40, 30)).cautions)
    assert "needs 8 of them, and has 4" in warning
    assert warning.remedies == ()


CHANCE_OF_A_GAP = {
    "mood": lambda rows: expit(-1.5 + 1.5 * (2 * rows["nudge"] - 1) * rows["mood"]),
    "place": lambda rows: np.where((rows["place"] == "work") == (rows["nudge"] == 1), 0.45, 0.1),
    "weekend": lambda rows: np.where(rows["weekend"] * rows["nudge"], 0.7, 0.1),
    "age": lambda rows: expit(-1 + (2 * rows["nudge"] - 1) * (rows["age"] - 45) / 15),
}


def with_gaps(name, people, times):
    table = sound(2, people, times)
    gone = np.random.default_rng(3).random(len(table)) < CHANCE_OF_A_GAP[name](table)
    return table.assign(result=table["result"].mask(gone))


@pytest.mark.parametrize("name", CHANCE_OF_A_GAP)
@pytest.mark.parametrize(("people", "times"), [(30, 20), (100, 50)])
def test_the_variable_behind_the_gaps_is_named_and_is_not_blamed(name, people, times):
    trial = read(with_gaps(name, people, times))
    [warning] = [note for note in trial.cautions if note.remedies]
    assert (warning.kind, warning.columns[0]) == (NoteKind.MISSING_OUTCOMES, name)
    assert trial.suspect == {}
    others = {note.kind for note in trial.cautions} - {warning.kind, NoteKind.ROWS_LEFT_OUT}
    assert others == set()


def test_older_settings_keep_their_candidates_and_still_get_the_warning():
    table = with_gaps("mood", 100, 50)
    content = si.Settings(read(table).settings).to_dict()
    content["trial"]["rules"] = 2
    trial = si.read_trial(table, settings=si.Settings.from_dict(content))
    assert "mood" not in trial.groups.baseline
    assert notes_on(NoteKind.MISSING_OUTCOMES, trial.cautions)[0].columns == ("mood",)


def test_a_variable_that_follows_the_treatment_stays_suspect_beside_gaps():
    table = with_gaps("mood", 100, 50)
    assert "later" in read(table.assign(later=table["mood"] + table["nudge"])).suspect


WHEN_WORN = {
    "steps": lambda random, rows: random.normal(7000, 2000, rows).clip(500).round(),
    "skewed steps": lambda random, rows: random.gamma(3, 1800, rows).round(),
    "hours": lambda random, rows: random.normal(7, 1, rows).round(1),
    "count": lambda random, rows: random.poisson(12, rows),
}


@pytest.mark.parametrize("measure", WHEN_WORN)
@pytest.mark.parametrize(("untreated", "treated"), [(0.3, 0.1), (0.15, 0.35)])
@pytest.mark.parametrize("log", ["none", "ours", "the file's"])
def test_zeros_that_stand_apart_are_found_on_any_scale(measure, untreated, treated, log):
    random = np.random.default_rng(3)
    table = sound(3)
    worn = random.random(len(table)) > np.where(table["nudge"], treated, untreated)
    table["result"] = WHEN_WORN[measure](random, len(table)) * worn
    if log == "the file's":
        table["result"] = np.log(table["result"].round() + 0.5).round(2)
    trial = read(table, steps={"log": {"result": 1}} if log == "ours" else {})
    [warning] = notes_on(NoteKind.ZERO_OUTCOMES, trial.cautions)
    assert remedied(table, trial, warning.remedies[0]).n_rows == worn.sum()


def timestamps(table, per_day, jitter, random, weekdays_only=False):
    day, slot = np.divmod(table["point"] - 1, per_day)
    day = day // 5 * 7 + day % 5 if weekdays_only else day + 3 * person_of(table)
    minutes = 60 * np.linspace(8, 20, per_day)[slot] + random.uniform(-jitter, jitter, len(table))
    return pd.Timestamp("2024-01-01") + pd.to_timedelta((1440 * day + minutes).round(), unit="m")


@pytest.mark.parametrize(
    ("per_day", "jitter", "weekdays_only"),
    [(1, 0, False), (1, 400, False), (3, 60, False), (5, 70, False), (5, 30, True)],
)
def test_absent_rows_or_days_are_found_and_nights_and_jitter_are_not(
    per_day, jitter, weekdays_only
):
    random = np.random.default_rng(4)
    table = sound(4, 20, 14 * per_day)
    day_stays = random.random((20, 14))[person_of(table), (table["point"] - 1) // per_day] > 0.15
    table["point"] = timestamps(table, per_day, jitter, random, weekdays_only)
    parts = [table, table[day_stays], table[random.random(len(table)) > 0.15]]
    found = [len(notes_on(NoteKind.ABSENT_ROWS, read(part, steps=LAG).cautions)) for part in parts]
    assert found == [0, 1, 1]


@pytest.mark.parametrize(
    "coding",
    [
        lambda point: point,
        lambda point: 5 * point,
        lambda point: 1.7e9 + 86_400 * point,
        lambda point: point // 3 * 10 + point % 3,
        lambda point: point // 3 * 24 + 8 + point % 3 * 4,
        lambda point: pd.Timestamp("2024-01-20") + pd.to_timedelta(7 * point, unit="D"),
    ],
)
def test_absent_rows_are_found_however_the_time_is_counted(coding):
    table = sound(4, 20, 42)
    table["point"] = coding(table["point"] - 1)
    draw = np.random.default_rng(5).random(len(table))
    trials = [read(table[draw >= lost], steps=LAG) for lost in (0, 0.1, 0.6)]
    assert [len(notes_on(NoteKind.ABSENT_ROWS, trial.cautions)) for trial in trials] == [0, 1, 1]


@pytest.mark.parametrize(("placeholder", "share"), [(0, 0.3), (-1, 0.05), (999, 0.2)])
@pytest.mark.parametrize("yes_no", [False, True])
def test_placeholders_are_found_behind_an_availability_or_a_filter(placeholder, share, yes_no):
    table = sound(5)
    free = np.random.default_rng(6).random(len(table)) > share
    result = (table["result"] > 0).astype(int) if yes_no else table["result"]
    table = table.assign(free=np.where(free, "yes", "no"), result=result.where(free, placeholder))
    later = [
        read(table, availability="free", steps={"outcome_window": 3}),
        read(table, steps={"outcome_lag": 2, "filters": ["free = yes"]}),
    ]
    assert all(notes_on(NoteKind.PLACEHOLDERS, trial.cautions) for trial in later)
    assert not notes_on(NoteKind.PLACEHOLDERS, read(table, availability="free").notes)


@pytest.mark.parametrize("form", FORMS)
def test_a_sound_file_gets_no_decision_to_make(form):
    assert read(sound(times=14), form, steps=LAG).decisions == ()


def any_sound_trial(seed):
    """With a real effect, and gaps, dropouts and honest zeros that have nothing to do with bias."""
    random = np.random.default_rng([seed, 1])
    people = random.choice([14, 20, 40, 80])
    times = random.choice([10, 20, 45])
    probability = [0.5, 0.2, "varying"][random.integers(3)]
    table = sound(seed, people, times, probability)
    rows = len(table)
    signal = table["result"].to_numpy()
    steps = np.round(np.exp(4 + 1.2 * random.standard_normal(rows)))
    outcomes = [
        signal,
        (signal > 0.5).astype(int),
        random.poisson(np.exp(signal / 3)),
        np.clip(np.round(2 + signal), 0, 6),
        steps * (signal > -0.5),
        np.log(steps * (signal > -0.5) + 0.5).round(3),
    ]
    table["result"] = outcomes[random.integers(len(outcomes))]
    gap_rates = [0, 0.2, expit(table["mood"] - 1.5)]
    table["result"] = table["result"].mask(random.random(rows) < gap_rates[random.integers(3)])
    table["free"] = random.random(rows) < random.choice([0.6, 0.85, 1])
    table["nudge"] *= table["free"]
    last = np.where(random.random(people) < 0.2, random.integers(1, times, people), times)
    stays = table["point"] <= last[person_of(table)]
    if random.random() < 0.5:
        table["point"] = timestamps(table, random.choice([1, 3, 5]), 45, random)
    return read(table[stays], availability="free", steps={"outcome_lag": int(random.integers(2))})


def alarms(seeds):
    counts = Counter()
    for seed in seeds:
        counts.update({note.kind for note in any_sound_trial(seed).decisions})
    return {kind: counts[kind] for kind in KINDS}


@pytest.mark.study
def test_each_warning_comes_in_under_2_percent_of_sound_trials():
    assert max(alarms(range(300)).values()) < 0.02 * 300


def new_warnings(trial):
    return [note for note in trial.decisions if note.kind in KINDS]


@pytest.mark.parametrize(
    ("name", "lag"),
    [("demo", 0), ("reminders", 0), ("reminders", 1), ("prompts", 0), ("prompts", 1)],
)
def test_the_examples_get_none(name, lag):
    """The demo has rows for only some of its decision points, so a lag is rightly warned of."""
    content = si.Settings(si.demo_trial(name).settings).to_dict()
    content["trial"]["preparation"]["outcome_lag"] = lag
    assert new_warnings(si.demo_trial(name, si.Settings.from_dict(content))) == []


@pytest.mark.parametrize("outcome", ["log_steps", "steps"])
@pytest.mark.parametrize("lag", [0, 1])
def test_heartsteps_gets_none(real_file, outcome, lag):
    path = real_file("heartsteps.csv")
    trial = si.read_trial(
        path,
        settings=read_heartsteps(path).settings,
        outcome=outcome,
        preparation=si.Preparation(outcome_lag=lag),
    )
    assert new_warnings(trial) == []


@pytest.mark.parametrize("lag", [0, 1])
def test_the_heartsteps_export_gets_none(real_file, lag):
    trial = si.read_trial(
        real_file("heartsteps_export.csv"),
        id="user.index",
        time="decision.index.nogap",
        treatment="send",
        availability="avail",
        outcome="jbsteps30.zero",
        probability=0.6,
        preparation=si.Preparation(log={"jbsteps30.zero": 0.5}, outcome_lag=lag),
    )
    assert new_warnings(trial) == []
