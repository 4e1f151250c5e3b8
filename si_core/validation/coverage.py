"""Running cases, and each target's coverage with its Monte Carlo error."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from si_core.design.thin import Thin
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.simulation.engine import Engine
from si_core.validation.case import Case, Run
from si_core.validation.questions import QUESTIONS, Judged


class _Tally(NamedTuple):
    """One target in one replication."""

    case: str
    target: str
    coverage: float
    ordinary: float
    no_interval: int
    warned: bool


def run_cases(
    cases: Sequence[Case],
    reps: int,
    seed: int,
    engine: Engine,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """One row for each case and target.

    Coverage is the share of a replication's intervals that hold, averaged over the `judged`
    replications. `warned` is the share of them with a caution about thin data, and `failed`
    counts the trials that the product refused to analyse.
    """
    done = engine.run(partial(_replicate, cases, seed), reps, progress)
    tallies = pd.DataFrame([one for own, _ in done for one in own], columns=_Tally._fields)
    table = tallies.groupby(["case", "target"], sort=False, as_index=False).agg(
        coverage=("coverage", "mean"),
        coverage_error=("coverage", "sem"),
        ordinary=("ordinary", "mean"),
        ordinary_error=("ordinary", "sem"),
        judged=("coverage", "count"),
        no_interval=("no_interval", "sum"),
        warned=("warned", "mean"),
    )
    refused = [pair for _, own in done for pair in own]
    pairs = zip(table["case"], table["target"].map(is_planned), strict=True)
    table = table.assign(failed=[refused.count(pair) for pair in pairs], reps=reps)
    place = {case.name: at for at, case in enumerate(cases)}
    return table.sort_values("case", key=lambda c: c.map(place), kind="stable", ignore_index=True)


def is_planned(name: str) -> bool:
    """Whether a question or a target belongs to the planned analysis."""
    return name.startswith(("planned", "joint"))


def _replicate(
    cases: Sequence[Case], seed: int, number: int
) -> tuple[list[_Tally], set[tuple[str, bool]]]:
    tallies, refused = [], set()
    for case in cases:
        run = Run(case, seed, number)
        for question in case.questions:
            try:
                judged = list(QUESTIONS[question](run))
            except InputError:
                refused.add((case.name, is_planned(question)))
                continue
            notes = (run.planned if is_planned(question) else run.result).general_notes
            warned = any(isinstance(note, Thin) for note in notes)
            for target in dict.fromkeys(one.target for one in judged):
                own = [one for one in judged if one.target == target]
                tallies.append(_Tally(case.name, target, *_shares(own), warned))
    return tallies, refused


def _shares(judged: Sequence[Judged]) -> tuple[float, float, int]:
    held = pd.Series([each for one in judged for each in one.held], dtype=float)
    ordinary = pd.Series([each for one in judged for each in one.ordinary], dtype=float)
    return held.mean(), ordinary.mean(), int(held.isna().sum())
