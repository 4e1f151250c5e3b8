"""The groups of variables that the three moderator sets are built from."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.settings.trial import TERM_GROUPS, Groups
from si_core.trial.model import Column, Trial
from si_core.trial.wording import find_column, fold

THIRDS = "study_third"
MOST_PHASES = 12


def cuts_of_thirds(elapsed: Floats) -> Floats:
    cuts = np.unique(np.quantile(elapsed, [1 / 3, 2 / 3], method="lower"))
    # Subtracting the first time rounds differently in other units; that must move no row.
    return cuts[cuts < elapsed.max()] + 1e-9 * elapsed.max()


def thirds(name: str, elapsed: Floats) -> Column | None:
    """Early, middle and late rows, in equal numbers, by each participant's time in the study."""
    cuts = cuts_of_thirds(elapsed)
    if not len(cuts):
        return None
    levels = tuple(str(third + 1) for third in range(len(cuts) + 1))
    return Column(name, np.searchsorted(cuts, elapsed).astype(float), levels)


def extended(groups: Groups, columns: Mapping[str, Column], participant: Ints) -> Groups:
    """`groups` with these columns too: one that is constant within each person is demographic."""
    starts = np.flatnonzero(np.diff(participant, prepend=-1))
    varying = [
        name
        for name, column in columns.items()
        if (np.fmax.reduceat(column.values, starts) > np.fmin.reduceat(column.values, starts)).any()
    ]
    by_phase = (*groups.by_phase, *varying) if groups.phase else groups.by_phase
    return replace(
        groups,
        by_phase=by_phase,
        demographic=(*groups.demographic, *(name for name in columns if name not in varying)),
        behavioural=(*groups.behavioural, *varying),
    )


def confirmed(trial: Trial, phase: str | None) -> Groups:
    """The user's own groups. An entry that starts with a column that is gone is refused."""
    chosen = trial.settings.groups or Groups()
    names = [*trial.columns, *trial.refused]
    known = set(map(fold, names))
    entries = {group: getattr(chosen, group) for group in TERM_GROUPS}
    for entry in chain(*entries.values()):
        starts = [entry[: found.start()] for found in re.finditer("[:=*]|$", entry)]
        if not any(fold(start) in known for start in starts):
            find_column(starts[0], names, "among the moderators")
    followed = {
        group: tuple(following_logs(entry, trial) for entry in entries[group]) for group in entries
    }
    return Groups(phase=phase, **followed)  # type: ignore[arg-type]


def following_logs(entry: str, trial: Trial, undone: bool = False) -> str:
    """A chosen variable, also in a product, stays chosen when its log is taken, or `undone`."""
    renamed = {fold(name): log for name, log in trial.logged.items()}
    if undone:
        taken = set(map(fold, [*trial.columns, *trial.refused]))
        for name in trial.columns:
            if fold(f"log_{name}") not in taken:
                renamed[fold(f"log_{name}")] = name
    known = {*map(fold, trial.columns), *renamed}
    parts = entry.split(":")
    followed = []
    while parts:
        # A column's own name may hold ":", so the longest reading is tried first.
        size = len(parts)
        while size > 1 and fold(":".join(parts[:size])) not in known:
            size -= 1
        name = ":".join(parts[:size])
        followed.append(renamed.get(fold(name), name))
        parts = parts[size:]
    return ":".join(followed)
