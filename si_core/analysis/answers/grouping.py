"""The regression of the effect on groups of rows, and which groups are too thin for one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from si_core.analysis.answers.cells import Cell
from si_core.analysis.answers.model import Model, Subgroup
from si_core.arrays import Floats, Ints
from si_core.design.bases import Indicators
from si_core.design.losses.relative_risk import FEWEST_EVENTS
from si_core.design.sample import Sample
from si_core.errors import ConvergenceError
from si_core.inference.intervals import FEW_EVENTS, FEW_ROWS, NOT_CONVERGED, Intervals

# A group with one arm only has an estimate and healthy degrees of freedom, and covers 19%.
_FEWEST_ROWS = 10


@dataclass(frozen=True, eq=False)
class Grouped:
    groups: tuple[Subgroup, ...]
    statuses: tuple[str, ...]  # why a group has no estimate, or ""
    contrasts: Floats  # one row a group
    regression: Any


def enough(sample: Sample, codes: Ints, count: int, ratio: bool) -> list[str]:
    """For each group, why it is too thin; or ""."""
    cell = 2 * codes + sample.treatment.astype(np.intp)
    rows, events = (
        np.bincount(own, minlength=2 * count).reshape(count, 2).min(1)
        for own in (cell, cell[sample.outcome > 0])
    )
    few = [rows < _FEWEST_ROWS, ratio & (events < FEWEST_EVENTS)]
    return np.select(few, [FEW_ROWS, FEW_EVENTS], "").tolist()


def group(model: Model, codes: Ints, cells: Sequence[tuple[Cell, ...]]) -> Grouped:
    (sample, weights), count = model.weighted(), len(cells)
    statuses = enough(sample, codes, count, model.ratio)
    kept = np.flatnonzero([not status for status in statuses])
    try:
        regression = model.regress(Indicators(codes, kept)) if len(kept) else None
    except ConvergenceError:
        regression, statuses = None, [status or NOT_CONVERGED for status in statuses]
    cell = sample.participant * count + codes
    sizes = np.bincount(cell, minlength=len(sample.ids) * count).reshape(-1, count)
    facts = sizes.sum(0).tolist(), (sizes > 0).sum(0).tolist()
    means = map(tuple, sample.arm_means(weights, codes, count).tolist())
    groups = tuple(map(Subgroup, cells, *facts, means))
    return Grouped(groups, tuple(statuses), np.eye(count)[:, kept], regression)


def intervals_of(
    infer: Callable[[Floats], Intervals], contrasts: Floats, statuses: Sequence[str]
) -> Intervals:
    """Intervals for the contrasts that have no status yet."""
    found = Intervals.missing(np.arange(len(contrasts)), "")
    found.status[:] = statuses
    if (open_ := found.status == "").any():
        try:
            found.fill(open_, infer(contrasts[open_]))
        except ConvergenceError:
            found.status[open_] = NOT_CONVERGED
    return found
