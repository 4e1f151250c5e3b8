"""The manual names every command and every flag."""

import re

import pytest

from si_core.cli import main
from tests.cli.shell import ROOT

MANUAL = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
ON_OTHER_PAGES = ("simulate", "plan", "validate")


def test_the_manual_names_every_command_and_flag(capsys):
    def help_of(*words):
        with pytest.raises(SystemExit):
            main([*words, "--help"])
        return capsys.readouterr().out

    commands = re.findall(r"^    ([a-z-]+)\s", help_of(), re.MULTILINE)
    assert "protocol" in commands
    assert [name for name in commands if name not in MANUAL] == []
    flags = set()
    for name in commands:
        if name not in ON_OTHER_PAGES:
            flags |= set(re.findall(r"^  (--[a-z-]+)", help_of(name), re.MULTILINE))
    assert "--cluster" in flags
    assert flags - set(re.findall(r"--[a-z-]+", MANUAL)) == set()
