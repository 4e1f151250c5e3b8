"""The flags that say how a file becomes a trial, shared by every command that reads one."""

import argparse
import os
from collections.abc import Container
from dataclasses import replace
from typing import TYPE_CHECKING

from si_core.analysis.options import load_settings
from si_core.cli.parsing import given
from si_core.design.losses import LOSSES, loss_for
from si_core.errors import InputError
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.file import Settings
from si_core.settings.trial import DATE_ORDERS, ESTIMATE, Preparation, Reading
from si_core.trial.examples import EXAMPLES, Example
from si_core.trial.model import Trial
from si_core.trial.read import read_trial

if TYPE_CHECKING:
    from si_core.project.file import ProjectFile

_ROLES = {
    "id": "the column that names the participant",
    "outcome": "the column of outcomes",
    "treatment": "the column of treatments, or a yes/no column for each arm: A,B",
    "time": "the column that orders a participant's decision points, or two: DATE,CLOCK",
    "availability": "the column that says whether the participant could be treated",
    "cluster": "the column that names each participant's team, household or site",
    "weight": "the column of each row's weight",
}


def add_trial_arguments(parser: argparse.ArgumentParser, file_needed: bool = True) -> None:
    words = f"the trial's data, or the word {' or '.join(EXAMPLES)}"
    parser.add_argument("file", metavar="FILE", nargs=None if file_needed else "?", help=words)
    parser.add_argument("--settings", metavar="S.json", help="a settings file; flags override it")
    meaning = "a project file, which may be new: it gives the settings, and logs what is shown"
    parser.add_argument("--project", metavar="P.json", help=meaning)

    add = parser.add_argument_group("roles").add_argument
    for role, meaning in _ROLES.items():
        add(f"--{role}", metavar="COLUMN", help=meaning)
    words = f"of treatment: a number, a column, or '{ESTIMATE}'; or by arm: a=0.3,b=0.3,none=0.4"
    add("--probability", metavar="P", help=words)
    words = "the arm to compare with, leaving out the rows of any other; may be repeated"
    add("--untreated", metavar="VALUE", action="append", help=words)
    for meaning in ("treated", "available"):
        words = f"a value that means {meaning}, if the column is no yes/no flag; may be repeated"
        add(f"--{meaning}", metavar="VALUE", action="append", help=words)

    add = parser.add_argument_group("reading the file").add_argument
    add("--people", metavar="FILE", help="one row a participant, joined on the id")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a data frame in an RData file")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1250")
    add("--separator", metavar="CHARACTER", help="between the cells of a row")
    add("--header-row", metavar="N", type=int, help="the row that holds the column names")
    add("--decimal", metavar="MARK", help="'.' or ',': settles numbers such as 1,234")
    add("--date-order", choices=DATE_ORDERS, help="settles dates such as 01/02/2024")

    words = "Each may be repeated; --settings has more."
    add = parser.add_argument_group("preparation", words).add_argument
    for flag, form, meaning in (
        ("--log", "COLUMN[=C]", "use log(COLUMN + C)"),
        ("--missing", "COLUMN=CODE", "a value that stands for missing"),
        ("--category", "COLUMN", "treat a number as a category"),
        ("--filter", "CONDITION", "keep only these rows, as in 'day <= 41'"),
        ("--keep", "COLUMN", "use a column that would be set aside"),
        ("--per-person", "COLUMN", "it is given once, on any of a participant's rows"),
        ("--weight-missing", "COLUMN", "weight rows for missing outcomes, given this variable"),
        ("--date", "COLUMN", "read numbers as dates, such as seconds since 1970"),
        ("--correct", "COLUMN=SLIP=MEANT", "read a mistyped value as the one that was meant"),
    ):
        add(flag, metavar=form, action="append", default=[], help=meaning)
    add("--drop-repeats", action="store_true", help="leave out rows with the same id and time")
    words = "the probability's column is the chance of the arm that each row received"
    add("--arm-received", action="store_true", help=words)

    add = parser.add_argument_group("names in results", "Each may be repeated.").add_argument
    words = "a plain name for a column, as in sent='a suggestion'"
    add("--label", metavar="COLUMN=WORDS", action="append", default=[], help=words)
    words = "one unit of a column, as in age=year"
    add("--unit", metavar="COLUMN=UNIT", action="append", default=[], help=words)

    add = parser.add_argument_group("a later outcome").add_argument
    add("--outcome-lag", metavar="K", type=int, help="use the outcome K decision points on")
    add("--outcome-window", metavar="N", type=int, help="sum N outcomes, from that one on")
    words = "outcomes on unavailable rows are placeholders, and count as missing"
    add("--blank-unavailable", action="store_true", help=words)


def example_named(file: str) -> Example | None:
    """The example that FILE stands for, unless a file has that name."""
    if os.path.isfile(file):  # noqa: PTH113  (never raises)
        return None
    return EXAMPLES.get(file)


def trial_flags(args: argparse.Namespace, but: Container[str]) -> list[str]:
    """Those given that say how to read or prepare the data."""
    bare = argparse.ArgumentParser()
    add_trial_arguments(bare, file_needed=False)
    defaults = vars(bare.parse_args([]))
    return [name for name in defaults if name not in but and getattr(args, name) != defaults[name]]


def trial_from(args: argparse.Namespace) -> tuple[Trial, AnalysisSettings]:
    """The trial that the flags describe, and the analysis settings that came with it."""
    example = example_named(args.file)
    settings: Settings | None = example.settings() if example else None
    saved = _saved_settings(args)
    if saved is not None:
        # The mark belongs to the data: a settings file neither gives it nor takes it away.
        settings = replace(saved, trial=replace(saved.trial, synthetic=bool(example)))
    reading = settings.trial.reading if settings else Reading()
    trial = read_trial(
        example.path if example else args.file,
        settings=settings,
        reading=replace(reading, **given(args, vars(reading))),
        preparation=_prepared(settings.trial.preparation if settings else Preparation(), args),
        labels=_words_by_column("--label", args.label),
        units=_words_by_column("--unit", args.unit),
        **given(args, [*_ROLES, "probability", "treated", "untreated", "available", "people"]),
    )
    analysis = settings.analysis if settings else AnalysisSettings()
    estimated = args.probability == ESTIMATE or (not settings and trial.probability is None)
    if estimated and LOSSES[analysis.loss].needs_probability:
        analysis = replace(analysis, loss=loss_for(trial))
    return trial, analysis


def saved_project(args: argparse.Namespace) -> "ProjectFile | None":
    """None if no project is named, or if this command is to start it."""
    if not args.project:
        return None
    if getattr(args, "writes_project", False) and not os.path.exists(args.project):  # noqa: PTH110
        return None
    from si_core.project.file import load_project  # pydantic is slow to load

    return load_project(args.project)


def _saved_settings(args: argparse.Namespace) -> Settings | None:
    if args.settings:
        return load_settings(args.settings)
    project = saved_project(args)
    return None if project is None else project.settings


def _words_by_column(flag: str, entries: list[str]) -> dict[str, str]:
    words_by_column = {}
    for entry in entries:
        name, _, words = entry.partition("=")
        if not name or not words:
            raise InputError(f"{flag} needs a column, '=' and some words: {entry}")
        words_by_column[name] = words
    return words_by_column


def _prepared(saved: Preparation, args: argparse.Namespace) -> Preparation:
    log = dict(saved.log)
    missing = dict(saved.missing)
    correct = dict(saved.correct)
    for entry in args.correct:
        if entry.count("=") < 2:
            raise InputError(
                f"--correct needs a column, a slip and what was meant, as in sent=l=1: {entry}"
            )
        name, slip, meant = entry.rsplit("=", 2)
        correct[name] = {**correct.get(name, {}), slip: meant}
    for entry in args.log:
        name, offset = entry.rsplit("=", 1) if "=" in entry else (entry, "0")
        try:
            log[name] = float(offset)
        except ValueError:
            raise InputError(f"--log needs a number after '=', as in steps=0.5: {entry}") from None
    for entry in args.missing:
        name, _, code = entry.rpartition("=")
        if not name:
            raise InputError(f"--missing needs a column and a code, as in age=-99: {entry}")
        missing[name] = (*missing.get(name, ()), code)
    return replace(
        saved,
        log=log,
        missing=missing,
        correct=correct,
        weight_missing=(*saved.weight_missing, *args.weight_missing),
        dates=(*saved.dates, *args.date),
        categories=(*saved.categories, *args.category),
        filters=(*saved.filters, *args.filter),
        keep=(*saved.keep, *args.keep),
        per_person=(*saved.per_person, *args.per_person),
        arm_received=saved.arm_received or args.arm_received,
        blank_unavailable=saved.blank_unavailable or args.blank_unavailable,
        drop_repeats=saved.drop_repeats or args.drop_repeats,
        **given(args, ["outcome_lag", "outcome_window"]),
    )
