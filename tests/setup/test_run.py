import re
import shutil
import sys

import pytest

import run


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """A checkout in which making the environment and installing are only recorded."""
    for name in ("requirements.txt", "pyproject.toml"):
        shutil.copy(run.ROOT / name, tmp_path)
    python = tmp_path / ".venv" / "python"
    made = []
    for name, value in (("ROOT", tmp_path), ("VENV", python.parent), ("PYTHON", python)):
        monkeypatch.setattr(run, name, value)

    def succeeds(*command):
        if "venv" in command:
            python.parent.mkdir()
            python.touch()
        if "install" in command:
            made.append(str(command[-1]).removeprefix(str(tmp_path)))
        return python.exists()

    monkeypatch.setattr(run, "succeeds", succeeds)
    return made


def test_it_installs_only_when_something_changed(calls):
    for for_tests in (False, False, True, True, False):
        run.install(for_tests)
    assert calls == ["", "[dev]"]
    (run.ROOT / "requirements.txt").write_text("numpy\n")
    run.install(False)
    assert len(calls) == 3


def test_a_failed_install_is_tried_again(calls, monkeypatch):
    working = run.succeeds
    monkeypatch.setattr(
        run, "succeeds", lambda *command: working(*command) and "install" not in command
    )
    for _ in range(2):
        with pytest.raises(SystemExit, match="installation failed"):
            run.install(False)
    assert len(calls) == 2


def test_an_old_python_is_told_so(monkeypatch):
    monkeypatch.setattr(run, "OLDEST", (sys.version_info.major + 1, 0))
    with pytest.raises(SystemExit, match="or newer"):
        run.main([])


def test_ctrl_c_during_the_installation_is_quiet_and_it_is_tried_again(calls, monkeypatch):
    def interrupted(*command):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(run, "succeeds", interrupted)
        assert run.main([]) == 130
    run.install(False)
    assert calls == [""]


def test_every_requirement_has_a_lower_bound_for_ci_to_try():
    for line in (run.ROOT / "requirements.txt").read_text().splitlines():
        assert re.fullmatch(r"[\w-]+>=[\d.]+(,<[\d.]+)?", line)
