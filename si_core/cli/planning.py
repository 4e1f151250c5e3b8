"""The command `plan`."""

import argparse
from typing import Any

from si_core.cli import options
from si_core.cli.output import print_notes, print_table, progress_bar
from si_core.errors import InputError
from si_core.report.text.simulation import plan_sentence
from si_core.simulation.planning import plan
from si_core.simulation.setting import parse_values

_FLAGS: dict[str, tuple[Any, str]] = {
    "participants": (parse_values, "the numbers to try, separated by commas"),
    "size": (float, "the change in the effect per SD of the moderator"),
    "chance": (float, "of finding it, that you want"),
    "heterogeneity": (float, "how much people differ in response, in SDs of the outcome"),
    "reps": (int, "simulated trials for each number"),
    "n_jobs": (int, "local processes"),
    "term": (str, "with FILE: the moderator to plant"),
    "decisions": (int, "without FILE: decision points for each person"),
    "candidates": (int, "without FILE: how many candidate moderators"),
    "kind": (str, "without FILE: moment, or person for a moderator that is fixed for each"),
}


def add_commands(commands: Any) -> None:
    meaning = "the participants needed to find a moderator, in a described trial or one like FILE"
    parser = options.add_command(commands, "plan", meaning, _plan, file_needed=False)
    for name, (kind, words) in _FLAGS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar="X", help=words)


def _plan(args: argparse.Namespace) -> None:
    asked = {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}
    if args.file:
        trial, settings = options.inputs(args)
        asked |= {"trial": trial, **settings}
    else:
        asked |= options.given(args)
        if args.probability is not None:
            if len(chance := parse_values(args.probability)) != 1:
                raise InputError(f"--probability must be one number, not {args.probability!r}.")
            asked["probability"] = chance[0]
    with progress_bar("Simulating") as progress:
        found = plan(progress=progress, **asked)
    print_notes([*found.notes, plan_sentence(found, "the moderator")])
    print_table(found.table, args.format, needed=found.needed, chance=found.chance)
