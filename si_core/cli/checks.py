"""The commands `stability`, `sweep`, `influence`, `placebo` and `one-at-a-time`."""

import argparse
from typing import Any

from si_core.checks.influence import influence
from si_core.checks.one_at_a_time import one_at_a_time
from si_core.checks.placebo import TRIALS, placebo
from si_core.checks.stability import DRAWS, stability
from si_core.checks.sweep import LAMS, TAUS, sweep
from si_core.cli.options import add_command, inputs, numbers
from si_core.cli.output import comparison, print_notes, print_table, progress_bar


def add_commands(commands: Any) -> None:
    count: dict[str, Any] = {"type": int, "metavar": "N", "help": "how many (%(default)s)"}
    meaning = "repeat an analysis over seeds or folds"
    parser = add_command(commands, "stability", meaning, _stability)
    parser.add_argument("--draws", default=DRAWS, **count)
    parser.add_argument("--vary", choices=("seed", "folds"), default="seed")
    parser.add_argument("--each-draw", action="store_true", help="print every draw's intervals")

    grid = {"tau": TAUS, "lam": LAMS}
    parser = add_command(commands, "sweep", "repeat an analysis over tau and lam", _sweep, grid)
    for name, values in grid.items():
        parser.add_argument(
            f"--{name}", dest=f"{name}s", type=numbers, default=values, metavar="X,Y",
            help="%(default)s",
        )  # fmt: skip

    add_command(commands, "influence", "leave out each participant in turn", _influence)
    parser = add_command(commands, "placebo", "analyse treatments drawn at random", _placebo)
    parser.add_argument("--trials", default=TRIALS, **count)
    meaning = "fit each candidate by itself, with intervals that all hold at once"
    add_command(commands, "one-at-a-time", meaning, _one_at_a_time)


def _run(check: Any, args: argparse.Namespace, **options: Any) -> Any:
    trial, settings = inputs(args)
    with progress_bar("Checking") as progress:
        outcome = check(trial, progress=progress, **{**settings, **options})
    print_notes(outcome.notes)
    if check is not placebo:  # whose treatments are made up
        print_notes([comparison(trial)])
    return outcome


def _stability(args: argparse.Namespace) -> None:
    runs = _run(stability, args, draws=args.draws, vary=args.vary)
    if args.each_draw:
        print_table(runs.table, args.format, draws=runs.draws)
    else:
        summary = runs.summary
        shown = summary[summary["frequency"] > 0] if args.format == "table" else summary
        print_table(shown, args.format, "summary", draws=runs.draws)


def _sweep(args: argparse.Namespace) -> None:
    print_table(_run(sweep, args, tau=args.taus, lam=args.lams).table, args.format)


def _influence(args: argparse.Namespace) -> None:
    found = _run(influence, args)
    print_table(found.table, args.format, changes=found.changes().to_dict("records"))


def _placebo(args: argparse.Namespace) -> None:
    found = _run(placebo, args, trials=args.trials)
    beside = ("trials", "failed", "best_of_ten", "chance_frequency")
    print_table(found.summary, args.format, "summary", **{n: getattr(found, n) for n in beside})


def _one_at_a_time(args: argparse.Namespace) -> None:
    found = _run(one_at_a_time, args)
    print_notes([f"Does anything change the effect? p = {found.p_value:.3g}."])
    print_table(found.table, args.format, p_value=found.p_value)
