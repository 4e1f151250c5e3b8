"""What is said about odd cells, both of the trial and beside each result that rests on them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution, Note, counted, listing
from si_core.settings.trial import Value
from si_core.trial.audit.cells import looks_like_codes, suspected_codes, wild_cells, wild_times
from si_core.trial.cells.typed import Cells
from si_core.trial.model import Trial
from si_core.trial.preparation.rows import Analysed
from si_core.trial.preparation.variables import Variables
from si_core.trial.wording import keyword, name_rows, spell


class AboutCodes(Caution):
    """A note on a suspected code for missing. The Data page offers to declare it."""

    brief = ""


class AboutWild(Note):
    """A note on a column's wild cells. The Data page offers to declare them missing."""

    column = ""


class AboutWildOutcome(AboutWild, Caution):
    """Every result rests on these."""


class AboutOnce(Note):
    """A note on a column that is given once a participant. The Data page offers to spread it."""


class _Findings:
    def __init__(self, trial: Trial, analysed: Analysed) -> None:
        self.trial, self.rows = trial, analysed.flow.table.rows
        self.codes: dict[str, tuple[float, ...]] = {}
        self.wild: dict[str, tuple[Value, ...]] = {}
        self.notes: list[Note] = []
        self.when_used: dict[str, list[Note]] = defaultdict(list)  # by the file's own columns

    def _subject(self, name: str) -> str:
        return f"The outcome {name}" if name == self.trial.settings.roles.outcome else name

    def find_codes(self, name: str, values: Floats, rows: Ints) -> Flags:
        if not (codes := suspected_codes(values)):
            return np.zeros(len(values), dtype=bool)
        self.codes[name], found = codes, np.isin(values, codes)
        words, where = listing(map(spell, codes)), name_rows(self.rows[rows[found]])
        note = AboutCodes(
            f"{self._subject(name)} holds {words} on {counted(int(found.sum()), 'row')} ({where}), "
            "standing apart from its other values: if that is a code for missing, declare it."
        )
        note.brief = f"{words} in {name} ({where})"
        self.notes.append(note)
        used = f"{name} is analysed with {words} as real ({where}): declare it if it means missing."
        self.when_used[name].append(Caution(used))
        return found

    def report_wild(self, name: str, cells: Cells, wild: Flags, rows: Ints) -> None:
        """`rows` are the cells' positions in the table."""
        if not wild.any():
            return
        values = np.unique(cells.values[wild])
        shown = [cells.show(value) for value in values]
        advice = "correct it in the file"
        # A time may be wild for one participant, and right for another.
        if not np.isin(cells.values[~wild], values).any():
            self.wild[name] = tuple(shown) if cells.kind == "date" else tuple(map(float, values))
            advice = "correct it or declare it missing"
        where = name_rows(self.rows[rows[wild]])
        words = (
            f"{self._subject(name)} is {listing(shown)} in {where}, so far "
            f"from its other values that this alone can move a result: if it is a slip, {advice}."
        )
        note = (AboutWildOutcome if name == self.trial.settings.roles.outcome else AboutWild)(words)
        note.column = name
        self.notes.append(note)
        self.when_used[name].append(Caution(words))


def with_oddities(
    trial: Trial, analysed: Analysed, variables: Variables, as_read: Mapping[str, Cells]
) -> Trial:
    """`as_read` has the file's cells for the columns that the trial holds on another scale."""
    roles, rows = trial.settings.roles, analysed.rows
    found = _Findings(trial, analysed)
    numbers = {}  # the file's own columns: as read, and as analysed
    for name in (*trial.columns, *variables.logged):
        column = trial.columns.get(variables.logged.get(name, name))
        if column and column.levels is None and column.name not in trial.set_aside:
            if name in as_read:
                numbers[name] = Cells(as_read[name].kind, as_read[name].values[rows]), column.values
            elif name not in variables.sources:
                numbers[name] = Cells("number", column.values), column.values

    def examine(name: str, cells: Cells, values: Floats, rows: Ints, who: Ints | None) -> None:
        if cells.kind == "number" and (coded := found.find_codes(name, cells.values, rows)).any():
            values = np.where(coded, np.nan, values)
        if name not in roles.time_columns:
            found.report_wild(name, cells, wild_cells(values, who), rows)

    # Of 0 and 1 alone there is nothing to say, and most columns of some trials are such flags.
    numbers = {name: pair for name, pair in numbers.items() if not _is_flag(pair[0].values)}
    for name, (cells, values) in numbers.items():
        examine(name, cells, values, rows, trial.participant)
    used = analysed.outcomes
    examine(roles.outcome, Cells("number", used.as_read), used.prepared, used.rows, None)
    if analysed.time is not None and (day := roles.time_columns[0]) not in found.codes:
        # A row that is left out still sets the start of its participant's time in the study.
        wild = wild_times(analysed.time.values, analysed.everyone)
        wild[rows] |= wild_cells(analysed.time.values[rows])
        found.report_wild(day, analysed.days or analysed.time, wild, np.arange(len(wild)))

    def about(name: str) -> tuple[Note, ...]:
        sources = (name, *variables.sources.get(name, ()))
        return tuple(note for source in sources for note in found.when_used.get(source, ()))

    for name in dict.fromkeys(one.name for one in analysed.flow.filters):
        found.notes += [Caution(f"A filter rests on {name}. {note}") for note in about(name)]
    when_used = {name: about(name) for name in trial.columns}
    for name in trial.given_once:
        found.notes.append(AboutOnce(f"{_once(name)}{keyword('per_person', [name])}."))
        for user in {name, variables.logged.get(name, name)}:
            when_used[user] = (*when_used.get(user, ()), Caution(f"{_once(name)}."))
    coded_names = [
        name
        for name, (cells, values) in numbers.items()
        if cells.values is values and name not in roles.columns and looks_like_codes(values)
    ]
    for name in coded_names:
        when_used[name] += (_as_categories([name]),)
    return replace(
        trial,
        suspected_codes=found.codes,
        wild=found.wild,
        when_used={name: notes for name, notes in when_used.items() if notes},
        notes=(*trial.notes, *found.notes, *([_as_categories(coded_names)] if coded_names else [])),
    )


def _is_flag(values: Floats) -> bool:
    return all(((part == 0) | (part == 1)).all() for part in (values[:16], values))


def _once(name: str) -> str:
    return (
        f"{name} seems to be recorded once for each participant, and is blank on their other "
        "rows: let that value count on all of them"
    )


def _as_categories(names: list[str]) -> Note:
    return Note(
        f"Only a few whole numbers occur in {listing(names, 20)}, and they are taken as amounts: "
        "if they are codes, treat them as categories."
    )
