"""The trial described: its participants, its variables, and its outcome by arm and over time."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.problem import check_trial
from si_core.arrays import Flags, Floats, Ints
from si_core.brief import BriefView, Summary, four_digits, warning_lines
from si_core.notes import SYNTHETIC, Caution, Note, counted
from si_core.trial.model import Column, Trial

ALL = "all"
ARMS = ("untreated", "treated")
_PERIODS = 6
_SUMMARIES = ("share", "mean", "sd", "median", "min", "max")


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """The rows that can be analysed, which are available and have every role, from `describe`.

    Attributes:
        participants: each one's rows, availability, share treated and mean outcome.
        variables: each number's mean and range, and each level's share.
        outcome: its mean and SD in each arm, over all rows and in each period.
        trial, notes: the trial that it describes, and its notes.

    Example:
        >>> import si_core as si
        >>> len(si.describe(si.demo_trial()).participants)
        62
    """

    participants: pd.DataFrame
    variables: pd.DataFrame
    outcome: pd.DataFrame
    notes: tuple[Note, ...]
    trial: Trial

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far a result can be trusted."""
        return self.trial.cautions

    def summary(self) -> Summary:
        """The sample, the outcome in each arm, and the cautions.

        Returns:
            Text, which a notebook shows as HTML.

        Example:
            >>> import si_core as si
            >>> "62 participants" in si.describe(si.demo_trial()).summary()
            True
        """
        return self._brief().summary()

    def plot(self) -> Any:
        """Draw the mean outcome in each arm over time.

        Returns:
            A Plotly figure, with a line for each arm.

        Example:
            >>> import si_core as si
            >>> len(si.describe(si.demo_trial()).plot().data)
            2
        """
        from si_core.report.figures.results import plot_outcome

        return plot_outcome(self)

    def __repr__(self) -> str:
        return self._brief().text()

    def _repr_html_(self) -> str:
        return self._brief().html()

    def _brief(self) -> BriefView:
        trial = self.trial
        above: list[str] = [SYNTHETIC] if trial.settings.synthetic else []
        above.append(
            f"{trial.outcome_name}, on {counted(trial.n_rows, 'row')} from "
            f"{counted(trial.n_participants, 'participant')}."
        )
        overall = self.outcome[self.outcome["period"] == ALL]
        below = ["The whole tables are `participants`, `variables` and `outcome`."]
        below += warning_lines(self.notes)
        return BriefView(above, overall[["arm", "n_rows", "mean", "sd"]], below, four_digits)


def describe(trial: Trial) -> Description:
    """Three tables for a paper. `outcome` compares the arms, so seeing it is seeing a result.

    Args:
        trial: from `read_trial`.

    Returns:
        The tables `participants`, `variables` and `outcome`.

    Example:
        >>> import si_core as si
        >>> si.describe(si.demo_trial()).outcome["arm"].tolist()[:2]
        ['untreated', 'treated']
    """
    check_trial(trial)
    return Description(
        participants=participants_of(trial),
        variables=variables_of(trial),
        outcome=_outcome(trial),
        notes=trial.notes,
        trial=trial,
    )


def participants_of(trial: Trial) -> pd.DataFrame:
    rows = np.bincount(trial.participant)
    treated = np.bincount(trial.participant, trial.treatment)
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
    """A row for a number, or one for each level of a category."""
    values, unit = column.values, "decision point"
    highest = np.fmax.reduceat(values, starts)
    lowest = np.fmin.reduceat(values, starts)
    if not (highest > lowest).any():
        values, unit = highest, "participant"
    known = values[~np.isnan(values)]
    shared = {"variable": column.name, "unit": unit, "missing": len(values) - len(known)}
    if column.levels is None:
        spread = {"median": np.median(known), "min": known.min(), "max": known.max()}
        return [shared | {"level": "", "n": len(known), **_moments(known), **spread}]
    counts = np.bincount(known.astype(np.intp), minlength=len(column.levels)).tolist()
    count_of = dict(zip(column.levels, counts, strict=True))
    return [
        shared | {"level": level, "n": count_of[level], "share": count_of[level] / len(known)}
        for level in column.display_order or ()
    ]


def _moments(values: Floats) -> dict[str, float]:
    return {"mean": values.mean(), "sd": values.std(ddof=1) if len(values) > 1 else np.nan}


class _Period(NamedTuple):
    name: str
    start: float
    end: float
    rows: Flags


def _periods(trial: Trial) -> list[_Period]:
    """All rows, and then equal stretches of time since a participant's first."""
    periods = [_Period(ALL, np.nan, np.nan, np.ones(trial.n_rows, dtype=bool))]
    elapsed = trial.elapsed
    if elapsed is None or np.ptp(elapsed) == 0:
        return periods
    if (elapsed == np.round(elapsed)).all():
        width = np.ceil((elapsed.max() + 1) / _PERIODS)
    else:
        width = elapsed.max() / _PERIODS
    number = np.minimum(elapsed // width, _PERIODS - 1)
    for at in np.unique(number).tolist():
        rows = number == at
        periods.append(_Period(f"{at + 1:.0f}", elapsed[rows].min(), elapsed[rows].max(), rows))
    return periods


def _outcome(trial: Trial) -> pd.DataFrame:
    """Each arm in each period."""
    summaries = []
    for period in _periods(trial):
        for treated, arm in enumerate(ARMS):
            rows = period.rows & (trial.treatment == treated)
            if not rows.any():
                continue
            summaries.append(
                {
                    "period": period.name,
                    "start": period.start,
                    "end": period.end,
                    "arm": arm,
                    "n_rows": int(rows.sum()),
                    "n_participants": len(np.unique(trial.participant[rows])),
                    **_moments(trial.outcome[rows]),
                }
            )
    return pd.DataFrame(summaries).assign(scale=trial.outcome_name)
