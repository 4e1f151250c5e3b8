"""Running cases, and each target's coverage with its Monte Carlo error."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from si_core.design.thin import Thin
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.simulation.engine import Engine
from si_core.validation import decay, questions, together, weighted_designs
from si_core.validation.case import CaseReplication, ValidationCase
from si_core.validation.judgement import Judgement

QUESTIONS: dict[str, Callable[[CaseReplication], Iterator[Judgement]]] = {
    "overall": questions.overall,
    "slopes": questions.slopes,
    "groups": questions.groups,
    "curves": questions.curves,
    "contexts": questions.contexts,
    "rule": questions.rule,
    "one_at_a_time": questions.one_at_a_time,
    "most_striking": questions.most_striking,
    "planned": questions.planned,
    "planned_answers": questions.planned_answers,
    "planned_pooled": weighted_designs.planned_pooled,
    "all_groups": together.all_groups,
    "all_lines": together.all_lines,
    "best_rule": together.best_rule,
    "corrected": together.corrected,
    "no_harm": decay.no_harm,
}


class _TargetTally(NamedTuple):
    """One target in one replication."""

    case: str
    target: str
    coverage: float
    ordinary: float
    width: float
    no_interval: int
    warned: bool


class _RefusedTrial(NamedTuple):
    """The product would not analyse one of a case's trials."""

    case: str
    planned: bool


def run_cases(
    cases: Sequence[ValidationCase],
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
    tallies: list[_TargetTally] = []
    refusals: list[_RefusedTrial] = []
    for tallied, refused in engine.run(partial(_replicate, cases, seed), reps, progress):
        tallies += tallied
        refusals += refused
    every_tally = pd.DataFrame(tallies, columns=_TargetTally._fields)
    table = every_tally.groupby(["case", "target"], sort=False, as_index=False).agg(
        coverage=("coverage", "mean"),
        coverage_error=("coverage", "sem"),
        ordinary=("ordinary", "mean"),
        ordinary_error=("ordinary", "sem"),
        judged=("coverage", "count"),
        no_interval=("no_interval", "sum"),
        warned=("warned", "mean"),
        width=("width", "mean"),
    )
    table["failed"] = [
        refusals.count(_RefusedTrial(row.case, is_planned(row.target)))
        for row in table.itertuples()
    ]
    table["reps"] = reps
    place = {case.name: at for at, case in enumerate(cases)}
    return table.sort_values(
        "case", key=lambda names: names.map(place), kind="stable", ignore_index=True
    )


def is_planned(name: str) -> bool:
    """Whether a question or a target belongs to the planned analysis."""
    return name.startswith(("planned", "joint"))


def _replicate(
    cases: Sequence[ValidationCase], seed: int, number: int
) -> tuple[list[_TargetTally], set[_RefusedTrial]]:
    tallies = []
    refusals = set()
    for case in cases:
        run = CaseReplication(case, seed, number)
        for question in case.questions:
            try:
                judgements = list(QUESTIONS[question](run))
                result = run.planned if is_planned(question) else run.result
            except InputError:
                refusals.add(_RefusedTrial(case.name, is_planned(question)))
                continue
            warned = any(isinstance(note, Thin) for note in result.notes)
            for target in dict.fromkeys(judgement.target for judgement in judgements):
                tallies.append(_tally(case.name, target, judgements, warned))
    return tallies, refusals


def _tally(case: str, target: str, judgements: Sequence[Judgement], warned: bool) -> _TargetTally:
    held: list[float] = []
    ordinary: list[float] = []
    widths: list[float] = []
    for judgement in judgements:
        if judgement.target == target:
            held += judgement.held
            ordinary += judgement.ordinary
            widths += judgement.widths
    no_interval = int(pd.isna(held).sum())
    return _TargetTally(
        case, target, _mean(held), _mean(ordinary), _mean(widths), no_interval, warned
    )


def _mean(values: Sequence[float]) -> float:
    """Of those that are not NaN, and NaN if there are none."""
    return float(pd.Series(values, dtype=float).mean())
