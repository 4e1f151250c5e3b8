"""`mrt-explorer simulate` and `mrt-explorer validate`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from si_core.cli.options import names
from si_core.cli.output import add_format, print_notes, print_table, progress_bar
from si_core.cli.parsing import command, given
from si_core.errors import InputError
from si_core.settings.analysis import one_of
from si_core.simulation.engine import REPS, Engine
from si_core.simulation.published import beside_published
from si_core.simulation.setting import PARAMETERS, parse_value, parse_values
from si_core.simulation.simulate import simulate
from si_core.simulation.studies import STUDIES

_TABLES = ("summary", "terms", "replications", "intervals")


def add_commands(commands: Any) -> None:
    _add_simulate(commands)
    _add_validate(commands)


def _add_simulate(commands: Any) -> None:
    parser = command(commands, "simulate", "run a simulation study", _simulate)
    parser.description = "Analyse many simulated trials whose truth is known."
    parser.epilog = f"Parameters: {', '.join(PARAMETERS)}."
    parser.add_argument("study", metavar="STUDY", help=f"one of {', '.join(STUDIES)}")
    parser.add_argument("--preset", help="paper or default (paper for the paper's studies)")
    parser.add_argument("--methods", type=names, help="separated by commas (all that are defined)")
    parser.add_argument("--vary", metavar="NAME", help="the parameter that takes --values")
    parser.add_argument(
        "--values", type=parse_values, metavar="A,B,C", help="in place of the study's own"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="fix a parameter; repeatable",
    )
    parser.add_argument("--table", choices=_TABLES, default="summary", help="which to print")
    _add_running(parser)
    add_format(parser)


def _add_validate(commands: Any) -> None:
    meaning = "run every study and write the validation page"
    parser = command(commands, "validate", meaning, _validate)
    parser.description = "Run every study, and write its figures beside the paper's in Markdown."
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE.md",
        help="with FILE-figure.svg, FILE-tables.csv and FILE-paper.md beside it; or else all but "
        "the figure goes to standard output",
    )
    parser.add_argument(
        "--only",
        type=names,
        metavar="PARTS",
        help="run only these of studies, together, decay, answers, thin, designs and locks. With "
        "--output, the other parts keep their figures; without, the rows are printed as CSV",
    )
    _add_running(parser)


def _add_running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reps", type=int, default=REPS, help="trials for each value (%(default)s)"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the whole study (0)")
    parser.add_argument("--n-jobs", type=int, default=-1, help="local processes (-1: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def _parameters(pairs: list[str]) -> dict[str, Any]:
    parameters = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as participants=40, not {pair!r}.")
        parameters[one_of("parameter", name.strip(), PARAMETERS)] = parse_value(text)
    return parameters


def _simulate(args: argparse.Namespace) -> None:
    options = given(
        args, ["reps", "seed", "preset", "n_jobs", "scheduler", "methods", "vary", "values"]
    )
    with progress_bar("Simulating") as progress:
        result = simulate(args.study, progress=progress, **options, **_parameters(args.set))
    protocol = result.protocol
    print_notes([f"value is {protocol.vary}; the preset is {protocol.preset}.", *result.notes])
    table = beside_published(result) if args.table == "summary" else getattr(result, args.table)
    print_table(
        table,
        args.format,
        args.table,
        study=protocol.study,
        preset=protocol.preset,
        vary=protocol.vary,
        parameters=dict(protocol.parameters),
        reps=result.reps,
        seed=result.seed,
        notes=result.notes,
    )


def _validate(args: argparse.Namespace) -> None:
    # Imported here, since no other command should wait for these.
    from si_core.validation.files import read_earlier_tables, write_files
    from si_core.validation.page import page_with_tables
    from si_core.validation.parts import PARTS, merge_parts, missing_parts, run_parts
    from si_core.validation.tables import from_csv, to_csv

    engine = Engine(args.n_jobs, args.scheduler)
    parts = list(PARTS)
    if args.only is not None:
        parts = [one_of("part", name, PARTS) for name in args.only]
    if not parts:
        raise InputError(f"--only needs at least one of {', '.join(PARTS)}.")
    earlier = None
    if args.output is not None and set(parts) != set(PARTS):
        earlier = read_earlier_tables(args.output, parts)

    with progress_bar("Validating") as progress:
        table = run_parts(parts, args.reps, args.seed, engine, progress)
    if earlier is not None:
        table = merge_parts(earlier, table)

    if args.output is not None:
        write_files(args.output, table)
    elif missing_parts(table):
        sys.stdout.write(to_csv(table))
    else:
        sys.stdout.write(page_with_tables(from_csv(to_csv(table))))
