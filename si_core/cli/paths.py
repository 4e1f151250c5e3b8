"""The files that a command names, checked together before it starts."""

import argparse
from pathlib import Path

from si_core.cli.parsing import flag, given
from si_core.cli.recording import REPORT_WRITERS
from si_core.errors import InputError
from si_core.settings.saving import check_outputs, expanded, kind_of

# Each flag that names a file, and the kind of that file.
_READ = {
    "file": "data",
    "people": "participants'",
    "settings": "settings",
    "lock": "lock",
    "project": "project",
}
_WRITTEN = {"report": "report", "save_settings": "settings", "save_rule": "rule", "output": "page"}

# Each kind that is written: its format, and the endings that name that.
_FORMATS = {
    "report": ("HTML or Word", tuple(REPORT_WRITERS)),
    "page": ("Markdown", (".md",)),
    "settings": ("JSON", (".json",)),
    "lock": ("JSON", (".json",)),
    "project": ("JSON", (".json",)),
    "rule": ("JSON", (".json",)),
}
# Endings by which a file is opened in a program that would fail on anything else. Scripts may use
# any other ending, such as .cfg or .txt, for any kind.
_DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx", ".tex", ".html", ".htm")
_TABLES = (".csv", ".tsv", ".xls", ".xlsx", ".ods", ".parquet", ".json", ".xml")
_PICTURES = (".png", ".jpg", ".jpeg", ".svg")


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
    for name, kind in written.items():
        if name in named:
            _check_ending(expanded(named[name]), kind)


def _check_ending(path: Path, kind: str) -> None:
    """A name must not promise another format."""
    form, endings = _FORMATS[kind]
    ending = path.suffix.lower()
    if ending in endings or ending not in (*_DOCUMENTS, *_TABLES, *_PICTURES):
        return
    if form == "JSON" and path.is_file() and kind_of(path) == kind:
        return  # it was saved under this name before, and is being brought up to date
    raise InputError(
        f"A {kind} file is {form}, and cannot be written as {path.suffix}: end its name in "
        f"{' or '.join(endings)}."
    )


def _writes_lock(args: argparse.Namespace) -> bool:
    return args.command == "lock" or (args.command == "confirm" and args.terms is not None)
