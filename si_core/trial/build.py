"""From a table and its settings to a checked trial."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, counted, listing
from si_core.settings.trial import Preparation, Roles, TrialSettings
from si_core.trial import audit, groups, valentine
from si_core.trial.filters import parse_filter, passes
from si_core.trial.history import Timeline
from si_core.trial.model import Column, Trial
from si_core.trial.order import sort_rows
from si_core.trial.prepare import (
    Unusable,
    declare_missing,
    log_name,
    make_column,
    match_preparation,
    take_log,
)
from si_core.trial.roles import (
    check_both_arms,
    match_roles,
    read_flag,
    read_ids,
    read_numbers,
    read_treatment,
)
from si_core.trial.rows import Flow
from si_core.trial.screen import CONSTANT, EMPTY, screen
from si_core.trial.table import Table
from si_core.trial.variables import Variables
from si_core.trial.wording import find_column, fold, spell

_NEED_TIME = (
    "previous_treatment",
    "previous_outcome",
    "recent_treatments",
    "time_in_study",
    "fill",
)


@dataclass
class _Analysed:
    """The analysed rows, in canonical order, and their roles."""

    rows: Ints
    ids: tuple[str, ...]
    participant: Ints
    outcome: Floats
    outcome_as_read: Floats
    treatment: Floats
    probability: Floats | None
    elapsed: Floats | None  # since the participant's first row
    clocks: list[str]  # the time column, and time in study
    flow: Flow


def build_trial(source: Table, settings: TrialSettings) -> Trial:
    roles = match_roles(settings.roles, source)
    preparation = match_preparation(settings.preparation, source.columns, "missing")
    table, missing_notes = declare_missing(source, preparation.missing)
    refused = {
        name: f"it is the {role}"
        for role in ("id", "outcome", "treatment", "availability")
        if (name := getattr(roles, role))
    }
    others = sorted(table.columns.keys() - refused, key=fold)
    variables = Variables({name: table.columns[name] for name in others}, refused)
    preparation = match_preparation(preparation, [*others, roles.outcome], "log")
    preparation = match_preparation(preparation, others, "fill")
    analysed = _choose_rows(table, roles, preparation, variables)
    steps = ("categories", "reference", "pool", "keep")
    preparation = match_preparation(preparation, [*variables.cells, *refused], *steps)
    settings = replace(settings, roles=roles, preparation=preparation)
    columns, phase = _make_columns(table, settings, variables, analysed)

    trial = Trial(
        ids=analysed.ids,
        participant=analysed.participant,
        outcome=analysed.outcome,
        treatment=analysed.treatment,
        probability=analysed.probability,
        columns=columns,
        set_aside={},
        refused=variables.refused,
        groups=groups.Groups(),
        settings=_with_words(settings, variables, [*columns, *refused]),
        notes=(*table.notes, *analysed.flow.notes, *missing_notes, *variables.notes),
        data_hash=source.digest,
        fingerprint="",
        outcome_name=_outcome_name(roles, preparation),
        outcome_is_plain_log=preparation.log.get(roles.outcome) == 0,
        flow=tuple(analysed.flow.losses),
    )
    trial = _audited(trial, analysed)
    trial = replace(trial, groups=_groups(trial, table, phase, analysed.clocks))
    return replace(trial, fingerprint=_fingerprint(trial))


def _choose_rows(
    table: Table, roles: Roles, preparation: Preparation, variables: Variables
) -> _Analysed:
    """Read the roles, leave out rows that lack one, and derive what needs the rows left out."""
    flow = Flow(table, np.ones(len(table), dtype=bool))
    ids, participant = read_ids(table.columns[roles.id])
    flow.drop(participant < 0, f"{roles.id} is blank", Caution)
    time = read_numbers(table, roles.time, "time", flow.kept) if roles.time else None
    asked = [step for step in _NEED_TIME if getattr(preparation, step)]
    timeline, elapsed, clocks = None, None, []
    if time is not None and roles.time:
        timed = np.flatnonzero(flow.kept & ~np.isnan(time.values))
        ordered = sort_rows(timed, participant, [time.values])
        timeline = Timeline(ordered, participant)
        elapsed, clocks = timeline.since_first(time.values), [roles.time]
        if preparation.time_in_study:
            meaning = f"{roles.time} counted from each participant's first row"
            clocks.append(variables.add("time_in_study", elapsed, "time in study", meaning))
            variables.units |= {clocks[-1]: "day"} if time.kind == "date" else {}
    elif asked:
        raise InputError(f"A time column is needed for {listing(asked)}: choose one.")

    filterable = {**table.columns, **variables.cells}
    for text in preparation.filters:
        name, relation, value = parse_filter(text, filterable)
        after = Caution if name in (roles.outcome, roles.treatment) else Note
        why = f"the filter '{name} {relation} {value}' is not met"
        why += ", which may bias the effect" * (after is Caution)
        flow.drop(~passes(filterable[name], name, relation, value), why, after, named=False)
    if time is not None and roles.time:
        # History reaches into rows that a filter leaves out, so those must be in order too.
        ordered = ordered if set(asked) - {"time_in_study"} else ordered[flow.kept[ordered]]
        names = roles.id, roles.time
        ordered = flow.settle_repeats(
            ordered, participant, time.values, names, preparation.drop_repeats
        )
        timeline = Timeline(ordered, participant)
    unavailable = np.zeros(len(table), dtype=bool)
    if roles.availability:
        available = read_flag(table, roles.availability, "available", roles.available, flow.kept)
        unavailable = available == 0
        flow.drop(unavailable, "the participant was unavailable", named=False)
        flow.drop_blank(roles.availability, available)
    if time is not None and roles.time:
        flow.drop_blank(roles.time, time.values)

    treatment, probability = read_treatment(table, roles, flow.kept)
    flow.drop_blank(roles.treatment, treatment)
    if probability is not None:
        flow.drop_blank(str(roles.probability), probability)
    outcome = as_read = read_numbers(table, roles.outcome, "outcome", flow.kept).values
    uneven = audit.check_missing_outcomes(roles.outcome, outcome[flow.kept], treatment[flow.kept])
    flow.drop_blank(roles.outcome, outcome)
    if roles.outcome in preparation.log:
        outcome = take_log(table, roles.outcome, outcome, preparation.log[roles.outcome], flow.kept)

    if timeline is not None:
        delivered = np.where(unavailable & np.isnan(treatment), 0, treatment)
        variables.add_history(timeline, preparation, delivered, outcome)
        for name in preparation.fill:
            variables.fill(name, timeline, flow.kept)
        rows = ordered[flow.kept[ordered]]
    else:
        keys = [*(cells.values for cells in variables.cells.values()), treatment, outcome]
        rows = sort_rows(np.flatnonzero(flow.kept), participant, keys)
    for name, offset in preparation.log.items():
        if name != roles.outcome:
            variables.take_log(name, offset, table, flow.kept)

    present = np.bincount(participant[rows], minlength=len(ids)) > 0
    flow.notes += [*uneven, *_describe_flow(len(table), len(rows), ids, present)]
    return _Analysed(
        rows=rows,
        ids=tuple(name for name, there in zip(ids, present, strict=True) if there),
        participant=(np.cumsum(present) - 1)[participant[rows]],
        outcome=outcome[rows],
        outcome_as_read=as_read[rows],
        treatment=treatment[rows],
        probability=None if probability is None else probability[rows],
        elapsed=None if elapsed is None else elapsed[rows],
        clocks=clocks,
        flow=flow,
    )


def _describe_flow(total: int, kept: int, ids: list[str], present: np.ndarray) -> list[Note]:
    people = counted(int(present.sum()), "participant")
    share = f"All {total:,} rows" if kept == total else f"{kept:,} of the {total:,} rows"
    notes = [Note(f"{share} are used, from {people}.")]
    if lost := int((~present).sum()):
        notes.append(Note(f"Left out {counted(lost, 'participant')} with no usable row."))
    return notes


def _make_columns(
    table: Table, settings: TrialSettings, variables: Variables, analysed: _Analysed
) -> tuple[dict[str, Column], str | None]:
    """The usable variables, and which of them is the phase."""
    preparation, thirds = settings.preparation, variables.free_name(groups.THIRDS)
    if settings.groups is None:
        phase = groups.guess_phase(table, [*variables.refused, settings.roles.time])
    elif settings.groups.phase in (None, thirds):
        phase = None
    else:
        phase = find_column(settings.groups.phase, variables.cells, "for the phase")
    categories = {*preparation.categories, phase}
    if valentine.recognises(table):
        categories |= valentine.categories(table)
    columns = {}
    for name, cells in variables.cells.items():
        try:
            columns[name], notes = make_column(
                table, name, cells, analysed.rows, preparation, name in categories
            )
        except Unusable as reason:
            if name == phase and settings.groups is not None:
                raise InputError(f"{name} cannot be the phase: {reason}.") from None
            variables.refused[name] = str(reason)
            variables.notes.append(Note(f"{name} cannot be a moderator: {reason}."))
            continue
        variables.notes += notes
        if cells.kind == "date" and name not in categories:
            variables.units[name] = "day"
    if phase in columns:
        return columns, phase
    if analysed.elapsed is None or not (column := groups.thirds(thirds, analysed.elapsed)):
        return columns, None
    variables.labels[thirds] = "third of the study"
    analysed.clocks.insert(0, thirds)
    return {**columns, thirds: column}, thirds


def _audited(trial: Trial, analysed: _Analysed) -> Trial:
    roles, keep = trial.settings.roles, trial.settings.preparation.keep
    check_both_arms(roles.treatment, trial.treatment)
    if np.abs(trial.outcome).max() > 1e100:
        raise InputError(f"The outcome {roles.outcome} holds absurdly large values: correct them.")
    if trial.outcome.min() == trial.outcome.max():
        raise InputError(
            f"The outcome {roles.outcome} is constant ({spell(analysed.outcome_as_read[0])} on "
            "every usable row), so there is no effect to find: check the outcome column."
        )
    notes = audit.check_participants(trial.n_participants)
    notes.append(audit.check_share(trial.treatment, trial.probability))

    set_aside, suspect = screen(
        trial.columns,
        analysed.outcome_as_read,
        trial.treatment,
        trial.probability,
        analysed.clocks,
        preferred=[
            *trial.settings.labels,
            *([] if not trial.settings.groups else [str(trial.settings.groups.phase)]),
        ],
    )
    for name in keep:
        if set_aside.get(name, EMPTY) not in (EMPTY, CONSTANT):
            reason = set_aside.pop(name)
            notes.append(Caution(f"{name} is kept at your request, although {reason}."))
            suspect |= {} if reason.startswith("it duplicates") else {name: reason}
    numbers = {roles.outcome: analysed.outcome_as_read}
    gaps = {}
    for name, column in trial.columns.items():
        if name not in set_aside:
            numbers |= {name: column.values} if column.levels is None else {}
            gaps[name] = int(np.isnan(column.values).sum())
    codes = {name: found for name in numbers if (found := audit.suspected_codes(numbers[name]))}
    notes += [audit.describe_codes(name, numbers[name], codes[name]) for name in codes]
    suspect = {name: why for name, why in suspect.items() if name not in set_aside}
    notes += audit.describe_columns(
        set_aside,
        {name: why for name, why in suspect.items() if name not in keep},
        {name: count for name, count in gaps.items() if count},
    )
    return replace(
        trial,
        set_aside=set_aside,
        suspect=suspect,
        suspected_codes=codes,
        notes=(*trial.notes, *notes),
    )


def _groups(trial: Trial, table: Table, phase: str | None, clocks: list[str]) -> groups.Groups:
    if trial.settings.groups is not None:
        return groups.match_groups(trial.settings.groups, [*trial.columns, *trial.refused], phase)
    if valentine.recognises(table) and (known := valentine.groups_for(trial.columns)):
        return known
    unfit = {*trial.set_aside, *trial.suspect, trial.settings.roles.probability}
    sound = {name: column for name, column in trial.columns.items() if name not in unfit}
    return groups.guess_groups(sound, trial.participant, phase, clocks)


def _outcome_name(roles: Roles, preparation: Preparation) -> str:
    offset = preparation.log.get(roles.outcome)
    return roles.outcome if offset is None else log_name(roles.outcome, offset)


def _with_words(settings: TrialSettings, variables: Variables, names: list[str]) -> TrialSettings:
    """Labels and units under each column's own spelling, with those of derived columns added."""
    own = {fold(name): name for name in names}

    def merged(derived: dict[str, str], given: dict[str, str]) -> dict[str, str]:
        return derived | {own[fold(name)]: given[name] for name in given if fold(name) in own}

    return replace(
        settings,
        labels=merged({}, settings.labels) | variables.labels,
        units=merged(variables.units, settings.units),
    )


def _fingerprint(trial: Trial) -> str:
    shaping = [trial.data_hash, trial.ids, asdict(trial.settings), asdict(trial.groups)]
    digest = hashlib.sha256(json.dumps(shaping, sort_keys=True).encode())
    # The data's hash ignores what spelling alone decides: who is who, and what levels are called.
    digest.update(np.bincount(trial.participant).astype("<i8").tobytes())
    digest.update(json.dumps({name: c.levels for name, c in trial.columns.items()}).encode())
    return digest.hexdigest()
