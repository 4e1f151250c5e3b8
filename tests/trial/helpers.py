"""A small clean trial, and ways to compare what is read with it."""

import numpy as np
import pandas as pd
import pytest

from si_core.errors import InputError
from si_core.notes import Caution
from si_core.settings.trial import Preparation
from si_core.trial.read import read_trial

ROLES = {"id": "id", "outcome": "y", "treatment": "sent", "probability": 0.4, "time": "time"}


def frame(people=32, times=10, seed=0):
    """In canonical order. In a CSV of it, `frame().loc[k]` is row k + 2."""
    random, rows = np.random.default_rng(seed), people * times
    return pd.DataFrame(
        {
            "id": np.repeat(np.arange(1, people + 1), times),
            "time": np.tile(np.arange(times), people),
            "sent": (random.random(rows) < 0.4).astype(int),
            "y": random.normal(size=rows).round(4),
            "steps": random.integers(0, 30_000, rows),
            "heat": random.normal(10, 8, rows).round(1),
            "place": random.choice(["home", "café", "work"], rows),
            "weekend": random.integers(0, 2, rows),
            "age": np.repeat(random.integers(20, 70, people), times),
        }
    )


def csv(table, **options):
    return table.to_csv(index=False, lineterminator="\n", **options)


def read(source, **options):
    """Text stands for a file that holds it."""
    return read_trial(source.encode() if isinstance(source, str) else source, **ROLES | options)


def prepared(source, **steps):
    return read(source, preparation=Preparation(**steps))


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value)


def said(trial, kind=str):
    return "\n".join(note for note in trial.notes if isinstance(note, kind))


def cautions(trial):
    return said(trial, Caution)


def assert_holds(trial, table):
    """The trial has exactly this frame's values, checked against the frame itself."""
    assert [trial.ids[person] for person in trial.participant] == list(table["id"].astype(str))
    np.testing.assert_array_equal(trial.outcome, table["y"])
    np.testing.assert_array_equal(trial.treatment, table["sent"])
    columns = {name.casefold(): column for name, column in trial.columns.items()}
    assert set(columns) - {"study_third"} == set(table) - {"id", "y", "sent"}
    for name in set(table) - {"id", "y", "sent"}:
        if levels := columns[name].levels:
            words = [levels[int(code)].casefold() for code in columns[name].values]
            assert words == list(table[name].str.casefold())
        else:
            np.testing.assert_array_equal(columns[name].values, table[name], err_msg=name)
