"""The regression of the effect on groups of rows, and which groups are too thin for one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from si_core.analysis.answers.cells import Cell
from si_core.analysis.answers.model import Model
from si_core.arrays import Floats, Ints
from si_core.design.bases import Indicators
from si_core.design.losses.relative_risk import FEWEST_EVENTS
from si_core.design.sample import Sample
from si_core.errors import ConvergenceError
from si_core.inference.intervals import FEW_EVENTS, FEW_ROWS, NOT_CONVERGED

# A group with one arm only has an estimate and healthy degrees of freedom, and covers 19%.
_FEWEST_ROWS = 10


class Subgroup(NamedTuple):
    cells: tuple[Cell, ...]  # one for each variable
    n_rows: int
    n_participants: int
    means: tuple[float, float]  # of the outcome: untreated, then treated

    @property
    def variable(self) -> str:
        return ":".join(cell.column for cell in self.cells)

    @property
    def label(self) -> str:
        return ", ".join(cell.label for cell in self.cells)


@dataclass(frozen=True, eq=False)
class GroupFit:
    groups: tuple[Subgroup, ...]
    statuses: tuple[str, ...]  # why a group has no estimate, or ""
    contrasts: Floats  # one row a group
    regression: Any


def why_too_thin(sample: Sample, codes: Ints, count: int, ratio: bool) -> list[str]:
    """For each of `count` groups, the status that denies it an estimate; or ""."""
    group_and_arm = 2 * codes + sample.treatment.astype(np.intp)

    def in_smaller_arm(rows: Ints) -> Ints:
        return np.bincount(rows, minlength=2 * count).reshape(count, 2).min(1)

    statuses = np.full(count, "", dtype=object)
    if ratio:
        statuses[in_smaller_arm(group_and_arm[sample.outcome > 0]) < FEWEST_EVENTS] = FEW_EVENTS
    statuses[in_smaller_arm(group_and_arm) < _FEWEST_ROWS] = FEW_ROWS
    return statuses.tolist()


def fit_groups(model: Model, codes: Ints, cells: Sequence[tuple[Cell, ...]]) -> GroupFit:
    """`codes` give each analysed row's position in `cells`."""
    sample, weights = model.weighted()
    count = len(cells)
    statuses = why_too_thin(sample, codes, count, model.ratio)
    estimable = np.flatnonzero([not status for status in statuses])
    regression = None
    if len(estimable):
        try:
            regression = model.regress(Indicators(codes, estimable))
        except ConvergenceError:
            statuses = [status or NOT_CONVERGED for status in statuses]

    person_and_group = sample.participant * count + codes
    sizes = np.bincount(person_and_group, minlength=len(sample.ids) * count).reshape(-1, count)
    rows = sizes.sum(0).tolist()
    people = (sizes > 0).sum(0).tolist()
    means = sample.arm_means(weights, codes, count).tolist()
    groups = tuple(
        Subgroup(cells[at], rows[at], people[at], tuple(means[at])) for at in range(count)
    )
    return GroupFit(groups, tuple(statuses), np.eye(count)[:, estimable], regression)
