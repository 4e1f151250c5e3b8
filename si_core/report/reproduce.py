"""A script and a command that give a result's numbers again."""

import json
import pprint
import shlex
from dataclasses import dataclass

from si_core.analysis.result import Analysis
from si_core.checks.stability import DRAWS, FOLD_DRAWS
from si_core.settings.file import Settings
from si_core.trial.examples import example_of

SETTINGS_FILE, LOCK_FILE, SCRIPT_FILE = "settings.json", "lock.json", "reproduce.py"


@dataclass(frozen=True)
class Draws:
    seeds: int = DRAWS
    folds: int = FOLD_DRAWS


def settings_of(result: Analysis) -> Settings:
    return Settings(trial=result.trial.settings, analysis=result.settings)


def command(result: Analysis, source: str) -> str:
    """It needs the settings file, or for a confirmed result the lock file, beside the data."""
    file = example_of(result.trial) or (f"./{source}" if source.startswith("-") else source)
    if result.confirmed is not None:
        return shlex.join(["mrt-explorer", "confirm", file, "--lock", LOCK_FILE])
    return shlex.join(["mrt-explorer", "analyze", file, "--settings", SETTINGS_FILE])


def script(
    result: Analysis, source: str, lock: str | None = None, draws: Draws | None = None
) -> str:
    """It needs only the data. Names from the file appear in it as string literals alone."""
    draws, example = draws or Draws(), example_of(result.trial)
    lines = [
        '"""Reproduces an MRT Explorer analysis. Run: python reproduce.py [DATA_FILE]"""',
        "",
        *(["import json"] if lock else []),
        *([] if example else ["import sys"]),
        "",
        "import si_core as si",
        "",
        f"SETTINGS = {_literal(settings_of(result).to_dict())}",
        "",
        "settings = si.Settings.from_dict(SETTINGS)",
    ]
    if example:
        lines.append(f"trial = si.demo_trial(name={example!r}, settings=settings)")
    else:
        lines.append(f"source = sys.argv[1] if len(sys.argv) > 1 else {source!r}")
        lines.append("trial = si.read_trial(source, settings=settings)")
    lines += [
        f"if trial.data_hash != {result.trial.data_hash!r}:",
        '    raise SystemExit("These are not the data that were analysed.")',
        "",
    ]
    if lock:
        rest = {key: value for key, value in json.loads(lock).items() if key != "settings"}
        lines += [
            f"LOCK = {_literal(rest)}",
            'result = si.resume(json.dumps(LOCK | {"settings": SETTINGS}).encode(), trial).result',
            "print(result)",
        ]
    else:
        lines += [
            "result = si.analyze(trial, **settings.analysis)",
            "print(result)",
            "",
            "# Sensitivity checks: they describe this result, and are not further chances.",
            'options = {**settings.analysis, "methods": ["selective", "splitting"]}',
            f"seeds = si.stability(trial, draws={draws.seeds}, **options)",
            'print("\\nOver seeds", seeds, sep="\\n")',
            'options["methods"] = ["selective"]',
        ]
        if draws.folds:
            lines.append(
                f'folds = si.stability(trial, draws={draws.folds}, vary="folds", **options)'
            )
            lines.append('print("\\nOver folds", folds, sep="\\n")')
        lines += [
            'del options["tau"], options["lam"]',
            "grid = si.sweep(trial, **options)",
            'print("\\nOver tau and lam", grid.table.to_string(), sep="\\n")',
        ]
    return "\n".join(lines) + "\n"


def _literal(value: object) -> str:
    return pprint.pformat(value, width=90, sort_dicts=False, compact=True)
