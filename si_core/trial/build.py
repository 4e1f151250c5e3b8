"""From a table and its settings to a checked trial."""

import hashlib
import json
from dataclasses import asdict, replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, listing
from si_core.settings.trial import Groups, Preparation, Roles, TrialSettings
from si_core.trial import candidates, earlier, groups, valentine
from si_core.trial.audit.findings import AboutColumn, audit
from si_core.trial.audit.oddities import with_oddities
from si_core.trial.cells.table import Table
from si_core.trial.model import Column, Trial
from si_core.trial.preparation.columns import (
    Unusable,
    declare_missing,
    log_name,
    make_column,
    match_preparation,
)
from si_core.trial.preparation.people import is_given_once
from si_core.trial.preparation.roles import (
    match_roles,
)
from si_core.trial.preparation.rows import choose_rows
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import Question, find_column, fold


def build_trial(source: Table, settings: TrialSettings, *, use_up: bool = False) -> Trial:
    """With `use_up` the table is emptied as the trial fills, so that both are never held."""
    data_hash, content, is_valentine = source.digest, source.content, valentine.recognises(source)
    settings = _with_people(settings, source)
    roles = match_roles(settings.roles, source)
    preparation = match_preparation(settings.preparation, source.columns, "missing")
    table = earlier.as_first_read(source, settings) if settings.rules == 1 else source
    table, missing_notes = declare_missing(table, preparation.missing)
    refused = {
        name: f"it is the {role}"
        for role in ("id", "outcome", "treatment", "availability")
        if (name := getattr(roles, role))
    }
    others = sorted(table.columns.keys() - refused, key=fold)
    variables = Variables({name: table.columns[name] for name in others}, refused)
    preparation = match_preparation(preparation, [*others, roles.outcome], "log")
    preparation = match_preparation(preparation, others, "fill", "per_person")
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
    # What the audit needs of the file's own cells, beyond the trial's.
    as_read = {name: cells for name, cells in variables.cells.items() if cells.kind == "date"}
    as_read |= variables.unlogged
    first_rules = settings.rules == 1
    newly_read = earlier.once_gappy(source, analysed.rows) if first_rules else {}
    unfit = newly_read if first_rules else candidates.bookkeeping(table, others)
    table.columns.clear()  # a copy of the source's, as `variables` has all that is still needed
    if use_up:
        source.columns.clear()
    columns = _make_columns(table, preparation, variables, analysed.rows, categories)
    if phase is not None and phase not in columns and settings.groups is not None:
        raise InputError(f"{phase} cannot be the phase: {variables.refused[phase]}.")
    if phase not in columns:
        phase = _add_thirds(columns, variables, analysed.elapsed)

    trial = Trial(
        ids=analysed.ids,
        participant=analysed.participant,
        outcome=analysed.outcome,
        treatment=analysed.treatment,
        probability=analysed.probability,
        columns=columns,
        set_aside={},
        refused=variables.refused,
        groups=Groups(),
        settings=_with_words(settings, variables, [*columns, *refused]),
        notes=(
            *[SYNTHETIC] * settings.synthetic,
            *table.notes,
            *analysed.flow.notes,
            *missing_notes,
            *variables.notes,
        ),
        data_hash=data_hash,
        fingerprint="",
        outcome_name=_outcome_name(roles, preparation),
        outcome_is_plain_log=preparation.log.get(roles.outcome) == 0,
        flow=tuple(analysed.flow.losses),
        elapsed=analysed.elapsed,
        availability=analysed.availability,
        given_once=given_once,
        logged={name: log for name, log in variables.logged.items() if name not in columns},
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
        trial = candidates.with_guess(
            trial, unfit | dict.fromkeys(suspect), phase, variables, analysed
        )
    return replace(trial, fingerprint=_fingerprint(trial, content))


def _with_people(settings: TrialSettings, table: Table) -> TrialSettings:
    if lacking := [name for name in settings.people if fold(name) not in map(fold, table.columns)]:
        raise Question(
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
    rows: Ints,
    categories: set[str | None],
) -> dict[str, Column]:
    columns = {}
    for name in list(variables.cells):
        cells, is_category = variables.cells.pop(name), name in categories
        try:
            columns[name], notes = make_column(table, name, cells, rows, preparation, is_category)
        except Unusable as reason:
            variables.refused[name] = str(reason)
            notes = [AboutColumn(f"{name} cannot be a moderator: {reason}.")]
        variables.notes += notes
        if cells.kind == "date" and not is_category:
            variables.units[name] = "day"
    return columns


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


def _outcome_name(roles: Roles, preparation: Preparation) -> str:
    offset = preparation.log.get(roles.outcome)
    return roles.outcome if offset is None else log_name(roles.outcome, offset)


def _with_words(settings: TrialSettings, variables: Variables, names: list[str]) -> TrialSettings:
    """Labels and units under each column's own spelling, with those of derived columns added."""
    own = {fold(name): name for name in names}

    def matched(given: dict[str, str]) -> dict[str, str]:
        return {own[fold(name)]: given[name] for name in given if fold(name) in own}

    labels = matched(settings.labels) | variables.labels
    for name, offset in settings.preparation.log.items():
        if name in labels:
            logged = variables.logged.get(name, log_name(name, offset))
            labels[logged] = log_name(labels[name], offset)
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
