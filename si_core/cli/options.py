"""The flags that stand for an analysis's settings."""

import argparse
import csv
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from si_core.analysis.methods import choosable
from si_core.cli.output import add_format
from si_core.cli.parsing import command, flag, given
from si_core.cli.reading import add_trial_arguments, saved_project, trial_from
from si_core.design.learners import LEARNERS
from si_core.design.losses import LOSSES
from si_core.design.presets import PRESETS
from si_core.errors import InputError
from si_core.selection.penalties import PENALTIES
from si_core.selection.randomizer import RANDOMIZERS
from si_core.settings.analysis import DEFAULTS, SETS, AnalysisSettings
from si_core.trial.model import Trial


def names(text: str) -> tuple[str, ...]:
    """Names between commas. One that holds a comma goes in double quotes."""
    try:
        parts = next(csv.reader([text], skipinitialspace=True), [])
    except csv.Error:
        raise argparse.ArgumentTypeError(
            "put commas between names, and double quotes round one that holds a line break"
        ) from None
    return tuple(filter(None, map(str.strip, parts)))


def moderators(text: str) -> str | tuple[str, ...]:
    return text if text in SETS else names(text)


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


SETTINGS: dict[str, tuple[Any, str]] = {
    "moderators": (moderators, f"a,b,c, or a set: {', '.join(SETS)}"),
    "controls": (names, "what the working model predicts from (the moderators' variables)"),
    "always": (names, "terms fixed in advance"),
    "tau": (float, "added randomness"),
    "lam": (float, "strictness, as a multiple of the default penalty"),
    "level": (float, "of the intervals"),
    "seed": (int, "of the added randomness and the 70/30 split"),
    "fold_seed": (int, "of the working model's folds"),
    "methods": (names, f"any of {','.join(choosable())}"),
    "preset": (str, " or ".join(PRESETS)),
    "randomizer": (str, " or ".join(RANDOMIZERS)),
    "penalty": (str, " or ".join(PENALTIES)),
    "gamma": (float, "the shape of a concave penalty"),
    "loss": (str, " or ".join(LOSSES)),
    "learner": (str, " or ".join(LEARNERS)),
    "history": (bool, "use earlier outcomes, if each is complete before the next decision"),
    "people_differ": (bool, "allow for people responding differently"),
}


def add_command(
    commands: Any,
    name: str,
    meaning: str,
    run: Any,
    without: Iterable[str] = (),
    file_needed: bool = True,
) -> argparse.ArgumentParser:
    """A command that reads a trial, takes an analysis's settings and prints a table."""
    parser = command(commands, name, meaning, run)
    add_trial_arguments(parser, file_needed)
    add_settings(parser, (setting for setting in SETTINGS if setting not in without))
    add_format(parser)
    return parser


def add_settings(parser: argparse.ArgumentParser, only: Iterable[str]) -> None:
    group = parser.add_argument_group("analysis")
    for name in only:
        kind, meaning = SETTINGS[name]
        usual = DEFAULTS[name]
        if kind is bool:
            switch = argparse.BooleanOptionalAction
            group.add_argument(flag(name), action=switch, help=f"{meaning} (off)")
            continue
        if isinstance(usual, tuple):
            usual = ",".join(usual) or None
        if usual is not None:
            meaning = f"{meaning} ({usual})"
        group.add_argument(flag(name), type=kind, metavar="X", help=meaning)


def inputs(args: argparse.Namespace) -> tuple[Trial, AnalysisSettings]:
    """The trial and the settings: from flags, then a settings or project file, then defaults."""
    trial, saved = trial_from(args)
    if args.moderators is None and not _comes_with_moderators(args):
        raise InputError(
            "Name the moderators, which must all be measured before each decision: "
            f"--moderators {','.join(trial.groups.baseline) or 'a,b,c'}"
        )
    return trial, replace(saved, **given(args, SETTINGS))


def _comes_with_moderators(args: argparse.Namespace) -> bool:
    """Nobody has vouched for the guessed ones of a file whose roles were given as flags."""
    if args.settings:
        return True
    project = saved_project(args)
    if project is None:
        return not args.id  # an example and VALENTINE's column names bring roles and moderators
    saved = project.settings
    has_search = any(entry.planned is None for entry in project.content.log)
    has_list = not isinstance(saved.analysis.moderators, str)
    return has_search or has_list or saved.trial.groups is not None
