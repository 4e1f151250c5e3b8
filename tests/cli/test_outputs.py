"""No command destroys a file."""

import os
import shutil
from pathlib import Path

import pytest

import si_core as si
from si_core.cli import locking, main
from tests.cli.shell import FILE, ROOT, TERMS

CONFIRM = ["confirm", "trial.csv", "--lock", "l.json", "--terms", "x1"]


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["analyze", *FILE, "--report", "trial.csv"], "also the data file"),
        (["analyze", *FILE, "--report", "soft.html"], "also the data file"),
        (["analyze", *FILE, "--report", "hard.html"], "also the data file"),
        (["analyze", *FILE, "--save-settings", "sub/../trial.csv"], "also the data file"),
        (["analyze", *FILE, "--save-settings=~/trial.csv"], "also the data file"),
        (["analyze", *FILE, "--people", "p.csv", "--report", "p.csv"], "participants' file"),
        (["analyze", *FILE, "--settings", "s.json", "--report", "s.json"], "the settings file"),
        (["analyze", *FILE, "--save-settings", "new", "--report", "./new"], "the settings file"),
        (["analyze", *FILE, "--save-settings", "l.json"], "is a lock file"),
        (["analyze", *FILE, "--save-settings", "new", "--report", "p.csv"], "not a report file"),
        (["effects", *FILE, "--rule", "--save-rule", "s.json"], "is a settings file"),
        (["analyze", *FILE, "--save-settings", "new", "--report", "r.pdf"], "as .pdf"),
        ([*CONFIRM, "--report", "r.doc"], "as .doc"),
        (["analyze", *FILE, "--save-settings", "s.xlsx"], "as .xlsx: end its name in .json"),
        (["effects", *FILE, "--rule", "--save-rule", "r.csv"], "as .csv"),
        (["lock", *FILE, "--lock", "l.xml"], "as .xml"),
        (["estimate", *FILE, "--project", "p.xlsx"], "as .xlsx"),
        (["validate", "--output", "v.html"], "as .html: end its name in .md"),
        (["estimate", *FILE, "--project", "s.json"], "is a settings file"),
        (["estimate", *FILE, "--project", "p.html", "--report", "p.html"], "also the project"),
        (["estimate", *FILE, "--report", "sub"], "cannot be written"),
        (["lock", *FILE, "--lock", "trial.csv"], "also the data file"),
        (["lock", *FILE, "--lock", "~/l.json"], "exists already"),
        ([*CONFIRM, "--report", "l.json"], "also the lock file"),
        ([*CONFIRM, "--report", "nowhere/r.html"], "cannot be written"),
        ([*CONFIRM, "--report", ""], "needs a file's name"),
    ],
    ids=lambda value: value if isinstance(value, str) else " ".join(value[-2:]),
)
def test_an_output_is_refused_with_nothing_changed(
    trial, refused, tmp_path, monkeypatch, words, cause
):
    monkeypatch.setenv("HOME", str(tmp_path))
    si.lock(trial, TERMS).save("l.json")
    si.Settings(trial.settings).save("s.json")
    Path("p.csv").write_text("id,age\np000,50\n")
    Path("sub").mkdir()
    Path("soft.html").symlink_to("trial.csv")
    os.link("trial.csv", "hard.html")
    before = contents()
    assert cause in refused(*words)
    assert contents() == before


def test_settings_and_a_report_replace_their_own_kind(trial, run, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run("analyze", *FILE, "--save-settings=~/s.json")
    run("analyze", "~/trial.csv", "--settings=~/s.json", "--tau=2", "--save-settings", "s.json")
    assert si.load_settings("~/s.json").analysis.tau == 2
    for level in ("0.8", "0.85"):
        run("estimate", *FILE, "--level", level, "--report", "report")
    assert "85%" in Path("report").read_text(encoding="utf-8")


@pytest.mark.parametrize("terms", ["x1", "flag"])
def test_the_confirm_that_is_overtaken_shows_nothing(trial, refused, monkeypatch, terms):
    assert main(["lock", *FILE, "--lock", "l.json"]) == 0
    resumed = locking.resumed

    def overtaken(args):
        mine = resumed(args)
        theirs, _ = resumed(args)
        theirs.confirm([terms])
        theirs.save("l.json")
        return mine

    monkeypatch.setattr(locking, "resumed", overtaken)
    assert "already been confirmed" in refused(*CONFIRM)
    assert si.resume("l.json", trial).result.confirmed == (terms,)


@pytest.mark.parametrize("name", ["open_lock.json", "plan.v2"])
def test_a_released_lock_file_is_confirmed_in_place(tmp_path, run, name):
    released = ROOT / "tests" / "release" / "0.1.0"
    lock = str(shutil.copy(released / "open_lock.json", tmp_path / name))
    run("confirm", str(released / "ward.csv"), "--lock", lock, "--terms", "mood")
    assert si.resume(lock, released / "ward.csv").result.confirmed == ("mood",)


def test_an_ending_that_promises_no_format_is_written_as_it_always_was(trial):
    assert main(["analyze", *FILE, "--save-settings", "s.cfg", "--report", "r.out"]) == 0
    assert Path("r.out").read_text(encoding="utf-8").lower().startswith("<!doctype html>")
    assert '"mrt-explorer-settings"' in Path("s.cfg").read_text(encoding="utf-8")
