"""Reading the roles row by row, and leaving out the rows that lack one."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, counted, listing
from si_core.settings.trial import Preparation, Roles
from si_core.trial.arms import Pair
from si_core.trial.audit.flags import Filtered, filtered_rows
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.model import Panel
from si_core.trial.preparation.arms import read_assignment
from si_core.trial.preparation.filters import Filter, parse_filter, passes
from si_core.trial.preparation.flow import Flow
from si_core.trial.preparation.history import Timeline
from si_core.trial.preparation.ids import read_ids
from si_core.trial.preparation.order import needless_repeats, repeats, sort_rows
from si_core.trial.preparation.outcome import describe_distal, finite, is_distal, read_outcome
from si_core.trial.preparation.people import spread
from si_core.trial.preparation.roles import (
    describe_choice,
    describe_codes,
    read_flag,
    read_numbers,
    why_not_numbers,
)
from si_core.trial.preparation.time import read_time
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import fold, quoted

_HISTORY = {
    "previous_treatment": "the previous treatment",
    "previous_outcome": "the previous outcome",
    "recent_treatments": "a count of recent treatments",
    "fill": "filling gaps",
    "later_outcome": "an outcome with a lag or a window",
}


class Outcomes(NamedTuple):
    """Every outcome that an analysis may use: its rows' own, and those that a history draws on."""

    rows: Ints
    as_read: Floats
    prepared: Floats


@dataclass
class Analysed:
    """The analysed rows, in canonical order, and their roles."""

    rows: Ints
    ids: tuple[str, ...]
    participant: Ints
    outcome: Floats
    outcome_as_read: Floats
    pair: Pair
    treated: tuple[str, ...]
    comparator: tuple[str, ...]
    distal: bool
    between: list[Floats]  # for a later outcome, the single ones from the row's own on
    panel: Panel  # as yet without its columns
    spare: Ints  # the panel's rows after `rows`
    elapsed: Floats | None  # since the participant's first row
    spare_elapsed: Floats
    flow: Flow
    time: Cells | None  # this and the next two have all the table's rows
    days: Cells | None  # the date alone, where the time has two columns
    everyone: Ints  # each row's participant, or -1
    filters: list[Filtered]
    outcomes: Outcomes
    availability: Floats | None  # each participant's share of the rows that say


def choose_rows(
    table: Table, roles: Roles, preparation: Preparation, variables: Variables, phase: str | None
) -> Analysed:
    """It also adds the derived `variables`, since a history needs the rows that are left out."""
    ids, participant, notes = _identify(table, roles, preparation)
    times = roles.time_columns
    for name in preparation.per_person:
        cells, note = spread(table, name, ids, participant)
        table.columns[name] = cells
        if name != roles.outcome:
            variables.cells[name] = cells
        notes.append(note)
    flow = Flow(table, np.ones(len(table), dtype=bool), notes=notes)
    flow.drop(participant < 0, f"{roles.id} is blank", Caution)
    time, timeline, elapsed, every = _filter_and_order(
        flow, roles, preparation, participant, variables
    )
    randomized = participant >= 0
    unavailable, share = np.zeros(len(table), dtype=bool), None
    if roles.availability:
        available = read_flag(table, roles.availability, "available", roles.available, flow.kept)
        unavailable, randomized = available == 0, randomized & (available == 1)
        stated = flow.kept & ~np.isnan(available)
        sizes = np.bincount(participant[stated], minlength=len(ids))
        share = np.bincount(participant[stated], available[stated], len(ids)) / np.maximum(sizes, 1)
        flow.drop(unavailable, "the participant was unavailable", named=False)
        flow.drop_blank(roles.availability, available)
    if elapsed is not None:
        flow.drop_blank(" or ".join(times), elapsed)

    assignment = read_assignment(flow, roles, preparation.arm_received)
    pair, arms, eligible = assignment.pair, assignment.arms, flow.kept
    treatment = pair.treatment
    flow.drop(np.isnan(treatment), "the arm is neither of those compared", named=False)
    clock = None if time is None or every is None else (every, participant, time.values)
    outcome = read_outcome(flow, roles.outcome, preparation, treatment, clock)
    later = outcome.later
    filters = filtered_rows(flow.filters, randomized, outcome.own, pair)

    left_out = eligible & ~flow.kept
    if timeline is None:
        keys = [*(cells.values for cells in variables.cells.values()), treatment, outcome.prepared]
        rows = sort_rows(np.flatnonzero(flow.kept), participant, keys)
        spare = sort_rows(np.flatnonzero(left_out), participant, keys)
    else:
        rows, spare = (timeline.rows[part[timeline.rows]] for part in (flow.kept, left_out))
        given = assignment.delivered
        delivered = np.where(unavailable & np.isnan(given), 0, given)
        arm = quoted(arms.named(arms.treated)) if arms else ""
        variables.add_history(timeline, preparation, delivered, outcome.own_prepared, arm)
        for name in preparation.fill:
            variables.fill(name, timeline, flow.kept)
    used, between = rows, []
    if later and preparation.later_outcome:
        used, between = later.drawn_on(rows, preparation), later.between(rows, preparation)
        flow.notes += later.describe(roles.outcome, preparation)
    if timeline is not None and preparation.previous_outcome:
        before = timeline.previous(np.arange(len(table), dtype=float), at_start=-1)[rows]
        used = np.concatenate([used, np.setdiff1d(before[before >= 0].astype(np.intp), used)])
    if distal := is_distal(outcome.own[rows], participant[rows]):
        flow.notes.append(describe_distal(roles.outcome, preparation))
    for name, offset in preparation.log.items():
        if name != roles.outcome:
            is_phase = fold(name) == fold(phase or "")
            variables.take_log(name, offset, table, flow.kept, stays=is_phase)

    for name in (roles.outcome, *times[:1]):
        flow.notes += describe_codes(table, name)
    flow.notes += assignment.notes
    if roles.availability and roles.available:
        flow.notes.append(describe_choice(table, roles.availability, "available", roles.available))
    present = np.bincount(participant[rows], minlength=len(ids)) > 0
    flow.notes += [*outcome.notes, *_describe(len(table), len(rows), present)]
    wide, chosen = np.append(rows, spare), pair.take(rows)
    panel = Panel(
        ids=tuple(ids),
        participant=participant[wide],
        pair=pair.take(wide) if len(spare) else chosen,
        outcome=finite(outcome.as_read[wide]),
        arms=arms and arms.take(wide),
        series=later.series if later else None,
        place=later.place[wide] if later else None,
    )
    return Analysed(
        rows=rows,
        ids=tuple(name for name, there in zip(ids, present, strict=True) if there),
        participant=(np.cumsum(present) - 1)[participant[rows]],
        outcome=outcome.prepared[rows],
        outcome_as_read=outcome.as_read[rows],
        pair=chosen,
        treated=assignment.treated,
        comparator=assignment.comparator,
        distal=distal,
        between=between,
        panel=panel,
        spare=spare,
        elapsed=None if elapsed is None else elapsed[rows],
        spare_elapsed=np.empty(0) if elapsed is None else elapsed[spare],
        flow=flow,
        time=time,
        days=read_numbers(table, times[0], "time", flow.kept) if len(times) == 2 else None,
        everyone=participant,
        filters=filters,
        availability=None if share is None else share[present],
        outcomes=Outcomes(used, outcome.own[used], finite(outcome.own_prepared[used])),
    )


def _identify(
    table: Table, roles: Roles, preparation: Preparation
) -> tuple[list[str], Ints, list[Note]]:
    cells, time = table.columns[roles.id], None
    if roles.time and cells.kind == "text" and cells.missing_words:
        with suppress(InputError):  # which is raised later, on the rows that count
            time = read_time(table, roles.time_columns, ~np.isnan(cells.values))[0].values
    return read_ids(cells, time, preparation.missing.get(roles.id, ()))


def _filter_and_order(
    flow: Flow, roles: Roles, preparation: Preparation, participant: Ints, variables: Variables
) -> tuple[Cells | None, Timeline | None, Floats | None, Ints | None]:
    """The time, the rows in its order, and the time since each participant's first; or None.

    Last comes that order with the filtered rows too, unless some of those repeat a time.
    """
    if not roles.time:
        steps = _HISTORY | {"time_in_study": "the time in study"}
        if asked := [words for step, words in steps.items() if getattr(preparation, step)]:
            raise InputError(f"A time column is needed for {listing(asked)}: choose one.")
        _filter(flow, roles, preparation, variables)
        return None, None, None, None
    time, notes = read_time(flow.table, roles.time_columns, flow.kept)
    flow.notes += notes
    timed = np.flatnonzero(flow.kept & np.isfinite(time.values))
    ordered = sort_rows(timed, participant, [time.utc])
    elapsed = Timeline(ordered, participant).since_first(time.values)
    day = roles.time_columns[0]
    variables.clocks.append(day)
    if preparation.time_in_study:
        meaning = f"{listing(roles.time_columns)} counted from each participant's first row"
        name = variables.add("time_in_study", elapsed, "time in study", meaning, day)
        variables.clocks.append(name)
        variables.units |= {name: "day"} if time.kind == "date" else {}
    _filter(flow, roles, preparation, variables)
    # A history reaches into rows that a filter leaves out, so then those must be in order too.
    every = ordered
    if not any(getattr(preparation, step) for step in _HISTORY):
        ordered = ordered[flow.kept[ordered]]
    ordered = flow.settle_repeats(ordered, participant, time.utc, roles, preparation.drop_repeats)
    if len(every) > len(ordered) and (repeated := repeats(every, participant, time.utc)).any():
        if not preparation.drop_repeats:
            return time, Timeline(ordered, participant), elapsed, None
        gone = np.setdiff1d(needless_repeats(flow.table, every, repeated), ordered)
        every = every[~np.isin(every, gone)]
    return time, Timeline(ordered, participant), elapsed, every


def _filter(flow: Flow, roles: Roles, preparation: Preparation, variables: Variables) -> None:
    columns = {**flow.table.columns, **variables.cells}
    for text in preparation.filters:
        name, relation, value = parse_filter(text, columns)
        cells = columns[name]
        fault = cells.fault
        if relation not in ("=", "!=") and (cells.doubt or cells.strays) and not cells.codes:
            fault = why_not_numbers(flow.table, cells)
        if fault:
            raise InputError(f"{name} cannot be used in a filter: {fault}.")
        why, kind = f"the filter '{name} {relation} {value}' is not met", Note
        if name in (roles.outcome, roles.treatment):
            why, kind = f"{why}, which may bias the effect", Caution
        passing = passes(cells, name, relation, value)
        flow.drop(~passing, why, kind, named=False)
        if kind is Note:
            flow.filters.append(Filter(f"{name} {relation} {value}", name, cells, passing))


def _describe(total: int, kept: int, present: Flags) -> list[Note]:
    people = counted(int(present.sum()), "participant")
    share = f"All {total:,} rows" if kept == total else f"{kept:,} of the {total:,} rows"
    notes = [Note(f"{share} are used, from {people}.")]
    if lost := int((~present).sum()):
        notes.append(Note(f"Left out {counted(lost, 'participant')} with no usable row."))
    return notes
