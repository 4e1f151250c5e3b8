"""Trials that release 0.1.0 read in another way than today's, or guessed other candidates for.

`version_1_locks.json` holds the lock that it saved for each, on the extended set.
"""

from pathlib import Path

import numpy as np
import pandas as pd

FILES = Path(__file__).parents[1] / "trial" / "files"
INPUTS = FILES / "inputs"
ROLES = {"id": "id", "outcome": "y", "treatment": "sent", "probability": 0.6, "time": "when"}
BY_DAY = ROLES | {"time": "day"}


def cluttered():
    table = pd.read_csv(INPUTS / "clean.csv")
    row = np.arange(len(table))
    return table.assign(
        **{"Unnamed: 0": row},
        days_left=30 - table["day"],
        joined=pd.Timestamp("2024-01-01") + pd.to_timedelta(row // 20 * 7 % 31, "D"),
        opened=np.where(table["sent"] == 1, row % 3, np.nan),
        echo=table["y"].mask(row % 20 == 7),
    )


# name -> the source, its roles and its preparation
CASES = {
    **{
        name: (INPUTS / name, ROLES, {"time_in_study": True})
        for name in ("half_swapped_dates.xlsx", "wild_date.csv", "level_order.rds")
    },
    **{name: (INPUTS / name, BY_DAY, {}) for name in ("zone_names.csv", "posixlt.rds")},
    "offsets.csv": (INPUTS / "offsets.csv", ROLES, {"filters": "when < 2024-03-10"}),
    "single filtered": (INPUTS / "single_precision.dta", ROLES, {"filters": "day < 15"}),
    "single levels": (INPUTS / "single_precision.dta", ROLES, {"categories": "dose"}),
    "labelled": (INPUTS / "labelled_outcome.sav", ROLES, {"keep": "craving"}),
    "arm received": (INPUTS / "arm_received.csv", ROLES | {"probability": "prob_A"}, {}),
    "odd columns": (FILES / "odd_columns.rds", ROLES | {"time": "time", "probability": 0.4}, {}),
    "cluttered": (cluttered(), ROLES, {"fill": ["opened", "echo"], "log": {"day": 1}}),
}
