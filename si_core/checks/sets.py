"""One draw with each of the three sets of candidates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.tabulation import tabulate
from si_core.checks.outcome import Repeats
from si_core.design.losses import LOSSES
from si_core.design.terms import Term
from si_core.design.working import Progress
from si_core.settings.analysis import SETS, AnalysisSettings
from si_core.trial.model import Trial


@dataclass(frozen=True, eq=False, repr=False)
class Sets(Repeats):
    terms: Mapping[str, tuple[Term, ...]]  # each set's candidates

    def holding(self, name: str) -> int:
        return sum(name in {term.name for term in own} for own in self.terms.values())


def compare_sets(trial: Trial, progress: Progress | None = None, **settings: Any) -> Sets:
    chosen, results = AnalysisSettings(**settings), {}
    for name in SETS:
        results[name] = run_analysis(trial, replace(chosen, moderators=name))
        if progress:
            progress(len(results) / len(SETS))
    table = tabulate(
        [result.rows for result in results.values()], LOSSES[chosen.loss].ratio, set=SETS
    )
    terms = {name: result.problem.candidates.terms for name, result in results.items()}
    return Sets(table, chosen, (), terms)
