"""The command `effects`."""

import argparse
from typing import Any

from si_core.analysis.result import Analysis
from si_core.cli import options
from si_core.cli.analysis import analysed
from si_core.cli.locking import resumed
from si_core.cli.parsing import flag, given
from si_core.cli.questions import (
    CommandAnswer,
    add_questions,
    add_rule_flags,
    answer_flags,
    print_answer,
)
from si_core.cli.reading import trial_flags
from si_core.cli.recording import Recorder, add_recording
from si_core.errors import InputError
from si_core.notes import listing


def add_commands(commands: Any) -> None:
    meaning = "the effect itself after a pick: in groups, along a curve, in a context, or a rule"
    parser = options.add_command(commands, "effects", meaning, _effects)
    parser.add_argument("--lock", metavar="L.json", help="ask a confirmed result instead")
    add_questions(parser)
    add_rule_flags(parser)
    add_recording(parser)


def _effects(args: argparse.Namespace) -> None:
    result, recorder = _confirmed(args) if args.lock else analysed(args)
    answer = answer_flags(result, args)
    if answer is None:
        answer = CommandAnswer(result.effects(together=bool(args.together)))
    recorder.finish(result, answer.asked)
    print_answer(result, answer, args)


def _confirmed(args: argparse.Namespace) -> tuple[Analysis, Recorder]:
    others = [*given(args, options.SETTINGS), *trial_flags(args, but=("file", "people", "project"))]
    if others:
        raise InputError(f"A lock has its own settings: leave out {listing(map(flag, others))}.")
    locked, recorder = resumed(args)
    result = locked.result
    if result is None:
        raise InputError("This lock has not been confirmed yet: run confirm first.")
    recorder.record(result)
    return result, recorder
