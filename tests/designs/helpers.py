"""A small trial with three arms, whose effects are known."""

import numpy as np
import pandas as pd

import si_core as si

CHANCES = {"walk": 0.3, "stand": 0.3, "none": 0.4}
ROLES = {"id": "id", "time": "t", "outcome": "y", "treatment": "arm", "availability": "free"}
PAIR = {"treated": "walk", "untreated": "none", "probability": CHANCES}


def frame(people=30, times=30, seed=0, missing=0.0):
    """Walking adds 1 at once and 0.5 a row later; standing takes 1 away. In canonical order."""
    rng = np.random.default_rng(seed)
    person, time = np.divmod(np.arange(people * times), times)
    rows = len(person)
    free = rng.random(rows) < 0.85
    arm = np.where(free, rng.choice(list(CHANCES), rows, p=list(CHANCES.values())), "none")
    x, walked = rng.standard_normal(rows), 1.0 * (arm == "walk")
    y = x + walked + 0.5 * np.roll(walked, 1) * (time > 0) - (arm == "stand")
    y = np.where(rng.random(rows) < missing, np.nan, y + rng.standard_normal(rows))
    place = rng.choice(["home", "park", "work"], rows)
    return pd.DataFrame(
        {"id": person, "t": time, "free": 1 * free, "arm": arm, "y": y, "x": x, "place": place}
    )


def read(table, steps=None, **roles):
    return si.read_trial(table, **ROLES | PAIR | roles, preparation=si.Preparation(**steps or {}))


def in_pair(table):
    return (table["free"] == 1) & table["arm"].isin(["walk", "none"])
