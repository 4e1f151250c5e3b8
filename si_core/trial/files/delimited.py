"""Delimited text, in whatever encoding and with whatever separator it was saved."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from si_core.arrays import Ints
from si_core.errors import InputError
from si_core.notes import Caution, NoteKind, Severity
from si_core.settings.trial import Reading
from si_core.trial.cells.table import Table
from si_core.trial.files.encodings import as_utf8
from si_core.trial.files.grid import HEAD, from_grid, is_value, too_wide
from si_core.trial.limits import check_shape

_USUAL_DECIMAL = {",": ".", "\t": ".", "|": ".", " ": "."}  # beside semicolons, either is usual
_BLOCK = 1 << 20
_JSON = re.compile(rb'\s*((\[\s*)*\{\s*("[^"\n]*"\s*:|\})|\[\s*\[\s*["\d-]|\[[\s\d.,-]*\]\s*$)')


def from_delimited(data: bytes, reading: Reading) -> Table:
    data, notes = as_utf8(data, reading.encoding)
    _refuse_json(data)
    ends_its_line = data.endswith((b"\n", b"\r", b"\x1a"))
    data = _with_plain_line_ends(data)
    hint = re.match(rb'"?sep=([,;|\t])"?[,;\t]*\n', data)  # a line that Excel understands
    if hint:
        reading = replace(reading, separator=reading.separator or hint[1].decode())
        data = data[hint.end() - 1 :]
    if data.isspace():
        raise InputError("The file is empty.")
    head = b"".join(islice(io.BytesIO(data[: _BLOCK // 4]), 5 * HEAD))
    separator, width = _layout(head.decode(errors="ignore"), reading.separator)
    lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
    check_shape(lines - 1, width)
    if separator != " " and b'"' in data and separator.encode() + b' "' in data:  # a, "b, c"
        data = re.sub(rb"(" + re.escape(separator.encode()) + rb') "(?=[^"\n]*")', rb'\1"', data)
    columns, widths = _split(data, separator, width)
    if len(widths) < lines:
        _check_quotes(columns, separator)
    breaks_off = _breaks_off(data, columns, widths, ends_its_line)
    cut_row = None
    if breaks_off and ends_its_line:  # a typist, too, leaves off the blank cells at a row's end
        notes.append(
            Caution(
                f"The file may be cut short, as its last row is incomplete (row {len(widths)}).",
                advice="If so, export or download it again.",
                kind=NoteKind.CUT_SHORT,
            )
        )
    elif breaks_off:
        cut_row = len(widths)
        widths[-1] = width  # so that its lack of cells gets no second note
        notes.append(
            Caution(
                f"The file seems to be cut short: it stops in the middle of row {cut_row}, so "
                "that row and any after it are lost.",
                advice="Export or download it again.",
                kind=NoteKind.CUT_SHORT,
                severity=Severity.ANY_RESULT,
            )
        )
    table = from_grid(columns, reading, _USUAL_DECIMAL.get(separator), widths)
    return replace(table, notes=(*notes, *table.notes), cut_row=cut_row)


def _with_plain_line_ends(data: bytes) -> bytes:
    """With a line feed at the end of every line, and no blank line at the end."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.endswith(b"\n") or data.endswith(b"\n\n"):
        data = data.rstrip(b"\n\x1a") + b"\n"  # \x1a ends a file from DOS
    return data


def _breaks_off(data: bytes, columns: list[pa.Array], widths: Ints, ends_its_line: bool) -> bool:
    """Whether the last row lacks what the rows before it have. A footer is no such row."""
    if len(widths) < 4:
        return False
    usual = int(widths[-2])
    last = [column[-1].as_py() or "" for column in columns[:usual]]
    if widths[-1] < usual:
        ids_before = columns[0][-50:-1].to_pylist()
        starts_like_a_row = any(
            _shape(word or "").startswith(_shape(last[0])) for word in ids_before
        )
        return starts_like_a_row and bool((widths[-50:-1] == usual).all())
    if ends_its_line:
        return False
    last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
    has_open_quote = last_line.count(b'"') % 2 == 1 and last[-1].endswith("\n")
    only_blank_cell = not last[-1] and columns[usual - 1].null_count == 1
    return has_open_quote or only_blank_cell


def _shape(word: str) -> str:
    return re.sub(r"\d+", "0", word.strip())


def _refuse_json(data: bytes) -> None:
    if not _JSON.match(data):
        return
    ours = re.search(rb'"format"\s*:\s*"mrt-explorer-([a-z]+)"', data[:1000])
    if ours:
        raise InputError(
            f"This JSON file is an MRT Explorer {ours[1].decode()} file, which holds no rows: "
            "give the trial's data here."
        )
    raise InputError(
        "This is a JSON file, and a table is needed: export it as CSV, with a row for each "
        "decision point."
    )


def _records(text: str, separator: str) -> list[list[str]]:
    records: list[list[str]] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):  # an endless field: the rows before it are enough to go by
        records.extend(islice(filter(None, reader), HEAD))
    return records


class _Split(NamedTuple):
    """How the top of the file falls apart at one separator. The better of two is the greater."""

    bare_values: int  # cells of the last rows that are numbers, flags or dates
    cells: int  # in the rows that have the usual width
    separator: str
    width: int


def _try_separator(head: str, separator: str) -> _Split | None:
    records = _records(head, separator)
    rows_by_width = Counter(map(len, records))
    width = max(rows_by_width, key=lambda width: width * rows_by_width[width], default=1)
    rows = rows_by_width[width]
    if width < 2:
        return None
    if separator == " " and (width < 3 or rows <= 0.9 * len(records)):  # prose has spaces too
        return None
    bare_values = sum(is_value(cell.strip()) for row in records[-5:] for cell in row)
    return _Split(bare_values, rows * width, separator, width)


def _layout(head: str, chosen: str | None) -> tuple[str, int]:
    """The separator that lays the most numbers bare, and the usual number of cells in a row."""
    for candidates in [chosen] if chosen else [",;\t|", " "]:
        splits = [_try_separator(head, separator) for separator in candidates]
        best = max(filter(None, splits), default=None)
        if best:
            return best.separator, best.width
    raise InputError(
        "The file does not split into columns: it needs a header and rows whose cells are "
        "separated by commas, semicolons or tabs."
    )


def _split(data: bytes, separator: str, width: int) -> tuple[list[pa.Array], Ints]:
    """Every row's cells as text, and how many it had. Rows of another width are padded."""
    ragged: dict[int, str] = {}

    def set_by(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_by,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
        records = {
            row: next(csv.reader([text], delimiter=separator), []) for row, text in ragged.items()
        }
    except (pa.ArrowInvalid, csv.Error):
        raise InputError(
            "A row of the file never ends: look for a quotation mark that is not closed."
        ) from None
    columns = [column.combine_chunks() for column in table.columns]
    widths = np.full(len(table) + len(records), width)
    if records:
        return _insert(columns, widths, records)
    return columns, widths


def _insert(
    columns: list[pa.Array], widths: Ints, records: dict[int, list[str]]
) -> tuple[list[pa.Array], Ints]:
    """Put rows of another width back in their places."""
    rows = np.array(list(records))
    widths[rows] = [len(record) for record in records.values()]
    regular = len(columns[0])
    needed = np.array([_last_filled(record) for record in records.values()])
    if needed.max() > 2 * len(columns) + 20:
        raise too_wide(rows[needed == needed.max()] + 1, len(columns))
    columns = columns + [pa.nulls(regular, pa.string())] * max(0, needed.max() - len(columns))
    source = np.full(len(widths), -1)
    source[rows] = regular + np.arange(len(rows))
    source[source < 0] = np.arange(regular)
    whole = []
    for place, column in enumerate(columns):
        cells = [_cell_at(record, place) for record in records.values()]
        whole.append(pa.concat_arrays([column, pa.array(cells, pa.string())]).take(source))
    return whole, widths


def _last_filled(record: list[str]) -> int:
    return max((number for number, cell in enumerate(record, 1) if cell.strip()), default=0)


def _cell_at(record: list[str], place: int) -> str | None:
    if place >= len(record):
        return None
    return record[place].strip() or None


def _check_quotes(columns: list[pa.Array], separator: str) -> None:
    """A quotation mark that is never closed swallows the rows after it without a sound."""
    mark = f"\\x{ord(separator):02x}"
    whole_row = rf"\n([^\n{mark}]*{mark}){{{min(max(2, len(columns) - 2), 50)}}}"
    for column in columns:
        row = pc.index(pc.match_substring_regex(column, whole_row), True).as_py()
        if row >= 0:
            raise InputError(
                f"A quotation mark in row {row + 1} is not closed, so the rows after it "
                "would be lost: close it or remove it."
            )
