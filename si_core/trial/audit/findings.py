"""What a user should know about a trial before any result, and when it is refused outright."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, Severity, counted, listing
from si_core.trial.audit import flags
from si_core.trial.audit.arms import (
    check_arm_shares,
    check_other_arm,
    check_share,
    describe_telling_probability,
)
from si_core.trial.audit.outcomes import is_balanced_with_gaps
from si_core.trial.audit.screen import (
    CONSTANT,
    DECISIVE,
    DUPLICATE,
    EMPTY,
    GIVEAWAY,
    PREDICTED,
    BetweenCheck,
    Check,
    OutcomeCheck,
    Reason,
    TreatmentCheck,
    screen,
)
from si_core.trial.limits import FEW_PARTICIPANTS, FEWEST_PARTICIPANTS, LARGEST_NUMBER
from si_core.trial.model import Column, Trial
from si_core.trial.preparation.received import describe_received, is_arm_received
from si_core.trial.preparation.roles import check_both_arms
from si_core.trial.preparation.rows import Analysed
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import name_rows, spell


def audit(
    trial: Trial,
    analysed: Analysed,
    variables: Variables,
    preferred: Collection[str | None],
    apart: Collection[str],
) -> tuple[Trial, set[str]]:
    """The trial with its doubtful columns marked, and notes that say what was found.

    With it come the columns that are suspect only for what they were made from. Those `apart`
    displace no duplicate of theirs, and those `preferred` are never displaced.
    """
    roles = trial.settings.roles
    keep = trial.settings.preparation.keep
    notes = list(_check_units(trial))
    check_both_arms(roles.treatment, trial.treatment)
    _check_outcome(roles.outcome, analysed.outcome_as_read, analysed.flow.table.rows[analysed.rows])
    checks: list[Check] = [
        _treatment_check(trial, variables),
        OutcomeCheck(analysed.outcome_as_read),
        *map(BetweenCheck, analysed.between),
    ]
    apart = [*variables.clocks, *apart]
    if trial.settings.rules >= 3:  # a stratum has a probability of its own, and is no copy of it
        apart += roles.probability_columns
    set_aside, suspect = screen(trial.columns, checks, apart, preferred)
    notes += _check_randomization(trial, set_aside)
    for name, why in set_aside.items():
        if why == GIVEAWAY and len(trial.comparator) < 2 and trial.columns[name].levels is None:
            notes += check_other_arm(name, trial.columns[name].values, trial.treatment)
    originals = {
        name: flags.as_column(name, cells, analysed.rows)
        for name, cells in variables.originals.items()
    }
    sound = {name: column for name, column in trial.columns.items() if name not in set_aside}
    made = flags.inherited(sound, suspect, originals, variables.sources, checks)
    heirs = made.keys() - suspect.keys()
    for name, (parent, flag) in made.items():
        # What a version-1 file analysed stays in its analysis, with a warning.
        stays = flag not in DECISIVE or parent in keep or trial.settings.rules == 1
        doubted = suspect if stays else set_aside
        doubted.setdefault(name, flags.reason(name, parent, flag))
    for rows in analysed.filters:
        notes += flags.check_filter(rows, suspect.get(rows.column.name))

    overruled = {
        name: set_aside.pop(name)
        for name in keep
        if name in set_aside and set_aside[name] not in (EMPTY, CONSTANT)
    }
    for name, reason in overruled.items():
        notes.append(
            Caution(
                f"{name} is kept on request, although {reason}.",
                kind=NoteKind.KEPT,
                columns=[name],
                severity=Severity.IF_USED,
                brief=f"{name} ({reason})",
            )
        )
    usable = {name: column for name, column in trial.columns.items() if name not in set_aside}
    suspect = {name: reason for name, reason in suspect.items() if name in usable}
    notes += _describe_columns(set_aside, suspect, count_gaps(usable))
    suspect |= {name: why for name, why in overruled.items() if not why.startswith(DUPLICATE)}
    return replace(trial, set_aside=set_aside, suspect=suspect, notes=(*trial.notes, *notes)), heirs


def _treatment_check(trial: Trial, variables: Variables) -> Check:
    on_analysed_rows = TreatmentCheck(trial.treatment, trial.probability, trial.rows_per_draw)
    if trial.settings.rules < 3:  # the guess of candidates must stay as it was
        return on_analysed_rows

    def check(column: Column) -> Reason | None:
        reason = on_analysed_rows(column)
        name = variables.logged.get(column.name, column.name)
        if reason == PREDICTED and is_balanced_with_gaps(trial, name):
            return None
        return reason

    return check


def _check_share(trial: Trial) -> Note:
    """Where only missing outcomes upset the share, that has a warning of its own."""
    assert trial.panel is not None
    note = check_share(trial.treatment, trial.probability, trial.rows_per_draw)
    if not isinstance(note, Caution):
        return note
    pair = trial.panel.pair.take(trial.panel.compared)
    with_gaps = check_share(pair.treatment, pair.probability, trial.rows_per_draw)
    return note if isinstance(with_gaps, Caution) else with_gaps


def _check_randomization(trial: Trial, set_aside: Mapping[str, Reason]) -> Iterator[Note]:
    assert trial.panel is not None
    chance = trial.probability
    columns = trial.settings.roles.probability_columns
    if trial.panel.arms is not None:
        yield check_arm_shares(trial.panel.arms, trial.rows_per_draw)
    elif chance is not None and columns and is_arm_received(chance, trial.treatment):
        yield describe_received(columns[0], chance, trial.treatment)
        return
    else:
        yield _check_share(trial)
    if not trial.settings.preparation.arm_received:
        for name in columns:
            if set_aside.get(name) == GIVEAWAY:
                yield describe_telling_probability(name)


def count_gaps(columns: Mapping[str, Column]) -> dict[str, int]:
    """How many rows each column with gaps lacks, the worst first."""
    gaps = {name: int(np.isnan(column.values).sum()) for name, column in columns.items()}
    return {name: gaps[name] for name in sorted(gaps, key=lambda name: -gaps[name]) if gaps[name]}


def _check_outcome(name: str, values: Floats, rows: Ints) -> None:
    endless = np.abs(values) > LARGEST_NUMBER
    if endless.any():
        raise InputError(
            f"The outcome {name} holds absurdly large values, in {name_rows(rows[endless])}: "
            "correct them."
        )
    if values.min() == values.max():
        raise InputError(
            f"The outcome {name} is constant ({spell(values[0])} on every usable row), "
            "so there is no effect to find: check the outcome column."
        )


def _check_units(trial: Trial) -> Iterator[Note]:
    count = trial.n_participants
    if count < FEWEST_PARTICIPANTS:
        raise InputError(
            f"The usable rows come from {counted(count, 'participant')}, and at least "
            f"{FEWEST_PARTICIPANTS} are needed: check the id column, and any filter."
        )
    units = "participants"
    if trial.cluster is not None:
        yield _describe_clusters(trial)
        count = len(trial.cluster_ids)
        units = "clusters"
    if count < FEW_PARTICIPANTS:
        yield Caution(
            f"There are only {count} {units}: with fewer than {FEW_PARTICIPANTS}, "
            "intervals are wide and their coverage is less certain.",
            kind=NoteKind.FEW_UNITS,
        )


def _describe_clusters(trial: Trial) -> Note:
    words = (
        f"The participants are in {len(trial.cluster_ids):,} clusters, by "
        f"{trial.settings.roles.cluster}, and those are taken as the independent units."
    )
    if trial.clusters_share_treatment:
        words += " Each was randomized as one, so an effect is that of treating a whole cluster."
    return Note(words, kind=NoteKind.CLUSTERS)


def _describe_columns(
    set_aside: Mapping[str, Reason], suspect: Mapping[str, Reason], gaps: Mapping[str, int]
) -> Iterator[Note]:
    by_reason = defaultdict(list)
    for name, reason in set_aside.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        why = reason.of_each if len(names) > 1 else reason
        yield Note(
            f"Set aside {listing(names, 20)}: {why}.",
            kind=NoteKind.SET_ASIDE,
            columns=names,
            brief=f"{listing(names, 20)} ({why})",
        )
    for name, reason in suspect.items():
        yield Caution(
            f"{name} may have been measured after the decision, since {reason}.",
            advice="If so, it cannot be a moderator or a control.",
            kind=NoteKind.SUSPECT,
            columns=[name],
            severity=Severity.IF_USED,
            brief=f"{name} ({reason})",
        )
    if gaps:
        losses = listing((f"{name} ({counted(gaps[name], 'row')})" for name in gaps), 10)
        words = f"An analysis leaves out the gaps in the variables it uses: {losses}."
        yield Note(words, kind=NoteKind.GAPS, columns=gaps)
