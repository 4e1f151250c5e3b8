"""The command `plan`."""

import argparse
from typing import Any

from si_core.cli import options
from si_core.cli.output import print_notes, print_table, progress_bar
from si_core.cli.parsing import flag, given
from si_core.cli.reading import trial_flags, trial_from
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
    "decisions": (
        int,
        "decision points for each person; with FILE, for overall only, analysed ones",
    ),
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
        "share of decision points that are available (1). --level is then 0.95 by default. With "
        "FILE, --size is in the outcome's units, and the overall effect is adjusted for --controls."
    )
    for name, (kind, words) in _FLAGS.items():
        parser.add_argument(flag(name), type=kind, metavar="X", help=words)


def _keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `plan`."""
    keywords = given(args, _FLAGS)
    if not args.file:
        idle = trial_flags(args, but=_DESCRIBING)
        if idle:
            flags = listing(map(flag, idle))
            raise InputError(f"There is no FILE to read: give one, or leave out {flags}.")
        described = {name: parse_value(text) for name, text in given(args, _DESCRIBING).items()}
        return keywords | given(args, options.SETTINGS) | described
    if args.target == "overall":
        # A settings file's analysis is a search for moderators, which has no part in this plan.
        trial, _ = trial_from(args)
        return keywords | given(args, options.SETTINGS) | {"trial": trial}
    trial, settings = options.inputs(args)
    return keywords | {"trial": trial, **settings}


def _plan(args: argparse.Namespace) -> None:
    keywords = _keywords(args)
    with progress_bar("Simulating") as progress:
        result = plan(progress=progress, **keywords)
    print_notes([*result.notes, result.paragraph])
    print_table(
        result.with_inputs() if args.format == "csv" else result.table,
        args.format,
        needed=result.needed,
        limits=result.limits,
        chance=result.chance,
        inputs=dict(result.inputs),
        paragraph=result.paragraph,
    )
