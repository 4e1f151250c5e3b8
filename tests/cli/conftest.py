import json

import pytest

from si_core.cli import main
from tests.support import make_frame, read


@pytest.fixture
def trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_frame().to_csv("trial.csv", index=False)
    return read("trial.csv", probability=0.4)


@pytest.fixture
def run(capsys):
    def run(*words):
        capsys.readouterr()
        assert main([*words, "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def refused(capsys):
    """The one line with which a command exits 2, having printed no result."""

    def refused(*words):
        capsys.readouterr()
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        assert (status, out, err.count("\n")) == (2, "", 1), err
        return err

    return refused
