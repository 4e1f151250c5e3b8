"""The files, the commands and the script that give a report's numbers again."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.project.log import Result
from si_core.project.project import Project
from si_core.report.script import script_of, settings_of
from si_core.report.shell import shell_line
from si_core.resources import APP_ROOT
from si_core.settings.analysis import SETS, SHARPENINGS
from si_core.trial.examples import example_of

SETTINGS_FILE = "settings.json"
PLANNED_FILE = "planned_settings.json"
LOCK_FILE = "lock.json"
SCRIPT_FILE = "reproduce.py"
CHECKOUT = ("python", "run.py")
PORTABLE = (
    "Put the data file and the files of settings in MRT Explorer's folder, and run this there. If "
    "it was installed with pip, write mrt-explorer in place of python run.py."
)


def launcher() -> tuple[str, ...]:
    """What starts this very installation from any folder, in a shell that has activated nothing."""
    script = APP_ROOT / "run.py"
    if Path(sys.prefix).resolve() == APP_ROOT / ".venv" or not script.exists():
        return sys.executable, "-m", "si_core"
    return sys.executable, str(script)


@dataclass(frozen=True, eq=False)
class Reproduction:
    project: Project
    planned: tuple[Planned, ...]
    searched: Analysis | None

    @classmethod
    def of(cls, project: Project, results: Sequence[Result]) -> "Reproduction":
        planned = tuple(result for result in results if isinstance(result, Planned))
        searched = next((result for result in results if isinstance(result, Analysis)), None)
        return cls(project, planned, searched)

    @property
    def results(self) -> list[Result]:
        if self.searched is None:
            return list(self.planned)
        return [*self.planned, self.searched]

    @property
    def possible(self) -> bool:
        """No file can name a learner of the user's own."""
        return self.searched is None or self.searched.settings.saveable

    def files(self) -> dict[str, str]:
        """What the commands need beside the data."""
        files = {}
        if self.searched is not None and self.searched.lock_file is not None:
            files[LOCK_FILE] = self.searched.lock_file
        elif self.searched is not None:
            files[SETTINGS_FILE] = settings_of(self.searched).to_json()
        for planned in self.planned:
            files.setdefault(self._settings_file(planned), settings_of(planned).to_json())
        return files

    def file_of(self, result: Result) -> str:
        """The one of `files` that its command reads."""
        if isinstance(result, Planned):
            return self._settings_file(result)
        return SETTINGS_FILE if result.lock_file is None else LOCK_FILE

    def commands(self, start: Sequence[str], windows: bool | None = None) -> list[str]:
        """One for each result's table. `start` is what runs the program."""
        commands = [self._estimate(planned) for planned in self.planned]
        if self.searched is not None:
            commands.append(self._search(self.searched))
        return [shell_line([*start, *words], windows) for words in commands]

    def script(self) -> str:
        return script_of(self.project, self.results)

    def _estimate(self, planned: Planned) -> list[str]:
        flags = ["--settings", self._settings_file(planned)]
        for name, value in dict(planned.settings).items():
            if value:
                flags.append(f"--{name}={_as_flag_value(value)}")
        return self._command("estimate", planned, flags)

    def _search(self, searched: Analysis) -> list[str]:
        if searched.lock_file is not None:
            return self._command("confirm", searched, ["--lock", LOCK_FILE])
        flags = ["--settings", SETTINGS_FILE]
        flags += [f"--{name.replace('_', '-')}" for name in SHARPENINGS if searched.settings[name]]
        return self._command("analyze", searched, flags)

    def _command(self, name: str, result: Result, flags: list[str]) -> list[str]:
        source = example_of(result.trial) or str(self.project.source)
        if source.startswith("-"):  # or it would be read as a flag
            source = f"./{source}"
        words = [name, source, *flags]
        if result.trial.settings.people:
            words.append(f"--people={self.project.people}")
        return words

    def _settings_file(self, planned: Planned) -> str:
        """Results whose data are prepared alike share one."""
        users: list[Result] = list(self.planned)
        if self.searched is not None and self.searched.lock_file is None:
            users.insert(0, self.searched)
        preparations = []
        for result in users:
            if result.trial.settings not in preparations:
                preparations.append(result.trial.settings)
        position = preparations.index(planned.trial.settings)
        if position == 0:
            return SETTINGS_FILE
        if position == 1:
            return PLANNED_FILE
        return f"planned_settings_{position}.json"


def _as_flag_value(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(_as_item(name) for name in value)
    return str(value)


def _as_item(name: str) -> str:
    """Without quotes, a column that is called "phase" would mean the set."""
    if name in SETS or re.search('[,"\r\n]', name):
        return '"' + name.replace('"', '""') + '"'
    return name
