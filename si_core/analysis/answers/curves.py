"""The effect along a number, over all rows or within a group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis import cache
from si_core.analysis.answers.cells import asked_numbers, asked_variable, context_of, plain
from si_core.analysis.answers.group_fit import why_too_thin
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.statuses import intervals_of, marked_effects
from si_core.analysis.answers.together import family_of_curves, tail_for_curve, widened
from si_core.analysis.effect import Effect, effects_table
from si_core.design.bases import SHAPES, Along, Shape
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED, OUTSIDE
from si_core.notes import Note, listing
from si_core.settings.analysis import one_of

_POINTS = 50
_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    question: Question
    variable: str
    shape: str
    where: Mapping[str, float]  # as the columns hold these values
    values: tuple[float, ...]
    effects: tuple[Effect, ...]
    ratio: bool
    notes: tuple[Note, ...]

    def table(self) -> pd.DataFrame:
        fields = ("estimate", "lower", "upper", "status")
        table = effects_table(
            {"value": self.values}, self.effects, fields, self.ratio, ["observed"]
        )
        table.attrs["notes"] = self.notes
        return table


@dataclass(frozen=True, eq=False)
class CurveFit:
    """A curve's regression, which no seed enters."""

    shape: Shape
    low: float
    high: float
    width: int
    regression: Any
    status: str  # why it has no estimate, or ""


def fit_along(model: Model, name: str, shape: str | Shape, within: Mapping[str, float]) -> CurveFit:
    """A shape that is given by its name takes its centre and its knots from these rows."""
    sample, _ = model.weighted()
    values = model.trial.columns[name].values[sample.source]
    inside = ~np.isnan(values)
    for other, value in within.items():
        inside &= model.trial.columns[other].values[sample.source] == value
    if not inside.any():
        raise InputError(f"No analysed row has {listing([name, *within])} as asked.")

    status_outside, status = why_too_thin(sample, inside.astype(np.intp), 2, model.ratio)
    if isinstance(shape, str):
        shape = Shape.of(shape, name, values[inside])
    basis = Along(shape, values, inside, rest=not status_outside)
    regression = None
    if not status:
        try:
            regression = model.regress(basis)
        except ConvergenceError:
            status = NOT_CONVERGED
    low, high = float(values[inside].min()), float(values[inside].max())
    return CurveFit(shape, low, high, basis.width, regression, status)


def effect_along(
    model: Model,
    along: str,
    shape: str = SHAPES[0],
    at: Any = None,
    where: Any = None,
    together: bool = False,
    fitter: Callable[[Any, str, str, Mapping[str, float]], CurveFit] = fit_along,
) -> Curve:
    column = asked_variable(model.trial, along)
    one_of("shape", shape, SHAPES)
    if column.levels is not None:
        raise InputError(f"{column.name} is a category, so it has groups and no curve.")
    where = where or {}
    within = context_of(model.trial, where)
    key = ("curve", column.name, shape, tuple(within.items()))
    fit = cache.remember_under(model.key, key, partial(fitter, model, column.name, shape, within))

    if at is None:
        values = np.linspace(fit.low, fit.high, _POINTS)
    else:
        values = np.array(asked_numbers("at", at, _MOST_POINTS))
    basis = fit.shape.at(values.clip(fit.low, fit.high))
    contrasts = np.zeros((len(values), fit.width))
    contrasts[:, : len(basis)] = basis.T
    statuses = [fit.status if fit.low <= value <= fit.high else OUTSIDE for value in values]
    found = intervals_of(partial(model.infer, fit.regression), contrasts, statuses)

    family_notes: tuple[Note, ...] = ()
    if together:
        family = family_of_curves(model, column.name, list(within))
        family_notes = family.notes
        found = widened(found, tail_for_curve(model.level, family.size, len(basis)))

    labels = [f"{value:.4g}" for value in values]
    effects, notes = marked_effects(model, found, [column.name, *within], labels)
    as_asked = {name: plain(value) for name, value in where.items()}
    return Curve(
        question=Question.of(
            "curve", along=column.name, shape=shape, where=as_asked, together=together
        ),
        variable=column.name,
        shape=shape,
        where=within,
        values=tuple(values.tolist()),
        effects=effects,
        ratio=model.ratio,
        notes=(*notes, *family_notes),
    )
