"""From a table and its settings to a checked trial."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np

from si_core.arrays import Floats
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, listing
from si_core.settings.trial import Groups, Preparation, TrialSettings
from si_core.trial import candidates, groups, valentine, version_1
from si_core.trial.audit.cell_warnings import with_oddities
from si_core.trial.audit.findings import AboutColumn, audit
from si_core.trial.cells.table import Table
from si_core.trial.later import later_name
from si_core.trial.model import Column, Panel, Trial
from si_core.trial.preparation.columns import (
    Unusable,
    declare_missing,
    log_name,
    make_column,
    match_preparation,
)
from si_core.trial.preparation.left_out_rows import beyond, carried_over
from si_core.trial.preparation.people import is_given_once
from si_core.trial.preparation.roles import match_roles
from si_core.trial.preparation.rows import Analysed, choose_rows
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import AmbiguityError, find_column, fold


def build_trial(source: Table, settings: TrialSettings, *, use_up: bool = False) -> Trial:
    """With `use_up` the table is emptied as the trial fills, so that both are never held."""
    data_hash, content, is_valentine = source.digest, source.content, valentine.recognises(source)
    settings = _with_people(settings, source)
    roles = match_roles(settings.roles, source)
    preparation = match_preparation(settings.preparation, source.columns, "missing")
    table = version_1.as_first_read(source, settings) if settings.rules == 1 else source
    table, missing_notes = declare_missing(table, preparation.missing)
    refused = {
        name: f"it is the {role}"
        for role in ("id", "outcome", "treatment", "availability")
        if (name := getattr(roles, role))
    }
    refused |= dict.fromkeys(roles.other_arms, "it is the treatment")
    others = sorted(table.columns.keys() - refused, key=fold)
    variables = Variables({name: table.columns[name] for name in others}, refused)
    preparation = match_preparation(preparation, [*others, roles.outcome], "log", "per_person")
    preparation = match_preparation(preparation, others, "fill")
    for name in (*preparation.log, *preparation.fill):
        table.usable(name, "prepared")
    chosen_phase = settings.groups.phase if settings.groups else None
    analysed = choose_rows(table, roles, preparation, variables, chosen_phase)
    steps = ("categories", "reference", "pool", "keep")
    preparation = match_preparation(preparation, [*variables.cells, *refused], *steps)
    settings = replace(settings, roles=roles, preparation=preparation)
    phase = _phase(table, settings, variables)
    categories = {*preparation.categories, phase}
    categories |= valentine.categories(table) if is_valentine else set()

    settled = (*roles.columns, *preparation.fill, *preparation.per_person)
    given_once = tuple(
        name
        for name in others
        if name not in settled and is_given_once(table.columns[name].values, analysed.everyone)
    )
    outcome = table.columns[roles.outcome].values
    if roles.outcome not in preparation.per_person and is_given_once(outcome, analysed.everyone):
        given_once += (roles.outcome,)
    # What the audit needs of the file's own cells, beyond the trial's.
    as_read = {name: cells for name, cells in variables.cells.items() if cells.kind == "date"}
    as_read |= variables.unlogged
    first_rules = settings.rules == 1
    newly_read = version_1.once_gappy(source, analysed.rows) if first_rules else {}
    unfit = newly_read if first_rules else candidates.bookkeeping(table, others)
    table.columns.clear()  # a copy of the source's, as `variables` has all that is still needed
    if use_up:
        source.columns.clear()
    columns, wide = _make_columns(table, preparation, variables, analysed, categories)
    if phase is not None and phase not in columns and settings.groups is not None:
        raise InputError(f"{phase} cannot be the phase: {variables.refused[phase]}.")
    if phase not in columns:
        phase = _add_thirds(columns, variables, analysed.elapsed)
        if phase and analysed.elapsed is not None:
            wide[phase] = carried_over(columns[phase], analysed.elapsed, analysed.spare_elapsed)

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
        notes=(
            *[SYNTHETIC] * settings.synthetic,
            *table.notes,
            *analysed.flow.notes,
            *missing_notes,
            *variables.notes,
        ),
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
        row_weight=analysed.pair.weight,
        treated=analysed.treated,
        comparator=analysed.comparator,
        panel=replace(analysed.panel, columns=wide),
    )
    preferred = {phase, *(valentine.own_columns(columns) if is_valentine else ())}
    trial, heirs = audit(trial, analysed, variables, preferred, newly_read)
    trial = with_oddities(trial, analysed, variables, as_read)
    if trial.settings.groups is not None:
        trial = replace(trial, groups=groups.confirmed(trial, phase))
    elif is_valentine and (known := valentine.groups_for(trial.columns)):
        trial = replace(trial, groups=known)
    else:
        suspect = trial.suspect.keys() - (heirs if first_rules else set())
        left_out = unfit | dict.fromkeys(suspect)
        trial = candidates.with_guess(trial, left_out, phase, variables, analysed)
    return replace(trial, fingerprint=_fingerprint(trial, content))


def _with_people(settings: TrialSettings, table: Table) -> TrialSettings:
    if lacking := [name for name in settings.people if fold(name) not in map(fold, table.columns)]:
        raise AmbiguityError(
            f"These settings were made with a participants' file, which gave {listing(lacking)}: "
            "give that file too (people).",
            "people",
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
    columns, wide = {}, {}
    rows, every = analysed.rows, np.append(analysed.rows, analysed.spare)
    for name in list(variables.cells):
        cells, is_category = variables.cells.pop(name), name in categories
        try:
            columns[name], notes = make_column(table, name, cells, rows, preparation, is_category)
        except Unusable as reason:
            variables.refused[name] = str(reason)
            notes = [AboutColumn(f"{name} cannot be a moderator: {reason}.")]
        else:
            with suppress(Unusable, InputError):  # said only if those rows are ever asked for
                whole = columns[name]
                if len(analysed.spare):
                    whole = make_column(table, name, cells, every, preparation, is_category)[0]
                wide[name] = beyond(columns[name], whole)
        variables.notes += notes
        if cells.kind == "date" and not is_category:
            variables.units[name] = "day"
    return columns, wide


def _add_thirds(
    columns: dict[str, Column], variables: Variables, elapsed: Floats | None
) -> str | None:
    name = variables.free_name(groups.THIRDS, columns)
    if elapsed is None or (column := groups.thirds(name, elapsed)) is None:
        return None
    columns[name], variables.labels[name] = column, "third of the study"
    variables.sources[name] = tuple(variables.clocks[:1])
    variables.clocks.insert(0, name)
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
    own = {fold(name): name for name in names}

    def matched(given: dict[str, str]) -> dict[str, str]:
        return {own[fold(name)]: given[name] for name in given if fold(name) in own}

    labels = matched(settings.labels) | variables.labels
    for name, offset in settings.preparation.log.items():
        if name in labels:
            logged = variables.logged.get(name, log_name(name, offset))
            labels[logged] = log_name(labels[name], offset)
    if (outcome := settings.roles.outcome) in labels:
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
    digest.update(json.dumps({name: c.levels for name, c in trial.columns.items()}).encode())
    return digest.hexdigest()
