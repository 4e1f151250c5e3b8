"""The flags that ask a result about the effect itself, and how their answers are printed."""

import argparse
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import listen
from si_core.analysis.rules.rule import DIRECTIONS
from si_core.cli import options
from si_core.cli.output import comparison, print_notes, print_table, with_warning
from si_core.cli.parsing import flag, given
from si_core.design.bases import SHAPES
from si_core.errors import InputError
from si_core.notes import Caution, listing
from si_core.report.text.effects import warning_for
from si_core.report.text.rules import rule_finding, rule_goal, rule_words
from si_core.report.text.words import Words
from si_core.settings.saving import save

# The flags that ask a question, in the order in which they take it, and what goes with each.
_FURTHER_FLAGS = {
    "rule": ("by", "threshold", "aim", "save_rule"),
    "by": ("cuts", "against", "together"),
    "curve": ("shape", "at", "where", "together"),
    "context": (),
    "arms": (),
    "later": (),
}


@dataclass(frozen=True)
class CommandAnswer:
    table: pd.DataFrame
    beside: dict[str, Any] = field(default_factory=dict)  # what JSON gives as well
    asked: tuple[Question, ...] = ()


def add_questions(parser: argparse.ArgumentParser) -> Any:
    """Returns the group of flags of which only one can be given."""
    one = parser.add_mutually_exclusive_group()
    one.add_argument("--by", type=options.names, metavar="a[,b]", help="its groups, or two crossed")
    one.add_argument("--curve", metavar="a", help="the effect along this number")
    one.add_argument("--context", type=assignments, metavar="a=1,b=x", help="the effect there")
    parser.add_argument("--cuts", type=options.numbers, metavar="X,Y", help="in place of thirds")
    parser.add_argument("--against", metavar="GROUP", help="give differences from this group")
    parser.add_argument("--shape", choices=SHAPES, help="of the curve")
    parser.add_argument("--at", type=options.numbers, metavar="X,Y", help="the curve's points")
    parser.add_argument("--where", type=assignments, metavar="b=x", help="the curve's rows")
    parser.add_argument(
        "--together",
        action="store_true",
        default=None,
        help="observed estimates that need no seed, with intervals that all hold at once",
    )
    return one


def add_rule_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rule",
        action="store_true",
        help="a rule for when to send; with --by, the best on that variable, which needs no seed",
    )
    parser.add_argument("--threshold", type=float, metavar="X", help="the least worthwhile effect")
    parser.add_argument("--aim", choices=DIRECTIONS, help="which outcome is wanted")
    parser.add_argument("--save-rule", metavar="OUT.json", help="for a study's software")


def assignments(text: str) -> dict[str, str]:
    pairs = [part.rpartition("=") for part in options.names(text)]
    values = {name.strip(): value.strip() for name, _, value in pairs}
    if not values or "" in values or len(values) < len(pairs):
        raise argparse.ArgumentTypeError("give each variable one value, as in day=7,weekend=1")
    return values


def answer_flags(result: Any, args: argparse.Namespace) -> CommandAnswer | None:
    """The answer to the question that the flags ask, if they ask one."""
    kind = _question_asked(args)
    if kind is None:
        return None
    asked: list[Question] = []
    listen(result, lambda _, question: asked.append(question))
    answer = _answer(result, kind, getattr(args, kind), given(args, _FURTHER_FLAGS[kind]))
    return replace(answer, asked=tuple(asked))


def print_answer(result: Any, answer: CommandAnswer, args: argparse.Namespace) -> None:
    table = answer.table
    notes = list(dict.fromkeys([*result.notes, *table.attrs["notes"]]))
    print_notes([*notes, comparison(result.trial, each_arm=getattr(args, "arms", False))])
    if table.empty:
        print_notes(["No moderator was selected: name a variable with --by."])
    print_table(table, args.format, overall=result.overall.as_row(), notes=notes, **answer.beside)


def _question_asked(args: argparse.Namespace) -> str | None:
    """It refuses any flag that belongs to another question."""
    asking = [name for name, value in given(args, _FURTHER_FLAGS).items() if value is not False]
    kind = asking[0] if asking else None
    allowed = _FURTHER_FLAGS[kind] if kind else ("together",)
    for other in asking[1:]:
        if other not in allowed:
            raise InputError(f"{flag(other)} is not allowed with {flag(asking[0])}.")
    every_further = dict.fromkeys(name for names in _FURTHER_FLAGS.values() for name in names)
    for name in given(args, every_further):
        if name == kind or name in allowed:
            continue
        if kind == "rule":
            raise InputError(f"{flag(name)} is not allowed with --rule.")
        owners = [flag(owner) for owner, names in _FURTHER_FLAGS.items() if name in names]
        raise InputError(f"{flag(name)} goes with {' or '.join(owners)}.")
    return kind


def _answer(result: Any, kind: str, value: Any, further: dict[str, Any]) -> CommandAnswer:
    match kind:
        case "by":
            return CommandAnswer(result.effects(value, **further))
        case "curve":
            return CommandAnswer(result.curve(value, **further))
        case "context":
            return _in_context(result, value)
        case "arms":
            return CommandAnswer(result.arms())
        case "later":
            return CommandAnswer(result.later(points=value))
    return _rule(result, further)


def _in_context(result: Any, context: dict[str, str]) -> CommandAnswer:
    effect = result.effect_at(context)
    table = pd.DataFrame([effect.as_row() | {"observed": effect.observed}])
    warning = warning_for(result.trial, effect.status)
    table.attrs["notes"] = [Caution(warning)] if warning else []
    return CommandAnswer(table)


def _rule(result: Any, further: dict[str, Any]) -> CommandAnswer:
    path = further.pop("save_rule", None)
    if "by" in further:
        if len(further["by"]) != 1:
            raise InputError(
                f"A rule is on one variable, not on {listing(further['by']) or 'none'}."
            )
        further["by"] = further["by"][0]
    rule, words = result.rule(**further), Words.of(result)
    if path:
        save(path, rule.to_json(), "rule")
    summary, steps = rule_words(words, rule)
    in_words = " ".join([rule_goal(words, rule), summary, *steps])
    print_notes([in_words, with_warning(rule_finding(words, rule))])
    beside = {
        "share_sent": rule.share_sent,
        "score": rule.table.to_dict("records"),
        "beats_always": rule.beats_always,
    }
    return CommandAnswer(rule.effects, beside)
