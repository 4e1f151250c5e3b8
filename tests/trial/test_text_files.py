"""Delimited text as people save it gives the clean file's trial, or a message."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest

from si_core.settings.trial import Preparation, Reading
from tests.trial.helpers import assert_holds, cautions, csv, frame, prepared, read, refusal, said

CLEAN = frame()
TEXT = csv(CLEAN)
HEADER, *LINES = TEXT.splitlines()


def lines(*rows):
    return "\n".join(rows) + "\n"


def grouped(mark):
    return CLEAN.assign(steps=[f"{steps:,}".replace(",", mark) for steps in CLEAN["steps"]])


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def flags(yes, no):
    return csv(
        CLEAN.assign(**{name: np.where(CLEAN[name], yes, no) for name in ("sent", "weekend")})
    )


SAME = {
    "comma": TEXT,
    "semicolon": csv(CLEAN, sep=";"),
    "tab": csv(CLEAN, sep="\t"),
    "spaces": csv(CLEAN, sep=" "),
    "decimal comma": csv(CLEAN, sep=";", decimal=","),
    "quoted decimal comma": csv(CLEAN, decimal=","),
    "thousands commas": csv(grouped(",")),
    "thousands points": csv(grouped("."), sep=";", decimal=","),
    "thousands spaces": csv(grouped("\u202f"), sep="\t", decimal=","),
    "thousands apostrophes": csv(grouped("'"), sep=";"),
    "true minus sign": TEXT.replace("-", "−"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "no last newline": TEXT.rstrip(),
    "all quoted": csv(CLEAN, quoting=1),
    "space after comma": csv(CLEAN, quoting=2).replace(",", ", "),
    "Excel's sep line": "sep=;\n" + csv(CLEAN, sep=";"),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": csv(CLEAN, sep="\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "Windows-1252": TEXT.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", TEXT),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zip": zipped(trial=TEXT),
    "names in another case": lines(HEADER.upper().replace(",", " , "), *LINES),
    "levels in another case": TEXT.replace("home", " HOME ", 9).replace("café", "CAFÉ", 3),
    "TRUE and FALSE": flags("TRUE", "FALSE"),
    "yes and no": flags("Yes", "no"),
    "Y and N": flags("Y", "N"),
    "rows shuffled": csv(CLEAN.sample(frac=1, random_state=1)),
    "columns reversed": csv(CLEAN[CLEAN.columns[::-1]]),
    "whole numbers with a point": csv(CLEAN.astype({"id": float, "sent": float})),
}
NOTED = {
    "title": (lines("Walking trial, wave 2", "", HEADER, *LINES), "names are in row 3"),
    "padded title": (lines("Export,2024" + "," * 7, "," * 8, HEADER, *LINES), "names are in row 3"),
    "empty rows": (lines(HEADER, "", *LINES[:9], "," * 8, *LINES[9:]), "2 empty rows"),
    "empty column": (TEXT.replace(",", ",,"), "8 empty columns"),
    "trailing separator": (TEXT.replace("\n", ",\n"), "1 empty column"),
    "trailing separator on rows": (lines(HEADER, *(f"{row}," for row in LINES)), "1 empty column"),
    "header repeated": (lines(HEADER, *LINES[:50], "\ufeff" + HEADER, *LINES[50:]), "row 52"),
    "survey headers": (
        lines(
            HEADER,
            ",".join(f'"What is, in short, your {name}?"' for name in CLEAN),
            ",".join(f'"{{""ImportId"":""{name}""}}"' for name in CLEAN),
            *LINES,
        ),
        "Extra header text in rows 2 and 3",
    ),
    "units row": (lines(HEADER, ",,,,count,°C,,,years", *LINES), "Extra header text in row 2"),
    "footer": (lines(HEADER, *LINES, "Exported on Monday"), "row 322"),
    "totals": (lines(HEADER, *LINES, "Total,,120,3.5,99999,,,,"), "totals in row 322"),
    "row labels": (CLEAN.to_csv(), "only labels the rows"),
}


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_file_gives_its_clean_twin(form):
    trial = read(SAME[form])
    assert_holds(trial, CLEAN)
    assert trial.data_hash == read(CLEAN).data_hash
    assert cautions(trial) == ""


@pytest.mark.parametrize("form", NOTED)
def test_what_is_not_data_is_skipped_with_a_note(form):
    text, note = NOTED[form]
    trial = read(text)
    assert_holds(trial, CLEAN)
    assert note in said(trial)


def test_a_path_and_file_objects_are_read_alike(tmp_path):
    path = tmp_path / "essai é.txt"
    path.write_bytes(TEXT.encode())
    used = io.BytesIO(TEXT.encode())
    for source in (path, io.StringIO(TEXT), used, used):
        assert_holds(read(source), CLEAN)
    assert "not found" in refusal(tmp_path / "absent.csv")
    assert "cannot be read" in refusal(tmp_path)
    assert "path or a file" in refusal([1, 2])


def test_other_scripts_are_matched_and_an_encoding_can_be_chosen():
    table = CLEAN.rename(columns={"y": "Шаги"}).replace({"home": "дом", "café": "кафе"})
    trial = read(csv(table).encode("cp1251"), outcome=" ШАГИ", reading=Reading(encoding="cp1251"))
    assert trial.columns["place"].levels == ("work", "дом", "кафе")
    assert trial.outcome_name == "Шаги"
    assert "Windows-1252" in said(read(TEXT.encode("cp1252")))
    assert "no text encoding" in refusal(TEXT, reading=Reading(encoding="elvish"))
    assert "read as utf-8" in refusal(TEXT.encode("cp1252"), reading=Reading(encoding="utf-8"))


def test_semicolons_inside_text_do_not_become_the_separator():
    table = CLEAN.assign(place=CLEAN["place"] + ";" * 12 + "x")
    assert_holds(read(csv(table)), table)


def test_the_header_row_can_be_stated():
    text = lines(",".join("abcdefghi"), HEADER, *LINES)
    assert_holds(read(text, reading=Reading(header_row=2)), CLEAN)


@pytest.mark.parametrize("twin", ["age", " AGE"])
def test_two_columns_with_one_name_matter_only_when_that_name_is_used(twin):
    for source in (TEXT.replace("weekend", twin), CLEAN.rename(columns={"weekend": twin})):
        trial = read(source)
        assert_holds(trial, CLEAN.drop(columns=["age", "weekend"]))
        assert "more than one column is called age" in said(trial).lower()
        for use in (
            {"outcome": "age"},
            {"preparation": Preparation(filters="age > 30")},
            {"preparation": Preparation(log={"age": 1})},
        ):
            assert "more than one column is called" in refusal(source, **use)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (lines(HEADER), "no rows"),
        (lines(*LINES), "No row of column names"),
        ("Dear colleague\nthanks\n", "does not split into columns"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (lines(HEADER, *LINES[:5], LINES[5].replace(".", ",", 1), *LINES[6:]), "names in row 7"),
        (lines(HEADER, *(f"r{n},{row}" for n, row in enumerate(LINES))), "more cells than the 9"),
        (
            lines(HEADER, *LINES[:5], LINES[5][:-2] + '"5', *LINES[6:]),
            "mark in row 7 is not closed",
        ),
        (gzip.compress(TEXT.encode())[:-40], "damaged"),
        (zipped(one=TEXT, two=TEXT), "'one' and 'two'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_gets_its_cause(text, message):
    assert message in refusal(text)


def test_a_short_row_is_named():
    trial = read(lines(HEADER, *LINES[:-1], LINES[-1].rpartition(",")[0]))
    assert "fewer cells than column names in row 321" in cautions(trial)
    assert np.isnan(trial.columns["age"].values[-1])


def test_a_line_break_inside_quotes_is_one_cell():
    trial = read(csv(CLEAN.replace({"home": "at\nhome"})))
    assert trial.columns["place"].levels == ("at home", "café", "work")
    assert trial.n_rows == len(CLEAN)


def test_a_mark_that_reads_two_ways_is_asked_about():
    table = grouped(".").assign(y=CLEAN["steps"] % 17).drop(columns="heat")
    text = csv(table, sep=";")
    assert "decimal mark or a thousands mark" in read(text).refused["steps"]
    assert f"'{sorted(s for s in table['steps'] if '.' in s)[0]}' in row" in refusal(
        text, outcome="steps"
    )
    comma, point = (read(text, reading=Reading(decimal=mark)) for mark in ",.")
    np.testing.assert_array_equal(comma.columns["steps"].values, CLEAN["steps"])
    np.testing.assert_array_equal(point.columns["steps"].values, table["steps"].astype(float))
    assert "In steps, '" in said(comma)


@pytest.mark.parametrize("word", ["", "NA", ".", "unknown", "#N/A", " n/a "])
def test_words_for_missing_among_numbers_are_missing_and_counted(word):
    heat = CLEAN["heat"].astype(str).mask(CLEAN.index < 7, word)
    trial = read(csv(CLEAN.assign(heat=heat)))
    np.testing.assert_array_equal(trial.columns["heat"].values, CLEAN["heat"].mask(CLEAN.index < 7))
    assert "heat (7 rows)" in said(trial)


def test_unknown_among_words_is_a_level():
    assert "unknown" in read(csv(CLEAN.replace({"home": "unknown"}))).columns["place"].levels


def test_a_stray_word_among_numbers_is_named_until_it_is_declared():
    text = csv(CLEAN.assign(heat=CLEAN["heat"].astype(str).mask(CLEAN.index == 3, "Sensor off")))
    assert "'Sensor off' among its numbers or dates, in row 5" in read(text).refused["heat"]
    assert "'Sensor off'" in refusal(text, outcome="heat")
    heat = prepared(text, missing={"heat": "sensor off"}).columns["heat"]
    np.testing.assert_array_equal(heat.values, CLEAN["heat"].mask(CLEAN.index == 3))


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%d %b %Y", "%m/%d/%Y %I:%M %p"]
)
def test_dates_are_ordered_as_time_passes(form):
    moments = pd.Timestamp("2023-12-20 09:30") + pd.to_timedelta(CLEAN["time"] * 4, "D")
    shuffled = CLEAN.assign(time=moments.dt.strftime(form)).sample(frac=1, random_state=0)
    trial = read(csv(shuffled))
    assert trial.settings.units["time"] == "day"
    np.testing.assert_array_equal(trial.outcome, CLEAN["y"])
    np.testing.assert_allclose(trial.columns["time"].values, CLEAN["time"] * 4, atol=1e-9)


@pytest.mark.parametrize(
    "form",
    ["%m/%d/%Y %I:%M:%S %p", "%d%b%Y:%H:%M:%S", "%A, %B %d, %Y %I:%M%p", "%Y/%m/%d %H:%M UTC"],
)
def test_clocks_are_read_through_noon_and_midnight(form):
    moments = pd.Timestamp("2024-02-28 18:30") + pd.to_timedelta(CLEAN["time"] * 6, "h")
    trial = read(csv(CLEAN.assign(time=moments.dt.strftime(form)).iloc[::-1]))
    np.testing.assert_allclose(trial.columns["time"].values, CLEAN["time"] / 4, atol=1e-9)


def test_timestamps_are_ordered_across_time_zones():
    moments = pd.Timestamp("2024-03-01") + pd.to_timedelta(CLEAN["time"], "h")
    ahead = (moments + pd.Timedelta(hours=5)).dt.strftime("%Y-%m-%dT%H:%M:%S+05:00")
    time = ahead.where(CLEAN["time"] % 2 == 0, moments.dt.strftime("%Y-%m-%dT%H:%M:%SZ"))
    for table in (csv(CLEAN.assign(time=time)), CLEAN.assign(time=moments.dt.tz_localize("CET"))):
        np.testing.assert_allclose(
            read(table).columns["time"].values * 24, CLEAN["time"], atol=1e-8
        )


def test_day_or_month_first_is_asked_and_not_guessed():
    text = csv(CLEAN.assign(time=[f"{1 + n % 5:02}/{1 + n // 5:02}/2024" for n in CLEAN["time"]]))
    assert "day first or month first" in refusal(text)
    assert "in row 2 " in refusal(text)
    day, month = (read(text, reading=Reading(date_order=o)) for o in ("day-first", "month-first"))
    assert list(day.columns["time"].values[:10]) == [0, 1, 2, 3, 4, 31, 32, 33, 34, 35]
    assert list(month.outcome[:4]) == list(CLEAN["y"][[0, 5, 1, 6]])


def test_an_impossible_date_is_named():
    time = pd.Series([f"2024-01-{n + 14}" for n in CLEAN["time"]]).mask(
        CLEAN.index == 4, "2024-13-01"
    )
    assert "'2024-13-01' among its numbers or dates, in row 6" in refusal(
        csv(CLEAN.assign(time=time))
    )
