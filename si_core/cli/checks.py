"""A command for each check whose display names one."""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.checks import CHECKS
from si_core.checks.check import Check
from si_core.cli.options import add_command, inputs, numbers
from si_core.cli.output import comparison, print_notes, print_table, progress_bar
from si_core.cli.parsing import flag
from si_core.cli.recording import Recorder, add_recording
from si_core.errors import InputError
from si_core.notes import listing
from si_core.project.logbook import CheckRun
from si_core.project.project import logbook_of
from si_core.report.checks import DISPLAYS
from si_core.report.checks.display import CheckCommand, CommandOption

_WORKERS = "n_jobs"  # which changes no result


def add_commands(commands: Any) -> None:
    for name, check in CHECKS.items():
        command = DISPLAYS[name].command
        if command is not None:
            _add_command(commands, check, command)


def _add_command(commands: Any, check: Check, command: CheckCommand) -> None:
    replaced_settings = [*command.fixed, *(option.keyword for option in command.options)]
    run = partial(_run, check, command)
    parser = add_command(commands, command.name, command.meaning, run, replaced_settings)
    parser.set_defaults(**command.fixed)
    for option in command.options:
        parser.add_argument(
            flag(option.keyword),
            dest=_destination(option),
            default=option.default,
            help=f"{option.meaning} (%(default)s)",
            **_parsing(option),
        )
    for keyword, meaning in command.switches.items():
        parser.add_argument(flag(keyword), action="store_true", help=meaning)
    add_recording(parser)


def _destination(option: CommandOption) -> str:
    """Kept apart from the analysis's settings, since a list of `tau` is not one."""
    return f"check_{option.keyword}"


def _parsing(option: CommandOption) -> dict[str, Any]:
    if isinstance(option.default, int):
        return {"type": int, "metavar": "N"}
    if isinstance(option.default, tuple):
        return {"type": numbers, "metavar": "X,Y"}
    return {"choices": option.choices}


def _as_a_project_keeps_it(check: Check, command: CheckCommand, chosen: dict[str, Any]) -> Check:
    """A project keeps a check by its name and its size, so no other option may be unusual."""
    unusual = {}
    for option in command.options:
        value = chosen[option.keyword]
        value = tuple(value) if isinstance(value, list) else value
        if option.keyword not in (check.size, _WORKERS) and value != option.default:
            unusual[option.keyword] = value
    if not unusual:
        return check
    for other in CHECKS.values():
        is_variant = isinstance(other.run, partial) and other.run.func is check.run
        if is_variant and unusual.items() <= getattr(other.run, "keywords", {}).items():
            return other
    raise InputError(
        f"A project cannot keep this check with {listing(map(flag, unusual))}, and must not lack "
        "one that was seen: leave that out."
    )


def _run(check: Check, command: CheckCommand, args: argparse.Namespace) -> None:
    trial, settings = inputs(args)
    chosen = {option.keyword: getattr(args, _destination(option)) for option in command.options}
    if args.report and not args.project:
        raise InputError("A check is reported as part of a project: add --project P.json.")
    recorder = Recorder(args, trial, settings)
    recorder.spare_the_lock()
    kept = _as_a_project_keeps_it(check, command, chosen) if args.project else check
    with progress_bar("Checking") as progress:
        checked = check.run(trial, progress=progress, **{**settings, **chosen})
    if recorder.project is not None:
        own = {name: recorder.settings[name] for name in command.fixed}
        result = run_analysis(trial, replace(settings, **own))
        recorder.record(result)
        run = CheckRun(kept.size_of(checked), None)  # a report runs it again, with its own methods
        logbook_of(recorder.project).viewed(result).add_check(kept.name, run)
        recorder.finish(result)

    switches = {keyword: getattr(args, keyword) for keyword in command.switches}
    printout = command.printout(checked, args.format, **switches)
    print_notes(checked.notes)
    if command.real_treatment:
        print_notes([comparison(trial)])
    print_notes(printout.notes)
    print_table(printout.table, args.format, printout.key, **printout.beside)
