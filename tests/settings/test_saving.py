"""A file is written whole or not at all, and a lock's turn is recorded once."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import si_core as si
from si_core.settings import saving
from tests.cli.shell import ENVIRONMENT
from tests.support import make_frame, read

resource = pytest.importorskip("resource")
TERMS = ["x1", "x2", "flag"]

# Each waits for the word, and dawdles between looking at the lock file and replacing it.
RACER = """
import os, sys, time
from si_core.cli import main
os.fsync = lambda file: time.sleep(0.5)
print("ready", flush=True)
input()
sys.exit(main(["confirm", "trial.csv", "--lock", "l.json", "--terms", sys.argv[1]]))
"""


@pytest.fixture
def trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_frame().to_csv("trial.csv", index=False)
    return read("trial.csv")


def names():
    return sorted(path.name for path in Path().iterdir())


def test_a_write_that_fails_leaves_the_old_file_and_no_other(trial):
    locked = si.lock(trial, TERMS)
    settings = si.Settings(trial.settings)
    locked.save("l.json")
    before = Path("l.json").read_bytes()
    locked.confirm(["x1"])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        for one, name in ((locked, "l.json"), (settings, "s.json")):
            with pytest.raises(si.InputError, match=f"{name} cannot be written: File too large"):
                one.save(name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (Path("l.json").read_bytes(), names()) == (before, ["l.json", "trial.csv"])
    locked.save("l.json")
    assert si.resume("l.json", trial).result.confirmed == ("x1",)


def test_mode_links_and_home_are_respected(trial, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    settings = si.Settings(trial.settings)
    real = Path("real.json")
    real.touch()
    real.chmod(0o640)
    Path("link.json").symlink_to(real)
    settings.save("~/link.json")
    assert Path("link.json").is_symlink()
    assert (si.load_settings(real), stat.S_IMODE(real.stat().st_mode)) == (settings, 0o640)
    settings.save("~no such user.json")
    assert si.load_settings("~no such user.json") == settings
    assert Path("~no such user.json").stat().st_mode == Path("trial.csv").stat().st_mode


def test_a_pipe_is_written_to_and_not_replaced(trial):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        si.Settings(trial.settings).save("pipe")
        assert si.load_settings(pipe.read()).trial == trial.settings
    assert Path("pipe").is_fifo()


def test_a_file_of_another_kind_is_never_replaced(trial):
    locked = si.lock(trial, TERMS)
    settings = si.Settings(trial.settings)
    locked.save("l.json")
    settings.save("s.json")
    Path("data.json").symlink_to("trial.csv")
    Path("loop").symlink_to("loop")
    for one, other in ((locked, "s.json"), (settings, "l.json")):
        for name in ("trial.csv", "data.json", other):
            before = Path(name).read_bytes()
            with pytest.raises(si.InputError, match="left as it is"):
                one.save(name)
            assert Path(name).read_bytes() == before
        for name in ("", None, ".", "a\0b", "loop", "x" * 300, "trial.csv/s.json"):
            with pytest.raises(si.InputError, match=r"cannot be written|needs a name"):
                one.save(name)


def test_a_confirmed_lock_file_gives_way_only_to_the_same_confirmation(trial):
    first, still_open, other_terms = (si.lock(trial, TERMS) for _ in range(3))
    other_seed = si.lock(trial, TERMS, seed=1)
    other_seed.save("l.json")
    first.save("l.json")
    first.why_exploratory = "it was seen"
    for locked, term in ((first, "x1"), (other_terms, "x2"), (other_seed, "x1")):
        locked.confirm([term])
    first.save("l.json")
    unmarked = si.lock(trial, TERMS)
    unmarked.confirm(["x1"])
    for locked in (still_open, other_terms, other_seed, unmarked):
        with pytest.raises(si.InputError, match="already been confirmed"):
            locked.save("l.json")
    si.resume("l.json", trial).save("l.json")
    assert Path("l.json").read_text() == first.to_json()
    assert names() == ["l.json", "trial.csv"]


def test_of_two_confirms_at_once_exactly_one_wins(trial):
    si.lock(trial, TERMS).save("l.json")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    racers = {
        term: subprocess.Popen([sys.executable, "-c", RACER, term], env=ENVIRONMENT, **pipes)
        for term in TERMS[:2]
    }
    assert [racer.stdout.readline() for racer in racers.values()] == [b"ready\n"] * 2
    for racer in racers.values():
        racer.stdin.write(b"\n")
        racer.stdin.flush()
    printed = {term: racer.communicate() for term, racer in racers.items()}
    winner, loser = sorted(racers, key=lambda term: racers[term].returncode)
    assert (racers[winner].returncode, racers[loser].returncode) == (0, 2)
    assert printed[loser][0] == b""
    assert b"already been confirmed" in printed[loser][1]
    assert si.resume("l.json", trial).result.confirmed == (winner,)


def test_what_a_killed_writer_left_is_named(trial, monkeypatch):
    monkeypatch.setattr(saving, "_PATIENCE", 0)
    Path(".l.json.saving").touch()
    with pytest.raises(si.InputError, match=r"delete .*\.l\.json\.saving"):
        si.lock(trial, TERMS).save("l.json")
    assert names() == [".l.json.saving", "trial.csv"]


def test_a_hard_link_keeps_the_old_content_as_a_copy_would(trial):
    saving.save("page.md", "old", "page")
    os.link("page.md", "backup.md")
    saving.save("page.md", "new", "page")
    assert (Path("page.md").read_text(), Path("backup.md").read_text()) == ("new", "old")


def test_the_folder_is_synced_after_the_rename_where_that_is_possible(trial, monkeypatch):
    synced = []

    def fsync(descriptor):
        is_folder = stat.S_ISDIR(os.fstat(descriptor).st_mode)
        synced.append(("folder" if is_folder else "file", Path("page.md").exists()))
        if is_folder:
            raise OSError("as on some network drives")

    monkeypatch.setattr(os, "fsync", fsync)
    saving.save("page.md", "new", "page")
    assert synced == [("file", False), ("folder", True)]


def refuse(monkeypatch, method, times):
    """Make a method of `Path` fail at first, as on Windows while a file is being scanned."""
    working = getattr(Path, method)
    refusals = [PermissionError(13, "Access is denied")] * times

    def refusing(*arguments, **keywords):
        if refusals:
            raise refusals.pop()
        return working(*arguments, **keywords)

    monkeypatch.setattr(Path, method, refusing)


@pytest.mark.parametrize("method", ["open", "replace"])
@pytest.mark.parametrize("old", ["", "old"])
def test_a_passing_refusal_is_waited_out(trial, monkeypatch, method, old):
    Path("page.md").write_text(old)
    refuse(monkeypatch, method, times=3)
    saving.save("page.md", "new", "page")
    assert (Path("page.md").read_text(), names()) == ("new", ["page.md", "trial.csv"])


def test_a_lasting_refusal_is_named_and_loses_nothing(trial, monkeypatch):
    Path("page.md").write_text("old")
    monkeypatch.setattr(saving, "_REFUSAL_PATIENCE", 0.1)
    refuse(monkeypatch, "replace", times=1000)
    with pytest.raises(si.InputError, match="cannot be written: Access is denied"):
        saving.save("page.md", "new", "page")
    assert (Path("page.md").read_text(), names()) == ("old", ["page.md", "trial.csv"])
