"""Delimited text, in whatever encoding and with whatever separator it was saved."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from si_core.arrays import Ints
from si_core.errors import InputError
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
    if b"\r" in data:
        data = re.sub(rb"\r+\n", b"\n", data) if b"\r\r\n" in data else data.replace(b"\r\n", b"\n")
        data = data.replace(b"\r", b"\n")
    if not data.endswith(b"\n") or data.endswith(b"\n\n"):
        data = data.rstrip(b"\n\x1a") + b"\n"  # \x1a ends a file from DOS
    if hint := re.match(rb'"?sep=([,;|\t])"?[,;\t]*\n', data):  # a line that Excel understands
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
    table = from_grid(columns, reading, _USUAL_DECIMAL.get(separator), widths)
    return replace(table, notes=(*notes, *table.notes))


def _refuse_json(data: bytes) -> None:
    if not _JSON.match(data):
        return
    if ours := re.search(rb'"format"\s*:\s*"mrt-explorer-([a-z]+)"', data[:1000]):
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


def _layout(head: str, chosen: str | None) -> tuple[str, int]:
    """The separator that lays the most numbers bare, and the usual number of cells in a row."""

    def judge(separator: str) -> tuple[tuple[bool, int, int], str, int]:
        records = _records(head, separator)
        width, rows = max(
            Counter(map(len, records)).items(), key=lambda seen: seen[1] * seen[0], default=(1, 0)
        )
        values = sum(is_value(cell.strip()) for row in records[-5:] for cell in row)
        split = width > 1 and (separator != " " or (width > 2 and rows > 0.9 * len(records)))
        return (split, values * split, rows * width), separator, width

    for candidates in [chosen] if chosen else [",;\t|", " "]:
        (split, _, _), separator, width = max(map(judge, candidates))
        if split:
            return separator, width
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
    return _insert(columns, widths, records) if records else (columns, widths)


def _insert(
    columns: list[pa.Array], widths: Ints, records: dict[int, list[str]]
) -> tuple[list[pa.Array], Ints]:
    """Put rows of another width back in their places."""
    rows = np.array(list(records))
    widths[rows] = [len(record) for record in records.values()]
    regular = len(columns[0])
    filled = ([n for n, cell in enumerate(r, 1) if cell.strip()] for r in records.values())
    needed = np.array([max(places, default=0) for places in filled])
    if needed.max() > 2 * len(columns) + 20:
        raise too_wide(rows[needed == needed.max()] + 1, len(columns))
    columns = columns + [pa.nulls(regular, pa.string())] * max(0, needed.max() - len(columns))
    source = np.full(len(widths), -1)
    source[rows] = regular + np.arange(len(rows))
    source[source < 0] = np.arange(regular)
    whole = []
    for place, column in enumerate(columns):
        cells = [(r[place].strip() or None) if place < len(r) else None for r in records.values()]
        whole.append(pa.concat_arrays([column, pa.array(cells, pa.string())]).take(source))
    return whole, widths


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
