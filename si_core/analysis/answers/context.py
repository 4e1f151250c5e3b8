"""The effect in one context, and whether the trial has anything to say about it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from si_core.analysis.answers.cells import context_of, plain
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.statuses import intervals_of, marked_effects
from si_core.analysis.effect import Effect
from si_core.arrays import Floats
from si_core.design.matrix import TermMatrix
from si_core.errors import InputError
from si_core.inference.intervals import NOT_IN_MODEL, OUTSIDE

_TYPED_DIGITS = 4  # messages and pages give a variable's range to so many


@dataclass(frozen=True, eq=False)
class ContextEffect:
    question: Question
    context: Mapping[str, float]  # as the columns hold these values
    effect: Effect


def effect_in_context(model: Model, context: Any) -> ContextEffect:
    values = context_of(model.trial, context)
    contrast, status = contrast_at(model, values)
    found = intervals_of(partial(model.infer, None), contrast[None], [status])
    (effect,), _ = marked_effects(model, found, list(values), [""])
    as_asked = {name: plain(value) for name, value in context.items()}
    return ContextEffect(Question.of("effect_at", context=as_asked), values, effect)


def contrast_at(model: Model, values: Mapping[str, float]) -> tuple[Floats, str]:
    """The terms' mean with these values set on every row; and a status, or ""."""
    matrix = model.terms()
    sample = matrix.sample
    if not set(values) <= set(model.variables):
        return np.zeros(len(matrix.scale)), NOT_IN_MODEL
    values = {name: _within_range(matrix, name, value) for name, value in values.items()}
    columns = dict(sample.columns)
    for name, value in values.items():
        columns[name] = np.broadcast_to(value, len(sample))
    there = replace(matrix, sample=replace(sample, columns=columns), held=None)
    weight = sample.row_weight_or_ones
    total = np.sum([block @ weight[rows] for rows, block in there.blocks()], axis=0)
    status = "" if _is_supported(matrix, values) else OUTSIDE
    return total / weight.sum(), status


def _within_range(matrix: TermMatrix, name: str, value: float) -> float:
    """A number beyond the data is refused, unless it is their least or greatest, rounded."""
    if name not in matrix.variables:
        return value
    column = matrix.sample.columns[name]
    least, greatest = float(column.min()), float(column.max())
    if least <= value <= greatest:
        return value
    end = least if value < least else greatest
    if _is_rounded_from(value, end, greatest - least):
        return end
    raise InputError(
        f"{name} runs from {least:.{_TYPED_DIGITS}g} to {greatest:.{_TYPED_DIGITS}g} in the "
        f"analysed rows, so the trial says nothing about {value:g}: choose a value in that range."
    )


def _is_rounded_from(value: float, end: float, span: float) -> bool:
    """Whether `value` is `end` to some number of digits, and near it for the variable's range."""
    roundings = {digits: float(f"{end:.{digits}g}") for digits in range(1, 16)}
    if value == roundings[_TYPED_DIGITS]:
        return True
    return value in roundings.values() and abs(value - end) <= 0.01 * span


def _is_supported(matrix: TermMatrix, values: Mapping[str, float]) -> bool:
    """Among rows with the context's levels, some row must lie as far out as its numbers do.

    Values that each occur may never occur together, as day 170 and phase 1 do not.
    """
    sample = matrix.sample
    alike = np.ones(len(sample), dtype=bool)
    numbers = {}
    for name, value in values.items():
        same = sample.columns[name] == value
        is_level = name not in matrix.variables or (
            matrix.variables[name].two_valued and same.any()
        )
        if is_level:
            alike &= same
        else:
            numbers[name] = value
    if not numbers or not alike.any():
        return bool(alike.any())

    # The rows' points, and then the context's as a last one.
    points = np.array([np.append(sample.columns[name][alike], numbers[name]) for name in numbers])
    points -= points[:, :-1].mean(1, keepdims=True)
    points /= np.array([[matrix.variables[name].spread] for name in numbers])
    scatter = points[:, :-1] @ points[:, :-1].T / alike.sum() + 1e-9 * np.eye(len(points))
    distances = np.vecdot(points.T, np.linalg.solve(scatter, points).T)
    return bool(distances[-1] <= distances[:-1].max() * (1 + 1e-6) + 1e-9)
