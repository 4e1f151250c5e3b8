"""Groups, curves and contexts over all copies. The first copy gives the cuts and the knots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from si_core.analysis.answers.cells import rows_in
from si_core.analysis.answers.context import ContextEffect, effect_in_context
from si_core.analysis.answers.curves import CurveFit, fit_along
from si_core.analysis.answers.group_fit import GroupFit, Subgroup, fit_groups
from si_core.analysis.answers.groups import Edges, fit_by
from si_core.analysis.effect import Effect, effects_of, intervals_from
from si_core.analysis.planned.model import PlannedModel
from si_core.arrays import Floats, Ints
from si_core.errors import InputError
from si_core.inference.intervals import Intervals
from si_core.inference.planned import Difference
from si_core.inference.rubin import pooled_intervals
from si_core.notes import listing


class _CopyFit(NamedTuple):
    regression: Difference
    columns: Floats  # takes a contrast that all copies share to one of this regression's columns


@dataclass(frozen=True, eq=False)
class PooledModel(PlannedModel):
    """The first copy's model, but with each interval joined over all the `copies`."""

    copies: tuple[PlannedModel, ...]

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(copy.key for copy in self.copies)

    def infer(self, regression: Any, contrasts: Floats) -> Intervals:
        """`regression` has a `_CopyFit` for each copy."""
        each = [fit.intervals(contrasts @ columns, self.level) for fit, columns in regression]
        return pooled_intervals(each, self.level)


def pooled_effects(copies: Sequence[Sequence[Effect]], level: float) -> list[Effect]:
    """From each copy's effects, all in one order."""
    joined = pooled_intervals([intervals_from(effects) for effects in copies], level)
    pairs = zip(effects_of(joined, ratio=False), copies[0], strict=True)
    return [replace(effect, scale=first.scale) for effect, first in pairs]


def pooled_context(model: PooledModel, context: Any) -> ContextEffect:
    answers = [effect_in_context(copy, context) for copy in model.copies]
    (effect,) = pooled_effects([[answer.effect] for answer in answers], model.level)
    return replace(answers[0], effect=effect)


def fit_pooled_groups(model: PooledModel, names: Sequence[str], edges: Edges) -> GroupFit:
    first = fit_by(model.copies[0], names, edges)
    cells = [group.cells for group in first.groups]
    fits = [first]
    for copy in model.copies[1:]:
        fits.append(fit_groups(copy, _codes(copy, names, first.groups), cells))
    statuses = zip(*(fit.statuses for fit in fits), strict=True)
    return GroupFit(
        groups=first.groups,
        statuses=tuple(map(_first_status, statuses)),
        contrasts=np.eye(len(cells)),
        regression=tuple(_CopyFit(fit.regression, fit.contrasts) for fit in fits),
    )


def _codes(copy: PlannedModel, names: Sequence[str], groups: Sequence[Subgroup]) -> Ints:
    """Each row's position in `groups`, which were made from another copy."""
    source = copy.columns.sample.source
    columns = [copy.trial.columns[name] for name in names]
    values = [column.values[source] for column in columns]
    codes = np.full(len(source), -1)
    for code, group in enumerate(groups):
        in_each_cell = list(map(rows_in, group.cells, columns, values))
        codes[np.all(in_each_cell, axis=0)] = code
    if (codes < 0).any():
        raise InputError(
            f"A later copy has values of {listing(names)} that fit none of the first copy's "
            "groups: give cuts for a number, or impute a category from its own levels."
        )
    return codes


def fit_pooled_curve(
    model: PooledModel, name: str, shape: str, within: Mapping[str, float]
) -> CurveFit:
    first = fit_along(model.copies[0], name, shape, within)
    fits = [first]
    for copy in model.copies[1:]:
        if any(copy.trial.columns[by].levels != model.trial.columns[by].levels for by in within):
            raise InputError(
                f"The copies differ in the levels of {listing(within)}: impute a category from "
                "its own levels."
            )
        fits.append(fit_along(copy, name, first.shape, within))
    # The shape's columns come first in every copy, and no contrast reaches past them.
    regressions = [_CopyFit(fit.regression, np.eye(first.width, fit.width)) for fit in fits]
    status = _first_status([fit.status for fit in fits])
    return replace(first, regression=tuple(regressions), status=status)


def _first_status(statuses: Sequence[str]) -> str:
    """Why some copy has no estimate, or ""."""
    return next((status for status in statuses if status), "")
