"""Sound trials of many shapes, for faults to be put into and for warnings to stay quiet on."""

import io

import numpy as np
import pandas as pd

import si_core as si

ROLES = {"id": "who", "time": "point", "outcome": "result", "treatment": "nudge"}
FORMS = ("csv", "shuffled", "semicolons", "xlsx")


def sound(seed=0, people=30, times=30, probability=0.5, effect=0.3):
    """Every row is there, and all are randomized alone. The chance is in the column `chance`."""
    random = np.random.default_rng(seed)
    person, point = np.divmod(np.arange(people * times), times)
    rows = len(person)
    mood = random.standard_normal(rows).round(2)
    chance = np.full(rows, probability)
    if probability == "varying":
        chance = np.where(mood > 0, 0.7, 0.3)
    nudge = (random.random(rows) < chance).astype(int)
    result = mood + effect * nudge + random.standard_normal(rows)
    return pd.DataFrame(
        {
            "who": [f"S{number:03}" for number in person],
            "point": point + 1,
            "chance": chance,
            "nudge": nudge,
            "result": (result + 0.5 * random.standard_normal(people)[person]).round(3),
            "mood": mood,
            "place": random.choice(["home", "out", "work"], rows),
            "weekend": (point % 7 >= 5).astype(int),
            "age": random.integers(20, 70, people)[person],
            "town": random.choice(list("ABCDEFGH"), people)[person],
        }
    )


def saved(table, form="csv"):
    """The bytes of a file that holds the table."""
    if form == "xlsx":
        file = io.BytesIO()
        table.to_excel(file, index=False)
        return file.getvalue()
    if form == "semicolons":
        return table.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n").encode()
    if form == "shuffled":
        table = table.sample(frac=1, random_state=0).iloc[:, ::-1]
    return table.to_csv(index=False).encode()


def read(table, form=None, steps=None, **options):
    """From the DataFrame itself, unless a form of file is named."""
    source = table if form is None else saved(table, form)
    given = ROLES | {"probability": "chance"} | options
    return si.read_trial(source, preparation=si.Preparation(**steps or {}), **given)


def notes_on(kind, notes):
    return [note for note in notes if note.kind == kind]


def remedied(table, trial, remedy, form=None):
    """The trial as it is read once a button was pressed."""
    source = table if form is None else saved(table, form)
    return si.read_trial(source, settings=trial.settings.remedied(remedy))
