"""The commands name a missed design as the library does, and take the flag that settles it."""

import json

import pandas as pd
import pytest

from si_core.cli import main
from tests.support import MADE_UP

ROLES = ["--id", "id", "--outcome", "y", "--treatment", "a", "--probability", "0.5"]
TIME = ["--time", "t"]
LAG = ["--outcome-lag", "1"]


@pytest.fixture
def estimate(capsys):
    def run(path, *flags):
        status = main(["estimate", str(path), *ROLES, *flags, "--format", "json"])
        printed = capsys.readouterr()
        return status, printed.out, printed.err

    return run


@pytest.mark.parametrize(
    ("name", "flags", "words", "remedy"),
    [
        ("teams", [], "same team seem to have been randomized together", ["--cluster", "team"]),
        ("missing_by_context", [], "arm together with x", ["--weight-missing", "x"]),
        ("not_worn", [], "zeros stand far", ["--missing", "y=0"]),
        ("absent_days", LAG, "rows seem to be absent", ["--outcome-lag", "0"]),
        ("available_rows_only", LAG, "rows seem to be absent", ["--outcome-lag", "0"]),
        (
            "placeholders",
            [*LAG, "--availability", "available"],
            "hold one value",
            ["--blank-unavailable"],
        ),
        ("unix_time", [], "read as plain numbers", ["--date", "t"]),
        ("slips", [], "'PO3' is only in row 101", ["--correct", "id=PO3=P03"]),
        ("tick_all", [], "each combination is a level", ["--decimal", ","]),
    ],
)
def test_a_warning_and_its_flag(estimate, name, flags, words, remedy):
    path = MADE_UP / f"{name}.csv"
    status, out, err = estimate(path, *TIME, *flags)
    assert status == 0
    assert any(words in note for note in json.loads(out)["notes"])
    status, out, err = estimate(path, *TIME, *flags, *remedy)
    assert status == 0, err
    assert words not in out + err


def test_history_is_refused_for_a_daily_outcome(capsys):
    path = str(MADE_UP / "daily_outcome.csv")
    assert main(["analyze", path, *ROLES, *TIME, "--moderators", "x", "--history"]) == 2
    assert "history cannot be used" in capsys.readouterr().err


def test_thin_data_are_warned_of_and_a_mostly_zero_variable_has_a_curve(estimate):
    _, out, _ = estimate(MADE_UP / "two_people_with_events.csv", *TIME, "--scale", "ratio")
    assert "about 2 of the 30" in out
    curve = ["--curve", "before", "--shape", "spline"]
    status, out, err = estimate(MADE_UP / "mostly_zero.csv", *TIME, *curve)
    assert status == 0, err
    assert len({point["estimate"] for point in json.loads(out)["table"]}) > 3


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("imputations", TIME, "si.pool(results)"),
        ("imputations", [], "5 stacked imputations"),
        ("wide", TIME, "each decision point needs a row of its own"),
        ("no_response", TIME, "it holds '<no-response>' among"),
        ("teams", ["--cluster", "a_few"], "at least 8 are needed"),
        ("teams", ["--cluster", "t"], "only one cluster"),
        ("teams", ["--weight", "x"], "A weight must be positive"),
        ("teams", ["--weight", "gappy"], "is missing in row 2"),
    ],
)
def test_a_refusal_exits_2_with_its_cause(estimate, tmp_path, name, flags, words):
    path = MADE_UP / f"{name}.csv"
    if name == "teams":
        table = pd.read_csv(path)
        path = tmp_path / path.name
        table["a_few"] = pd.factorize(table["id"])[0] % 7
        table["gappy"] = (1 + table["t"]).mask(table.index == 0)
        table.to_csv(path, index=False)
    status, out, err = estimate(path, *flags)
    assert (status, out) == (2, "")
    assert words in err
