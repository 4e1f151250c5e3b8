"""The files that a command names, checked together before it starts."""

import argparse

from si_core.errors import InputError
from si_core.settings.saving import check_outputs, expanded

# Each flag that names a file, and the kind of that file.
_READ = {"file": "data", "people": "participants'", "settings": "settings", "lock": "lock"}
_WRITTEN = {"report": "report", "save_settings": "settings", "save_rule": "rule", "output": "page"}


def check_paths(args: argparse.Namespace) -> None:
    """Expand each `~`, which a shell leaves alone after `=`, and refuse what would lose a file."""
    written = _WRITTEN | {"lock": "lock"} if _writes_lock(args) else _WRITTEN
    named = {flag: path for flag in _READ | written if (path := vars(args).get(flag)) is not None}
    for flag, path in named.items():
        shown = "FILE" if flag == "file" else f"--{flag.replace('_', '-')}"
        if not str(path) or (flag in written and "\n" in str(path)):
            raise InputError(f"{shown} needs a file's name on one line, not {str(path)!r}.")
        if str(path).startswith("~"):
            setattr(args, flag, type(path)(expanded(path)))
    check_outputs(
        {kind: named[flag] for flag, kind in written.items() if flag in named},
        {kind: named[flag] for flag, kind in _READ.items() if flag in named},
    )


def _writes_lock(args: argparse.Namespace) -> bool:
    return args.command == "lock" or (args.command == "confirm" and args.terms is not None)
