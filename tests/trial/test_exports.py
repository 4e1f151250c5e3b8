"""Real exports of one trial. Each gives the clean file's result, or says what it needs."""

import io
import json
import re
import struct
import zipfile
from concurrent.futures import Future

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from si_core.cli import main
from si_core.trial.files import isolation
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from tests.settings.version_1_cases import FILES, INPUTS, ROLES
from tests.support import same_results
from tests.trial import helpers
from tests.trial.helpers import assert_holds, cautions, csv, frame, said
from tests.trial.test_binary_files import workbook

CLEAN = pd.read_csv(INPUTS / "clean.csv")
WHEN = pd.to_datetime(CLEAN["when"])
TERMS = ["time_in_study", "age", "dose", "stress"]
FLAGS = [word for role, name in ROLES.items() for word in (f"--{role}", str(name))]


def read(source, steps=None, **options):
    """A name stands for one of the files, and other text for a file that holds it."""
    if isinstance(source, str):
        source = source.encode() if "\n" in source else INPUTS / source
    preparation = si.Preparation(**{"time_in_study": True} | (steps or {}))
    return si.read_trial(source, preparation=preparation, **ROLES | options)


def assert_as_clean(trial, terms=TERMS, **options):
    same_results(*(si.analyze(one, terms, lam=0) for one in (trial, read(CLEAN, **options))))
    assert cautions(trial) == ""


def refusal(*source, **options):
    with pytest.raises(si.InputError) as caught:
        read(*source, **options)
    return str(caught.value)


def saved(write, table, tmp_path, **options):
    write(table, tmp_path / "export", **options)
    return (tmp_path / "export").read_bytes()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("half_swapped_dates.xlsx", {"reading": si.Reading(date_order="day-first")}),
        ("enrolment_rows.csv", {"steps": {"per_person": ["age"]}}),
        ("people_rows.csv", {"people": INPUTS / "people.csv"}),
        ("arm_received.csv", {"probability": "prob_A", "steps": {"arm_received": True}}),
        *(
            (name, {})
            for name in (
                *("zone_names.csv", "single_precision.dta", "twin_names.csv"),
                *("hidden_sheet.xlsx", "scaled_column.rds", "workspace.RData", "posixlt.rds"),
                "level_order.rds",
            )
        ),
    ],
)
def test_each_file_gives_the_clean_result(name, options):
    assert_as_clean(read(name, **options))


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("half_swapped_dates.xlsx", ["--date-order", "day-first"]),
        ("date_and_clock.xlsx", ["--time", "when,clock"]),
        ("enrolment_rows.csv", ["--per-person", "age"]),
        ("people_rows.csv", ["--people", str(INPUTS / "people.csv")]),
        ("arm_received.csv", ["--probability", "prob_A", "--arm-received"]),
    ],
)
def test_so_does_the_command_line(name, flags, capsys):
    asked = ["--moderators", "day,age", "--format", "json"]
    assert main(["analyze", str(INPUTS / name), *FLAGS, *flags, *asked]) == 0
    overall = json.loads(capsys.readouterr().out)["overall"]
    clean = si.analyze(read(CLEAN), ["day", "age"]).overall
    assert overall["estimate"] == pytest.approx(clean.estimate)


# Dates and times


def half_swapped(moments, written):
    """As a spreadsheet that expects the other order leaves them."""
    return [
        m.replace(month=m.day, day=m.month) if m.day <= 12 else f"{m:{written}}" for m in moments
    ]


@given(
    st.dates(pd.Timestamp("2019-01-01").date(), pd.Timestamp("2030-01-01").date()), st.booleans()
)
def test_half_swapped_dates_are_asked_about_and_put_right(start, day_first):
    days = pd.date_range(start, periods=45)
    written, order = ("%d/%m/%Y", "day-first") if day_first else ("%m/%d/%Y", "month-first")
    table = pd.DataFrame({"when": pd.Series(half_swapped(days, written), dtype=object)})
    assert load_table(table, si.Reading()).columns["when"].doubt == "date_order"
    answered = load_table(table, si.Reading(date_order=order))
    truth = load_table(pd.DataFrame({"when": days}), si.Reading())
    np.testing.assert_array_equal(answered.columns["when"].values, truth.columns["when"].values)
    assert answered.digest == load_table(table, si.Reading()).digest


def dated(form, start="2024-03-27"):
    table = frame()
    days = pd.Timestamp(start) + pd.to_timedelta(table["time"], "D")
    return helpers.read(csv(table.assign(time=days.dt.strftime(form))))


@pytest.mark.parametrize("form", ["%y-%m-%d", "%y/%m/%d %H:%M", "%y.%m.%d %I:%M %p CST"])
def test_a_short_year_that_comes_first_is_warned_of(form):
    assert "read as 2027-03-24" in cautions(dated(form))


@pytest.mark.parametrize("form", ["%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"])
def test_a_date_written_as_one_number_is_warned_of_where_it_jumps(form):
    assert "jump at the end of each month" in cautions(dated(form))
    assert not cautions(dated(form, "2024-03-11"))


@pytest.mark.parametrize("form", ["%d-%m-%y", "%m/%d/%y", "%Y-%m-%d"])
@pytest.mark.parametrize("start", ["2024-03-27", "2023-12-27"])
def test_other_short_dates_are_read_without_a_warning(form, start):
    trial = dated(form, start)
    np.testing.assert_array_equal(trial.elapsed, frame()["time"])
    assert not cautions(trial)


def test_long_ids_in_frames_that_were_stacked():
    table = frame().assign(id=lambda own: own["id"] + 2**60)
    held = table.convert_dtypes(dtype_backend="pyarrow")
    assert_holds(helpers.read(pd.concat([held[:100], held[100:]])), table)


def test_only_a_mix_of_spellings_that_looks_swapped_is_doubted():
    assert "swapped day and month" in refusal("half_swapped_dates.xlsx")
    assert "in row 12" in refusal(
        "half_swapped_dates.xlsx", {"filters": "when < 2024-03-10"}, time="day"
    )
    contradicted = read("half_swapped_dates.xlsx", reading=si.Reading(date_order="month-first"))
    assert "can only be day-first" in cautions(contradicted)
    for typed in (WHEN.dt.day > 12, WHEN.dt.day == 20):
        mixed = CLEAN["when"].mask(typed, WHEN.dt.strftime("%d/%m/%Y %H:%M"))
        assert_as_clean(read(CLEAN.assign(when=mixed)))


@pytest.mark.parametrize(
    "source",
    [
        "offsets.csv",
        "zone_names.csv",
        CLEAN.assign(when=WHEN.dt.tz_localize("America/Chicago")),
        CLEAN.assign(when=WHEN.dt.tz_localize("America/Chicago")).to_parquet(),
        CLEAN.assign(when=WHEN.dt.strftime("%Y-%m-%dT00:00+0530")),
    ],
    ids=["offsets", "names", "frame", "parquet", "midnight in the east"],
)
def test_a_date_in_a_filter_means_the_participants_own_clock(source):
    for condition, days in {"< 2024-03-10": 7, "= 2024-03-03": 1, "<= 2024-03-09 20:30": 7}.items():
        trial = read(source, {"filters": f"when {condition}"})
        assert (trial.n_rows, trial.columns["day"].values.max()) == (30 * days, days - 1)


def test_a_filter_with_a_zone_of_its_own_means_that_moment():
    assert read("offsets.csv", {"filters": "when < 2024-03-10 00:00Z"}).n_rows == 180


@pytest.mark.parametrize(
    "form",
    [
        "%m/%d/%Y %I:%M p.m.",
        "%B %d, %Y at %I:%Mpm (EST)",
        "%a %b %d %H:%M:%S CET %Y",
        "%Y-%m-%d %H:%M Europe/Berlin",
        "%d.%m.%Y %H:%M Uhr",
        "%a %b %d %Y %H:%M:%S GMT-0600 (Central Standard Time)",
        "%Y-%m-%d %H:%M GMT+2",
    ],
)
def test_looser_spellings_of_a_time(form):
    trial = read(CLEAN.assign(when=WHEN.dt.strftime(form)), {"filters": "when > 2024-03-03 20:29"})
    assert_as_clean(trial)


def test_the_night_when_clocks_go_back_keeps_its_order():
    night = ["1:30 a.m. CDT", "1:45 a.m. CDT", "1:15 a.m. CST", "1:30 a.m. CST"]
    table = CLEAN[CLEAN["day"] < 4]
    table = table.assign(when=[f"2024-11-03 {night[day]}" for day in table["day"]])
    assert list(read(table.iloc[::-1]).columns["day"].values[:4]) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "times",
    [
        ("9:00", "18:30"),
        ("9 AM", "6:30 p.m."),
        (0.375, 18.5 / 24),
        (9, 18.5),
        (900, 1830),
        (32_400, 66_600),
        ("1899-12-30 09:00", "1899-12-30 18:30"),
    ],
)
def test_a_date_and_a_time_of_day_are_one_time(times):
    table = CLEAN.assign(
        when=pd.Timestamp("2024-03-03") + pd.to_timedelta(CLEAN["day"] // 2, "D"),
        clock=[times[day % 2] for day in CLEAN["day"]],
    ).iloc[::-1]
    elapsed = read(table, time=["when", "clock"]).columns["time_in_study"].values
    assert elapsed[:4] == pytest.approx([0, 9.5 / 24, 1, 1 + 9.5 / 24])
    assert '(time=["when", "clock"])' in refusal(table)


def test_the_two_columns_are_offered_and_a_bad_time_is_named():
    table = load_table(INPUTS / "date_and_clock.xlsx", si.Reading())
    assert guess_roles(table)["time"] == ["when", "clock"]
    assert read("date_and_clock.xlsx", time=["when", "clock"]).n_rows == 600
    with pytest.raises(si.InputError) as caught:
        read("date_and_clock.xlsx")
    assert caught.value.words.endswith("as the time of day.")
    slip = CLEAN.assign(clock=np.where(CLEAN.index == 4, "25:70", "9:00"))
    assert "'25:70' in row 5" in refusal(slip, time=["when", "clock"])


# Numbers and labels


@pytest.mark.parametrize(
    "source",
    [
        "single_precision.dta",
        CLEAN.astype({"dose": "float32"}),
        csv(CLEAN.astype({"dose": "float32"}).astype({"dose": float})),
        csv(CLEAN.astype({"dose": "float32"}), float_format="%.9g"),
        csv(CLEAN.astype({"dose": "float32"}), float_format="%.15g"),
    ],
    ids=["Stata", "frame", "widened", "9 digits", "15 digits"],
)
def test_single_precision_means_what_was_typed(source):
    assert read(source, {"filters": "dose <= 0.2"}).n_rows == 390
    assert read(source, {"filters": "dose = 0.20000000298023224"}).n_rows == 190
    assert read(source, {"categories": "dose"}).columns["dose"].levels == ("0.1", "0.2", "0.3")


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
@pytest.mark.parametrize(
    "labels",
    [
        {0: "None", 4: "Severe"},
        {0: "None", 1: "1", 2: "2", 3: "3", 4: "4"},
        {0: "None", 1: "1", 2: "2", 3: "3", 4: "4 or more"},
    ],
)
def test_a_labelled_outcome_keeps_its_zeros(write, labels, tmp_path):
    table = CLEAN.assign(craving=CLEAN["craving"].astype(object).mask(CLEAN.index == 9))
    data = saved(write, table, tmp_path, variable_value_labels={"craving": labels})
    np.testing.assert_array_equal(read(data, outcome="craving").outcome, table["craving"].dropna())


def test_a_labelled_outcome_is_analysed_by_its_codes(tmp_path):
    trial = read("labelled_outcome.sav", outcome="craving")
    assert_as_clean(trial, outcome="craving")
    assert "'0 = None', '1 = Mild'" in said(trial)
    kept = read("labelled_outcome.sav", {"filters": "craving >= Moderate"})
    assert kept.n_rows == (CLEAN["craving"] >= 2).sum()

    labels = dict(enumerate(["None", "Mild", "Moderate", "Strong", "Don't know"]))
    data = saved(pyreadstat.write_sav, CLEAN, tmp_path, variable_value_labels={"craving": labels})
    assert "If 'Don't know' is no answer" in cautions(read(data, outcome="craving"))
    declared = read(data, {"missing": {"craving": 4}}, outcome="craving")
    np.testing.assert_array_equal(declared.outcome, CLEAN["craving"][CLEAN["craving"] < 4])


def test_none_in_a_count_with_no_labels_is_warned_of():
    text = csv(CLEAN.assign(craving=CLEAN["craving"].astype(object).replace(0, "None")))
    assert "'None' may mean 0" in cautions(read(text, outcome="craving"))
    assert "may mean" not in cautions(read(text, {"missing": {"craving": "None"}}))


def test_other_codes_under_the_same_labels_never_share_a_cached_result(tmp_path):
    estimates = []
    for factor in (1, 2):
        labels = {"craving": {factor * code: f"grade {code}" for code in range(5)}}
        table = CLEAN.assign(craving=factor * CLEAN["craving"])
        data = saved(pyreadstat.write_sav, table, tmp_path, variable_value_labels=labels)
        estimates.append(si.analyze(read(data, outcome="craving"), ["age"]).overall.estimate)
    assert estimates[1] == pytest.approx(2 * estimates[0])


def test_levels_are_shown_in_their_declared_order(tmp_path):
    order = ("low", "medium", "high")
    coded = CLEAN.assign(stress=CLEAN["stress"].map(order.index))
    labels = {"stress": dict(enumerate(order))}
    for source in (
        "level_order.rds",
        CLEAN.assign(stress=pd.Categorical(CLEAN["stress"], order)),
        saved(pyreadstat.write_sav, coded, tmp_path, variable_value_labels=labels),
    ):
        column = read(source).columns["stress"]
        assert (column.levels, column.display_order) == (("high", "low", "medium"), order)
    column = read(CLEAN, {"reference": {"stress": "low"}}).columns["stress"]
    assert (column.levels[0], column.display_order) == ("low", ("high", "low", "medium"))


# The probability


def test_the_chance_of_the_arm_received_is_named_and_never_guessed():
    warning = cautions(read("arm_received.csv", probability="prob_A"))
    assert "prob_A looks like the chance of the arm received" in warning
    assert "implies a probability of 0.6" in warning
    table = pd.read_csv(INPUTS / "arm_received.csv")
    for sent in (table["sent"], table["sent"].map({0: "rest", 1: "nudge"})):
        assert "probability" not in guess_roles(load_table(table.assign(sent=sent), si.Reading()))


@given(st.integers(0, 10**6), st.sampled_from([(0.2, 0.8), (0.1, 0.4), (0.6, 0.9)]))
def test_a_varying_probability_is_told_from_the_chance_received(seed, span):
    random = np.random.default_rng(seed)
    p = random.uniform(*span, 3 * len(CLEAN))
    sent = random.random(len(p)) < p
    table = pd.concat([CLEAN[["id", "y"]]] * 3).assign(sent=sent, prob=p)
    logged, roles = (
        table.assign(prob=np.where(sent, p, 1 - p)),
        {"probability": "prob", "time": None},
    )
    assert "arm received" not in said(si.read_trial(table, **ROLES | roles))
    assert "(arm_received=True)" in cautions(si.read_trial(logged, **ROLES | roles))


# Participants


def test_a_value_given_once_is_offered_and_a_contradiction_named():
    assert 'per_person=["age"]' in said(read("enrolment_rows.csv"))
    last_only = CLEAN.assign(age=CLEAN["age"].where(CLEAN["day"] == 19))
    assert (read(last_only).given_once, read(CLEAN).given_once) == (("age",), ())
    older = read(last_only, {"per_person": "age", "filters": "age > 50"})
    assert older.n_rows == (CLEAN["age"] > 50).sum()
    last_only.loc[20, "age"] = 70
    assert "'P02' has '69' and '70' in rows 21 and 40" in refusal(last_only, {"per_person": "age"})


def test_the_participants_file_counts_in_the_hash_and_its_faults_are_named():
    people = pd.read_csv(INPUTS / "people.csv")

    def joined(table):
        return read("people_rows.csv", people=table)

    clean = read(CLEAN).data_hash
    assert joined(people.iloc[::-1].assign(id=people["id"].str.lower())).data_hash == clean
    assert joined(workbook(rows=CLEAN, baseline=people)).data_hash == clean
    assert joined(people.assign(age=people["age"] + (people.index == 3))).data_hash != clean
    assert "no row for 'P03'" in cautions(joined(people.drop(2)))
    assert np.isnan(joined(people.drop(2)).columns["age"].values).sum() == 20
    for table, message in [
        (pd.concat([people, people[4:5]]), "'P05' more than once, in rows 5 and 31"),
        (people.rename(columns={"id": "who"}), "no column called 'id'"),
        (people.assign(id=people.index), "none of the trial's ids"),
    ]:
        assert message in refusal("people_rows.csv", people=table)
    both = read(CLEAN, people=people.assign(age=people["age"][::-1].to_numpy()))
    assert (both.columns["age"].values[0], both.columns["age_people"].values[-1]) == (58, 58)


def test_na_with_its_own_run_of_times_is_a_participant():
    text = csv(CLEAN.replace({"id": {"P30": "NA"}}))
    trial = read(text, people=csv(pd.DataFrame({"id": ["NA", "P01"], "size": [3, 4]})).encode())
    assert (trial.n_rows, trial.ids[0], trial.columns["size"].values[0]) == (600, "NA", 3)
    assert read(text, {"missing": {"id": "NA"}}).n_participants == 29
    for lost in (CLEAN.index % 101 == 0, CLEAN.index < 40):
        trial = read(csv(CLEAN.assign(id=CLEAN["id"].mask(lost, "NA"))))
        assert f"Left out {lost.sum()} rows where id is blank" in cautions(trial)


# Whole files


def test_columns_with_one_name_all_count_in_the_hash():
    text = (INPUTS / "twin_names.csv").read_text()
    assert read(text.replace(",,ok", ",ok,")).data_hash == read(text).data_hash
    assert read(text.replace(",,ok", ",,no", 1)).data_hash != read(text).data_hash
    with pytest.raises(si.InputError, match="more than one column is called comment"):
        si.analyze(read(text), ["comment"])


def test_a_hidden_sheet_is_read_only_if_it_is_chosen_or_alone_has_the_trial():
    assert "not the hidden 'lookup'" in said(read("hidden_sheet.xlsx"))
    summary = pd.DataFrame({"week": range(20), "mean": 0.5})
    data = workbook(hidden="rows", summary=summary, rows=CLEAN)
    assert "Read the hidden sheet 'rows'" in cautions(read(data))
    assert_as_clean(read(data, reading=si.Reading(sheet="rows")))


def test_unusual_columns_from_r():
    roles, row = {"time": "time", "probability": 0.4}, np.arange(40)
    odd = read(FILES / "odd_columns.rds", **roles)
    np.testing.assert_array_equal(odd.columns["amount"].values, row % 3)
    np.testing.assert_array_equal(odd.columns["series"].values, row * 3)
    assert odd.columns["parts"].values[:4] == pytest.approx(
        [0, np.nan, 49 / 24, 73 / 24], nan_ok=True
    )
    assert read(FILES / "odd_columns.rds", {"filters": "zoned <= 2024-03-09"}, **roles).n_rows == 20

    hard = read(FILES / "hard_workspace.RData", **roles)
    assert "matrix" in hard.refused["basis"]
    assert re.search("cannot be moderators: .*nested", said(hard))
    shown = {name: hard.columns[name].display_order for name in ("gaps", "site", "answer", "latin")}
    assert shown == {
        "gaps": ("low", "high"),
        "site": ("South", "North"),
        "answer": ("Agree", "b"),
        "latin": ("café", "home"),
    }
    np.testing.assert_array_equal(hard.columns["answer"].values[:3], [0, 1, np.nan])


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("mac_roman", "café"),
        ("latin_1", "café"),
        ("iso8859_2", "łąka"),
        ("koi8_r", "дичь"),
        ("shift_jis", "自宅"),
        (None, "très"),
    ],
)
def test_any_encoding_that_python_knows_reads_stata_and_spss(encoding, word, tmp_path):
    table = CLEAN.assign(stress=CLEAN["stress"].replace("low", "QQQQ"))
    for write in (lambda t, path: t.to_stata(path, version=114), pyreadstat.write_sav):
        data = saved(write, table, tmp_path).replace(b"QQQQ", word.encode(encoding or "cp1252"))
        trial = read(data, reading=si.Reading(encoding=encoding))
        assert set(trial.columns["stress"].levels) == {"high", "medium", word}
    assert "no text encoding called 'klingon'" in refusal(
        data, reading=si.Reading(encoding="klingon")
    )


@pytest.mark.parametrize(
    "extra",
    [b"", struct.pack("<HHBII", 0x5455, 9, 7, 1, 2), struct.pack("<HHBII", 0x5455, 9, 1, 1, 2)],
    ids=["with the directory", "too few for their flags", "too many"],
)
def test_a_workbook_whose_zip_times_disagree(extra):
    source, data = zipfile.ZipFile(io.BytesIO(workbook(trial=CLEAN))), io.BytesIO()
    with zipfile.ZipFile(data, "w") as copy:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name, (2024, 1, 1, 9, 0, 0))
            entry.extra = extra
            copy.writestr(entry, source.read(name))
            if not extra:  # the directory at the end then differs from the entry's own header
                entry.date_time = (2020, 5, 5, 5, 5, 4)
    assert read(data.getvalue()).data_hash == read(CLEAN).data_hash


def test_a_slow_file_is_called_slow(monkeypatch):
    class Busy:
        def submit(self, *job):
            return Future()

    monkeypatch.setattr(isolation, "LEAST_SECONDS", 0)
    monkeypatch.setattr(isolation, "_executor", Busy)
    monkeypatch.setattr(isolation, "_stop", lambda: None)
    message = refusal(b"$FL2")
    assert "still being read after" in message
    assert "damaged" not in message


@pytest.mark.parametrize("orient", ["records", "columns", "split", "values"])
def test_a_json_file_is_called_a_json_file(orient):
    for indent in (0, 2):
        assert "This is a JSON file" in refusal(
            CLEAN.to_json(orient=orient, indent=indent).encode()
        )
    assert "MRT Explorer settings file" in refusal(si.Settings(read(CLEAN).settings).to_json())
    assert read(csv(CLEAN.rename(columns={"id": "[id]"})), id="[id]").n_rows == 600
