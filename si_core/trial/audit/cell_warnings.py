"""What is said about odd cells, both of the trial and beside each result that rests on them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity, counted, listing
from si_core.settings.trial import Value
from si_core.trial.audit.cells import (
    looks_like_codes,
    off_scale,
    suspected_codes,
    wild_cells,
    wild_times,
)
from si_core.trial.cells.typed import Cells
from si_core.trial.model import Trial
from si_core.trial.preparation.rows import Analysed
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import correcting, declaring_missing, keyword, name_rows, spell

# Notes on how a column was read, which a result that uses it repeats.
_ABOUT_READING = (
    NoteKind.NUMERIC_DATES,
    NoteKind.CODES_AS_NUMBERS,
    NoteKind.WORDS_AMONG_NUMBERS,
    NoteKind.EARLIER_READING,
)


class _Numbers(NamedTuple):
    """One of the file's own columns, on the analysed rows."""

    as_read: Cells
    as_analysed: Floats


class _CellWarnings:
    def __init__(self, trial: Trial, analysed: Analysed) -> None:
        self.roles = trial.settings.roles
        self.row_numbers = analysed.flow.table.rows
        self.codes: dict[str, tuple[float, ...]] = {}
        self.wild: dict[str, tuple[Value, ...]] = {}
        self.notes: list[Note] = []
        self.when_used: dict[str, list[Note]] = defaultdict(list)  # by the file's own columns

    def _subject(self, name: str) -> str:
        return f"The outcome {name}" if name == self.roles.outcome else name

    def _severity(self, name: str) -> Severity:
        return Severity.LIKELY_WRONG if name == self.roles.outcome else Severity.IF_USED

    def examine(self, name: str, numbers: _Numbers, rows: Ints, participant: Ints | None) -> None:
        """`rows` are the cells' positions in the table."""
        cells, values = numbers
        if cells.kind == "number":
            coded = self._find_codes(name, cells.values, rows)
            if coded.any():
                values = np.where(coded, np.nan, values)
        if name not in self.roles.time_columns:
            wild = wild_cells(values, participant)
            if cells.kind == "number":
                wild |= off_scale(np.where(np.isnan(values), np.nan, cells.values))
            self.report_wild(name, cells, wild, rows)

    def _find_codes(self, name: str, values: Floats, rows: Ints) -> Flags:
        codes = suspected_codes(values)
        if not codes:
            return np.zeros(len(values), dtype=bool)
        self.codes[name] = codes
        coded = np.isin(values, codes)
        shown = listing(map(spell, codes))
        where = name_rows(self.row_numbers[rows[coded]])
        self.notes.append(
            Caution(
                f"{self._subject(name)} holds {shown} on {counted(int(coded.sum()), 'row')} "
                f"({where}), standing apart from its other values.",
                advice="If that is a code for missing, declare it.",
                kind=NoteKind.MISSING_CODES,
                columns=[name],
                severity=self._severity(name),
                remedies=[declaring_missing(name, codes)],
                brief=f"{shown} in {name} ({where})",
            )
        )
        self.when_used[name].append(
            Caution(
                f"{name} is analysed with {shown} as real ({where}).",
                advice="Declare it if it means missing.",
                kind=NoteKind.MISSING_CODES,
                columns=[name],
            )
        )
        return coded

    def report_wild(self, name: str, cells: Cells, wild: Flags, rows: Ints) -> None:
        if not wild.any():
            return
        values = np.unique(cells.values[wild])
        shown = [cells.show(value) for value in values]
        # A time may be wild for one participant, and right for another.
        if np.isin(cells.values[~wild], values).any():
            advice = "If it is a slip, correct it in the file."
            remedies = []
        else:
            self.wild[name] = tuple(shown) if cells.kind == "date" else tuple(map(float, values))
            advice = "If it is a slip, correct it or declare it missing."
            remedies = [declaring_missing(name, self.wild[name])]
            for slip in shown:  # a key that was struck twice
                if slip == 2 * slip[0] and cells.holds([slip[0]]).any():
                    remedies.append(correcting(name, slip, slip[0]))
        where = name_rows(self.row_numbers[rows[wild]])
        fact = (
            f"{self._subject(name)} is {listing(shown)} in {where}, so far from its other values "
            "that this alone can move a result."
        )
        note = Caution if name == self.roles.outcome else Note
        self.notes.append(
            note(
                fact,
                advice=advice,
                kind=NoteKind.WILD_CELLS,
                columns=[name],
                severity=self._severity(name),
                remedies=remedies,
                brief=f"{listing(shown)} in {name} ({where})",
            )
        )
        self.when_used[name].append(
            Caution(fact, advice=advice, kind=NoteKind.WILD_CELLS, columns=[name])
        )


def with_cell_warnings(
    trial: Trial, analysed: Analysed, variables: Variables, as_read: Mapping[str, Cells]
) -> Trial:
    """`as_read` has the file's cells for the columns that the trial holds on another scale."""
    roles = trial.settings.roles
    rows = analysed.rows
    warnings = _CellWarnings(trial, analysed)
    numbers = _columns_of_numbers(trial, variables, as_read, rows)
    for name in numbers:
        warnings.examine(name, numbers[name], rows, trial.participant)
    used = analysed.outcomes
    outcomes = _Numbers(Cells("number", used.as_read), used.prepared)
    warnings.examine(roles.outcome, outcomes, used.rows, participant=None)
    if analysed.time is not None and roles.time_columns[0] not in warnings.codes:
        # A row that is left out still sets the start of its participant's time in the study.
        wild = wild_times(analysed.time.values, analysed.everyone)
        wild[rows] |= wild_cells(analysed.time.values[rows])
        cells = analysed.time if analysed.days is None else analysed.days
        warnings.report_wild(roles.time_columns[0], cells, wild, np.arange(len(wild)))

    for note in trial.notes:
        if note.kind not in _ABOUT_READING or note.severity != Severity.IF_USED:
            continue
        if note.kind == NoteKind.CODES_AS_NUMBERS and trial.settings.reading.decimal is None:
            note = Caution(note.fact, advice=note.advice, kind=note.kind, columns=note.columns)
        warnings.when_used[note.columns[0]].append(note)

    def about(name: str) -> tuple[Note, ...]:
        sources = (name, *variables.sources.get(name, ()))
        return tuple(note for source in sources for note in warnings.when_used.get(source, ()))

    def resting_on(name: str, opening: str) -> list[Note]:
        return [
            Caution(f"{opening} {note.fact}", advice=note.advice, columns=[name])
            for note in about(name)
            if isinstance(note, Caution)
        ]

    notes = warnings.notes
    for name in dict.fromkeys(applied.name for applied in analysed.flow.filters):
        notes += resting_on(name, f"A filter rests on {name}.")
    for name in trial.settings.preparation.weight_missing:
        notes += resting_on(name, f"The weights rest on {name}.")
    when_used = {name: about(name) for name in trial.columns}
    for name in trial.given_once:
        once = _describe_given_once(name)
        notes.append(once)
        caution = Caution(once.fact, advice=once.advice, kind=once.kind, columns=[name])
        for variable in {name, variables.logged.get(name, name)}:
            when_used[variable] = (*when_used.get(variable, ()), caution)
    maybe_codes = [
        name
        for name, (cells, values) in numbers.items()
        if cells.values is values
        and name not in (*roles.columns, *warnings.wild)
        and looks_like_codes(values)
    ]
    for name in maybe_codes:
        when_used[name] += (_describe_few_numbers([name]),)
    if maybe_codes:
        notes.append(_describe_few_numbers(maybe_codes))
    return replace(
        trial,
        suspected_codes=warnings.codes,
        wild=warnings.wild,
        when_used={name: said for name, said in when_used.items() if said},
        notes=(*trial.notes, *notes),
    )


def _columns_of_numbers(
    trial: Trial, variables: Variables, as_read: Mapping[str, Cells], rows: Ints
) -> dict[str, _Numbers]:
    numbers = {}
    for name in (*trial.columns, *variables.logged):
        column = trial.columns.get(variables.logged.get(name, name))
        if column is None or column.levels is not None or column.name in trial.set_aside:
            continue
        if name in as_read:
            cells = Cells(as_read[name].kind, as_read[name].values[rows])
        elif name not in variables.sources:
            cells = Cells("number", column.values)
        else:
            continue
        # Of 0 and 1 alone there is nothing to say, and most columns of some trials are such flags.
        if not _is_flag(cells.values):
            numbers[name] = _Numbers(cells, column.values)
    return numbers


def _is_flag(values: Floats) -> bool:
    return all(((part == 0) | (part == 1)).all() for part in (values[:16], values))


def _describe_given_once(name: str) -> Note:
    return Note(
        f"{name} seems to be recorded once for each participant, and is blank on their other rows.",
        advice="Let that value count on all of them.",
        argument=keyword("per_person", [name]),
        kind=NoteKind.GIVEN_ONCE,
        columns=[name],
        severity=Severity.IF_USED,
        remedies=[Remedy("Use it on all their rows", preparation={"per_person": (name,)})],
        brief=name,
    )


def _describe_few_numbers(names: list[str]) -> Note:
    remedies = [
        Remedy(f"Treat {name} as a category", preparation={"categories": (name,)}) for name in names
    ]
    return Note(
        f"Only a few whole numbers occur in {listing(names, 20)}, and they are taken as amounts.",
        advice="If they are codes, treat them as categories.",
        kind=NoteKind.FEW_WHOLE_NUMBERS,
        columns=names,
        severity=Severity.IF_USED,
        remedies=remedies,
    )
