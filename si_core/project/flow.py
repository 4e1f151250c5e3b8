"""Where a trial's rows went: up to the randomization, into every arm, and into each analysis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.analysis.planned.describe import Description, describe, variables_of
from si_core.arrays import Flags, Floats
from si_core.project.log import Result
from si_core.trial.model import Trial


class ArmRows(NamedTuple):
    """One arm's randomized rows, and its outcome as prepared."""

    name: str | None  # None where the trial was not read by arm
    treated: bool
    n_rows: int
    n_participants: int
    n_missing: int
    mean: float
    sd: float


@dataclass(frozen=True)
class TrialFlow:
    n_read: int
    losses: tuple[tuple[str, int], ...]  # why rows were left out before the randomized ones
    n_randomized: int
    n_participants: int
    arms: tuple[ArmRows, ...]  # the comparator last


class AnalysisRows(NamedTuple):
    """The first, less the next three, is the number that was analysed."""

    n_randomized: int
    n_in_other_arms: int
    n_without_outcome: int
    n_unused: int  # with a gap in a variable, or kept for the working model


@dataclass(frozen=True, eq=False)
class TrialDescribed:
    """One trial, as several analyses of it have read it."""

    trial: Trial  # the widest of those readings
    flow: TrialFlow
    description: Description  # whose variables are over every arm
    outcomes: tuple[tuple[Trial, TrialFlow], ...]  # the widest reading of each outcome
    flow_of_each: tuple[TrialFlow, ...]  # in the order of the readings


def describe_once(trials: Sequence[Trial]) -> TrialDescribed:
    distinct = {trial.fingerprint: trial for trial in trials}
    flows = {fingerprint: _flow_of(trial) for fingerprint, trial in distinct.items()}
    by_outcome: dict[str, list[Trial]] = {}
    for trial in distinct.values():
        by_outcome.setdefault(trial.outcome_name, []).append(trial)
    widest = _widest(distinct.values())
    widest_by_outcome = [_widest(some) for some in by_outcome.values()]
    return TrialDescribed(
        trial=widest,
        flow=flows[widest.fingerprint],
        description=replace(describe(widest), variables=_variables_in_every_arm(widest)),
        outcomes=tuple((trial, flows[trial.fingerprint]) for trial in widest_by_outcome),
        flow_of_each=tuple(flows[trial.fingerprint] for trial in trials),
    )


def _widest(trials: Iterable[Trial]) -> Trial:
    """The one that says most of the trial as a whole: it has the most arms, then the most rows."""
    return max(trials, key=lambda trial: (len(_arms(trial)), _n_randomized(trial), trial.n_rows))


def _flow_of(trial: Trial) -> TrialFlow:
    """It is the same whichever arms are compared."""
    n_read = trial.n_rows + sum(count for _, count in trial.flow)
    n_randomized = _n_randomized(trial)
    losses = []
    remaining = n_read
    for reason, count in trial.flow:
        if remaining == n_randomized:
            break
        losses.append((reason, count))
        remaining -= count

    participant = trial.participant if trial.panel is None else trial.panel.participant
    outcome, missing = _outcome_of_every_row(trial)
    arms = []
    for name, treated, rows in _arms(trial):
        known = outcome[rows & ~missing]
        arms.append(
            ArmRows(
                name=name,
                treated=treated,
                n_rows=int(rows.sum()),
                n_participants=len(np.unique(participant[rows])),
                n_missing=int(missing[rows].sum()),
                mean=float(known.mean()) if len(known) > 0 else math.nan,
                sd=float(known.std(ddof=1)) if len(known) > 1 else math.nan,
            )
        )
    return TrialFlow(n_read, tuple(losses), n_randomized, len(np.unique(participant)), tuple(arms))


def rows_of(result: Result) -> AnalysisRows:
    trial = result.trial
    n_randomized = _n_randomized(trial)
    n_in_other_arms = _n_in_other_arms(trial)
    return AnalysisRows(
        n_randomized=n_randomized,
        n_in_other_arms=n_in_other_arms,
        n_without_outcome=n_randomized - n_in_other_arms - trial.n_rows,
        n_unused=trial.n_rows - result.n_rows,
    )


def _variables_in_every_arm(trial: Trial) -> pd.DataFrame:
    """The `variables` of `describe`, over the rows of the arms that are not compared as well."""
    panel = trial.panel
    if panel is None or not _n_in_other_arms(trial):
        return variables_of(trial)
    rows = np.flatnonzero(~np.isnan(panel.outcome))
    rows = rows[np.argsort(panel.participant[rows], kind="stable")]
    columns = {
        name: trial.panel_column(name, rows) for name in trial.usable if name in panel.columns
    }
    return variables_of(replace(trial, participant=panel.participant[rows], columns=columns))


def _n_randomized(trial: Trial) -> int:
    return trial.n_rows if trial.panel is None else len(trial.panel.outcome)


def _n_in_other_arms(trial: Trial) -> int:
    return 0 if trial.panel is None else int(np.isnan(trial.panel.pair.treatment).sum())


def _arms(trial: Trial) -> list[tuple[str | None, bool, Flags]]:
    """Each arm's name, whether it is an active one, and its rows among the randomized ones."""
    panel = trial.panel
    if panel is None or panel.arms is None:
        treatment = trial.treatment if panel is None else panel.pair.treatment
        return [(None, True, treatment == 1), (None, False, treatment == 0)]
    arms = panel.arms
    return [
        (arms.names[arm], arm in arms.active, arms.given == arm)
        for arm in (*arms.active, *arms.untreated)
    ]


def _outcome_of_every_row(trial: Trial) -> tuple[Floats, Flags]:
    """As prepared, and where it is missing. It is NaN too where another arm's has no logarithm."""
    if trial.panel is None:
        return trial.outcome, np.zeros(trial.n_rows, dtype=bool)
    outcome = trial.panel.outcome
    offset = trial.settings.preparation.log.get(trial.settings.roles.outcome)
    if offset is None:
        return outcome, np.isnan(outcome)
    positive = np.where(outcome + offset > 0, outcome + offset, np.nan)
    return np.log(positive), np.isnan(outcome)
