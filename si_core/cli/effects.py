"""The commands `effects`, `estimate` and `describe`."""

import argparse
import sys
from dataclasses import asdict
from typing import Any

from si_core.analysis.planned.describe import describe
from si_core.analysis.planned.estimate import estimate
from si_core.analysis.planned.tipping import tipping_points
from si_core.analysis.result import Analysis
from si_core.cli import options
from si_core.cli.analysis import add_report, analysed, write_report
from si_core.cli.locking import resumed
from si_core.cli.output import comparison, print_notes, print_table, with_warning
from si_core.cli.parsing import flag, given
from si_core.cli.questions import (
    CommandAnswer,
    add_questions,
    add_rule_flags,
    answer_flags,
    print_answer,
)
from si_core.cli.reading import trial_flags, trial_from
from si_core.errors import InputError
from si_core.notes import listing
from si_core.project.report_numbers import joint_tests
from si_core.report.text import planned
from si_core.report.text.words import Words
from si_core.settings.planned import SCALES, PlannedSettings

_TABLES = ("participants", "variables", "outcome")


def add_commands(commands: Any) -> None:
    meaning = "the effect itself after a pick: in groups, along a curve, in a context, or a rule"
    parser = options.add_command(commands, "effects", meaning, _effects)
    parser.add_argument("--lock", metavar="L.json", help="ask a confirmed result instead")
    add_questions(parser)
    add_rule_flags(parser)
    add_report(parser)

    meaning = "the analysis that the protocol named"
    parser = options.add_command(commands, "estimate", meaning, _estimate, without=options.SETTINGS)
    usual = PlannedSettings()
    parser.add_argument("--moderators", type=options.moderators, default=(), metavar="a,b*c")
    parser.add_argument("--controls", type=options.names, default=(), metavar="a,b")
    parser.add_argument("--level", type=float, default=usual.level, help="(%(default)s)")
    parser.add_argument("--scale", choices=SCALES, default=usual.scale)
    one = add_questions(parser)
    one.add_argument("--arms", action="store_true", help="every arm against the comparator")
    one.add_argument("--later", type=int, metavar="N", help="the effect 0 to N decision points on")
    add_report(parser)

    meaning = "the participants, variables and outcome"
    parser = options.add_command(commands, "describe", meaning, _describe, without=options.SETTINGS)
    parser.add_argument("--table", choices=_TABLES, help="only this one; CSV needs one")


def _effects(args: argparse.Namespace) -> None:
    result = _confirmed(args) if args.lock else analysed(args)
    answer = answer_flags(result, args)
    if answer is None:
        answer = CommandAnswer(result.effects(together=bool(args.together)))
    write_report(result, args, answer.asked)
    print_answer(result, answer, args)


def _confirmed(args: argparse.Namespace) -> Analysis:
    others = [*given(args, options.SETTINGS), *trial_flags(args, but=("file", "people"))]
    if others:
        raise InputError(f"A lock has its own settings: leave out {listing(map(flag, others))}.")
    result = resumed(args).result
    if result is None:
        raise InputError("This lock has not been confirmed yet: run confirm first.")
    return result


def _estimate(args: argparse.Namespace) -> None:
    result = estimate(trial_from(args)[0], **given(args, vars(PlannedSettings())))
    answer = answer_flags(result, args)
    if answer is None and args.together:
        raise InputError("--together goes with --by or --curve.")
    write_report(result, args, answer.asked if answer else ())
    if answer:
        print_answer(result, answer, args)
        return
    print_notes([*result.notes, comparison(result.trial)])
    words, tests = Words.of(result), joint_tests(result)
    if args.format != "json":
        found = planned.summary(result, words, tests, tipping_points(result.model))
        stream = sys.stdout if args.format == "table" else sys.stderr
        print(*map(with_warning, found), sep="\n", file=stream)
    print_table(
        result.table,
        args.format,
        overall=result.overall.as_row(),
        tests=[{"variables": columns, **asdict(test)} for columns, test in tests.items()],
        covariance=result.covariance.to_numpy().tolist(),
        missing_outcomes=result.missing_outcomes().to_dict("records"),
        settings=asdict(result.settings),
        notes=result.notes,
        data_hash=result.trial.data_hash,
    )


def _describe(args: argparse.Namespace) -> None:
    found = describe(trial_from(args)[0])
    print_notes(found.notes)
    first, *rest = [args.table] if args.table else _TABLES
    if args.format == "csv" and rest:
        print_notes([f"CSV holds one table: this is the {first}, and --table chooses another."])
    beside = {name: getattr(found, name).to_dict("records") for name in rest}
    print_table(getattr(found, first), args.format, first, **beside)
    for name in rest if args.format == "table" else ():
        print()
        print_table(getattr(found, name), args.format)
