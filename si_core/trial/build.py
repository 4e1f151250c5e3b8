"""From a table and its settings to a checked trial."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, Note, NoteKind, Severity, listing
from si_core.settings.trial import Groups, Preparation, Roles, TrialSettings
from si_core.trial import candidates, groups, valentine, version_1
from si_core.trial.audit.cell_warnings import with_cell_warnings
from si_core.trial.audit.findings import audit
from si_core.trial.audit.outcomes import (
    check_missing_by_context,
    check_zeros,
)
from si_core.trial.audit.screen import GIVEAWAY, PREDICTED
from si_core.trial.audit.teams import check_teams, groupings
from si_core.trial.cells.table import Table
from si_core.trial.later import later_name
from si_core.trial.merging import merged
from si_core.trial.model import Column, Panel, Trial
from si_core.trial.preparation.codes import keep_codes_as_text
from si_core.trial.preparation.columns import (
    UnusableColumn,
    declare_missing,
    log_name,
    make_column,
    match_preparation,
)
from si_core.trial.preparation.corrections import correct_slips, read_as_dates, without_cut_row
from si_core.trial.preparation.left_out_rows import beyond, carried_over
from si_core.trial.preparation.people import is_given_once
from si_core.trial.preparation.roles import SINGLE_ROLES, match_roles
from si_core.trial.preparation.rows import Analysed, choose_rows
from si_core.trial.preparation.variables import Variables
from si_core.trial.recipes import Recipe, moment, since_first, with_readings
from si_core.trial.weights import weighting
from si_core.trial.wide import check_wide_roles, why_wide
from si_core.trial.wording import AmbiguityError, find_column, fold


def build_trial(source: Table, settings: TrialSettings, *, use_up: bool = False) -> Trial:
    """With `use_up` the table is emptied as the trial fills, so that both are never held."""
    data_hash = source.digest
    content_hash = source.content
    is_valentine = valentine.recognises(source)
    settings = _with_people(settings, source)
    _refuse_if_wide(source, settings.roles)
    roles = match_roles(settings.roles, source)
    preparation = match_preparation(
        settings.preparation, source.columns, "missing", "correct", "dates"
    )
    table = version_1.as_first_read(source, settings) if settings.rules == 1 else source
    if table.cut_row is not None and settings.rules >= 3:
        table = without_cut_row(table)
    table = correct_slips(table, preparation.correct, roles.id)
    table, missing_notes = declare_missing(table, preparation.missing)
    table = read_as_dates(table, preparation.dates)
    table = keep_codes_as_text(table, source, replace(settings, roles=roles))
    layout_notes = list(check_wide_roles(table, roles))

    refused = _refused_for_role(roles)
    others = sorted(table.columns.keys() - refused, key=fold)
    variables = Variables({name: table.columns[name] for name in others}, refused)
    preparation = match_preparation(preparation, [*others, roles.outcome], "log", "per_person")
    preparation = match_preparation(preparation, others, "fill")
    for name in (*preparation.log, *preparation.fill):
        table.usable(name, "prepared")
    settings = replace(settings, roles=roles, preparation=preparation)
    understood = dict(table.columns)
    analysed = choose_rows(table, settings, variables)
    steps = ("categories", "reference", "pool", "keep", "weight_missing")
    preparation = match_preparation(preparation, [*variables.cells, *refused], *steps)
    settings = replace(settings, preparation=preparation)
    phase = _phase(table, settings, variables)
    categories = {*preparation.categories, phase}
    if is_valentine:
        categories |= valentine.categories(table)

    # What is needed of the file's own cells is taken now, before they are let go.
    given_once = _given_once(table, settings, others, analysed.everyone)
    as_read = {name: cells for name, cells in variables.cells.items() if cells.kind == "date"}
    as_read |= variables.unlogged
    if settings.rules == 1:
        newly_read = version_1.once_gappy(source, analysed.rows)
        unfit = newly_read
    else:
        newly_read = {}
        unfit = candidates.bookkeeping(table, others)
    if settings.rules >= 3:
        unfit |= candidates.other_outcomes(others)
    possible_teams = groupings(variables.cells, analysed.rows, analysed.participant)
    recipes = with_readings(
        _recipes(variables, analysed, roles, categories),
        source.columns,
        understood,
        settings,
        categories,
        variables.delivered,
    )
    understood.clear()
    table.columns.clear()  # a copy of the source's, as `variables` has all that is still needed
    if use_up:
        source.columns.clear()

    columns, panel_columns = _make_columns(table, preparation, variables, analysed, categories)
    if phase is not None and phase not in columns and settings.groups is not None:
        raise InputError(f"{phase} cannot be the phase: {variables.refused[phase]}.")
    if phase not in columns:
        phase = _add_thirds(columns, variables, analysed.elapsed)
        if phase and analysed.elapsed is not None:
            panel_columns[phase] = carried_over(
                columns[phase], analysed.elapsed, analysed.left_out_elapsed
            )

    notes = [SYNTHETIC] if settings.synthetic else []
    notes += [*table.notes, *layout_notes, *analysed.flow.notes, *missing_notes, *variables.notes]
    trial = Trial(
        ids=analysed.ids,
        participant=analysed.participant,
        outcome=analysed.outcome,
        treatment=analysed.pair.treatment,
        probability=analysed.pair.probability,
        columns=columns,
        set_aside={},
        refused=variables.refused,
        groups=Groups(),
        settings=_with_words(settings, variables, [*columns, *refused], analysed.panel),
        notes=tuple(notes),
        data_hash=data_hash,
        fingerprint="",
        outcome_name=_outcome_name(roles.outcome, settings, analysed.panel),
        outcome_is_plain_log=preparation.log.get(roles.outcome) == 0,
        flow=tuple(analysed.flow.losses),
        elapsed=analysed.elapsed,
        availability=analysed.availability,
        given_once=given_once,
        logged={name: log for name, log in variables.logged.items() if name not in columns},
        distal=analysed.distal,
        treated=analysed.treated,
        comparator=analysed.comparator,
        panel=replace(analysed.panel, columns=panel_columns),
        recipes={name: recipes[name] for name in columns},
    )
    if analysed.panel.clusters is not None:
        trial = trial.clustered(analysed.panel.clusters.take(np.arange(trial.n_rows)))
    preferred = {phase}
    if is_valentine:
        preferred.update(valentine.own_columns(columns))
    trial, heirs = audit(trial, analysed, variables, preferred, newly_read)
    trial = _weighted(trial, analysed)
    trial = _with_design_warnings(trial, analysed, variables, possible_teams)
    trial = with_cell_warnings(trial, analysed, variables, as_read)

    valentine_groups = valentine.groups_for(trial.columns) if is_valentine else None
    if trial.settings.groups is not None:
        trial = replace(trial, groups=groups.confirmed(trial, phase))
    elif valentine_groups:
        trial = replace(trial, groups=valentine_groups)
    else:
        suspect = set(trial.suspect)
        if settings.rules == 1:
            suspect -= heirs
        left_out = unfit | dict.fromkeys(suspect)
        trial = candidates.with_guess(trial, left_out, phase, variables, analysed)
    fingerprint = _fingerprint(trial, content_hash)
    return replace(trial, notes=tuple(merged(trial.notes)), fingerprint=fingerprint)


def _refuse_if_wide(table: Table, roles: Roles) -> None:
    known = set(map(fold, table.columns))
    absent = [name for name in (roles.outcome, roles.treatment) if fold(str(name)) not in known]
    error = why_wide(table, absent) if absent else None
    if error:
        raise error


def _with_design_warnings(
    trial: Trial, analysed: Analysed, variables: Variables, possible_teams: Mapping[str, Ints]
) -> Trial:
    time = None
    if analysed.time is not None:
        rows = np.append(analysed.rows, analysed.left_out)
        time = replace(analysed.time, written=None, plain=None).take(rows)
    weighted_by = trial.settings.preparation.weight_missing
    settled = {*weighted_by, variables.thirds}
    settled.update(trial.logged.get(name, name) for name in weighted_by)
    for name, reason in {**trial.suspect, **trial.set_aside}.items():
        if reason not in (PREDICTED, GIVEAWAY):  # the gaps themselves may be the cause of those
            settled.add(name)
    notes = [
        *check_teams(trial, possible_teams, time),
        *check_missing_by_context(trial, [name for name in trial.columns if name not in settled]),
        *check_zeros(trial, analysed.outcome_as_read),
    ]
    return replace(trial, notes=(*trial.notes, *notes))


def _refused_for_role(roles: Roles) -> dict[str, str]:
    """The columns whose role keeps them from being variables, each with that reason."""
    refused = {}
    for role in SINGLE_ROLES:
        name = getattr(roles, role)
        if name:
            refused[name] = f"it is the {role}"
    return refused | dict.fromkeys(roles.other_arms, "it is the treatment")


def _recipes(
    variables: Variables, analysed: Analysed, roles: Roles, categories: set[str | None]
) -> dict[str, Recipe]:
    """For every variable, and for the thirds of the study, which may come to be one."""
    recipes = {}
    for name, cells in variables.cells.items():
        recipes[name] = variables.recipe(name)
        if cells.kind == "date" and name not in categories:
            first = np.fmin.reduce(cells.values[analysed.rows])
            if np.isfinite(first):
                recipes[name] = recipes[name].then("days_since", origin=moment(first))
    if analysed.elapsed is not None:
        cuts = groups.cuts_of_thirds(analysed.elapsed).tolist()
        thirds = since_first(roles.time_columns).then("count_passed", cuts=cuts, add=1)
        recipes[variables.free_name(groups.THIRDS)] = thirds
    return recipes


def _given_once(
    table: Table, settings: TrialSettings, others: list[str], participant: Ints
) -> tuple[str, ...]:
    """The columns that seem to be given once for each participant, and are not prepared so."""
    roles, preparation = settings.roles, settings.preparation
    settled = (*roles.columns, *preparation.fill, *preparation.per_person)
    names = [name for name in others if name not in settled]
    if roles.outcome not in preparation.per_person:
        names.append(roles.outcome)
    return tuple(name for name in names if is_given_once(table.columns[name].values, participant))


def _weighted(trial: Trial, analysed: Analysed) -> Trial:
    preparation = trial.settings.preparation
    for name in preparation.weight_missing:
        name = trial.logged.get(name, name)
        if name not in trial.columns:
            raise InputError(f"{name} cannot explain missing outcomes: {trial.refused[name]}.")
    weights = weighting(
        trial,
        rows=np.arange(trial.n_rows),
        treatment=analysed.panel.pair.treatment,
        outcome=analysed.panel.outcome,
        reach=preparation.outcome_reach,
        arms=analysed.pair.weight,
    )
    notes = (*trial.notes, *weights.notes)
    return replace(trial, row_weight=weights.row_weight, weight_kinds=weights.kinds, notes=notes)


def _with_people(settings: TrialSettings, table: Table) -> TrialSettings:
    lacking = [name for name in settings.people if fold(name) not in map(fold, table.columns)]
    if lacking:
        raise AmbiguityError(
            f"These settings were made with a participants' file, which gave {listing(lacking)}: "
            "give that file too.",
            "people",
            argument="people",
        )
    return replace(settings, people=table.joined)


def _phase(table: Table, settings: TrialSettings, variables: Variables) -> str | None:
    """The variable that is the phase; None for thirds of the study."""
    if settings.groups is None:
        return candidates.guess_phase(table, [*variables.refused, *settings.roles.time_columns])
    if settings.groups.phase in (None, variables.free_name(groups.THIRDS)):
        return None
    return find_column(settings.groups.phase, variables.cells, "for the phase")


def _make_columns(
    table: Table,
    preparation: Preparation,
    variables: Variables,
    analysed: Analysed,
    categories: set[str | None],
) -> tuple[dict[str, Column], dict[str, Column]]:
    """The trial's columns, and its panel's."""
    columns = {}
    panel_columns = {}
    rows = analysed.rows
    panel_rows = np.append(rows, analysed.left_out)
    for name in list(variables.cells):
        cells = variables.cells.pop(name)
        is_category = name in categories
        try:
            columns[name], notes = make_column(table, name, cells, rows, preparation, is_category)
        except UnusableColumn as error:
            variables.refused[name] = error.words
            notes = [_describe_unusable(name, error.why)]
        else:
            with suppress(InputError):  # said only if those rows are ever asked for
                whole = columns[name]
                if len(analysed.left_out):
                    whole, _ = make_column(table, name, cells, panel_rows, preparation, is_category)
                panel_columns[name] = beyond(columns[name], whole)
        variables.notes += notes
        if cells.kind == "date" and not is_category:
            variables.units[name] = "day"
    return columns, panel_columns


def _describe_unusable(name: str, why: Note) -> Note:
    return Note(
        f"{name} cannot be a moderator: {why.fact}.",
        advice=why.advice,
        argument=why.argument,
        kind=NoteKind.UNUSABLE,
        columns=[name],
        severity=Severity.IF_USED if why.remedies else Severity.NONE,
        remedies=why.remedies,
        brief=f"{name} ({why.fact})",
    )


def _add_thirds(
    columns: dict[str, Column], variables: Variables, elapsed: Floats | None
) -> str | None:
    name = variables.free_name(groups.THIRDS, columns)
    column = None if elapsed is None else groups.thirds(name, elapsed)
    if column is None:
        return None
    columns[name] = column
    variables.labels[name] = "third of the study"
    variables.sources[name] = tuple(variables.clocks[:1])
    variables.clocks.insert(0, name)
    variables.thirds = name
    return name


def _outcome_name(name: str, settings: TrialSettings, panel: Panel) -> str:
    """From the column's `name`, or from its label."""
    steps = settings.preparation
    if steps.later_outcome and panel.series:
        name = later_name(name, steps.outcome_lag, steps.outcome_window, panel.series.yes_no)
    offset = steps.log.get(settings.roles.outcome)
    return name if offset is None else log_name(name, offset)


def _with_words(
    settings: TrialSettings, variables: Variables, names: list[str], panel: Panel
) -> TrialSettings:
    """Labels and units under each column's own spelling, with those of derived columns added."""
    spelling = {fold(name): name for name in (*names, settings.roles.pool_name) if name}

    def matched(given: dict[str, str]) -> dict[str, str]:
        return {spelling[fold(name)]: given[name] for name in given if fold(name) in spelling}

    labels = variables.labels | matched(settings.labels)
    for name, offset in settings.preparation.log.items():
        if name in variables.logged:  # a saved label may name another constant
            labels[variables.logged[name]] = variables.labels[variables.logged[name]]
        if name in labels:
            logged = variables.logged.get(name, log_name(name, offset))
            labels[logged] = log_name(labels[name], offset)
    outcome = settings.roles.outcome
    if outcome in labels:
        prepared = _outcome_name(outcome, settings, panel)
        labels[prepared] = _outcome_name(labels[outcome], settings, panel)
    return replace(settings, labels=labels, units=variables.units | matched(settings.units))


def _fingerprint(trial: Trial, content: str) -> str:
    settings = asdict(trial.settings)
    del settings["provenance"]
    shaping = [content, trial.ids, settings, asdict(trial.groups)]
    digest = hashlib.sha256(json.dumps(shaping, sort_keys=True).encode())
    # The data's hash ignores what spelling alone decides: who is who, and what levels are called.
    digest.update(np.bincount(trial.participant).astype("<i8").tobytes())
    levels = {name: column.levels for name, column in trial.columns.items()}
    digest.update(json.dumps(levels).encode())
    if trial.cluster is not None:
        digest.update(json.dumps([trial.cluster_ids, trial.cluster.tolist()]).encode())
    return digest.hexdigest()
