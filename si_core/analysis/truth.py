"""What a result on a synthetic trial estimates: the planted effect, asked the same questions."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from si_core.analysis.answers.after_pick import AfterPick
from si_core.analysis.answers.questions import Answering
from si_core.analysis.answers.rule import Rule, rule_for
from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.truth import planted_effect
from si_core.inference.intervals import OK, Intervals


def true_values(result: Analysis, truth: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """What each method and term estimates: the planted effect, projected on that method's terms."""
    loss, matrix = result.problem.on_rows(result.trial)
    effect = truth["overall"] + planted_effect(result.trial, truth["moderators"])
    names, dense, targets = list(result.problem.candidates.names), matrix.dense(), {}
    for method in result.methods:
        columns = [names.index(row.term) for row in result.rows if row.method == method]
        chosen = dense[[0] * matrix.centred + columns]
        fit = np.linalg.solve(chosen @ chosen.T, chosen @ effect[loss.sample.source])
        for at, value in zip(columns, fit[matrix.centred :], strict=True):
            targets[method, names[at]] = float(value / matrix.scale[at])
    return targets


@dataclass(frozen=True, eq=False)
class _Planted(AfterPick):
    effect: Floats  # on each analysed row

    @property
    def key(self) -> Hashable:
        return self.problem.key and (self.problem.key, "planted")

    def regress(self, basis: Basis) -> Any:
        return np.linalg.lstsq(basis.block(slice(None)).T, self.effect)[0]

    def infer(self, regression: Any, contrasts: Floats, any_choice: bool = False) -> Intervals:
        if regression is None:
            regression = np.linalg.lstsq(self.terms().dense().T, self.effect)[0]
        found = Intervals.missing(np.arange(len(contrasts)), OK)
        found.estimate[:] = contrasts @ regression
        return found


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrueAnswers(Answering):
    """Each answer's `estimate` is the true value, and it has no interval."""

    result: Analysis
    truth: Mapping[str, Any]

    @property
    def model(self) -> _Planted:
        own = self.result.model
        effect = self.truth["overall"] + planted_effect(self.trial, self.truth["moderators"])
        rows = own.weighted()[0].source
        return _Planted(self.trial, own.problem, own.pick, own.level, False, effect[rows])

    def rule(self, threshold: float, aim: str) -> Rule:
        overall = replace(self.result.overall, estimate=self.truth["overall"])
        return rule_for(self.model, overall, threshold, aim)
