"""The command `analyze`, and how a result is printed."""

import argparse
import sys
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.result import Analysis
from si_core.cli import options
from si_core.cli.output import comparison, print_notes, print_table, progress_bar, with_warning
from si_core.cli.recording import Recorder, add_recording
from si_core.report.reproduce import settings_of
from si_core.report.text import sentences
from si_core.report.text.headline import headline, overall_finding
from si_core.report.text.words import Words


def add_commands(commands: Any) -> None:
    meaning = "pick moderators and give their intervals"
    parser = options.add_command(commands, "analyze", meaning, _analyze)
    add_recording(parser)
    parser.add_argument("--save-settings", metavar="OUT.json", help="write the settings file too")


def analysed(args: argparse.Namespace) -> tuple[Analysis, Recorder]:
    trial, settings = options.inputs(args)
    recorder = Recorder(args, trial, settings)
    recorder.spare_the_lock()
    with progress_bar("Working model") as progress:
        result = run_analysis(trial, settings, progress)
    recorder.record(result)
    return result, recorder


def _analyze(args: argparse.Namespace) -> None:
    result, recorder = analysed(args)
    if args.save_settings:
        settings_of(result).save(args.save_settings)
    recorder.finish(result)
    show_result(result, args)


def show_result(result: Analysis, args: argparse.Namespace) -> None:
    words = Words.of(result)
    print_notes([*result.notes, comparison(result.trial), *sentences.table_notes(result)])
    if args.format == "table":
        print(with_warning(headline(result, words)), end="\n\n")
        print(sentences.draw_sentence(result, words))
        for finding in sentences.findings(result, words):
            print(with_warning(finding))
        print(sentences.adjustment(result, words), end="\n\n")
    elif args.format == "csv":
        print(with_warning(overall_finding(result, words)), file=sys.stderr)
    print_table(
        result.table,
        args.format,
        overall=result.overall.as_row(),
        terms=result.terms,
        settings=dict(result.settings),
        notes=result.notes,
        data_hash=result.trial.data_hash,
    )
