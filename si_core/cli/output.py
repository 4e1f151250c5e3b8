"""Results go to standard output; notes and progress go to standard error."""

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from si_core.design.working import Progress
from si_core.notes import Caution
from si_core.report.exports import table_csv
from si_core.report.text.effects import Finding
from si_core.report.text.words import Words
from si_core.trial.model import Trial


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("table", "csv", "json"), default="table")


def print_table(table: pd.DataFrame, form: str, name: str = "table", **beside: Any) -> None:
    """In JSON the rows go under `name`, with all their digits, next to what is `beside` them."""
    if form == "json":
        content = _plain({**beside, name: table.to_dict("records")})
        print(json.dumps(content, indent=2, allow_nan=False))
    elif form == "csv":
        sys.stdout.write(table_csv(table))
    elif len(table):
        print(table.to_string(index=False, float_format="{:.4g}".format, na_rep="-"))


def _plain(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        heading = "Warning" if isinstance(note, Caution) else "Note"
        print(f"{heading}: {note}", file=sys.stderr)


def with_warning(finding: Finding) -> str:
    return f"{finding.text} {finding.warning}".strip()


def comparison(trial: Trial, each_arm: bool = False) -> str:
    return Words(trial, terms={}, variables={}, ratio=False, any_arm=each_arm).comparison


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar that appears once the work has taken a second."""
    from tqdm import tqdm

    shape = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1000, desc=title, bar_format=shape, delay=1, mininterval=0.5) as bar:

        def advance(share: float) -> None:
            bar.update(round(1000 * share) - bar.n)

        yield advance
