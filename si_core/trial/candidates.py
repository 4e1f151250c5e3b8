"""Guessing the candidate moderators, for a trial whose user has not chosen them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.notes import Note, NoteKind, listing
from si_core.settings.trial import Groups
from si_core.trial import version_1
from si_core.trial.cells.dates import run_together
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.groups import MOST_PHASES, extended
from si_core.trial.guess import is_named_as_outcome
from si_core.trial.model import Column, Trial
from si_core.trial.preparation.rows import Analysed
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import fold

_PHASE_NAME = re.compile(r"((study|trial)[ ._]?)?(phase|period|stage)s?")
_ROW_NAME = re.compile(
    r"unnamed\W*[\d.]*|\.\.\.\d+|column \d+|x(\.?\d)?|v1|_?n|_*(level_0|index(_level_0)?)_*"
    r"|(row|record|line|obs)[ ._]?(id|no|nr|num|number|names?)?"
)
_CLOCK_NAME = re.compile(
    r"((study|trial)[ ._]?)?(t|dp|time|timepoint|days?|weeks?|occasion|decision)"
    r"([ ._]?(point|index|number|no|in[ ._]study).*)?"
)


def guess_phase(table: Table, taken: Collection[str | None]) -> str | None:
    for name in sorted(table.columns, key=fold):
        named = _PHASE_NAME.fullmatch(fold(name)) and name not in taken
        if named and 2 <= len(table.columns[name].distinct) <= MOST_PHASES:
            return name
    return None


def why_not_guessed(column: Column) -> str | None:
    """A sound column may still cost too many rows or terms to be put in unasked."""
    share = np.isnan(column.values).mean()
    if share > 0.05:
        return f"it is missing on {share:.0%} of rows"
    if len(column.levels or ()) > MOST_PHASES:
        return f"it has {len(column.levels or ())} levels"
    return None


def bookkeeping(table: Table, names: Iterable[str]) -> dict[str, str]:
    """The columns that say only where a row lies in the file or in the calendar."""
    found = {}
    for name in names:
        cells = table.columns[name]
        if _is_date(name, cells):
            found[name] = "it is a date"
        elif cells.kind == "number" and _is_row_number(name, cells.values):
            found[name] = "it numbers the rows"
    return found


def other_outcomes(names: Iterable[str]) -> dict[str, str]:
    """The columns that are called outcomes, and so were probably measured after the decision."""
    return {name: "it is named as an outcome" for name in names if is_named_as_outcome(name)}


def _is_date(name: str, cells: Cells) -> bool:
    if cells.kind != "number":
        return cells.kind == "date"
    if cells.values[0] < 30_000:
        return False
    for values in (cells.values[:50], cells.values):
        values = values[~np.isnan(values)]
        # Seconds or milliseconds since 1970, in a year from 2001 to 2065.
        stamps = [(values > start) & (values < 3 * start) for start in (1e9, 1e12)]
        serial = (values > 30_000) & (values < 60_000) & ("date" in fold(name))  # a spreadsheet's
        if not (run_together(values) or any(kind.all() for kind in (serial, *stamps))):
            return False
    return bool(len(values))


def _is_row_number(name: str, values: Floats) -> bool:
    head = values[:200]
    if not (head == np.round(head)).all():
        return False
    # Files that were stacked start their row numbers again, and one that was filtered has holes.
    if _ROW_NAME.fullmatch(fold(name)):
        return fold(name).startswith(("unnamed", "...")) or _all_differ(values)
    return _all_differ(head) and bool(np.ptp(values) < 3 * len(values)) and _all_differ(values)


def _all_differ(values: Floats) -> bool:
    return len(np.unique(values)) == len(values)


def with_guess(
    trial: Trial,
    unfit: Mapping[str, str | None],
    phase: str | None,
    variables: Variables,
    analysed: Analysed,
) -> Trial:
    """Every sound column is a candidate, with one of those that only count time.

    `unfit` are further columns to leave out, with the reason if no other note gives it.
    """
    roles, clocks = trial.settings.roles, variables.clocks
    logs = {log: unfit[name] for name, log in variables.logged.items() if unfit.get(name)}
    unfit = {**unfit, **logs}
    reasons = {
        name: unfit[name] if name in unfit else why_not_guessed(column)
        for name, column in trial.columns.items()
        if name not in (*trial.set_aside, *roles.probability_columns)
    }
    sound = {name: trial.columns[name] for name in reasons if not (name in unfit or reasons[name])}
    numbers = {name: column.values for name, column in sound.items() if column.levels is None}
    if trial.settings.rules == 1:
        ranks = version_1.timelike(numbers, trial.participant, clocks)
    else:
        for name, log in variables.logged.items():  # the log of a clock is a clock
            if log in numbers:
                numbers[log] = variables.unlogged[name].values[analysed.rows]
        ranks = _timelike(numbers, trial, clocks, analysed.elapsed)
    clock = min(ranks, key=lambda name: (ranks[name], fold(name)), default=None)
    reasons |= {name: f"{clock} counts time too" for name in ranks if name != clock}
    baseline = [name for name in sound if name == clock or name not in (*ranks, *clocks)]
    context = {name: sound[name] for name in baseline if name not in (phase, clock)}
    groups = extended(Groups(baseline=tuple(baseline), phase=phase), context, trial.participant)

    why = {name: reason for name, reason in reasons.items() if reason}
    told = [f"{name} ({reason})" for name, reason in why.items() if name not in clocks]
    notes = []
    if told:
        fact = f"Unless chosen, the three sets leave out {listing(told)}."
        notes.append(Note(fact, kind=NoteKind.NOT_GUESSED, columns=why))
    return replace(trial, groups=groups, not_guessed=why, notes=(*trial.notes, *notes))


def _timelike(
    numbers: Mapping[str, Floats], trial: Trial, clocks: Sequence[str], elapsed: Floats | None
) -> dict[str, float]:
    """The numbers that only count time, each with a rank: a day is easier to read than an index."""
    person = trial.participant
    if elapsed is None:  # the finest column that is named like a clock stands in for the time
        named = [name for name in numbers if _CLOCK_NAME.fullmatch(fold(name))]
        counts = {name: _levels_each(numbers[name], person) for name in named}
        if not counts:
            return {}
        elapsed = numbers[max(counts, key=counts.__getitem__)]
        order = np.lexsort((elapsed, person))
        numbers = {name: values[order] for name, values in numbers.items()}
        elapsed = elapsed[order]
    same_person = np.diff(person) == 0
    ranks: dict[str, float] = {}
    for name, values in numbers.items():
        steps = np.diff(values)
        ups = np.count_nonzero((steps > 0) & same_person)
        downs = np.count_nonzero((steps < 0) & same_person)
        is_steady = ups + downs > 0 and min(ups, downs) <= 0.05 * max(ups, downs)
        if not (name in clocks or (is_steady and abs(_within(values, elapsed, person)) > 0.9)):
            continue
        ranks[name] = len(np.unique(values))
        if name in clocks:  # of equals, the user's own column comes first
            ranks[name] += 0.5
        # One that has gaps, counts from a day in the calendar or counts down comes last.
        is_gappy = np.isnan(values).mean() > 0.01
        if is_gappy or not _within(values, elapsed, np.zeros_like(person)) > 0.9:
            ranks[name] += len(values)
    if trial.settings.preparation.time_in_study and clocks[-1] in ranks:
        ranks[clocks[-1]] = 0
    return ranks


def _levels_each(values: Floats, participant: Ints) -> int:
    return len(np.unique(participant + 1j * np.nan_to_num(values)))


def _within(values: Floats, clock: Floats, participant: Ints) -> float:
    """Their correlation, once each participant's own means are taken out."""
    known = ~np.isnan(values + clock)
    person = participant[known]
    sizes = np.maximum(np.bincount(person), 1)

    def centred(numbers: Floats) -> Floats:
        return numbers - (np.bincount(person, numbers) / sizes)[person]

    return version_1.correlation(centred(values[known]), centred(clock[known]))
