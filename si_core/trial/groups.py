"""The groups of variables that the three moderator sets are built from."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.settings.trial import Groups
from si_core.trial.model import Column
from si_core.trial.table import Table
from si_core.trial.wording import find_column, fold

THIRDS = "study_third"
MOST_PHASES = 12

_PHASE_NAME = re.compile(r"((study|trial)[ ._]?)?(phase|period|stage)s?")


def guess_phase(table: Table, taken: Collection[str | None]) -> str | None:
    for name in sorted(table.columns, key=fold):
        named = _PHASE_NAME.fullmatch(fold(name)) and name not in taken
        if named and 2 <= len(table.columns[name].distinct()) <= MOST_PHASES:
            return name
    return None


def thirds(name: str, elapsed: Floats) -> Column | None:
    """Early, middle and late rows, in equal numbers, by each participant's time in the study."""
    cuts = np.unique(np.quantile(elapsed, [1 / 3, 2 / 3], method="lower"))
    # Subtracting the first time rounds differently in other units; that must move no row.
    cuts = cuts[cuts < elapsed.max()] + 1e-9 * elapsed.max()
    if not len(cuts):
        return None
    levels = tuple(str(third + 1) for third in range(len(cuts) + 1))
    return Column(name, np.searchsorted(cuts, elapsed).astype(float), levels)


def guess_groups(
    columns: Mapping[str, Column], participant: Ints, phase: str | None, clocks: Collection[str]
) -> Groups:
    """Every sound column is a candidate; one that is constant within a person is demographic."""
    sound = {
        name: column
        for name, column in columns.items()
        if np.isnan(column.values).mean() <= 0.2 and len(column.levels or ()) <= MOST_PHASES
    }
    timelike = _timelike(sound, clocks)
    clock = min(timelike, key=lambda name: (timelike[name], fold(name)), default=None)
    baseline = [
        name
        for name in sound
        if (name not in timelike or name == clock) and not (name == phase and name in clocks)
    ]
    starts = np.flatnonzero(np.diff(participant, prepend=-1))

    def varies(name: str) -> bool:
        values = columns[name].values
        return bool((np.fmax.reduceat(values, starts) > np.fmin.reduceat(values, starts)).any())

    context = [name for name in baseline if name not in (phase, clock)]
    behavioural = [name for name in context if varies(name)]
    return Groups(
        baseline=tuple(baseline),
        phase=phase,
        by_phase=tuple(behavioural) if phase else (),
        demographic=tuple(name for name in context if name not in behavioural),
        behavioural=tuple(behavioural),
    )


def _timelike(columns: Mapping[str, Column], clocks: Collection[str]) -> dict[str, float]:
    """The numbers that only count time, each with a rank: a day is easier to read than an index."""
    numbers = {name: column.values for name, column in columns.items() if column.levels is None}
    present = [name for name in clocks if name in numbers]
    ranks: dict[str, float] = {}
    for name, values in numbers.items():
        step = len(values) // 5000 | 1
        for clock in present:
            pair = np.array([values[::step], numbers[clock][::step]])
            pair = pair[:, ~np.isnan(pair[0])]
            if pair.size and pair.std(axis=1).all() and abs(np.corrcoef(pair)[0, 1]) > 0.98:
                ranks[name] = len(np.unique(pair[0])) + 0.5 * (name in clocks)
    if len(present) > 1:  # the user asked for time in study
        ranks[present[-1]] = 0
    return ranks


def match_groups(groups: Groups, names: Collection[str], phase: str | None) -> Groups:
    """Confirmed groups, once it is known that no entry starts with a column that is gone."""
    known = set(map(fold, names))
    for group in ("baseline", "by_phase", "demographic", "behavioural", "custom"):
        for entry in getattr(groups, group):
            starts = [entry[: found.start()] for found in re.finditer("[:=*]|$", entry)]
            if not any(fold(start) in known for start in starts):
                find_column(starts[0], names, f"in the {group.replace('_', '-')} moderators")
    return replace(groups, phase=phase)
