"""A released program keeps its numbers. Results may gain keys and columns, and lose none."""

import io
import json

import pandas as pd
import pytest

from tests.release import programs

PINNED = json.loads((programs.FOLDER / "results.json").read_text())


def assert_keeps(now, then, place=""):
    if isinstance(then, dict):
        assert [key for key in now if key in then] == list(then), place
        for key in then:
            assert_keeps(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for at, pair in enumerate(zip(now, then, strict=True)):
            assert_keeps(*pair, f"{place}/{at}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-10, nan_ok=True), place
    else:
        assert now == then, place


@pytest.mark.parametrize("name", programs.PROGRAMS)
def test_a_program_gives_what_it_gave(name):
    assert_keeps(programs.PROGRAMS[name](), PINNED[name])


def test_heartsteps_gives_what_it_gave(real_file):
    assert_keeps(programs.heartsteps(real_file("heartsteps.csv")), PINNED["HeartSteps"])


@pytest.mark.parametrize("line", programs.REPORTED)
def test_a_reported_command_prints_the_same_table_in_every_format(line):
    table = pd.DataFrame(PINNED[line]["table"])
    printed = pd.read_csv(io.StringIO(programs.printed_by(f"{line} --format csv")))
    pd.testing.assert_frame_equal(printed.iloc[:, : table.shape[1]], table, rtol=1e-6)
    text = programs.printed_by(line)
    assert all(f"{value:.4g}" in text for value in table["lower"])


@pytest.mark.parametrize("now", [{"a": [1.00001]}, {"a": [1.0, 2.0]}, {"b": [1.0]}])
def test_the_comparison_notices_a_change(now):
    with pytest.raises(AssertionError):
        assert_keeps(now, {"a": [1.0]})
