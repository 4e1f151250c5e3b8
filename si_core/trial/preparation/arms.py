"""Reading which arm each row is in, and each arm's probability."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, listing
from si_core.settings.trial import Roles, Value
from si_core.trial.arms import NO_ARM, Arms, Pair
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.preparation.flow import Flow
from si_core.trial.preparation.roles import (
    describe_choice,
    percent_hint,
    read_flag,
    read_numbers,
    read_treatment,
)
from si_core.trial.preparation.slips import refuse_slips, slips_in
from si_core.trial.wording import AmbiguityError, fold, name_rows, quoted, spell

MOST_ARMS = 12
_ROUNDING = 0.0101  # three arms of 0.33


class Assignment(NamedTuple):
    """Over all the table's rows."""

    pair: Pair
    delivered: Floats  # 1 in the treated arm and 0 in every other: what a history counts
    treated: tuple[str, ...]
    comparator: tuple[str, ...]  # the values that count as untreated, if the treated are named
    arms: Arms | None
    notes: list[Note]


def read_assignment(flow: Flow, roles: Roles, arm_received: bool) -> Assignment:
    """Rows that lack an arm or a probability are left out of `flow`. Other arms' are not yet."""
    table = flow.table
    if not (isinstance(roles.probability, dict) or roles.untreated or roles.other_arms):
        pair = Pair(*read_treatment(table, roles, flow.kept, arm_received))
        _drop_blanks(flow, roles, pair)
        others = _others(table.columns[roles.treatment], roles.treated, flow.kept)
        notes = list(_describe(table, roles, others, flow.kept))
        return Assignment(pair, pair.treatment, (), others, None, notes)

    cells = arm_cells(table, roles, flow.kept)
    name = listing(roles.arm_columns, MOST_ARMS)
    flow.drop_blank(" or ".join(roles.arm_columns), cells.values)
    found = replace(cells, values=cells.values[flow.kept]).distinct
    if not roles.other_arms:
        by_arm = roles.probability if isinstance(roles.probability, dict) else {}
        unnamed = _others(cells, (*roles.treated, *roles.untreated, *by_arm), flow.kept)
        refuse_slips(table, roles.treatment, flow.kept, among=unnamed)
    treated, untreated = _sides(cells, name, roles, found)
    others = tuple(arm for arm in found if arm not in (*treated, *untreated))
    delivered = cells.indicator(treated)
    notes = [Note(f"The effect is that of {_pool(treated)} against {_pool(untreated)}, in {name}.")]
    if not isinstance(roles.probability, dict):
        if others:
            raise AmbiguityError(
                f"Besides the arms that are compared, the trial has {quoted(others)}, so one "
                f"probability is not enough: give that of each of {quoted(found, MOST_ARMS)}.",
                "arms",
                found,
            )
        two = replace(table, columns=table.columns | {roles.treatment: cells})
        pair = Pair(*read_treatment(two, replace(roles, treated=treated), flow.kept, arm_received))
        _drop_blanks(flow, roles, pair)
        return Assignment(pair, delivered, treated, untreated, None, notes)
    if arm_received:
        raise InputError(
            "Each arm has its own probability here, so none is the chance of the arm received: "
            "leave arm_received out."
        )
    needed = [*found, *treated, *untreated]
    names, chances = _chances(flow, cells, name, roles.probability, needed)
    given = np.full(len(table), np.nan)
    for place, arm in enumerate(names):
        given[cells.holds([arm])] = place
    arms = Arms(
        names, given, chances, tuple(map(names.index, treated)), tuple(map(names.index, untreated))
    )
    _check_possible(flow, arms)
    return Assignment(arms.pair(arms.treated), delivered, treated, untreated, arms, notes)


def arm_cells(table: Table, roles: Roles, needed: Flags) -> Cells:
    """The treatment's column, or one made from a yes/no column for each arm."""
    if not roles.other_arms:
        return table.columns[roles.treatment]
    names = roles.arm_columns
    if NO_ARM in map(fold, names):
        raise InputError(f"'{NO_ARM}' stands for the rows in no arm: rename that column.")
    try:
        flags = np.array([read_flag(table, name, "treated", (), needed) for name in names])
    except AmbiguityError as question:
        raise InputError(
            f"Each of {listing(names, MOST_ARMS)} must say yes or no, to whether a row is in that "
            f"arm, and one holds {quoted(question.choices)}."
        ) from None
    count = (flags == 1).sum(0)
    both = needed & (count > 1)
    if both.any():
        raise InputError(
            f"More than one of {listing(names, MOST_ARMS)} says yes in "
            f"{name_rows(table.rows[both])}, but a row can be in only one arm."
        )
    values = np.where(count == 1, (flags == 1).argmax(0), np.nan)
    values[(flags == 0).all(0)] = len(names)
    return Cells("text", values, (*names, NO_ARM))


def _sides(
    cells: Cells, name: str, roles: Roles, found: list[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The treated arms and those that they are compared with, as the file spells them."""
    if len(found) > MOST_ARMS:
        raise InputError(
            f"{name} has many different values, such as {quoted(found[:4])}, and a trial can have "
            f"at most {MOST_ARMS} arms."
        )
    treated = _spelled(cells, name, roles.treated)
    if not treated and roles.other_arms:
        treated = (roles.treatment,)
    untreated = _spelled(cells, name, roles.untreated)
    if not treated:
        raise AmbiguityError(
            f"{name} holds {quoted(found, MOST_ARMS)}: say which of them mean treated.",
            "treated",
            found,
            argument="treated",
        )
    both = [arm for arm in treated if arm in untreated]
    if both:
        raise InputError(f"{quoted(both)} cannot be both treated and what that is compared with.")
    rest = tuple(arm for arm in found if arm not in treated)
    if not untreated and roles.other_arms and NO_ARM in rest:
        return treated, (NO_ARM,)
    if not untreated and len(rest) > 1:
        raise AmbiguityError(
            f"Say what {_pool(treated)} is compared with, among {quoted(rest, MOST_ARMS)}. "
            "The rows of any other arm are then left out.",
            "untreated",
            rest,
            argument="untreated",
        )
    if not (untreated or rest):
        raise InputError(f"Every available row has {_pool(treated)}: nothing is left to compare.")
    return treated, untreated or rest


def _spelled(cells: Cells, name: str, values: tuple[Value, ...]) -> tuple[str, ...]:
    absent = [value for value in values if not cells.holds([value]).any()]
    if absent:
        raise InputError(
            f"No row of {name} is in the arm {quoted(absent)}. "
            f"The arms are {quoted(cells.distinct, MOST_ARMS)}."
        )
    return tuple(dict.fromkeys(cells.show(cells.locate(value)) for value in values))


def _chances(
    flow: Flow, cells: Cells, name: str, stated: Mapping[str, Value], needed: list[str]
) -> tuple[tuple[str, ...], Floats]:
    """The arms in the column's own order, and their probabilities on every row."""
    table = flow.table
    sources = {_spelled(cells, name, (arm,))[0]: source for arm, source in stated.items()}
    if len(sources) < len(stated):
        raise InputError(f"One arm is given two probabilities, among {quoted(stated, MOST_ARMS)}.")
    lacking = list(dict.fromkeys(arm for arm in needed if arm not in sources))
    if lacking:
        raise AmbiguityError(
            f"No probability is given for {quoted(lacking, MOST_ARMS)}: every arm needs its own, "
            "from the trial's design.",
            "arms",
            lacking,
        )
    names = tuple(arm for arm in cells.distinct if arm in sources)
    chances = np.empty((len(names), len(table)))
    for own, arm in zip(chances, names, strict=True):
        source = sources[arm]
        if isinstance(source, str):
            own[:] = read_numbers(table, source, "probability", flow.kept).values
            flow.drop_blank(source, own)
        else:
            own[:] = source
        wrong = flow.kept & ((own < 0) | (own > 1))
        if wrong.any():
            found = f"{spell(own[wrong][0])}{percent_hint(own[wrong][0])}"
            if isinstance(source, str):
                found += f", as {source} gives in {name_rows(table.rows[wrong])}"
            raise InputError(
                f"The probability of {quoted([arm])} must lie between 0 and 1, not {found}."
            )
    total = chances.sum(0)
    off = flow.kept & (np.abs(total - 1) > _ROUNDING)
    if off.any():
        where = "" if off.sum() == flow.kept.sum() else f" in {name_rows(table.rows[off])}"
        raise InputError(
            f"The probabilities of {quoted(names, MOST_ARMS)} must sum to 1, and they do not"
            f"{where}: they come to {total[off][0]:.4g}."
        )
    return names, chances


def _check_possible(flow: Flow, arms: Arms) -> None:
    for side in (arms.treated, arms.untreated):
        never = flow.kept & (arms.chances[list(side)].sum(0) <= 0)
        if never.any():
            raise InputError(
                f"The probability of {_pool(arms.named(side))} is 0 in "
                f"{name_rows(flow.table.rows[never])}, so the arms cannot be compared there: mark "
                "those rows unavailable, or filter them out."
            )
    for arm, name in enumerate(arms.names):
        given = flow.kept & (arms.given == arm) & (arms.chances[arm] <= 0)
        if given.any():
            raise InputError(
                f"{quoted([name])} was given in {name_rows(flow.table.rows[given])}, where its "
                "probability is 0: check the probabilities."
            )


def _drop_blanks(flow: Flow, roles: Roles, pair: Pair) -> None:
    flow.drop_blank(roles.treatment, pair.treatment)
    if pair.probability is not None:
        flow.drop_blank(str(roles.probability), pair.probability)


def _others(cells: Cells, named: tuple[Value, ...], kept: Flags) -> tuple[str, ...]:
    """The column's other values, if any are `named`."""
    if not named:
        return ()
    return tuple(replace(cells, values=cells.values[kept & ~cells.holds(named)]).distinct)


def _describe(table: Table, roles: Roles, others: tuple[str, ...], kept: Flags) -> Iterator[Note]:
    if not roles.treated:
        return
    yield from describe_choice(table, roles.treatment, "treated", roles.treated, kept)
    slips = slips_in(table.columns[roles.treatment], kept)
    arms = [arm for arm in others if arm not in slips]
    if len(arms) > 1:
        yield Caution(
            f"The arms {quoted(arms, MOST_ARMS)} are pooled as untreated, so every effect is "
            "against that mixture.",
            advice="If one of them is an active treatment, give each arm's probability, and say "
            "which arm to compare with.",
            argument="untreated",
            kind=NoteKind.RANDOMIZATION,
        )


def _pool(arms: tuple[str, ...]) -> str:
    if len(arms) > 1:
        return f"{quoted(arms, MOST_ARMS)} together"
    return quoted(arms)
