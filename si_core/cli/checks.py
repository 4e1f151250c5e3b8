"""A command for each check whose display names one."""

import argparse
from functools import partial
from typing import Any

from si_core.checks import CHECKS
from si_core.checks.check import Check
from si_core.cli.options import add_command, inputs, numbers
from si_core.cli.output import comparison, print_notes, print_table, progress_bar
from si_core.cli.parsing import flag
from si_core.report.checks import DISPLAYS
from si_core.report.checks.display import CheckCommand, CommandOption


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


def _destination(option: CommandOption) -> str:
    """Kept apart from the analysis's settings, since a list of `tau` is not one."""
    return f"check_{option.keyword}"


def _parsing(option: CommandOption) -> dict[str, Any]:
    if isinstance(option.default, int):
        return {"type": int, "metavar": "N"}
    if isinstance(option.default, tuple):
        return {"type": numbers, "metavar": "X,Y"}
    return {"choices": option.choices}


def _run(check: Check, command: CheckCommand, args: argparse.Namespace) -> None:
    trial, settings = inputs(args)
    keywords = dict(settings)
    for option in command.options:
        keywords[option.keyword] = getattr(args, _destination(option))
    with progress_bar("Checking") as progress:
        checked = check.run(trial, progress=progress, **keywords)

    switches = {keyword: getattr(args, keyword) for keyword in command.switches}
    printout = command.printout(checked, args.format, **switches)
    print_notes(checked.notes)
    if command.real_treatment:
        print_notes([comparison(trial)])
    print_notes(printout.notes)
    print_table(printout.table, args.format, printout.key, **printout.beside)
