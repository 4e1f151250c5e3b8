"""`mrt-explorer simulate` and `mrt-explorer validate`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from si_core.cli.output import add_format, print_notes, print_table, progress_bar
from si_core.cli.parsing import command, given
from si_core.errors import InputError
from si_core.settings.analysis import one_of
from si_core.settings.saving import save
from si_core.simulation.engine import REPS, Engine
from si_core.simulation.published import beside_published
from si_core.simulation.setting import PARAMETERS, parse_value, parse_values
from si_core.simulation.simulate import simulate
from si_core.simulation.studies import STUDIES

_TABLES = ("summary", "terms", "replications", "intervals")


def add_commands(commands: Any) -> None:
    parser = command(commands, "simulate", "run a simulation study", _simulate)
    parser.description = "Analyse many simulated trials whose truth is known."
    parser.epilog = f"Parameters: {', '.join(PARAMETERS)}."
    add = parser.add_argument
    add("study", metavar="STUDY", help=f"one of {', '.join(STUDIES)}")
    add("--preset", help="paper or default (paper for the paper's studies)")
    add("--methods", help="separated by commas (all that are defined)")
    add("--vary", metavar="NAME", help="the parameter that takes --values")
    add("--values", metavar="A,B,C", help="in place of the study's own")
    words = "fix a parameter; repeatable"
    add("--set", action="append", default=[], metavar="NAME=VALUE", help=words)
    add("--table", choices=_TABLES, default=_TABLES[0], help="which to print")
    _add_running(parser)
    add_format(parser)

    meaning = "run every study and write the validation page"
    parser = command(commands, "validate", meaning, _validate)
    parser.description = "Run every study, and write its figures beside the paper's in Markdown."
    words = (
        "with FILE-figure.svg and FILE-tables.csv beside it; or else all but the figure goes to "
        "standard output"
    )
    parser.add_argument("--output", type=Path, metavar="FILE.md", help=words)
    _add_running(parser)


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--reps", type=int, default=REPS, help="trials for each value (%(default)s)")
    add("--seed", type=int, default=0, help="of the whole study (0)")
    add("--n-jobs", type=int, default=-1, help="local processes (-1: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def _parameters(pairs: list[str]) -> dict[str, Any]:
    parameters = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as participants=40, not {pair!r}.")
        parameters[one_of("parameter", name.strip(), PARAMETERS)] = parse_value(text)
    return parameters


def _simulate(args: argparse.Namespace) -> None:
    with progress_bar("Simulating") as progress:
        result = simulate(
            args.study,
            methods=args.methods and [name.strip() for name in args.methods.split(",")],
            values=args.values and parse_values(args.values),
            progress=progress,
            **given(args, ["reps", "seed", "preset", "n_jobs", "scheduler", "vary"]),
            **_parameters(args.set),
        )
    ran = result.protocol
    print_notes([f"value is {ran.vary}; the preset is {ran.preset}.", *result.notes])
    table = beside_published(result) if args.table == "summary" else getattr(result, args.table)
    print_table(
        table, args.format, args.table, study=ran.study, preset=ran.preset,
        vary=ran.vary, parameters=dict(ran.parameters), reps=result.reps, seed=result.seed,
        notes=result.notes,
    )  # fmt: skip


def _validate(args: argparse.Namespace) -> None:
    from si_core.validation.page import validation_files, validation_page
    from si_core.validation.parts import run_validation

    output, engine = args.output, Engine(args.n_jobs, args.scheduler)
    with progress_bar("Validating") as progress:
        results = run_validation(args.reps, args.seed, engine, progress)
    if not output:
        sys.stdout.write(validation_page(results))
        return
    page, beside = validation_files(results, output.stem)
    for name, text in {output.name: page, **beside}.items():
        save(output.with_name(name), text, "page" if name == output.name else "appendix")
