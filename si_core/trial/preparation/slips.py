"""Slips of the keyboard in the treatment, the availability or the id."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution, Note, NoteKind, Severity
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.wording import (
    AmbiguityError,
    correcting,
    declaring_missing,
    fold,
    name_rows,
    quoted,
)

_MOST_MEANINGS = 12  # values on many rows, such as arms
_MOST_SLIPS = 5  # different ones; more are no accidents
_MOST_LONE_IDS = 200  # so many are dropouts, and too slow to look into
_LOOKALIKES = str.maketrans("oli|", "0111")


def slips_in(cells: Cells, needed: Flags | None = None) -> list[str]:
    """The values that are on a row or two, in a column whose few other values are on many."""
    return _rare_and_common(cells, needed)[0]


def _rare_and_common(cells: Cells, needed: Flags | None) -> tuple[list[str], list[str]]:
    values = cells.values if needed is None else cells.values[needed]
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    rare = counts <= max(2, 0.005 * counts.sum())
    if not 2 <= np.count_nonzero(~rare) <= _MOST_MEANINGS or rare.sum() > _MOST_SLIPS:
        return [], []
    rare &= 10 * counts <= counts[~rare].min()
    return list(map(cells.show, distinct[rare])), list(map(cells.show, distinct[~rare]))


def describe_slips(table: Table, name: str, needed: Flags, among: Sequence[str]) -> Note | None:
    """A note on those of the values `among` that seem to be slips, if any do."""
    cells = table.columns[name]
    rare, common = _rare_and_common(cells, needed)
    slips = [value for value in rare if value in among]
    if not slips:
        return None
    remedies = [
        correcting(name, slip, meant) for slip in slips for meant in _likeliest(slip, common)[:3]
    ]
    where = name_rows(table.rows[needed & cells.holds(slips)])
    return Caution(
        f"{name} holds {quoted(slips)} only in {where}, which looks like a slip: its other values "
        f"are {quoted(common, _MOST_MEANINGS)}.",
        advice="Correct it, or declare it missing.",
        argument="correct, missing",
        kind=NoteKind.MISTYPED,
        columns=[name],
        severity=Severity.ANY_RESULT,
        remedies=[*remedies, declaring_missing(name, slips)],
    )


def refuse_slips(table: Table, name: str, needed: Flags, among: Sequence[str]) -> None:
    """For values that have no meaning yet: a slip is named as one, and not taken for an arm."""
    note = describe_slips(table, name, needed, among)
    if note:
        raise AmbiguityError(note.words, "slip", argument=note.argument, remedies=note.remedies)


def _likeliest(slip: str, meanings: Sequence[str]) -> list[str]:
    def likeness(meant: str) -> float:
        return difflib.SequenceMatcher(None, _by_look(slip), _by_look(meant)).ratio()

    return sorted(meanings, key=likeness, reverse=True)


def _by_look(word: str) -> str:
    return fold(word).translate(_LOOKALIKES)


def check_lone_ids(
    table: Table, name: str, ids: list[str], participant: Ints, time: Floats | None
) -> Iterator[Note]:
    """An id on a row or two that is spelled unlike the rest, or is just what another id lacks.

    Few rows alone prove nothing, since people do drop out at once.
    """
    sizes = np.bincount(participant[participant >= 0], minlength=len(ids))
    lone = np.flatnonzero((sizes > 0) & (sizes <= 2) & (5 * sizes <= np.median(sizes)))
    if not len(lone) or len(lone) > _MOST_LONE_IDS:
        return
    patterns = [re.sub(r"\d+", "0", fold(word)) for word in ids]
    usual_pattern, sharing = Counter(patterns).most_common(1)[0]
    others = np.flatnonzero(sizes > 2).tolist()
    for person in lone:
        is_odd = patterns[person] != usual_pattern and sharing >= 0.8 * len(ids)
        twins = [other for other in others if _one_key_apart(fold(ids[person]), fold(ids[other]))]
        if time is None:
            owners = _short_by(sizes[person], twins, sizes)
        else:
            moments = time[participant == person]
            owners = _with_a_hole(twins, moments, time, participant)
            if not owners and len(lone) <= _MOST_SLIPS:
                owners = _alone_in_lacking(moments, others, time, participant)
        if is_odd or len(owners) == 1:
            meanings = _likeliest(ids[person], [ids[other] for other in owners or twins])[:1]
            yield _describe_lone_id(name, ids[person], table.rows[participant == person], meanings)


def _short_by(rows: int, people: list[int], sizes: Ints) -> list[int]:
    """Those of `people` who lack just so many rows, where nearly everybody has the same number."""
    usual = np.median(sizes)
    if np.mean(sizes == usual) < 0.8:
        return []
    return [person for person in people if sizes[person] + rows == usual]


def _alone_in_lacking(
    moments: Floats, people: list[int], time: Floats, participant: Ints
) -> list[int]:
    """The one of `people` who has no row at these `moments`, if all the others have."""
    lacking = np.setdiff1d(people, participant[np.isin(time, moments)])
    has_no_other_hole = len(lacking) == 1 and _are_even(
        np.append(time[participant == lacking[0]], moments)
    )
    return lacking.tolist() if has_no_other_hole else []


def _are_even(moments: Floats) -> bool:
    steps = np.diff(np.sort(moments))
    return bool(np.abs(steps - np.median(steps)).max() < 0.5 * np.median(steps))


def _one_key_apart(one: str, other: str) -> bool:
    """Whether one character is changed, added or dropped, or two neighbours are swapped."""
    if len(one) != len(other):
        shorter, longer = sorted([one, other], key=len)
        return any(longer[:place] + longer[place + 1 :] == shorter for place in range(len(longer)))
    differing = [place for place in range(len(one)) if one[place] != other[place]]
    if len(differing) == 2:
        return differing[1] == differing[0] + 1 and sorted(one) == sorted(other)
    return len(differing) == 1


def _with_a_hole(people: list[int], moments: Floats, time: Floats, participant: Ints) -> list[int]:
    """Those of `people` whose rows would be complete if they had these `moments` too."""
    timed = ~np.isnan(time) & (participant >= 0)
    everyone = len(np.unique(participant[timed]))
    nearly_all_have_them = all(
        len(np.unique(participant[timed & (time == moment)])) > 0.9 * everyone for moment in moments
    )
    found = []
    for person in people:
        own = np.sort(time[timed & (participant == person)])
        if len(own) < 3 or np.isin(moments, own).any():
            continue
        is_inside = own[0] < moments.min() and moments.max() < own[-1]
        if nearly_all_have_them or (is_inside and _are_even(np.append(own, moments))):
            found.append(person)
    return found


def _describe_lone_id(name: str, lone: str, rows: Ints, meanings: list[str]) -> Note:
    fact = f"The id {quoted([lone])} is only in {name_rows(rows)}, and counts as a participant."
    advice = "If it is a slip, correct it or declare it missing."
    if meanings:
        advice = f"If it is a slip for {quoted(meanings)}, correct it."
    remedies = [correcting(name, lone, meant) for meant in meanings]
    return Caution(
        fact,
        advice=advice,
        argument="correct",
        kind=NoteKind.LONE_IDS,
        columns=[name],
        remedies=[*remedies, declaring_missing(name, [lone])],
        brief=f"{quoted([lone])} ({name_rows(rows)})",
    )
