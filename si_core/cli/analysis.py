"""The commands `analyze`, `stability` and `sweep`."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.result import Analysis
from si_core.analysis.stability import stability
from si_core.analysis.sweep import LAMS, TAUS, sweep
from si_core.cli import options
from si_core.cli.output import add_format, print_notes, print_table, progress_bar
from si_core.cli.reading import add_trial_arguments
from si_core.report import sentences
from si_core.report.document import report_html
from si_core.report.reproduce import settings_of
from si_core.report.words import Words
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.file import write_text


def add_commands(commands: Any) -> None:
    def command(name: str, meaning: str, run: Any, *without: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=meaning, description=meaning)
        add_trial_arguments(parser)
        options.add_settings(
            parser, (key for key in vars(AnalysisSettings()) if key not in without)
        )
        add_format(parser)
        parser.set_defaults(run=run)
        return parser

    parser = command("analyze", "pick moderators and give their intervals", _analyze)
    add_report(parser)
    parser.add_argument("--save-settings", metavar="OUT.json", help="write the settings file too")

    parser = command("stability", "repeat an analysis over seeds or folds", _stability)
    parser.add_argument("--draws", type=int, default=200, metavar="N", help="how many (200)")
    parser.add_argument("--vary", choices=("seed", "folds"), default="seed")
    parser.add_argument("--each-draw", action="store_true", help="print every draw's intervals")

    parser = command("sweep", "repeat an analysis over tau and lam", _sweep, "tau", "lam")
    for name, values in (("tau", TAUS), ("lam", LAMS)):
        default = f"({','.join(f'{value:g}' for value in values)})"
        parser.add_argument(
            f"--{name}",
            dest=f"{name}s",
            type=options.numbers,
            default=values,
            metavar="X,Y",
            help=default,
        )


def add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="OUT.html", help="write the report too")


def _analyze(args: argparse.Namespace) -> None:
    trial, settings = options.inputs(args)
    with progress_bar("Working model") as progress:
        result = run_analysis(trial, settings, progress)
    if args.save_settings:
        settings_of(result).save(args.save_settings)
    show_result(result, args)


def show_result(result: Analysis, args: argparse.Namespace) -> None:
    words = Words.of(result)
    if args.report:
        write_text(args.report, report_html(result, Path(args.file).name))
    print_notes([*result.notes, *sentences.table_notes(result)])
    overall = sentences.overall_finding(result, words)
    if args.format == "table":
        for finding in (overall, *sentences.findings(result, words)):
            print(f"{finding.text} {finding.warning}".strip())
        print(sentences.adjustment(result, words), end="\n\n")
    elif args.format == "csv":
        print(overall.text, file=sys.stderr)
    print_table(
        result.table,
        args.format,
        overall=asdict(result.overall),
        terms=result.terms,
        settings=asdict(result.settings),
        notes=result.notes,
        data_hash=result.trial.data_hash,
    )


def _stability(args: argparse.Namespace) -> None:
    trial, settings = options.inputs(args)
    with progress_bar("Draws") as progress:
        runs = stability(trial, draws=args.draws, vary=args.vary, progress=progress, **settings)
    print_notes(runs.notes)
    if args.each_draw:
        print_table(runs.table, args.format, draws=runs.draws)
    else:
        summary = runs.summary
        shown = summary[summary["frequency"] > 0] if args.format == "table" else summary
        print_table(shown, args.format, "summary", draws=runs.draws)


def _sweep(args: argparse.Namespace) -> None:
    trial, settings = options.inputs(args)
    with progress_bar("Settings") as progress:
        grid = sweep(trial, progress=progress, **{**settings, "tau": args.taus, "lam": args.lams})
    print_notes(grid.notes)
    print_table(grid.table, args.format)
