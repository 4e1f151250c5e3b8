"""A file that holds several imputed copies of a trial, one under another."""

import re
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from si_core.arrays import Flags, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity
from si_core.settings.trial import Roles, TrialSettings
from si_core.trial.cells.table import Table
from si_core.trial.preparation.filters import parse_filter, passes
from si_core.trial.preparation.time import is_named_like_a_clock
from si_core.trial.wording import fold

# What R's mice, SPSS, SAS and Stata call the number of the copy, and the like.
_COPY_NAME = re.compile(r"[._]?(imp|imputation|mi_m|mj)([ ._]?(no|nr|num|number|id))?_?")
_LEAST_AGREEMENT = 0.2  # the share of a copy's rows that must recur in all the others


@dataclass(frozen=True)
class _Copies:
    count: int
    column: str | None = None  # that numbers them
    numbers: tuple[str, ...] = ()  # in that column, without the one of the data before imputation
    identical: bool = False


class OneCopy(NamedTuple):
    rows: Flags  # those that stay
    note: Note


def settle_copies(table: Table, settings: TrialSettings, participant: Ints) -> OneCopy | None:
    """The copy that a filter chooses, if the table is a stack. A whole stack is refused."""
    roles = settings.roles
    copies = _find_copies(table, roles, participant)
    if copies is None:
        return None
    everything = np.ones(len(table), dtype=bool)
    if copies.column is not None:
        chosen = _chosen_rows(table, copies.column, settings.preparation.filters)
        numbers = np.unique(table.columns[copies.column].values[chosen])
        if len(numbers) == 1:
            return OneCopy(chosen, _describe_one(copies, table, numbers[0]))
    if roles.time and copies.identical:  # the question on repeated rows settles that
        return None
    stops_anyway = roles.time and not settings.preparation.drop_repeats
    # Settings of an earlier release must still open.
    if stops_anyway or (copies.column is not None and settings.rules >= 3):
        raise _refusal(copies, roles)
    return OneCopy(everything, _describe_stack(copies))


def _chosen_rows(table: Table, column: str, filters: tuple[str, ...]) -> Flags:
    chosen = np.ones(len(table), dtype=bool)
    for text in filters:
        if fold(text).startswith(fold(column)):
            name, relation, value = parse_filter(text, table.columns)
            if name == column:
                chosen &= passes(table.columns[name], name, relation, value)
    return chosen


def _find_copies(table: Table, roles: Roles, participant: Ints) -> _Copies | None:
    rows = np.flatnonzero(participant >= 0)
    others = sorted(table.columns.keys() - set(roles.columns), key=fold)
    for name in others:
        if _COPY_NAME.fullmatch(fold(name)):
            copies = _numbered_by(table, name, rows, participant)
            if copies:
                return copies
    if not len(rows) or not _can_be_stacked(table, roles, rows, participant):
        return None

    frame = pd.DataFrame({name: cells.values[rows] for name, cells in table.columns.items()})
    frame[roles.id] = participant[rows]
    design = [roles.id, *roles.arm_columns, *roles.time_columns]
    count = int(np.gcd.reduce(_sizes(frame, design)))
    if count < 2:
        return None
    for name in others:
        distinct = frame[name].nunique()
        can_number = distinct >= 2 and count % distinct == 0 and not is_named_like_a_clock(name)
        if can_number and _numbers_copies(frame, name, design, roles):
            imputed = table.columns[name].values[_without_original(table, name, rows)]
            numbers = tuple(map(table.columns[name].show, pd.unique(np.sort(imputed))))
            identical = _are_identical(frame.drop(columns=name), count)
            return _Copies(len(numbers), name, numbers, identical)
    compared = [*design, roles.outcome]
    if not roles.time and frame[roles.outcome].nunique() <= 20:  # a few values recur anyway
        compared = [name for name in frame if not frame[name].is_unique]
        # Randomizing in blocks gives a common divisor too, but leaves few rows to a copy.
        if len(frame) / count < 3 * len(_sizes(frame, design)):
            return None
    recurring = np.count_nonzero(_sizes(frame, compared) % count == 0)
    if recurring < _LEAST_AGREEMENT * len(frame) / count:
        return None
    return _Copies(count, identical=_are_identical(frame, count))


def _numbered_by(table: Table, name: str, rows: Ints, participant: Ints) -> _Copies | None:
    """For a column with a telling name."""
    cells = table.columns[name]
    imputed = _without_original(table, name, rows)
    sizes = pd.crosstab(participant[imputed], cells.values[imputed])
    if sizes.shape[1] < 2 or (sizes.nunique(axis=1) > 1).any():
        return None
    return _Copies(sizes.shape[1], name, tuple(map(cells.show, sizes.columns)))


def _without_original(table: Table, name: str, rows: Ints) -> Ints:
    """These rows, less a first copy with more gaps or other rows: the data before imputation."""
    number = table.columns[name].values[rows]
    distinct = np.unique(number[~np.isnan(number)])
    if len(distinct) < 3:
        return rows
    first, second = (rows[number == value] for value in distinct[:2])

    def gaps(copy: Ints) -> int:
        return sum(int(np.isnan(cells.values[copy]).sum()) for cells in table.columns.values())

    if len(first) != len(second) or gaps(first) > gaps(second):
        return rows[number != distinct[0]]
    return rows


def _can_be_stacked(table: Table, roles: Roles, rows: Ints, participant: Ints) -> bool:
    """The quick test: in a stack, every participant's count of an arm has a common divisor."""
    treatment = table.columns[roles.treatment].values[rows]
    in_one_arm = treatment == np.fmax.reduce(treatment)
    counts = [np.bincount(participant[rows]), np.bincount(participant[rows[in_one_arm]])]
    return bool(np.gcd.reduce(np.concatenate(counts)) > 1)


def _sizes(frame: pd.DataFrame, names: list[str]) -> Ints:
    """How many rows share each combination of these columns' values."""
    return frame.groupby(names, dropna=False, sort=False).size().to_numpy()


def _in_every_copy(frame: pd.DataFrame, names: list[str], number: str) -> Flags:
    """For each combination of these columns' values, whether all copies hold it equally often."""
    combination = frame.groupby(names, dropna=False, sort=False).ngroup()
    sizes = frame.groupby([combination, number]).size().unstack(fill_value=0).to_numpy()
    return np.ptp(sizes, axis=1) == 0


def _numbers_copies(frame: pd.DataFrame, number: str, design: list[str], roles: Roles) -> bool:
    """Whether each value of `number` has the same design, and much of the same data."""
    same_design = _in_every_copy(frame, design, number)
    if not same_design.all():
        return False
    needed = _LEAST_AGREEMENT * len(frame) / frame[number].nunique()
    if roles.time:
        return bool(_in_every_copy(frame, [*design, roles.outcome], number).sum() >= needed)
    # Randomizing in blocks also gives every day the same design, so some column must add to it.
    for name in frame.columns.difference([*design, number]):
        if _in_every_copy(frame, [*design, name], number).sum() - len(same_design) >= needed:
            return True
    return False


def _are_identical(frame: pd.DataFrame, count: int) -> bool:
    """Whether the copies agree in all but a column that numbers the rows."""
    names = [name for name in frame if not frame[name].is_unique]
    return bool((_sizes(frame, names) % count == 0).all())


def _finding(copies: _Copies) -> str:
    if copies.identical:
        return f"The file seems to hold the same trial {copies.count} times over"
    if copies.column is None:
        return f"The file seems to hold {copies.count} stacked imputations of one trial"
    return (
        f"The file holds {copies.count} stacked imputations of one trial, numbered in "
        f"{copies.column}"
    )


def _advice(copies: _Copies) -> str:
    if copies.identical:
        return "Keep one copy."
    if copies.column is None:
        return (
            "Export them with a column that numbers the copies. Then analyse each copy alike, and "
            "pool the results with si.pool in Python."
        )
    return "Analyse each copy alike, and pool the results with si.pool in Python."


def _remedies(copies: _Copies) -> list[Remedy]:
    if copies.column is None:
        return []
    first = f"{copies.column} = {copies.numbers[0]}"
    return [Remedy("Look at the first copy alone", preparation={"filters": (first,)})]


def _refusal(copies: _Copies, roles: Roles) -> InputError:
    return InputError(
        f"{_finding(copies)}. Analysed as one trial, it would give intervals that are too short. "
        f"{_advice(copies)}",
        remedies=_remedies(copies),
        example=_example(copies, roles),
    )


def _example(copies: _Copies, roles: Roles) -> str:
    if copies.column is None or copies.identical:
        return ""
    given = {role: value for role, value in asdict(roles).items() if value}
    if given.pop("other_arms", None):
        given["treatment"] = roles.arm_columns
    return "\n".join(
        [
            f"roles = {given!r}",
            "results = []",
            f"for copy in {list(copies.numbers)!r}:",
            f"    one_copy = si.Preparation(filters=[{f'{copies.column} = '!r} + copy])",
            "    results.append(si.estimate(si.read_trial(file, **roles, preparation=one_copy)))",
            "pooled = si.pool(results)",
        ]
    )


def _describe_stack(copies: _Copies) -> Note:
    return Caution(
        f"{_finding(copies)}. It is analysed as one trial, so the intervals cannot be trusted.",
        advice=_advice(copies),
        kind=NoteKind.LAYOUT,
        severity=Severity.LIKELY_WRONG,
        remedies=_remedies(copies),
    )


def _describe_one(copies: _Copies, table: Table, number: float) -> Note:
    assert copies.column is not None
    shown = table.columns[copies.column].show(number)
    if copies.identical or shown not in copies.numbers:
        fact = f"Of the file's stacked copies, only the one with {copies.column} = {shown} is used."
        return Note(fact, kind=NoteKind.LAYOUT)
    return Caution(
        f"This is one of {copies.count} imputed copies of the trial. Alone it takes the imputed "
        "values for real, so its intervals are too short.",
        advice=_advice(copies),
        kind=NoteKind.IMPUTED_COPY,
    )
