"""What is recorded once for each participant: in a file of its own, or on one of their rows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, listing
from si_core.settings.file import Source, read_bytes
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.cells.typed import MISSING, Cells
from si_core.trial.files.encodings import READ_AS_WINDOWS
from si_core.trial.files.load import load_table
from si_core.trial.limits import MOST_BYTES, check_shape
from si_core.trial.merging import merged
from si_core.trial.preparation.ids import written_words
from si_core.trial.wording import AmbiguityError, find_column, fold, name_rows, quoted

_FILE = "The participants' file"


def load_people(source: Source | pd.DataFrame, reading: Reading, id: str) -> Table:
    """Of several sheets, the one with a single row for each id. `reading` is the trial's."""
    data = source if isinstance(source, pd.DataFrame) else read_bytes(source, MOST_BYTES, _FILE)
    shared = Reading(decimal=reading.decimal, date_order=reading.date_order)
    try:
        table = _decoded(data, shared, reading.encoding)
        sheets = table.sheets
        if len(sheets) < 2:
            return table
    except AmbiguityError as question:
        sheets = question.choices
    except InputError as error:
        raise InputError(f"{_FILE} was not read. {error.words}", argument=error.argument) from None
    suited = list(_one_row_each(data, shared, sheets, id))
    if len(suited) != 1:
        raise InputError(
            f"{_FILE} holds {quoted(sheets, 20)}, and {len(suited) or 'none'} of them have one row "
            f"for each {id}: save the participants' table as a file of its own."
        )
    return suited[0]


def _decoded(data: bytes | pd.DataFrame, reading: Reading, encoding: str | None) -> Table:
    """The trial's encoding holds for this file too, unless it is Unicode."""
    if encoding:
        with suppress(InputError):
            table = load_table(data, reading)
            if READ_AS_WINDOWS not in table.notes:
                return table
    return load_table(data, replace(reading, encoding=encoding))


def _one_row_each(
    data: bytes | pd.DataFrame, reading: Reading, sheets: tuple[str, ...], id: str
) -> Iterator[Table]:
    for sheet in sheets:
        with suppress(InputError):  # a sheet of notes holds no table
            table = load_table(data, replace(reading, sheet=sheet))
            _rows_by_id(table, find_column(id, table.columns, ""))
            yield replace(table, notes=(Note(f"Read the sheet '{sheet}'."), *table.notes))


def _rows_by_id(people: Table, id: str) -> dict[str, int]:
    words, codes = written_words(people.usable(id, "the id in the participants' file"))
    written = pd.Series(np.array([*words, ""], dtype=object)[codes])
    keys = written.map(fold)
    keys = keys[~keys.isin([word for word in MISSING if not word.isalpha()])]
    keys = keys[~(keys.isin(MISSING) & keys.duplicated(keep=False))]
    twice = keys.index[keys.duplicated(keep=False)]
    if len(twice):
        raise InputError(
            f"{_FILE} has {quoted(written[twice].unique())} more than once, in "
            f"{name_rows(people.rows[twice])}: keep one row for each participant."
        )
    return dict(zip(keys, keys.index, strict=True))


def join_people(table: Table, people: Table, id: str) -> Table:
    """The table with each participant's own values beside every one of their rows."""
    id = find_column(id, table.columns, "for the id")
    theirs = next((name for name in people.columns if fold(name) == fold(id)), None)
    if theirs is None:
        raise InputError(
            f"{_FILE} has no column called '{id}' to be joined on: give its column of ids that "
            f"name. Its columns are {listing(people.columns, 30)}."
        )
    check_shape(len(table), len(table.columns) + len(people.columns) - 1)
    row_of = _rows_by_id(people, theirs)
    words, codes = written_words(table.usable(id, "the id"))
    rows = np.array([*(row_of.get(fold(word), -1) for word in words), -1])[codes]
    accounted_for = {*row_of, *MISSING}
    absent = sorted(word for word in words if fold(word) not in accounted_for)
    if (rows < 0).all():
        raise InputError(
            f"{_FILE} has none of the trial's ids: it has {quoted(row_of, 3)}, where the trial has "
            f"{quoted(absent, 3)}. Ids are text, so 007 is not 7."
        )
    notes = [note.reworded(f"{_FILE}: {note.fact}") for note in merged(people.notes)]
    added: dict[str, Cells] = {}
    renamed = []
    for name in sorted(people.columns.keys() - {theirs}, key=fold):
        free = name
        while fold(free) in map(fold, [*table.columns, *added]):
            free += "_people"
        if free != name:
            renamed.append(f"{name} (here called {free})")
        added[free] = people.columns[name].take(rows)
    if renamed:
        notes.append(Note(f"{_FILE} also has {listing(renamed, 20)}."))
    notes.append(Note(f"{_FILE} gives {listing(added, 20) or 'nothing but ids'}."))
    if absent:
        notes.append(
            Caution(
                f"{_FILE} has no row for {quoted(absent, 20)}, so an analysis that uses one of its "
                "columns leaves them out.",
                advice="Add them, or check how their ids are written.",
            )
        )
    unused = sorted(row_of.keys() - set(map(fold, words)))
    if unused:
        their_words = {fold(word): word for word in written_words(people.columns[theirs])[0]}
        names = quoted([their_words[key] for key in unused], 20)
        notes.append(Note(f"{_FILE} also has {names}, with no rows in the trial."))
    notes = [note.reworded(note.fact, kind=NoteKind.PEOPLE_FILE) for note in notes]
    columns = table.columns | added
    return replace(table, columns=columns, notes=(*table.notes, *notes), joined=tuple(added))


def without_people(table: Table) -> Table:
    """The table as it was before the join."""
    if not table.joined:
        return table
    columns = {name: cells for name, cells in table.columns.items() if name not in table.joined}
    notes = tuple(note for note in table.notes if note.kind != NoteKind.PEOPLE_FILE)
    return replace(table, columns=columns, notes=notes, joined=())


def spread(table: Table, name: str, ids: list[str], participant: Ints) -> tuple[Cells, Note]:
    """The one value that each participant has in this column, on all of their rows."""
    cells = table.usable(name, "given once for each participant")
    given = np.flatnonzero(~np.isnan(cells.values) & (participant >= 0))
    source = np.full(len(ids) + 1, -1)  # the last is for rows with no id
    source[participant[given]] = given
    whole = cells.take(source[participant])
    differ = given[whole.values[given] != cells.values[given]]
    if len(differ):
        who = np.unique(participant[differ])
        first = given[participant[given] == who[0]]
        raise InputError(
            f"{name} is to be given once for each participant, but it varies for "
            f"{quoted(ids[person] for person in who)}: '{ids[who[0]]}' has "
            f"{quoted(map(cells.show, np.unique(cells.values[first])))} in "
            f"{name_rows(table.rows[first])}. Correct that, or fill its gaps from earlier rows."
        )
    lacking = [ids[person] for person in np.flatnonzero(source[:-1] < 0)]
    fact = f"Each participant's one value of {name} counts on all their rows."
    brief = name
    if lacking:
        fact += f" There is none for {quoted(lacking)}."
        brief = f"{name} (there is none for {quoted(lacking)})"
    return whole, Note(fact, kind=NoteKind.PER_PERSON, columns=[name], brief=brief)


def is_given_once(values: Floats, participant: Ints) -> bool:
    """Whether a column is mostly blank, yet has one value for most participants."""
    missing = np.isnan(values)
    if np.count_nonzero(missing) * 2 < len(values):
        return False
    given = np.flatnonzero(~missing & (participant >= 0))
    people = participant.max() + 1
    own = np.full(people, np.nan)
    own[participant[given]] = values[given]
    have = np.count_nonzero(~np.isnan(own))
    return bool(
        people <= 2 * have
        and len(given) <= 2 * have
        and (own[participant[given]] == values[given]).all()
        and np.ptp(values[given]) > 0
    )
