"""A script and commands that give a report's numbers again."""

import json
import pprint
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.project.project import Project
from si_core.project.report_numbers import checks_for, questions_for, tested
from si_core.resources import APP_ROOT
from si_core.settings.analysis import DEFAULTS, SETS, SHARPENINGS
from si_core.settings.file import Settings
from si_core.trial.examples import example_of

SETTINGS_FILE, LOCK_FILE, SCRIPT_FILE = "settings.json", "lock.json", "reproduce.py"
PLANNED_FILE = "planned_settings.json"
CHECKOUT = ("python", "run.py")
PORTABLE = (
    "Put the data file and the files below in MRT Explorer's folder, and run this there. If it was "
    "installed with pip, write mrt-explorer in place of python run.py."
)


def launcher() -> tuple[str, ...]:
    """What starts this very installation from any folder, in a shell that has activated nothing."""
    script = APP_ROOT / "run.py"
    installed = Path(sys.prefix).resolve() == APP_ROOT / ".venv" or not script.exists()
    return (sys.executable, "-m", "si_core") if installed else (sys.executable, str(script))


def settings_of(result: Analysis | Planned) -> Settings:
    return Settings(
        result.trial.settings, DEFAULTS if isinstance(result, Planned) else result.settings
    )


@dataclass(frozen=True, eq=False)
class Recipe:
    project: Project
    planned: Planned | None
    searched: Analysis | None
    lock: str | None

    @classmethod
    def of(cls, project: Project, results: Sequence[Any]) -> "Recipe":
        planned = next((one for one in results if isinstance(one, Planned)), None)
        searched = next((one for one in results if isinstance(one, Analysis)), None)
        return cls(project, planned, searched, searched.lock_file if searched else None)

    @property
    def possible(self) -> bool:
        return self.searched is None or self.searched.settings.saveable

    def files(self) -> dict[str, str]:
        """What the commands need beside the data."""
        files = {}
        if self.searched:
            files[LOCK_FILE if self.lock else SETTINGS_FILE] = (
                self.lock or settings_of(self.searched).to_json()
            )
        if self.planned:
            files.setdefault(self._planned_file(self.planned), settings_of(self.planned).to_json())
        return files

    def commands(self, start: Sequence[str], windows: bool | None = None) -> list[str]:
        trial, source = (self.planned or self.searched).trial, self.project.source  # type: ignore[union-attr]
        file, lines = example_of(trial) or (f"./{source}" if source.startswith("-") else source), []
        if self.planned:
            stated = vars(self.planned.settings).items()
            flags = [f"--{name}={_listed(value)}" for name, value in stated if value]
            lines.append(["estimate", file, "--settings", self._planned_file(self.planned), *flags])
        if self.searched:
            asked = self.searched.settings
            sharper = [f"--{name.replace('_', '-')}" for name in SHARPENINGS if asked[name]]
            analyze = ["analyze", file, "--settings", SETTINGS_FILE, *sharper]
            lines.append(["confirm", file, "--lock", LOCK_FILE] if self.lock else analyze)
        people = [f"--people={self.project.people}"] * bool(trial.settings.people)
        return [shell_line([*start, *words, *people], windows) for words in lines]

    def script(self) -> str:
        """It needs only the data. Names from the file appear in it as string literals alone."""
        trial = (self.planned or self.searched).trial  # type: ignore[union-attr]
        example = example_of(trial)
        people = f", people={self.project.people!r}" * bool(trial.settings.people)
        read = f"si.read_trial(source, settings=settings{people})"
        read = f"si.demo_trial({example!r}, settings)" if example else read
        lines = [
            '"""Reproduces an MRT Explorer report.',
            "",
            "In MRT Explorer's folder: python run.py reproduce.py [DATA_FILE]",
            'If it was installed with pip: python reproduce.py [DATA_FILE]\n"""',
            "",
            *["import json"] * bool(self.lock),
            "import sys",
            "",
            "import pandas as pd",
            "",
            "import si_core as si",
            "",
            "for stream in (sys.stdout, sys.stderr):  # a Windows code page lacks most letters",
            '    if hasattr(stream, "reconfigure"):',
            '        stream.reconfigure(encoding="utf-8", errors="backslashreplace")',
            'pd.set_option("display.max_rows", None, "display.max_columns", None, '
            '"display.width", 200)',
            *[f"source = sys.argv[1] if len(sys.argv) > 1 else {self.project.source!r}"]
            * (not example),
            "\n\ndef read(content):",
            "    settings = si.Settings.from_dict(content)",
            f"    trial = {read}",
            f"    if trial.data_hash != {trial.data_hash!r}:",
            '        sys.exit("These are not the data that were analysed.")',
            "    return settings, trial\n\n",
        ]
        if self.planned:
            lines += self._read(self.planned)
            lines += [
                "print(si.describe(trial))",
                f"planned = si.estimate(trial, {_keywords(vars(self.planned.settings))})",
                *_shown("planned"),
                *(
                    f"print(planned.test({list(names)!r}))"
                    for names in tested(self.planned).values()
                ),
                *self._questions("planned", self.planned),
                "",
            ]
        if self.searched:
            lines += self._searched(self.searched)
        # In ASCII it survives any editor. All else lies within literals, where escapes are read.
        return "\n".join(lines).rstrip().encode("ascii", "backslashreplace").decode() + "\n"

    def _planned_file(self, planned: Planned) -> str:
        other = self.searched if not self.lock else None
        apart = other and other.trial.settings != planned.trial.settings
        return PLANNED_FILE if apart else SETTINGS_FILE

    def _read(self, result: Analysis | Planned) -> list[str]:
        return [
            f"SETTINGS = {_literal(settings_of(result).to_dict())}",
            "settings, trial = read(SETTINGS)",
        ]

    def _questions(self, name: str, result: Analysis | Planned) -> list[str]:
        return [
            f"print({name}.{question.kind}({_keywords(question.keywords)}))"
            for question in questions_for(self.project, result)
        ]

    def _searched(self, result: Analysis) -> list[str]:
        lines = [*self._read(result), *["print(si.describe(trial))"] * (not self.planned)]
        if self.lock:
            rest = {key: value for key, value in json.loads(self.lock).items() if key != "settings"}
            lines.append(f"LOCK = {_literal(rest)}")
            lines.append(
                'result = si.resume(json.dumps(LOCK | {"settings": SETTINGS}).encode(), '
                "trial).result"
            )
        else:
            lines += [
                "project = si.Project(trial)",
                "result = project.analyze(**settings.analysis)",
            ]
        lines += [*_shown("result"), *self._questions("result", result)]
        sizes = checks_for(self.project, result) | self.project.checked(result)
        lines += ["\n# The checks describe this result, and are not further chances."] * bool(sizes)
        for name in filter(sizes.__contains__, CHECKS):
            arguments = ", ".join(filter(None, [repr(name), _keywords(sizes[name])]))
            lines.append(f"print({CHECKS[name].title!a}, project.check({arguments}), sep='\\n')")
        return lines


def shell_line(words: Sequence[str], windows: bool | None = None) -> str:
    """For a POSIX shell or for Windows' Command Prompt; by default, for this system's."""
    if sys.platform == "win32" if windows is None else windows:
        return " ".join(map(_for_command_prompt, words))
    return shlex.join(words)


def _for_command_prompt(word: str) -> str:
    """`subprocess.list2cmdline` quotes for the program alone, and leaves & | < > % to the shell.

    A doubled quote keeps both of them inside the quotes. Only outside them can % be escaped.
    """

    def quoted(part: str) -> str:
        if re.fullmatch(r"[\w./:=\\-]*", part) and "%" not in word:
            return part
        doubled = re.sub(r'(\\+)(?="|\Z)', r"\1\1", part).replace('"', '""')
        return f'"{doubled}"' if part else ""

    # A line break cannot be typed there, and in a column's name it matches a space.
    return "^%".join(map(quoted, re.sub(r"[\r\n]+", " ", word).split("%"))) or '""'


def _listed(value: Any) -> str:
    """As a flag takes it. Without quotes, a column that is called "phase" would mean the set."""
    if not isinstance(value, tuple):
        return str(value)
    return ",".join(
        '"' + name.replace('"', '""') + '"' if name in SETS or re.search('[,"\r\n]', name) else name
        for name in value
    )


def _shown(name: str) -> list[str]:
    return [f"print({name})", f'print(*{name}.notes, sep="\\n", file=sys.stderr)']


def _keywords(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _literal(value: object) -> str:
    return pprint.pformat(value, width=90, sort_dicts=False, compact=True)
