"""The command `plan`."""

import argparse
from typing import Any

from si_core.cli import options
from si_core.cli.output import print_notes, print_table, progress_bar
from si_core.cli.parsing import flag, given
from si_core.cli.reading import trial_flags
from si_core.errors import InputError
from si_core.notes import listing
from si_core.simulation.planning import plan
from si_core.simulation.plans import parse_counts
from si_core.simulation.setting import parse_value

_FLAGS: dict[str, tuple[Any, str]] = {
    "target": (str, "moderator, or overall for the overall effect (moderator)"),
    "size": (float, "the change in the effect per SD of the moderator, or the overall effect"),
    "chance": (float, "the power that you want (0.8)"),
    "participants": (parse_counts, "numbers to show as well, separated by commas"),
    "heterogeneity": (float, "how much people differ in response, in SDs of the outcome"),
    "reps": (int, "simulated trials for each number"),
    "n_jobs": (int, "local processes"),
    "term": (str, "with FILE: the moderator to plant"),
    "decisions": (int, "without FILE: decision points for each person"),
    "candidates": (int, "without FILE: how many candidate moderators"),
    "kind": (str, "without FILE: moment, or person for a moderator that is fixed for each"),
    "fade": (float, "for overall: the share of the effect that is gone by the end (0)"),
}
_DESCRIBING = ("probability", "availability")  # numbers; with FILE, they may name columns


def add_commands(commands: Any) -> None:
    meaning = "the participants needed to find a moderator or the overall effect"
    parser = options.add_command(commands, "plan", meaning, _plan, file_needed=False)
    parser.epilog = (
        "Without FILE, --probability is a number. With --target overall, so is --availability: the "
        "share of decision points that are available (1). --level is then 0.95 by default."
    )
    for name, (kind, words) in _FLAGS.items():
        parser.add_argument(flag(name), type=kind, metavar="X", help=words)


def _plan(args: argparse.Namespace) -> None:
    asked = given(args, _FLAGS)
    if args.file:
        trial, settings = options.inputs(args)
        asked |= {"trial": trial, **settings}
    else:
        if idle := trial_flags(args, but=_DESCRIBING):
            flags = listing(map(flag, idle))
            raise InputError(f"There is no FILE to read: give one, or leave out {flags}.")
        asked |= given(args, options.SETTINGS)
        asked |= {name: parse_value(text) for name, text in given(args, _DESCRIBING).items()}
    with progress_bar("Simulating") as progress:
        found = plan(progress=progress, **asked)
    print_notes([*found.notes, found.paragraph])
    print_table(
        found.with_inputs() if args.format == "csv" else found.table, args.format,
        needed=found.needed, limits=found.limits, chance=found.chance, inputs=dict(found.inputs),
        paragraph=found.paragraph,
    )  # fmt: skip
