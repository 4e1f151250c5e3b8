"""What a result on a synthetic trial estimates: the planted effect, asked the same questions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.questions import Answering, observed_model
from si_core.analysis.answers.searched import AfterPick, Observed
from si_core.analysis.result import Analysis
from si_core.analysis.rules.rule import SENT, Rule
from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.matrix import TermMatrix
from si_core.design.truth import planted_effect
from si_core.inference.intervals import OK, Intervals
from si_core.trial.model import Trial


def _effect_on_each_row(trial: Trial, truth: Mapping[str, Any]) -> Floats:
    return truth["overall"] + planted_effect(trial, truth["moderators"])


def true_values(result: Analysis, truth: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """What each method and term estimates: the planted effect, projected on that method's terms."""
    loss, matrix = result.problem.on_rows(result.trial)
    effect = _effect_on_each_row(result.trial, truth)[loss.sample.source]
    names = list(result.problem.candidates.names)
    dense = matrix.dense()
    main_effect = [0] if matrix.centred else []
    targets = {}
    for method in result.methods:
        columns = [names.index(row.term) for row in result.rows if row.method == method]
        chosen = dense[main_effect + columns]
        fit = np.linalg.solve(chosen @ chosen.T, chosen @ effect)
        for at, value in zip(columns, fit[len(main_effect) :], strict=True):
            targets[method, names[at]] = float(value / matrix.scale[at])
    return targets


@dataclass(frozen=True, eq=False)
class _PlantedModel(Observed):
    effect: Floats  # on each analysed row
    after_pick: AfterPick | None  # a context needs its terms

    @property
    def variables(self) -> list[str]:
        return self.after_pick.variables if self.after_pick else []

    def terms(self) -> TermMatrix:
        return self.after_pick.terms() if self.after_pick else super().terms()

    def regress(self, basis: Basis) -> Any:
        return np.linalg.lstsq(basis.block(slice(None)).T, self.effect)[0]

    def infer(self, regression: Any, contrasts: Floats) -> Intervals:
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

    @cached_property
    def model(self) -> _PlantedModel:
        observed = observed_model(self.result)
        sample, _ = observed.weighted()
        return _PlantedModel(
            trial=self.trial,
            problem=observed.problem,
            level=observed.level,
            overall=observed.overall,
            spoiled=False,
            effect=_effect_on_each_row(self.trial, self.truth)[sample.source],
            after_pick=self.result.model if self.result.pick else None,
        )

    def sides_of(self, rule: Rule) -> Subgroups:
        """The true effect where a rule sends, and where it does not."""
        sample, _ = self.model.weighted()
        sends = rule.score.on_sample(sample)
        effects = []
        for side, effect in zip(rule.sides.groups, rule.sides.effects, strict=True):
            rows = sends if side.label == SENT else ~sends
            effects.append(replace(effect, estimate=float(self.model.effect[rows].mean())))
        return replace(rule.sides, effects=tuple(effects))
