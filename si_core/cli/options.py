"""The flags that stand for an analysis's settings."""

import argparse
import csv
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from si_core.cli.reading import trial_from
from si_core.errors import InputError
from si_core.settings.analysis import SETS, AnalysisSettings
from si_core.trial.model import Trial


def names(text: str) -> tuple[str, ...]:
    """Names between commas. One that holds a comma goes in double quotes."""
    return tuple(filter(None, map(str.strip, next(csv.reader([text], skipinitialspace=True), []))))


def moderators(text: str) -> str | tuple[str, ...]:
    return text if text in SETS else names(text)


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


_FLAGS: dict[str, tuple[Any, str]] = {
    "moderators": (moderators, f"a,b,c, or a set: {', '.join(SETS)}"),
    "controls": (names, "what the working model predicts from (the moderators' variables)"),
    "always": (names, "terms fixed in advance"),
    "tau": (float, "added randomness (0.5)"),
    "lam": (float, "strictness, as a multiple of the default penalty (1)"),
    "level": (float, "of the intervals (0.9)"),
    "seed": (int, "of the added randomness and the 70/30 split (0)"),
    "fold_seed": (int, "of the working model's folds (0)"),
    "methods": (names, "any of selective,splitting,naive,polyhedral (the first three)"),
    "preset": (str, "default or paper"),
    "randomizer": (str, "isotropic or gram"),
    "penalty": (str, "lasso, scad or mcp"),
    "gamma": (float, "the shape of scad (3.7) or mcp (3)"),
    "loss": (str, "wcls, doubly_robust or relative_risk"),
    "learner": (str, "linear, forest or boosting"),
}


def add_settings(parser: argparse.ArgumentParser, only: Iterable[str] = _FLAGS) -> None:
    group = parser.add_argument_group("analysis")
    for name in only:
        kind, meaning = _FLAGS[name]
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar="X", help=meaning)


def inputs(args: argparse.Namespace) -> tuple[Trial, AnalysisSettings]:
    """The trial and the settings: flags first, then the settings file, then the defaults."""
    trial, saved = trial_from(args)
    # An example, a settings file and VALENTINE's column names each bring moderators and roles.
    if args.moderators is None and args.id and not args.settings:
        raise InputError(
            "Name the moderators, which must all be measured before each decision: "
            f"--moderators {','.join(trial.groups.baseline) or 'a,b,c'}"
        )
    given = {name: value for name in _FLAGS if (value := getattr(args, name, None)) is not None}
    return trial, replace(saved, **given)
