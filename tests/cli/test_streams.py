"""A stream that fails, or a flag with a line break, gives one line and never a success."""

import contextlib
import shlex
import sys
from pathlib import Path

import pytest

import si_core as si
from si_core.cli import main
from tests.cli.shell import FILE, ROLES, TERMS, shell
from tests.support import make_frame

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")

START = f"{shlex.quote(sys.executable)} -m si_core"
FULL = "mrt-explorer: Standard output cannot be written: No space left on device."
SMALL = ["--reps", "2", "--n-jobs", "1"]
COMMANDS = [
    ["--help"],
    ["--version"],
    *([name, *FILE] for name in ("analyze", "effects", "estimate", "influence", "one-at-a-time")),
    ["describe", "trial.csv", *ROLES],
    ["stability", *FILE, "--draws", "2"],
    ["sweep", *FILE, "--tau", "1", "--lam", "1"],
    ["placebo", *FILE, "--trials", "2"],
    ["lock", *FILE, "--lock", "new.json"],
    ["explore", "trial.csv", "--lock", "l.json"],
    ["confirm", "trial.csv", "--lock", "l.json", "--terms", "x1"],
    ["simulate", "signal", *SMALL, "--values", "0.3", "--set", "moderators=8"],
    ["plan", *SMALL, "--participants", "10", "--decisions", "20", "--size", "0.3"],
]


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_every_command_notices_a_full_output(trial, capsys, words):
    si.lock(trial, TERMS).save("l.json")
    with Path("/dev/full").open("w") as full, contextlib.redirect_stdout(full):
        assert main(words) == 2
    assert capsys.readouterr().err.splitlines()[-1] == FULL


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("estimate reminders >/dev/full", FULL),
        ("--no-browser >/dev/full", FULL),
        ("estimate reminders >&-", "Standard output is closed"),
        ("estimate reminders --controls 'a\nb'", "line break"),
    ],
)
def test_a_real_process_ends_with_one_line(tmp_path, line, message):
    done = shell(f"timeout 120 {START} {line}", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert "Exception" not in done.stderr


def test_no_result_is_shown_without_its_warnings(trial, tmp_path):
    si.lock(trial, TERMS).save("l.json")
    done = shell(f"{START} confirm trial.csv --lock l.json --terms x1 2>&-", tmp_path)
    assert done.returncode == 2
    assert done.stdout == "mrt-explorer: Standard error is closed, so warnings would go unseen.\n"
    assert si.resume("l.json", trial).result is None
    done = shell(f"{START} estimate reminders 2>/dev/full", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.parametrize(
    "flag",
    [
        "moderators",
        "controls",
        "always",
        "methods",
        "id",
        "time",
        "probability",
        "filter",
        "log",
        "missing",
        "encoding",
        "separator",
        "tau",
        "loss",
        "settings",
        "people",
        "report",
        "save-settings",
        "no-such-flag",
    ],
)
def test_a_line_break_in_a_flag(trial, refused, flag):
    assert refused("analyze", *FILE, f"--{flag}", "x1\nx2").startswith("mrt-explorer: ")


def test_names_survive_a_windows_code_page(tmp_path):
    make_frame().rename(columns={"x1": "Łódź 歩数"}).to_csv(tmp_path / "t.csv", index=False)
    words = ["estimate", "t.csv", *ROLES, "--moderators", "Łódź 歩数", "--format", "csv"]
    done = shell(f"{START} {shlex.join(words)}", tmp_path, PYTHONIOENCODING="cp1252")
    assert done.stdout.startswith("term,")
    assert "\nŁódź 歩数," in done.stdout
    assert "Łódź 歩数" in done.stderr
