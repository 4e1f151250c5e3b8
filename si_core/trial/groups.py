"""The groups of variables that the three moderator sets are built from."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.settings.trial import TERM_GROUPS, Groups
from si_core.trial.cells.table import Table
from si_core.trial.model import Column
from si_core.trial.wording import find_column, fold

THIRDS = "study_third"
MOST_PHASES = 12

_PHASE_NAME = re.compile(r"((study|trial)[ ._]?)?(phase|period|stage)s?")


def guess_phase(table: Table, taken: Collection[str | None]) -> str | None:
    for name in sorted(table.columns, key=fold):
        named = _PHASE_NAME.fullmatch(fold(name)) and name not in taken
        if named and 2 <= len(table.columns[name].distinct) <= MOST_PHASES:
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


def why_not_guessed(column: Column) -> str | None:
    """A sound column may still cost too many rows or terms to be put in unasked."""
    if (share := np.isnan(column.values).mean()) > 0.05:
        return f"it is missing on {share:.0%} of rows"
    if len(column.levels or ()) > MOST_PHASES:
        return f"it has {len(column.levels or ())} levels"
    return None


def guess_groups(
    columns: Mapping[str, Column], participant: Ints, phase: str | None, clocks: Collection[str]
) -> Groups:
    """Every sound column is a candidate, with one of those that only count time."""
    sound = {name: column for name, column in columns.items() if not why_not_guessed(column)}
    timelike = _timelike(sound, participant, clocks)
    clock = min(timelike, key=lambda name: (timelike[name], fold(name)), default=None)
    baseline = [name for name in sound if name == clock or name not in (*timelike, *clocks)]
    context = {name: sound[name] for name in baseline if name not in (phase, clock)}
    return extended(Groups(baseline=tuple(baseline), phase=phase), context, participant)


def extended(groups: Groups, columns: Mapping[str, Column], participant: Ints) -> Groups:
    """`groups` with these columns too: one that is constant within each person is demographic."""
    starts = np.flatnonzero(np.diff(participant, prepend=-1))
    varying = [
        name
        for name, column in columns.items()
        if (np.fmax.reduceat(column.values, starts) > np.fmin.reduceat(column.values, starts)).any()
    ]
    return replace(
        groups,
        by_phase=(*groups.by_phase, *(varying if groups.phase else ())),
        demographic=(*groups.demographic, *(name for name in columns if name not in varying)),
        behavioural=(*groups.behavioural, *varying),
    )


def _timelike(
    columns: Mapping[str, Column], participant: Ints, clocks: Collection[str]
) -> dict[str, float]:
    """The numbers that only count time, each with a rank: a day is easier to read than an index."""
    numbers = {name: column.values for name, column in columns.items() if column.levels is None}
    present = [name for name in clocks if name in numbers]
    same_person, ranks = np.diff(participant) == 0, {}
    for name, values in numbers.items() if present else ():
        steps = np.diff(values)[same_person]
        if name in clocks or (
            not (steps < 0).any() and _correlation(values, numbers[present[-1]]) > 0.9
        ):
            ranks[name] = len(np.unique(values)) + 0.5 * (name in clocks)
    if len(present) > 1:  # the user asked for time in study
        ranks[present[-1]] = 0
    return ranks


def _correlation(values: Floats, clock: Floats) -> float:
    pair = np.array([values, clock])[:, ~np.isnan(values)]
    return float(np.corrcoef(pair)[0, 1]) if pair.std(axis=1).all() else 0.0


def check_names(groups: Groups, names: Collection[str]) -> None:
    """Refuse an entry that starts with a column that is gone. Terms are parsed in full later."""
    known = set(map(fold, names))
    for group in TERM_GROUPS:
        for entry in getattr(groups, group):
            starts = [entry[: found.start()] for found in re.finditer("[:=]|$", entry)]
            if not any(fold(start) in known for start in starts):
                find_column(starts[0], names, f"among the moderators, in {group}")
