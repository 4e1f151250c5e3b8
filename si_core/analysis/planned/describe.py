"""The trial described: its participants, its variables, and its outcome by arm and over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.problem import check_trial
from si_core.arrays import Floats, Ints
from si_core.notes import Note
from si_core.trial.model import Column, Trial

ALL = "all"
ARMS = ("untreated", "treated")
_PERIODS = 6
_SUMMARIES = ("share", "mean", "sd", "median", "min", "max")


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """Of the rows that can be analysed: available, and with every role."""

    participants: pd.DataFrame
    variables: pd.DataFrame
    outcome: pd.DataFrame
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        tables = (self.participants, self.variables, self.outcome)
        return "\n\n".join(table.to_string(index=False) for table in tables)


def describe(trial: Trial) -> Description:
    """Three tables for a paper. `outcome` compares the arms, so seeing it is seeing a result."""
    check_trial(trial)
    return Description(participants_of(trial), variables_of(trial), _outcome(trial), trial.notes)


def participants_of(trial: Trial) -> pd.DataFrame:
    rows, treated = np.bincount(trial.participant), np.bincount(trial.participant, trial.treatment)
    return pd.DataFrame(
        {
            "participant": trial.ids,
            "n_rows": rows,
            "availability": np.nan if trial.availability is None else trial.availability.copy(),
            "n_treated": treated.astype(int),
            "share_treated": treated / rows,
            "mean_outcome": np.bincount(trial.participant, trial.outcome) / rows,
        }
    )


def variables_of(trial: Trial) -> pd.DataFrame:
    """A variable that is fixed for a person counts each person once, and not once a row."""
    starts = np.flatnonzero(np.diff(trial.participant, prepend=-1))
    rows = [row for column in trial.usable.values() for row in _summary(column, starts)]
    return pd.DataFrame(rows, columns=["variable", "level", "unit", "n", "missing", *_SUMMARIES])


def _summary(column: Column, starts: Ints) -> list[dict[str, Any]]:
    values, unit = column.values, "decision point"
    highest = np.fmax.reduceat(values, starts)
    if not (highest > np.fmin.reduceat(values, starts)).any():
        values, unit = highest, "participant"
    known = values[~np.isnan(values)]
    shared = {"variable": column.name, "unit": unit, "missing": len(values) - len(known)}
    if column.levels is not None:
        found = np.bincount(known.astype(np.intp), minlength=len(column.levels)).tolist()
        counts = dict(zip(column.levels, found, strict=True))
        return [
            shared | {"level": level, "n": counts[level], "share": counts[level] / len(known)}
            for level in column.display_order or ()
        ]
    spread = {"median": np.median(known), "min": known.min(), "max": known.max()}
    return [shared | {"level": "", "n": len(known), **_moments(known), **spread}]


def _moments(values: Floats) -> dict[str, float]:
    return {"mean": values.mean(), "sd": values.std(ddof=1) if len(values) > 1 else np.nan}


def _outcome(trial: Trial) -> pd.DataFrame:
    """Each arm over all rows, and then in equal stretches of time since a participant's first."""
    periods: list[tuple[str, float, float, Any]] = [(ALL, np.nan, np.nan, True)]
    if (elapsed := trial.elapsed) is not None and np.ptp(elapsed) > 0:
        whole = bool((elapsed == np.round(elapsed)).all())
        width = (elapsed.max() + whole) / _PERIODS
        width = np.ceil(width) if whole else width
        number = np.minimum(elapsed // width, _PERIODS - 1)
        for at in np.unique(number).tolist():
            inside = number == at
            periods.append((f"{at + 1:.0f}", elapsed[inside].min(), elapsed[inside].max(), inside))
    rows = [
        {"period": name, "start": start, "end": end, "arm": arm, "n_rows": int(own.sum())}
        | {"n_participants": len(np.unique(trial.participant[own])), **_moments(trial.outcome[own])}
        for name, start, end, inside in periods
        for treated, arm in enumerate(ARMS)
        if (own := inside & (trial.treatment == treated)).any()
    ]
    return pd.DataFrame(rows).assign(scale=trial.outcome_name)
