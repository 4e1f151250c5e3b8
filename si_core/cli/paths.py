"""The files that a command names, checked together before it starts."""

import argparse

from si_core.cli.parsing import flag, given
from si_core.cli.recording import report_writer
from si_core.errors import InputError
from si_core.settings.saving import check_outputs, expanded

# Each flag that names a file, and the kind of that file.
_READ = {
    "file": "data",
    "people": "participants'",
    "settings": "settings",
    "lock": "lock",
    "project": "project",
}
_WRITTEN = {"report": "report", "save_settings": "settings", "save_rule": "rule", "output": "page"}


def check_paths(args: argparse.Namespace) -> None:
    """Expand each `~`, which a shell leaves alone after `=`, and refuse what would lose a file."""
    written = dict(_WRITTEN)
    if _writes_lock(args):
        written["lock"] = "lock"
    if getattr(args, "writes_project", False):
        written["project"] = "project"
    named = given(args, _READ | written)
    for name, path in named.items():
        shown = "FILE" if name == "file" else flag(name)
        if not str(path) or (name in written and "\n" in str(path)):
            raise InputError(f"{shown} needs a file's name on one line, not {str(path)!r}.")
        if str(path).startswith("~"):
            setattr(args, name, type(path)(expanded(path)))
    check_outputs(
        outputs={kind: named[name] for name, kind in written.items() if name in named},
        inputs={kind: named[name] for name, kind in _READ.items() if name in named},
    )
    if "report" in named:
        report_writer(named["report"])


def _writes_lock(args: argparse.Namespace) -> bool:
    return args.command == "lock" or (args.command == "confirm" and args.terms is not None)
