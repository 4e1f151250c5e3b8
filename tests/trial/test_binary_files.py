"""Excel, SPSS, Stata, SAS, R and Parquet; damaged files; and the limits."""

import gzip
import io
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from si_core.errors import InputError
from si_core.settings.trial import Reading
from si_core.trial import limits
from si_core.trial.files.isolation import isolated
from si_core.trial.model import Trial
from tests.trial.helpers import ROLES, assert_holds, csv, frame, read, refusal, said

CLEAN = frame(people=10, times=6)
FROM_R = Path(__file__).parent / "files"
PLACES = {1: "work", 2: "home", 3: "café"}
CODED = CLEAN.assign(place=CLEAN["place"].map({word: code for code, word in PLACES.items()}))
LABELS = {"variable_value_labels": {"place": PLACES, "sent": {0: "No", 1: "Yes"}}}


def workbook(startrow=0, hidden=None, **sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=startrow)
        if hidden:
            writer.sheets[hidden].hide()
    return buffer.getvalue()


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("trial")
    for row, cells in enumerate([list(CLEAN), *CLEAN.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(path)


WRITERS = {
    "xlsx": lambda path: path.write_bytes(workbook(trial=CLEAN)),
    "xls": write_xls,
    "sav": lambda path: pyreadstat.write_sav(CODED, path, **LABELS),
    "zsav": lambda path: pyreadstat.write_sav(CODED, path, compress=True, **LABELS),
    "dta": lambda path: pyreadstat.write_dta(CODED, path, **LABELS),
    "old dta": lambda path: CLEAN.to_stata(path, write_index=False, version=114),
    "xpt": lambda path: pyreadstat.write_xport(CLEAN, path),
    "rds": lambda path: rdata.write_rds(
        path, CLEAN.astype({"place": "category"}), compression=None
    ),
    "RData": lambda path: rdata.write_rda(path, {"trial": CLEAN.astype({"place": "category"})}),
    "parquet": lambda path: CLEAN.set_index("id").to_parquet(path),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path, found = tmp_path_factory.mktemp("formats") / "export", {}
    for kind, write in WRITERS.items():
        write(path)
        found[kind] = path.read_bytes()
    return found


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_clean_trial_with_its_labels(files, kind):
    trial = read(files[kind])
    assert_holds(trial, CLEAN)
    assert trial.data_hash == read(csv(CLEAN)).data_hash


def test_a_sas_data_set():
    trial, row = read(FROM_R / "trial.sas7bdat"), np.arange(40)
    assert trial.ids[:2] == ("001", "002")
    np.testing.assert_array_equal(trial.outcome, row * 37 % 11 / 4)
    np.testing.assert_array_equal(trial.columns["steps"].values, row * 13 % 17)


def test_what_r_itself_writes():
    trial, row = read(FROM_R / "trial.rds", id="device", time="moment"), np.arange(40)
    assert trial.ids == tuple(str(2**53 + 1 + person) for person in range(10))
    np.testing.assert_array_equal(trial.treatment, row * 7 % 5 < 2)
    np.testing.assert_array_equal(trial.columns["moment"].values, row % 4 / 4)
    np.testing.assert_array_equal(trial.columns["day"].values, row % 4)
    np.testing.assert_array_equal(trial.columns["steps"].values[:3], [0, np.nan, 9])
    assert trial.columns["place"].levels == ("café", "home", "work")
    np.testing.assert_array_equal(trial.columns["place"].values[:5], [2, 0, 1, np.nan, 1])
    assert trial.columns["mood"].levels == ("high", "low")
    np.testing.assert_array_equal(trial.columns["mood"].values[:3], [1, 0, np.nan])


def test_r_files_that_need_a_word():
    assert "say which data frame" in refusal(FROM_R / "two_frames.RData")
    assert read(FROM_R / "two_frames.RData", reading=Reading(sheet="pilot")).n_rows == 36
    assert "more than one column is called y" in refusal(
        FROM_R / "repeated_name.rds", id="y", outcome="y", treatment="y", time=None
    )


def test_the_sheet_is_chosen_unless_one_dwarfs_the_rest():
    other = frame(people=10, times=6, seed=1)
    two = workbook(first=CLEAN, second=other)
    assert "'first' and 'second'" in refusal(two)
    assert "no sheet called 'third'" in refusal(two, reading=Reading(sheet="third"))
    assert_holds(read(two, reading=Reading(sheet="Second")), other)
    trial = read(workbook(notes=pd.DataFrame({"about": ["a trial"]}), data=CLEAN))
    assert_holds(trial, CLEAN)
    assert "Read the sheet 'data'" in said(trial)


def test_a_sheet_keeps_its_text_ids_dates_and_row_numbers():
    table = CLEAN.assign(
        id=[f"{person:03}" for person in CLEAN["id"]],
        time=pd.Timestamp("2024-01-02") + pd.to_timedelta(CLEAN["time"] * 12, "h"),
        y=CLEAN["y"].mask(CLEAN.index == 59),
    )
    trial = read(workbook(startrow=3, trial=table))
    assert trial.ids[6] == "007"
    assert list(trial.columns["time"].values[:3]) == [0, 0.5, 1]
    assert "y is missing (row 64)" in said(trial)


def test_numbers_typed_as_text_in_a_sheet_do_not_borrow_its_decimal_point():
    table = CLEAN.assign(y=1 + CLEAN["time"] % 2 * 0.125, heat=CLEAN["heat"].astype(str))
    table["heat"] = table["heat"].str.replace(".", ",")
    table["steps"] = [f"{steps:,}".replace(",", ".") for steps in CLEAN["steps"]]
    assert "thousands mark" in read(workbook(trial=table)).refused["steps"]
    trial = read(workbook(trial=table), reading=Reading(decimal=","))
    assert_holds(trial, CLEAN.assign(y=table["y"]))


def test_a_formats_own_missing_codes_and_partial_labels(tmp_path):
    path, table = (
        tmp_path / "trial.sav",
        CODED.assign(heat=CLEAN["heat"].mask(CLEAN.index < 4, 555)),
    )
    labels = {"heat": {555: "not asked"}, "place": {1: "near", 3: "far"}}
    pyreadstat.write_sav(table, path, missing_ranges={"heat": [555]}, variable_value_labels=labels)
    trial = read(path)
    np.testing.assert_array_equal(trial.columns["heat"].values, CLEAN["heat"].mask(CLEAN.index < 4))
    assert "In heat, the file's own codes mark 4 rows as missing" in said(trial)
    np.testing.assert_array_equal(trial.columns["place"].values, CODED["place"])
    assert "'1 = near' and '3 = far'" in said(trial)


def test_a_reader_that_dies_costs_one_message(files):
    with pytest.raises(InputError, match="This SPSS file cannot be read"):
        isolated("SPSS", lambda data, reading: os._exit(1), b"", Reading())
    assert_holds(read(files["sav"]), CLEAN)


def is_trial_or_refusal(data, **roles):
    try:
        return isinstance(read(data, **roles), Trial)
    except InputError as error:
        return len(str(error)) > 10


def damaged(draw, data, fillers):
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.randoms(use_true_random=True)).randrange(len(data) + 1)
        filler = draw(fillers)
        data[start : start + draw(st.sampled_from([0, len(filler), len(filler), 40, 10**6]))] = (
            filler
        )
    return bytes(data)


MARKS = [*'",;\t\n\r\0 -.%', "NA", "inf", "1e999", "nan", "01/02/2024", "\ufeff", "é", "TRUE", "²"]
FILLERS = st.sampled_from([mark.encode() for mark in MARKS]) | st.binary(max_size=4)


@settings(max_examples=200)
@given(st.binary(max_size=200) | st.text(MARKS[:11], max_size=60).map(str.encode))
def test_any_bytes_give_a_trial_or_a_message(data):
    assert is_trial_or_refusal(data)


@settings(max_examples=150)
@given(st.data(), st.sampled_from(",;\t"), st.sampled_from([None, *CLEAN]))
def test_damaged_text_gives_a_trial_or_a_message(data, separator, time):
    text = csv(CLEAN, sep=separator).encode()
    assert is_trial_or_refusal(damaged(data.draw, text, FILLERS), time=time)


@settings(max_examples=80)
@given(st.data(), st.sampled_from(list(WRITERS)))
def test_damaged_binary_files_give_a_trial_or_a_message(files, data, kind):
    assert is_trial_or_refusal(damaged(data.draw, files[kind], FILLERS))


CELLS = st.one_of(
    st.none(),
    st.floats(),
    st.integers(),
    st.booleans(),
    st.text(max_size=5),
    st.dates(),
    st.sampled_from(MARKS),
)


@settings(max_examples=80)
@given(st.sampled_from(list(CLEAN)), st.lists(CELLS, min_size=1, max_size=4), st.integers(1, 60))
def test_any_cells_in_a_frame_give_a_trial_or_a_message(name, cells, count):
    column = [*(cells * 60)[:count], *CLEAN[name][count:]]
    assert is_trial_or_refusal(CLEAN.assign(**{name: pd.Series(column, dtype=object)}))


def peak_while_refusing(source):
    tracemalloc.start()
    try:
        return refusal(source), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    message, peak = peak_while_refusing(path)
    assert "limit of 200 MB" in message
    assert peak < 10**6


def test_unpacking_stops_at_the_limit():
    bomb = gzip.compress(b"0,1\n" * 2_500_000, 1) * 300  # 3 GB
    message, peak = peak_while_refusing(bomb)
    assert "Unpacked" in message
    assert peak < 1.3 * limits.MOST_BYTES


def test_too_many_rows_or_columns_are_refused_before_parsing():
    rows = limits.MOST_ROWS + 1
    assert "5,000,001 rows" in refusal(b"a,b\n" + b"1,2\n" * rows)
    assert "2,001 columns" in refusal(csv(pd.DataFrame(np.ones((3, 2001)))))
    tall = pd.DataFrame({ROLES["id"]: np.zeros(rows, dtype=np.int8)})
    assert "5,000,001 rows" in refusal(tall)
    assert "5,000,001 rows" in refusal(tall.to_parquet())
