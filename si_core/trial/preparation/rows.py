"""Reading the roles row by row, and leaving out the rows that lack one."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, counted, listing
from si_core.settings.trial import Preparation, Roles, TrialSettings
from si_core.trial.arms import Pair
from si_core.trial.audit.flags import Filtered, filtered_rows
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import Cells
from si_core.trial.model import Panel
from si_core.trial.preparation.arms import Assignment, read_assignment
from si_core.trial.preparation.clusters import read_clusters
from si_core.trial.preparation.filters import Filter, parse_filter, passes
from si_core.trial.preparation.flow import Flow
from si_core.trial.preparation.history import Timeline
from si_core.trial.preparation.ids import read_ids
from si_core.trial.preparation.imputations import settle_copies
from si_core.trial.preparation.order import needless_repeats, repeats, sort_rows
from si_core.trial.preparation.outcome import (
    Order,
    OutcomeColumn,
    describe_distal,
    finite,
    is_distal,
    read_outcome,
)
from si_core.trial.preparation.people import spread
from si_core.trial.preparation.roles import (
    describe_choice,
    describe_codes,
    read_flag,
    read_numbers,
    read_weight,
    refusal,
    why_not_numbers,
)
from si_core.trial.preparation.slips import check_lone_ids
from si_core.trial.preparation.time import read_time
from si_core.trial.preparation.variables import Variables
from si_core.trial.recipes import Recipe, since_first
from si_core.trial.wording import fold, quoted

_HISTORY = {
    "previous_treatment": "the previous treatment",
    "previous_outcome": "the previous outcome",
    "recent_treatments": "a count of recent treatments",
    "fill": "filling gaps",
    "later_outcome": "an outcome with a lag or a window",
}


class UsedOutcomes(NamedTuple):
    """Every outcome that an analysis may use: its rows' own, and those that a history draws on."""

    rows: Ints
    as_read: Floats
    prepared: Floats


class _Timing(NamedTuple):
    """What follows from the time, over all the table's rows."""

    time: Cells
    timeline: Timeline
    elapsed: Floats  # since the participant's first row
    every: Ints | None  # the rows in order, filtered or not; None if filtered ones repeat a time


class _Availability(NamedTuple):
    available: Flags
    unavailable: Flags  # a row that does not say is neither
    passed_over: Flags  # the unavailable or, with no such column, those filtered out
    share: Floats | None  # each participant's, of the rows that say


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
    left_out: Ints  # the panel's rows after `rows`
    elapsed: Floats | None  # since the participant's first row
    left_out_elapsed: Floats
    flow: Flow
    time: Cells | None  # this and the next two have all the table's rows
    days: Cells | None  # the date alone, where the time has two columns
    everyone: Ints  # each row's participant, or -1
    filters: list[Filtered]
    outcomes: UsedOutcomes
    availability: Floats | None  # each participant's share of the rows that say


def choose_rows(table: Table, settings: TrialSettings, variables: Variables) -> Analysed:
    """It also adds the derived `variables`, since a history needs the rows that are left out."""
    roles, preparation = settings.roles, settings.preparation
    phase = settings.groups.phase if settings.groups else None
    flow, ids, participant = _identify(table, settings)
    for name in preparation.per_person:
        cells, note = spread(table, name, ids, participant)
        table.columns[name] = cells
        if name in variables.cells:
            variables.cells[name] = cells
            variables.recipes[name] = Recipe(name).then("per_person")
        flow.notes.append(note)
    timing = _filter_and_order(flow, roles, preparation, participant, variables)
    flow.notes += check_lone_ids(
        table, roles.id, ids, participant, timing.time.values if timing else None
    )
    availability = _read_availability(flow, roles, participant, len(ids))
    times = roles.time_columns
    if timing:
        flow.drop_blank(" or ".join(times), timing.elapsed)

    assignment = read_assignment(flow, roles, preparation.arm_received)
    pair = assignment.pair
    randomized = flow.kept
    flow.drop(np.isnan(pair.treatment), "the arm is neither of those compared", named=False)
    order = None
    if timing and timing.every is not None:
        order = Order(timing.every, participant, timing.time, availability.passed_over)
    outcome = read_outcome(flow, roles.outcome, preparation, pair, order)
    later = outcome.later
    filters = filtered_rows(flow.filters, availability.available, outcome.own, pair)

    if timing:
        ordered = timing.timeline.rows[randomized[timing.timeline.rows]]
        _add_history(
            variables, timing.timeline, roles, preparation, assignment, availability, outcome
        )
        for name in preparation.fill:
            variables.fill(name, timing.timeline, flow.kept)
    else:
        keys = [cells.values for cells in variables.cells.values()]
        keys += [pair.treatment, outcome.prepared]
        if roles.weight:
            keys.append(table.columns[roles.weight].values)
        ordered = sort_rows(np.flatnonzero(randomized), participant, keys)
    for name, offset in preparation.log.items():
        if name != roles.outcome:
            is_phase = phase is not None and fold(name) == fold(phase)
            variables.take_log(name, offset, table, flow.kept, stays=is_phase)
    for name in preparation.weight_missing:
        name, values = variables.for_weights(name)
        flow.drop_blank(f"{name}, which the weights need,", values)
        ordered = ordered[~np.isnan(values[ordered])]
    rows = ordered[flow.kept[ordered]]
    left_out = ordered[~flow.kept[ordered]]

    used = rows
    between = []
    if later and preparation.later_outcome:
        used = later.drawn_on(rows, preparation)
        between = later.between(rows, preparation)
        flow.notes += later.describe(roles.outcome, preparation)
    if timing and preparation.previous_outcome:
        before = timing.timeline.previous(np.arange(len(table), dtype=float), at_start=-1)[rows]
        used = np.concatenate([used, np.setdiff1d(before[before >= 0].astype(np.intp), used)])
    distal = is_distal(outcome.own[rows], participant[rows])
    if distal:
        flow.notes.append(describe_distal(roles.outcome, preparation))

    for name in (roles.outcome, *times[:1]):
        flow.notes += describe_codes(table, name)
    flow.notes += assignment.notes
    present = np.bincount(participant[rows], minlength=len(ids)) > 0
    flow.notes += [*outcome.notes, *_describe(len(table), len(rows), present)]

    time = timing.time if timing else None
    panel_rows = np.append(rows, left_out)
    analysed_pair = pair.take(rows)
    panel = Panel(
        ids=tuple(ids),
        participant=participant[panel_rows],
        pair=pair.take(panel_rows) if len(left_out) else analysed_pair,
        outcome=finite(outcome.as_read[panel_rows]),
        arms=assignment.arms.take(panel_rows) if assignment.arms else None,
        series=later.series if later else None,
        place=later.place[panel_rows] if later else None,
    )
    if roles.weight:
        panel = replace(panel, weight=read_weight(table, roles.weight, flow.kept)[panel_rows])
    if roles.cluster:
        clusters = read_clusters(table, roles.cluster, ids, participant, panel_rows, time)
        panel = replace(panel, clusters=clusters)
    return Analysed(
        rows=rows,
        ids=tuple(ids[person] for person in np.flatnonzero(present)),
        participant=(np.cumsum(present) - 1)[participant[rows]],
        outcome=outcome.prepared[rows],
        outcome_as_read=outcome.as_read[rows],
        pair=analysed_pair,
        treated=assignment.treated,
        comparator=assignment.comparator,
        distal=distal,
        between=between,
        panel=panel,
        left_out=left_out,
        elapsed=timing.elapsed[rows] if timing else None,
        left_out_elapsed=timing.elapsed[left_out] if timing else np.empty(0),
        flow=flow,
        time=time,
        days=read_numbers(table, times[0], "time", flow.kept) if len(times) == 2 else None,
        everyone=participant,
        filters=filters,
        availability=None if availability.share is None else availability.share[present],
        outcomes=UsedOutcomes(used, outcome.own[used], finite(outcome.own_prepared[used])),
    )


def _read_availability(flow: Flow, roles: Roles, participant: Ints, people: int) -> _Availability:
    """Rows that are unavailable, or do not say, are left out of `flow`."""
    if not roles.availability:
        filtered_out = np.zeros(len(participant), dtype=bool)
        for applied in flow.filters:
            filtered_out |= ~applied.passing
        return _Availability(participant >= 0, np.zeros_like(filtered_out), filtered_out, None)
    flag = read_flag(flow.table, roles.availability, "available", roles.available, flow.kept)
    if roles.available:
        flow.notes += describe_choice(
            flow.table, roles.availability, "available", roles.available, flow.kept
        )
    stated = flow.kept & ~np.isnan(flag)
    sizes = np.bincount(participant[stated], minlength=people)
    share = np.bincount(participant[stated], flag[stated], people) / np.maximum(sizes, 1)
    flow.drop(flag == 0, "the participant was unavailable", named=False)
    flow.drop_blank(roles.availability, flag)
    return _Availability((participant >= 0) & (flag == 1), flag == 0, flag == 0, share)


def _add_history(
    variables: Variables,
    timeline: Timeline,
    roles: Roles,
    preparation: Preparation,
    assignment: Assignment,
    availability: _Availability,
    outcome: OutcomeColumn,
) -> None:
    # Nothing is delivered to a participant who is unavailable, even where the file has a blank.
    blank = np.isnan(assignment.delivered)
    delivered = np.where(availability.unavailable & blank, 0, assignment.delivered)
    arms = assignment.arms
    treated_arm = quoted(arms.named(arms.treated)) if arms else ""
    variables.add_history(
        timeline, roles, preparation, delivered, outcome.own_prepared, treated_arm
    )


def _identify(table: Table, settings: TrialSettings) -> tuple[Flow, list[str], Ints]:
    """The rows that are somebody's, the sorted ids, and each row's position among them or -1."""
    roles = settings.roles
    cells = table.columns[roles.id]
    time = None
    if roles.time and cells.kind == "text" and cells.missing_words:
        with suppress(InputError):  # which is raised later, on the rows that count
            time = read_time(table, roles.time_columns, ~np.isnan(cells.values))[0].values
    ids, participant, notes = read_ids(cells, time, settings.preparation.missing.get(roles.id, ()))
    flow = Flow(table, np.ones(len(table), dtype=bool), notes=notes)
    if table.cut_row is not None and settings.rules >= 3:
        flow.drop(table.rows == table.cut_row, "the file breaks off")
    flow.drop(participant < 0, f"{roles.id} is blank", Caution)
    copy = settle_copies(table, settings, participant)
    if copy is not None:
        # The other copies are nobody's, so that no history or later outcome reaches into them.
        flow.drop(~copy.rows, "another imputed copy is held", named=False)
        flow.notes.append(copy.note)
        participant = np.where(copy.rows, participant, -1)
    return flow, ids, participant


def _filter_and_order(
    flow: Flow, roles: Roles, preparation: Preparation, participant: Ints, variables: Variables
) -> _Timing | None:
    """Apply the filters, and put the rows in the order of the time, if there is one."""
    if not roles.time:
        steps = _HISTORY | {"time_in_study": "the time in study"}
        asked = [words for step, words in steps.items() if getattr(preparation, step)]
        if asked:
            raise InputError(f"A time column is needed for {listing(asked)}: choose one.")
        _filter(flow, roles, preparation, variables)
        return None
    time, notes = read_time(flow.table, roles.time_columns, flow.kept)
    flow.notes += notes
    timed = np.flatnonzero(flow.kept & np.isfinite(time.values))
    ordered = sort_rows(timed, participant, [time.utc])
    elapsed = Timeline(ordered, participant).since_first(time.values)
    day = roles.time_columns[0]
    variables.clocks.append(day)
    if preparation.time_in_study:
        meaning = f"{listing(roles.time_columns)} counted from each participant's first row"
        recipe = since_first(roles.time_columns)
        name = variables.add("time_in_study", elapsed, "time in study", meaning, day, recipe=recipe)
        variables.clocks.append(name)
        if time.kind == "date":
            variables.units[name] = "day"
    _filter(flow, roles, preparation, variables)
    # A history reaches into rows that a filter leaves out, so then those must be in order too.
    every = ordered
    if not any(getattr(preparation, step) for step in _HISTORY):
        ordered = ordered[flow.kept[ordered]]
    ordered = flow.settle_repeats(ordered, participant, time.utc, roles, preparation.drop_repeats)
    timeline = Timeline(ordered, participant)
    if len(every) > len(ordered):
        repeated = repeats(every, participant, time.utc)
        if repeated.any():
            if not preparation.drop_repeats:
                return _Timing(time, timeline, elapsed, every=None)
            gone = np.setdiff1d(needless_repeats(flow.table, every, repeated), ordered)
            every = every[~np.isin(every, gone)]
    return _Timing(time, timeline, elapsed, every)


def _filter(flow: Flow, roles: Roles, preparation: Preparation, variables: Variables) -> None:
    columns = {**flow.table.columns, **variables.cells}
    for text in preparation.filters:
        name, relation, value = parse_filter(text, columns)
        cells = columns[name]
        if cells.fault:
            raise InputError(f"{name} cannot be used in a filter: {cells.fault}.")
        if relation not in ("=", "!=") and (cells.doubt or cells.strays) and not cells.codes:
            why = why_not_numbers(flow.table, cells, name)
            raise refusal(f"{name} cannot be used in a filter", why)
        condition = f"{name} {relation} {value}"
        passing = passes(cells, name, relation, value)
        if name in (roles.outcome, roles.treatment):
            reason = f"the filter '{condition}' is not met, which may bias the effect"
            flow.drop(~passing, reason, Caution, named=False)
        else:
            flow.drop(~passing, f"the filter '{condition}' is not met", named=False)
            flow.filters.append(Filter(condition, name, cells, passing))


def _describe(total: int, kept: int, present: Flags) -> list[Note]:
    people = counted(int(present.sum()), "participant")
    if kept == total:
        words = f"All {total:,} rows are used, from {people}."
    else:
        words = f"{kept:,} of the {total:,} rows are used, from {people}."
    notes = [Note(words, kind=NoteKind.ROWS_USED)]
    lost = int((~present).sum())
    if lost:
        words = f"Left out {counted(lost, 'participant')} with no usable row."
        notes.append(Note(words, kind=NoteKind.ROWS_LEFT_OUT))
    return notes
