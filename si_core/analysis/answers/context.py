"""The contrast for one context, and whether the trial has anything to say about it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from si_core.analysis.answers.model import Model
from si_core.arrays import Floats
from si_core.design.matrix import TermMatrix
from si_core.errors import InputError
from si_core.inference.intervals import NOT_IN_MODEL, OUTSIDE


def contrast_at(model: Model, values: Mapping[str, float]) -> tuple[Floats, str]:
    """The terms' mean with these values set on every row; and a status, or ""."""
    matrix = model.terms()
    sample = matrix.sample
    if not set(values) <= set(model.variables):
        return np.zeros(len(matrix.scale)), NOT_IN_MODEL
    fixed = {name: np.broadcast_to(value, len(sample)) for name, value in values.items()}
    there = replace(matrix, sample=replace(sample, columns={**sample.columns, **fixed}), held=None)
    weight = np.ones(len(sample)) if sample.row_weight is None else sample.row_weight
    total = np.sum([block @ weight[rows] for rows, block in there.blocks()], axis=0)
    return total / weight.sum(), "" if _is_supported(matrix, values) else OUTSIDE


def _is_supported(matrix: TermMatrix, values: Mapping[str, float]) -> bool:
    """Among rows with the context's levels, some row must lie as far out as its numbers do.

    Values that each occur may never occur together, as day 170 and phase 1 do not.
    """
    sample, alike = matrix.sample, np.ones(len(matrix.sample), dtype=bool)
    numbers = {}
    for name, value in values.items():
        column = sample.columns[name]
        if name in matrix.variables and not column.min() <= value <= column.max():
            raise InputError(
                f"{name} runs from {column.min():.4g} to {column.max():.4g} in the analysed rows, "
                f"so the trial says nothing about {value:g}: choose a value in that range."
            )
        same = column == value
        if name not in matrix.variables or (matrix.variables[name].two_valued and same.any()):
            alike &= same
        else:
            numbers[name] = value
    if not numbers or not alike.any():
        return bool(alike.any())
    points = np.array([np.append(sample.columns[n][alike], x) for n, x in numbers.items()])
    points -= points[:, :-1].mean(1, keepdims=True)
    points /= np.array([[matrix.variables[name].spread] for name in numbers])
    scatter = points[:, :-1] @ points[:, :-1].T / alike.sum() + 1e-9 * np.eye(len(points))
    distances = np.vecdot(points.T, np.linalg.solve(scatter, points).T)
    return bool(distances[-1] <= distances[:-1].max() * (1 + 1e-6) + 1e-9)
