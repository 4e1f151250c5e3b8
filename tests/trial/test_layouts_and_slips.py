"""Stacked copies, wide tables, codes that look like numbers, and slips of the keyboard."""

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.notes import NoteKind
from si_core.trial.files.load import load_table
from si_core.trial.guess import guess_roles
from tests.support import MADE_UP, read_heartsteps, read_made_up
from tests.trial.simulated import FORMS, notes_on, read, remedied, saved, sound

SMALL = sound(6, people=10, times=20)


def error_of(table, form=None, **options):
    with pytest.raises(si.InputError) as caught:
        read(table, form, **options)
    return caught.value


def drawn_from(values):
    return np.random.default_rng(0).choice(values, len(SMALL))


def under_older_rules(table, form="csv", **options):
    content = si.Settings(read(table, form, **options).settings).to_dict()
    content["trial"]["rules"] = 2
    return si.read_trial(saved(table, form), settings=si.Settings.from_dict(content))


def stacked(copies=5, name="copy", imputed="result", first=1, original=False, yes_no=False):
    random = np.random.default_rng(9)
    table = SMALL.assign(result=1 * (SMALL["result"] > 0)) if yes_no else SMALL
    gaps = random.random(len(table)) < 0.3
    parts = [table.assign(**{imputed: table[imputed].mask(gaps), name: 0})] if original else []
    for number in range(first, first + copies):
        filled = table[imputed].mask(gaps, random.permutation(table[imputed]))
        parts.append(table.assign(**{imputed: filled, name: number}))
    return pd.concat(parts)


@pytest.mark.parametrize(
    "options",
    [
        {"copies": 2},
        {"copies": 20, "name": "m"},
        {"imputed": "mood"},
        {"yes_no": True},
        {"name": "Imputation_", "original": True},
        {"name": "set", "original": True},
        {"name": "imp", "first": 0},
    ],
    ids=str,
)
@pytest.mark.parametrize("time", ["point", None])
def test_stacked_imputations_are_refused_with_the_way_to_pool(options, time):
    error = error_of(stacked(**options), "shuffled", time=time)
    assert f"holds {options.get('copies', 5)} stacked imputations" in error.words
    assert f"numbered in {options.get('name', 'copy')}" in error.words
    assert "si.pool" in error.words
    one = read(stacked(**options), time=time, steps=error.remedies[0].preparation)
    assert one.n_rows == len(SMALL)
    assert notes_on(NoteKind.IMPUTED_COPY, one.cautions)


@pytest.mark.parametrize("yes_no", [False, True])
def test_copies_with_no_number_are_named_too(yes_no):
    table = stacked(yes_no=yes_no).drop(columns="copy")
    assert "5 stacked imputations" in error_of(table).words
    [warning] = notes_on(NoteKind.LAYOUT, si.estimate(read(table, time=None)).cautions)
    assert "5 stacked imputations" in warning


@pytest.mark.parametrize("times", [4, 20])
def test_randomizing_in_blocks_is_no_stack(times):
    table = sound(times=times)
    table = table.assign(nudge=table["point"] % 2, result=1 * (table["result"] > 0))
    for columns in (list(table), ["who", "chance", "nudge", "result"]):
        assert not notes_on(NoteKind.LAYOUT, read(table[columns], time=None).notes)


def test_the_python_in_the_refusal_pools_the_copies():
    with pytest.raises(si.InputError) as caught:
        read_made_up("imputations")
    names = {"si": si, "file": MADE_UP / "imputations.csv"}
    exec(caught.value.example, names)
    each = [result.overall.estimate for result in names["results"]]
    assert len(set(each)) == 5
    pooled = names["pooled"]
    assert pooled.overall.estimate == pytest.approx(np.mean(each))
    assert "its intervals are too short" in str(names["results"][0])
    assert pooled.cautions == ()
    assert not any("too short" in note for note in pooled.effects(by="x").attrs["notes"])


@pytest.mark.parametrize(
    "pattern", ["{name}_{day}", "d{day}.{name}", "Day {day} {name}", "{name}_{weekday}"]
)
def test_a_wide_table_is_shown_how_to_become_long(pattern):
    long = sound(7, times=6)
    wide = long.pivot(index="who", columns="point", values=["nudge", "result"])
    weekdays = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"]
    wide.columns = [
        pattern.format(name=name, day=day, weekday=weekdays[day - 1]) for name, day in wide.columns
    ]
    wide = wide.reset_index()
    error = error_of(wide, "xlsx", probability=0.5)
    assert "each decision point needs a row of its own" in error.words
    with pytest.raises(si.InputError, match="needs a row of its own"):
        si.read_trial(wide)
    names = {"pd": pd, "wide": wide}
    exec(error.example.partition("...\n")[2], names)
    assert sorted(names["long"].iloc[:, -1]) == sorted(long["result"])


@pytest.mark.parametrize(
    "ticks", [["1", "2", "3", "1,2", "1,3", "2,3"], ["1", "2", "10", "1,10", "2,10", "1,2"]]
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_ticked_boxes_are_levels(ticks, form):
    trial = read(SMALL.assign(company=drawn_from(ticks)), form)
    assert sorted(trial.columns["company"].levels) == sorted(ticks)


@pytest.mark.parametrize(
    ("ticks", "form"),
    [
        (["1", "2", "1,3", "2,4"], "csv"),
        (["1", "2", "5", "1,5"], "xlsx"),
        (["1", "2", "3", "1,2", "1,3"], "semicolons"),
    ],
)
def test_what_may_be_ticked_boxes_or_decimals_is_asked_about(ticks, form):
    table = SMALL.assign(company=drawn_from(ticks))
    trial = read(table, form)
    assert notes_on(NoteKind.CODES_AS_NUMBERS, si.estimate(trial, ["company"]).cautions)
    [question] = notes_on(NoteKind.CODES_AS_NUMBERS, trial.decisions)
    answered = remedied(table, trial, question.remedies[0], form)
    assert sorted(answered.columns["company"].levels) == sorted(ticks)


def test_halves_among_decimal_commas_are_numbers():
    trial = read(SMALL.assign(dose=drawn_from([0.5, 1, 1.5])), "semicolons")
    assert set(trial.columns["dose"].values) == {0.5, 1, 1.5}
    assert not notes_on(NoteKind.CODES_AS_NUMBERS, trial.notes)


@pytest.mark.parametrize(
    "values", [["1", "2", "3", "1,2", "1,3"], ["3.14.10", "3.15.10", "3.16.11"]]
)
def test_older_settings_read_codes_as_they_did_and_say_so(values):
    table = SMALL.assign(code=drawn_from(values))
    older = under_older_rules(table)
    assert older.columns["code"].levels is None
    assert notes_on(NoteKind.EARLIER_READING, older.cautions)
    assert older.data_hash == read(table, "csv").data_hash


@pytest.mark.parametrize(
    ("versions", "declared"),
    [
        (["3.14.10", "3.15.10", "3.16.11"], False),
        (["1.2.10", "1.3.11"], False),
        (["1.0.0", "1.2.3"], False),
        (["3.14.10", "3.15.10"], True),
        (["10.1.22", "10.2.22", "11.1.22"], True),
        (["1.10", "1.11", "1.9"], True),
    ],
)
def test_versions_keep_their_text(versions, declared):
    steps = {"categories": ["app"]} if declared else {}
    trial = read(SMALL.assign(app=drawn_from(versions)), "csv", steps)
    assert list(trial.columns["app"].levels) == versions


@pytest.mark.parametrize(
    ("word", "share", "answers"),
    [
        ("<no-response>", 0.3, range(11)),
        ("skipped", 0.7, [0, 1]),
        ("999: none", 0.03, [0.25, 1.5, 7]),
        ("timeout", 0.4, ["yes", "no"]),
    ],
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_real_word_among_the_outcomes_is_named(word, share, answers, form):
    gone = np.random.default_rng(1).random(len(SMALL)) < share
    table = SMALL.assign(result=pd.Series(drawn_from(answers), dtype=object).mask(gone, word))
    error = error_of(table, form)
    assert f"it holds '{word}' among" in error.words
    assert read(table, form, error.remedies[0].preparation).n_rows == (~gone).sum()


@pytest.mark.parametrize("per_second", [1, 10**3, 10**9])
def test_seconds_since_1970_become_days_in_one_step(per_second):
    table = SMALL.assign(point=(1_700_000_000 + 86_400 * SMALL["point"]) * per_second)
    steps = {"time_in_study": True}
    trial = read(table, "csv", steps)
    [note] = notes_on(NoteKind.NUMERIC_DATES, trial.decisions)
    assert note in si.estimate(trial, ["time_in_study"]).notes
    in_days = remedied(table, trial, note.remedies[0], "csv")
    np.testing.assert_allclose(in_days.columns["time_in_study"].values, SMALL["point"] - 1)
    assert in_days.settings.units["time_in_study"] == "day"
    assert in_days.data_hash == trial.data_hash


@pytest.mark.parametrize(
    ("slip", "time"),
    [("SO03", "point"), ("SO03", None), ("S0003", None), ("S300", "point"), ("S03", "point")],
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_mistyped_id_is_named_and_corrected(slip, time, form):
    table = SMALL.assign(who=SMALL["who"].mask(SMALL.index == 70, slip))
    trial = read(table, form, time=time)
    [warning] = notes_on(NoteKind.LONE_IDS, trial.cautions)
    assert f"'{slip}' is only in row 72" in warning
    corrected = remedied(table, trial, warning.remedies[0], form)
    np.testing.assert_array_equal(corrected.outcome, read(SMALL, time=time).outcome)
    assert corrected.n_participants == 10


@pytest.mark.parametrize("time", ["point", None])
def test_somebody_who_drops_out_at_once_is_no_slip(time):
    table = SMALL[(SMALL["who"] != "S003") | (SMALL["point"] == 1)]
    assert not notes_on(NoteKind.LONE_IDS, read(table, time=time).notes)


@pytest.mark.parametrize(
    ("no", "yes", "slip"), [(0, 1, "l"), (0, 1, 11), ("no", "yes", "yse"), (False, True, "TRU")]
)
@pytest.mark.parametrize("form", FORMS)
def test_a_mistyped_treatment_is_corrected_or_declared_missing(no, yes, slip, form):
    written = SMALL["nudge"].map({0: no, 1: yes}).astype(object)
    written[SMALL["nudge"].idxmax()] = slip
    table = SMALL.assign(nudge=written)
    error = error_of(table, form)
    assert f"'{slip}' only in row" in error.words
    corrected, declared = (read(table, form, error.remedies[end].preparation) for end in (0, -1))
    np.testing.assert_array_equal(corrected.treatment, SMALL["nudge"])
    assert declared.n_rows == len(SMALL) - 1


def test_a_slip_is_not_taken_for_a_third_arm():
    table = SMALL.assign(nudge=SMALL["nudge"].astype(str).mask(SMALL.index == 5, "l"))
    arms = {"treated": 1, "untreated": 0, "probability": {0: 0.5, 1: 0.5}}
    assert "looks like a slip" in error_of(table, **arms).words
    assert notes_on(NoteKind.MISTYPED, read(table, treated=1).cautions)


@pytest.mark.parametrize(("top", "slip"), [(1, 11), (1, 10), (1, 2), (4, 44)])
def test_a_cell_off_its_scale_is_named_beside_results_that_use_it(top, slip):
    table = sound(people=60, times=50)
    table["score"] = np.random.default_rng(0).integers(0, top + 1, len(table))
    table.loc[40, "score"] = slip
    trial = read(table)
    assert any("row 41" in note for note in si.estimate(trial, ["score"]).cautions)
    assert si.estimate(trial, ["mood"]).cautions == ()


def test_an_11_in_heartsteps_weekend_is_named_and_corrected(real_file):
    table = pd.read_csv(real_file("heartsteps.csv"))
    clean = read_heartsteps(table)
    table.loc[table.query("weekend == 1 and available == 1").index[7], "weekend"] = 11
    trial = read_heartsteps(table)
    assert any("weekend is 11" in note for note in si.estimate(trial, ["weekend"]).cautions)
    [note] = notes_on(NoteKind.WILD_CELLS, trial.decisions)
    corrected = remedied(table, trial, note.remedies[-1]).columns["weekend"]
    np.testing.assert_array_equal(corrected.values, clean.columns["weekend"].values)


def guessed(table):
    return guess_roles(load_table(saved(table), si.Reading()))


@pytest.mark.parametrize(("treated", "untreated"), [(0.6, 0.4), (0.3, 0.05), (0.5, 0), (0.5, None)])
def test_a_probability_that_gives_the_treatment_away_is_not_guessed(treated, untreated):
    table = sound().rename(columns={"chance": "prob"})
    assert guessed(table)["probability"] == "prob"
    assert "probability" not in guessed(
        table.assign(prob=table["nudge"].map({1: treated, 0: untreated}))
    )


def test_a_slip_does_not_hide_a_role_from_the_guess():
    available = SMALL["weekend"].astype(str).mask(SMALL.index == 5, "l")
    assert guessed(SMALL.assign(available=available))["availability"] == "available"


def test_such_a_probability_is_warned_of_if_it_is_chosen():
    table = sound()
    trial = read(table.assign(chance=table["nudge"].map({1: 0.7, 0: 0.35})))
    assert any("gives the treatment away" in note for note in si.estimate(trial).cautions)


@pytest.mark.parametrize(
    "names", [("primary_outcome", "outcome_24hour"), ("MainOutcome", "outcome2")]
)
def test_the_primary_outcome_wins_the_guess_and_the_other_is_no_candidate(names):
    primary, other = names
    table = sound()
    table = table.assign(**{other: sound(1)["result"], primary: table["result"]})
    table = table.drop(columns="result")
    assert guessed(table)["outcome"] == primary
    assert other not in read(table, outcome=primary).groups.baseline
    assert other in under_older_rules(table, outcome=primary).groups.baseline


@pytest.mark.parametrize("form", ["csv", "semicolons"])
def test_a_file_that_stops_within_a_row_is_cut_short(form):
    whole = saved(SMALL, form).rstrip()
    last_row = whole.rindex(b"\n") + 1
    assert not notes_on(
        NoteKind.CUT_SHORT, si.read_trial(whole, settings=read(SMALL).settings).notes
    )
    for end in range(last_row + 1, len(whole)):
        trial = si.read_trial(whole[:end], settings=read(SMALL).settings)
        assert "cut short" in notes_on(NoteKind.CUT_SHORT, trial.cautions)[0]
        np.testing.assert_array_equal(trial.outcome, SMALL["result"][:-1])


def test_notes_of_one_kind_become_one_with_one_button():
    wild = {f"item{number}": sound(number, 10, 20)["mood"].abs() for number in range(42)}
    table = SMALL.assign(
        **{name: values.mask(SMALL.index < 9, -99) for name, values in wild.items()}
    )
    trial = read(table)
    [note] = notes_on(NoteKind.MISSING_CODES, trial.notes)
    assert (set(note.columns), len(note.parts)) == (set(wild), 42)
    [button] = note.remedies
    declared = remedied(table, trial, button)
    assert not notes_on(NoteKind.MISSING_CODES, declared.notes)
    assert len(declared.notes) < 10


def test_five_columns_with_each_fault_get_no_more_notes_than_one():
    def faulty(copies):
        random = np.random.default_rng(0)
        table = sound()
        rows = len(table)
        columns = {}
        for copy in range(copies):
            faults = {
                "unknown": table["mood"].astype(object).mask(random.random(rows) < 0.1, "unknown"),
                "wild": sound(copy + 1)["mood"].mask(table.index == copy, 9000),
                "rare": table["place"].mask(table.index == copy, "hmoe"),
                "once": sound(copy + 1)["age"].where(table["point"] == 1),
                "ticks": random.choice(["1", "2", "1,2"], rows),
                "date": random.choice(["01/02/2024", "03/04/2024"], rows),
                "arm": (1 - table["nudge"]) * (random.random(rows) < 0.4),
            }
            columns |= {f"{name} {'abcde'[copy]}": values for name, values in faults.items()}
        return read(table.assign(**columns), "csv")

    assert len(faulty(5).notes) == len(faulty(1).notes)


def test_a_trial_shows_its_cautions_as_text_in_a_notebook():
    trial = read(SMALL.assign(**{"<b>": sound(1, 10, 20)["mood"]}))
    assert "Warning: There are only 10 participants" in trial.summary()
    assert "&lt;b&gt;" in trial._repr_html_()
