"""Finding the table in a grid of text: its header, and the rows and columns that are not data."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Flags, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, counted
from si_core.settings.trial import Reading
from si_core.trial.cells.dates import is_date
from si_core.trial.cells.numerals import FLAG_WORDS
from si_core.trial.cells.table import Table, assemble
from si_core.trial.cells.typed import MISSING_AMONG_NUMBERS
from si_core.trial.wording import fold, name_rows, tidy

HEAD = 60  # the header is looked for in this many rows

_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d[.,]?(e[-+]?\d+)? ?%?", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand|sub) ?)?(totals?|sum|mean|average|summe|gesamt):?")


def from_grid(
    columns: list[pa.Array], reading: Reading, usual_decimal: str | None, widths: Ints | None = None
) -> Table:
    """`columns` hold every row of the file, null where blank; `widths` its fields on each row."""
    filled = np.zeros(len(columns[0]) if columns else 0, dtype=np.int16)
    for column in columns:
        filled += _filled(column) if column.null_count else 1
    used = np.flatnonzero(filled)
    if reading.header_row is not None:
        if reading.header_row - 1 not in used:
            raise InputError(f"Row {reading.header_row} is empty, so it cannot be the header.")
        used = used[used >= reading.header_row - 1]
    head = _rows(columns, used[:HEAD])
    if not any(map(any, head)):
        raise InputError("The file is empty.")
    top = 0 if reading.header_row else _find_header(head)
    names = [tidy(name) for name in head[top]]
    header = used[top]
    extra = used[top + 1 :][: _count_extra_headers(head[top + 1 :])]

    keep = filled > 0
    keep[: header + 1] = False
    keep[extra] = False
    notes: list[Note] = []
    if filled[:header].any():
        notes.append(Note(f"The column names are in row {header + 1}; what is above was skipped."))
    if len(extra):
        notes.append(Note(f"Extra header text in {name_rows(extra + 1)} was skipped."))
    empty = int((filled[header:] == 0).sum())
    if empty:
        notes.append(Note(f"Skipped {counted(empty, 'empty row')}."))
    repeats = _repeated_headers(columns, names, keep)
    remarks = np.flatnonzero(keep & (filled == 1) & (sum(map(bool, names)) > 2))
    for rows, what in (
        (repeats, "The header is repeated in {}, which was skipped."),
        (remarks, "Skipped {}, where only one cell is filled."),
        (_summaries(columns, used[top + 1 :]), "Skipped the totals in {}."),
    ):
        if len(rows):
            keep[rows] = False
            notes.append(Note(what.format(name_rows(rows + 1))))

    rows = np.flatnonzero(keep)
    if not len(rows):
        raise InputError("The file has a header, but no rows of data.")
    if rows[-1] - rows[0] + 1 == len(rows):  # a slice copies nothing
        body = [column[rows[0] : rows[-1] + 1] for column in columns]
    else:
        body = [column.take(rows) for column in columns]
    if widths is not None:
        notes += _check_widths(body, names, widths[header], widths[rows], rows + 1)
    titles, texts = _name_columns(names, body, notes)
    return assemble(titles, texts, rows + 1, reading, notes, usual_decimal)


def _filled(column: pa.Array) -> Flags:
    return column.is_valid().to_numpy(zero_copy_only=False)


def _rows(columns: list[pa.Array], rows: Ints) -> list[list[str]]:
    places = pa.array(rows)
    cells = [column.take(places).to_pylist() for column in columns]
    return [[(word or "").strip() for word in row] for row in zip(*cells, strict=True)]


def is_value(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word)) or word.casefold() in FLAG_WORDS or is_date(word)


def _find_header(head: list[list[str]]) -> int:
    """The first row of names that is about as wide as the table."""
    sizes = [sum(map(bool, row)) for row in head]
    wide = [place for place, size in enumerate(sizes) if size > 0.6 * max(sizes)]
    for place, following in zip(wide[:10], [*wide[1:], wide[-1]], strict=False):
        numbers = sum(bool(_NUMBER.fullmatch(word)) for word in head[place])
        overtaken = sizes[following] > sizes[place] + 1 and not any(map(is_value, head[following]))
        if numbers * 2 < sizes[place] and not overtaken:
            return place
    raise InputError(
        "No row of column names was found at the top of the file: add one, "
        "or say which row is the header.",
        argument="header_row",
    )


def _count_extra_headers(body: list[list[str]]) -> int:
    """How many leading rows hold questions or units where the rows below hold numbers."""
    if len(body) < 8:
        return 0
    numeric = []
    for place in range(len(body[0])):
        words = [row[place] for row in body[4:16] if fold(row[place]) not in MISSING_AMONG_NUMBERS]
        if words and all(map(is_value, words)):
            numeric.append(place)
    for count, row in enumerate(body[:4]):
        words = [row[place] for place in numeric if fold(row[place]) not in MISSING_AMONG_NUMBERS]
        if not words or sum(map(is_value, words)) * 4 > len(words):
            return count
    return 4


def _repeated_headers(columns: list[pa.Array], names: list[str], keep: Flags) -> Ints:
    named = [place for place, name in enumerate(names) if name]
    last = named[-1]  # the first may carry the byte-order mark of a file that was appended
    same = pc.equal(pc.utf8_lower(pc.utf8_trim_whitespace(columns[last])), names[last].lower())
    rows = np.flatnonzero(keep & pc.fill_null(same, False).to_numpy(zero_copy_only=False))
    for place in named:
        words = columns[place].take(rows).to_pylist()
        rows = rows[[fold(word or "") == fold(names[place]) for word in words]]
    return rows


def _summaries(columns: list[pa.Array], body: Ints) -> Ints:
    last = body[-4:]
    starts = [fold(next(filter(None, row), "")) for row in _rows(columns, last)]
    found = [bool(_SUMMARY.fullmatch(word)) for word in starts]
    for place in np.flatnonzero(found):  # "average" may as well be a level of the first column
        first = next(column for column in columns if column[last[place]].is_valid)
        found[place] = pc.sum(pc.equal(first, first[last[place]])).as_py() == 1
    return last[found]


def _check_widths(
    body: list[pa.Array], names: list[str], width: int, widths: Ints, rows: Ints
) -> Iterator[Note]:
    spilled = np.zeros(len(rows), dtype=bool)
    for column in body[width:]:
        spilled |= _filled(column)
    if spilled.any():
        raise too_wide(rows[spilled], width)
    named = 1 + max(place for place, name in enumerate(names) if name)
    short = widths < named
    if short.any():
        yield Caution(
            f"There are fewer cells than column names in {name_rows(rows[short])}: the last "
            "columns were read as blank there.",
            advice="Check that nothing has shifted.",
        )


def too_wide(rows: Ints, width: int) -> InputError:
    return InputError(
        f"There are more cells than the {width} column names in {name_rows(rows)}: "
        "name every column, and put quotation marks around any value that holds the separator."
    )


def _name_columns(
    names: list[str], body: list[pa.Array], notes: list[Note]
) -> tuple[list[str], list[pa.Array]]:
    named = []
    empty = 0
    for place, (name, column) in enumerate(zip(names, body, strict=True), start=1):
        if name:
            named.append((name, column))
        elif not pc.any(pc.not_equal(pc.utf8_trim_whitespace(column), "")).as_py():
            empty += 1
        elif place == 1 and len(pc.unique(column)) == len(column):
            notes.append(Note("The first column only labels the rows, and was skipped."))
        else:
            named.append((f"column {place}", column))
            notes.append(
                Note(
                    f"Column {place} has no name, so it is called 'column {place}'.",
                    kind=NoteKind.UNNAMED_COLUMN,
                    columns=[f"column {place}"],
                    brief=f"'column {place}'",
                )
            )
    if empty:
        notes.append(Note(f"Skipped {counted(empty, 'empty column')}."))
    return [name for name, _ in named], [column for _, column in named]
