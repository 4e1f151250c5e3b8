"""Release 0.2.0's programs keep their numbers, and its saved files open whole."""

import json

import pytest

from tests.release import programs_0_2_0 as programs
from tests.release.test_release import assert_keeps

PINNED = json.loads((programs.FOLDER / "results.json").read_text())


def as_pinned(result):
    return json.loads(json.dumps(result))


@pytest.mark.parametrize("name", programs.PROGRAMS)
def test_a_program_gives_what_it_gave(name):
    assert_keeps(as_pinned(programs.PROGRAMS[name]()), PINNED[name])


def test_one_at_a_time_gives_the_limits_that_it_gave():
    now = programs.simulated()
    for name, then in PINNED["simulated"].items():
        assert now[name] == pytest.approx(then, abs=1e-6, nan_ok=True)


def test_heartsteps_gives_what_it_gave(real_file):
    now = programs.heartsteps(real_file("heartsteps.csv"))
    assert_keeps(as_pinned(now), PINNED["HeartSteps"])


def test_the_keys_of_a_rule_file_keep_their_meaning():
    saved = json.loads((programs.FOLDER / "rule.json").read_text())
    assert saved["version"] == 1
    assert_keeps(programs.saved_rule(), {name: saved[name] for name in programs.RULE_KEYS})
