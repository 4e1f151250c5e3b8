"""The commands `estimate`, `protocol`, `report` and `describe`."""

import argparse
import sys
from dataclasses import asdict
from typing import Any

import pandas as pd

from si_core.analysis.planned.describe import describe
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.planned.tipping import tipping_points
from si_core.cli import options
from si_core.cli.output import add_format, comparison, print_notes, print_table, with_warning
from si_core.cli.parsing import command, given
from si_core.cli.questions import CommandAnswer, add_questions, answer_flags, print_answer
from si_core.cli.reading import trial_from
from si_core.cli.recording import Recorder, add_recording, add_report, open_project, write_report
from si_core.errors import InputError
from si_core.project.project import logbook_of
from si_core.project.report_numbers import joint_tests
from si_core.report.text.aims import protocol_history
from si_core.report.text.planned import summary
from si_core.report.text.words import Words
from si_core.settings.planned import SCALES, PlannedSettings

_DESCRIBING_TABLES = ("participants", "variables", "outcome")
_PRINTED_FOR_AN_AIM = (
    "aim",
    "term",
    "estimate",
    "lower",
    "upper",
    "scale",
    "p_value",
    "p_adjusted",
    "status",
    "n_rows",
    "outcome",
    "treatment",
    "comparator",
    "sensitivity_of",
)


def add_commands(commands: Any) -> None:
    meaning = "the analysis that the protocol named"
    parser = options.add_command(commands, "estimate", meaning, _estimate, without=options.SETTINGS)
    usual = PlannedSettings()
    parser.add_argument("--moderators", type=options.moderators, default=(), metavar="a,b*c")
    parser.add_argument("--controls", type=options.names, default=(), metavar="a,b")
    parser.add_argument("--level", type=float, default=usual.level, help="(%(default)s)")
    parser.add_argument("--scale", choices=SCALES, default=usual.scale)
    parser.add_argument("--name", help="make it one of the project's aims, by this name")
    parser.add_argument(
        "--sensitivity-of", metavar="AIM", help="make it a sensitivity analysis of this aim"
    )
    one = add_questions(parser)
    one.add_argument("--arms", action="store_true", help="every arm against the comparator")
    one.add_argument("--later", type=int, metavar="N", help="the effect 0 to N decision points on")
    one.add_argument(
        "--show-controls",
        action="store_true",
        help="the controls' coefficients, which are not causal",
    )
    add_recording(parser)

    parser = _add_project_command(commands, "protocol", "a project's aims, in one table", _protocol)
    parser.add_argument(
        "--holm",
        action=argparse.BooleanOptionalAction,
        help="adjust the aims' p-values together; the project remembers the choice",
    )
    add_format(parser)
    add_report(parser)

    parser = _add_project_command(commands, "report", "write a project's report", _report)
    add_report(parser, required=True)

    meaning = "the participants, variables and outcome"
    parser = options.add_command(commands, "describe", meaning, _describe, without=options.SETTINGS)
    parser.add_argument("--table", choices=_DESCRIBING_TABLES, help="only this one; CSV needs one")


def _add_project_command(
    commands: Any, name: str, meaning: str, run: Any
) -> argparse.ArgumentParser:
    parser = command(commands, name, meaning, run)
    parser.add_argument("file", metavar="FILE", help="the project's data")
    parser.add_argument("--project", required=True, metavar="P.json", help="the project file")
    parser.add_argument("--people", metavar="FILE", help="the participants' file, if any")
    return parser


def _estimate(args: argparse.Namespace) -> None:
    is_marked = args.name is not None or args.sensitivity_of is not None
    if is_marked and not args.project:
        raise InputError("An aim belongs to a project: add --project P.json, which may be new.")
    trial, settings = trial_from(args)
    recorder = Recorder(args, trial, settings)
    recorder.spare_the_lock()
    project = recorder.project
    if project is not None and is_marked:
        logbook_of(project).marks.check(args.name, args.sensitivity_of)

    result = estimate(trial, **given(args, vars(PlannedSettings())))
    recorder.record(result)
    if project is not None and is_marked:
        project.mark(project.record(result).number, args.name, sensitivity_of=args.sensitivity_of)
    answer = answer_flags(result, args)
    if answer is not None:
        recorder.finish(result, answer.asked)
        print_answer(result, answer, args)
        return
    if args.together:
        raise InputError("--together goes with --by or --curve.")
    if args.show_controls:
        recorder.finish(result)
        print_answer(result, CommandAnswer(result.control_table), args)
        return
    missing_outcomes = result.missing_outcomes()  # asked before saving, so that the log has it
    recorder.finish(result)
    _print_planned(result, args.format, missing_outcomes)


def _print_planned(result: Planned, form: str, missing_outcomes: pd.DataFrame) -> None:
    print_notes([*result.notes, comparison(result.trial)])
    tests = joint_tests(result)
    tipping = tipping_points(result.model)
    if form != "json":
        stream = sys.stdout if form == "table" else sys.stderr
        for finding in summary(result, Words.of(result), tests, tipping):
            print(with_warning(finding), file=stream)
    print_table(
        result.table,
        form,
        overall=result.overall.as_row(),
        tests=[{"variables": columns, **asdict(test)} for columns, test in tests.items()],
        covariance=result.covariance.to_numpy().tolist(),
        controls=result.control_table.to_dict("records"),
        missing_outcomes=missing_outcomes.to_dict("records"),
        why_no_tipping_point=tipping.why_none,
        settings=asdict(result.settings),
        notes=result.notes,
        data_hash=result.trial.data_hash,
    )


def _protocol(args: argparse.Namespace) -> None:
    from si_core.project.file import load_project  # pydantic is slow to load

    project = open_project(args)
    table = project.protocol(holm=args.holm)
    if args.holm is not None:
        project.save(args.project, settings=load_project(args.project).settings.analysis)
    write_report(project, args)
    notes = [*protocol_history(project), *table.attrs["notes"]]
    print_notes(notes)
    if args.format == "table":
        table = table[[name for name in _PRINTED_FOR_AN_AIM if name in table]]
    print_table(table, args.format, notes=notes, data_hash=project.trial.data_hash)


def _report(args: argparse.Namespace) -> None:
    write_report(open_project(args), args)


def _describe(args: argparse.Namespace) -> None:
    trial, _ = trial_from(args)
    description = describe(trial)
    print_notes(description.notes)
    first, *rest = [args.table] if args.table else _DESCRIBING_TABLES
    if args.format == "csv" and rest:
        print_notes([f"CSV holds one table: this is the {first}, and --table chooses another."])
    beside = {name: getattr(description, name).to_dict("records") for name in rest}
    print_table(getattr(description, first), args.format, first, **beside)
    if args.format == "table":
        for name in rest:
            print()
            print_table(getattr(description, name), args.format)
