"""The commands `effects`, `estimate` and `describe`."""

import argparse
import sys
from dataclasses import asdict
from typing import Any

import pandas as pd

from si_core.analysis.planned.describe import describe
from si_core.analysis.planned.estimate import estimate
from si_core.analysis.planned.tipping import tipping_points
from si_core.analysis.rules.rule import DIRECTIONS
from si_core.cli import options
from si_core.cli.analysis import add_report, analysed, write_report
from si_core.cli.locking import resumed
from si_core.cli.output import comparison, print_notes, print_table, with_warning
from si_core.cli.parsing import flag, given
from si_core.cli.reading import trial_flags, trial_from
from si_core.design.bases import SHAPES
from si_core.errors import InputError
from si_core.notes import Caution, listing
from si_core.project.report_numbers import joint_tests
from si_core.report.text import designs, effects, planned
from si_core.report.text.words import Words
from si_core.settings.planned import SCALES, PlannedSettings
from si_core.settings.saving import save

_TABLES = ("participants", "variables", "outcome")
# Each further flag, and the question that it belongs to.
_BELONGS = {
    "cuts": "by", "against": "by", "shape": "curve", "at": "curve",
    "where": "curve", "threshold": "rule", "aim": "rule", "save_rule": "rule",
}  # fmt: skip


def add_commands(commands: Any) -> None:
    meaning = "the effect itself after a pick: in groups, along a curve, in a context, or a rule"
    parser = options.add_command(commands, "effects", meaning, _effects)
    parser.add_argument("--lock", metavar="L.json", help="ask a confirmed result instead")
    one = _add_questions(parser)
    one.add_argument("--rule", action="store_true", help="a rule for when to send")
    parser.add_argument("--threshold", type=float, metavar="X", help="the least worthwhile effect")
    parser.add_argument("--aim", choices=DIRECTIONS, help="which outcome is wanted")
    parser.add_argument("--save-rule", metavar="OUT.json", help="for a study's software")

    meaning = "the analysis that the protocol named"
    parser = options.add_command(commands, "estimate", meaning, _estimate, without=options.SETTINGS)
    usual = PlannedSettings()
    parser.add_argument("--moderators", type=options.moderators, default=(), metavar="a,b*c")
    parser.add_argument("--controls", type=options.names, default=(), metavar="a,b")
    parser.add_argument("--level", type=float, default=usual.level, help="(%(default)s)")
    parser.add_argument("--scale", choices=SCALES, default=usual.scale)
    one = _add_questions(parser)
    one.add_argument("--arms", action="store_true", help="every arm against the comparator")
    one.add_argument("--later", type=int, metavar="N", help="the effect 0 to N decision points on")
    add_report(parser)

    meaning = "the participants, variables and outcome"
    parser = options.add_command(commands, "describe", meaning, _describe, without=options.SETTINGS)
    parser.add_argument("--table", choices=_TABLES, help="only this one; CSV needs one")


def _add_questions(parser: argparse.ArgumentParser) -> Any:
    one = parser.add_mutually_exclusive_group()
    one.add_argument("--by", type=options.names, metavar="a[,b]", help="its groups, or two crossed")
    one.add_argument("--curve", metavar="a", help="the effect along this number")
    one.add_argument("--context", type=assignments, metavar="a=1,b=x", help="the effect there")
    parser.add_argument("--cuts", type=options.numbers, metavar="X,Y", help="in place of thirds")
    parser.add_argument("--against", metavar="GROUP", help="give differences from this group")
    parser.add_argument("--shape", choices=SHAPES, help="of the curve")
    parser.add_argument("--at", type=options.numbers, metavar="X,Y", help="the curve's points")
    parser.add_argument("--where", type=assignments, metavar="b=x", help="the curve's rows")
    return one


def assignments(text: str) -> dict[str, str]:
    pairs = [part.rpartition("=") for part in options.names(text)]
    values = {name.strip(): value.strip() for name, _, value in pairs}
    if not values or "" in values or len(values) < len(pairs):
        raise argparse.ArgumentTypeError("give each variable one value, as in day=7,weekend=1")
    return values


def _answer(result: Any, args: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, Any]] | None:
    """The table for the question that the flags ask, if any, and what goes beside it in JSON."""
    further = given(args, _BELONGS)
    for name in further:
        if not getattr(args, _BELONGS[name]):
            raise InputError(f"{flag(name)} goes with {flag(_BELONGS[name])}.")
    if args.by is not None:
        return result.effects(args.by, **further), {}
    if args.curve is not None:
        return result.curve(args.curve, **further), {}
    if args.context:
        effect = result.effect_at(args.context)
        table = pd.DataFrame([effect.as_row()])
        table.attrs["notes"] = list(filter(None, [Caution(effects.warning_for(effect.status))]))
        return table, {}
    if getattr(args, "arms", False):
        return result.arms(), {}
    if getattr(args, "later", None) is not None:
        return result.later(points=args.later), {}
    if not getattr(args, "rule", False):
        return None
    path = further.pop("save_rule", None)
    rule, words = result.rule(**further), Words.of(result)
    if path:
        save(path, rule.to_json(), "rule")
    summary, steps = effects.rule_words(words, rule)
    print_notes([" ".join([summary, *steps]), with_warning(effects.rule_finding(words, rule))])
    return rule.effects, {"share_sent": rule.share_sent, "score": rule.table.to_dict("records")}


def _print_answer(
    result: Any, table: pd.DataFrame, beside: dict[str, Any], args: argparse.Namespace
) -> None:
    notes = list(dict.fromkeys([*result.notes, *table.attrs["notes"]]))
    print_notes([*notes, comparison(result.trial, each_arm=getattr(args, "arms", False))])
    if table.empty:
        print_notes(["No moderator was selected: name a variable with --by."])
    print_table(table, args.format, overall=result.overall.as_row(), notes=notes, **beside)


def _effects(args: argparse.Namespace) -> None:
    if args.lock:
        if others := [*given(args, options.SETTINGS), *trial_flags(args, but=("file", "people"))]:
            flags = listing(map(flag, others))
            raise InputError(f"A lock has its own settings: leave out {flags}.")
        if (result := resumed(args).result) is None:
            raise InputError("This lock has not been confirmed yet: run confirm first.")
    else:
        result = analysed(args)
    _print_answer(result, *(_answer(result, args) or (result.effects(), {})), args)


def _estimate(args: argparse.Namespace) -> None:
    result = estimate(trial_from(args)[0], **given(args, vars(PlannedSettings())))
    answer = _answer(result, args)
    write_report(result, args)
    if answer:
        _print_answer(result, *answer, args)
        return
    print_notes([*result.notes, comparison(result.trial)])
    words, tests = Words.of(result), joint_tests(result)
    if args.format != "json":
        found = [planned.planned_overall(result, words), *planned.planned_findings(result, words)]
        found += [planned.test_finding(words, columns, test) for columns, test in tests.items()]
        found += filter(None, [designs.tipping_finding(words, tipping_points(result.model))])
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
