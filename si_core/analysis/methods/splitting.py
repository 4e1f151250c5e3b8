"""Data splitting: some participants pick the terms, and the others give the intervals."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from si_core import seeds as streams
from si_core.analysis.methods.base import Method, MethodResult, attempt, choose
from si_core.analysis.problem import Problem
from si_core.design.objective import Objective
from si_core.inference.intervals import Intervals
from si_core.inference.splitting import splitting_intervals
from si_core.selection.select import Selection
from si_core.settings.analysis import AnalysisSettings


def _run(problem: Problem, settings: AnalysisSettings, seeds: Sequence[int]) -> list[MethodResult]:
    def halves(seed: int) -> tuple[Problem, Objective]:
        """Everyone is dealt a half, so leaving one out does not move the others."""
        order = streams.shuffled("split", seed, len(problem.unit_ids))
        cut = min(max(round(problem.selecting_share * len(order)), 1), len(order) - 1)
        selecting, held_out = order[:cut], order[cut:]
        if not problem.has_everyone:
            selecting = selecting[np.isin(selecting, problem.members)]
            held_out = held_out[np.isin(held_out, problem.members)]
        return problem.among(selecting), problem.objective.among(held_out)

    def infer(held_out: Objective, selection: Selection) -> Intervals:
        active = np.union1d(selection.active, problem.free.nonzero()[0])
        return splitting_intervals(held_out, active, settings.level, problem.preset.small_sample)

    results = []
    for seed in seeds:
        selecting, held_out = problem.reuse(("split", seed), partial(halves, seed))
        intervals = attempt(
            selecting, partial(choose, selecting, settings), partial(infer, held_out)
        )
        results.append(MethodResult(intervals))
    return results


SPLITTING = Method(
    name="splitting",
    label="Data splitting",
    colour="#DE9400",
    symbol="square",
    run=_run,
    subject="Intervals from data splitting",
    adjustment="come from the 30% of {unit}s that took no part in picking the terms",
    reading="Data splitting is valid too, but its intervals use only 30% of {unit}s.",
    procedure="Moderators were selected from {candidates} with the {penalty}, on a random 70% of "
    "{unit}s (seed {seed}).",
    reporting="For the terms in the model we report estimates and {level} confidence intervals "
    "from the other {unit}s; they are not adjusted for multiplicity.",
    comparison="intervals from data splitting (selection on 70% of {unit}s, drawn with seed "
    "{seed}, and estimation on the rest)",
)
