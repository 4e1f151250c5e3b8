"""Any loss with any penalty, as a series of lassos, and the record of what was picked."""

from dataclasses import dataclass

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.design.objective import Objective
from si_core.errors import ConvergenceError
from si_core.selection.penalties import Penalty
from si_core.selection.solver import solve_lasso

_REWEIGHTINGS = 5000


@dataclass(frozen=True, eq=False)
class Selection:
    """The selected terms, and the region of their coefficients that gives the same selection."""

    active: Ints
    coefficients: Floats
    lower: Floats
    upper: Floats
    bend: Floats  # what the penalty takes off each term's own curvature

    def room(self, directions: Floats) -> tuple[Floats, Floats]:
        """For each column `d`, the range of `t` that keeps `coefficients + t d` in the region."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            down = (self.lower - self.coefficients)[:, None] / directions
            up = (self.upper - self.coefficients)[:, None] / directions
        return np.fmin(down, up).max(0), np.fmax(down, up).min(0)


def select(
    objective: Objective, penalty: Penalty, lam: Floats, free: Flags, omega: Floats | float = 0.0
) -> Selection:
    """Minimize `loss(b) - omega'b + penalty(b)`, by reweighting from the lasso's solution."""
    curvature = objective.moments.gram.diagonal()
    slope = lam
    solution = None
    for _ in range(_REWEIGHTINGS):
        solution = _weighted_lasso(objective, slope, free, omega, solution)
        previous = slope
        slope = penalty.slope(np.abs(solution), lam, curvature)
        if slope is previous or np.all(np.abs(slope - previous) <= 1e-10 * lam):
            break
    else:
        raise ConvergenceError

    active = (free | (solution != 0)).nonzero()[0]
    coefficients = solution[active]
    unbounded = free[active]
    near, far, bend = penalty.piece(np.abs(coefficients), lam[active], curvature[active])
    lower, upper = np.where(coefficients > 0, (near, far), (-far, -near))
    lower[unbounded] = -np.inf
    upper[unbounded] = np.inf
    return Selection(active, coefficients, lower, upper, bend)


def _weighted_lasso(
    objective: Objective, lam: Floats, free: Flags, omega: Floats | float, start: Floats | None
) -> Floats:
    return objective.minimize(
        lambda gram, score, near: solve_lasso(gram, score + omega, lam, free, near),
        lambda point: float(np.sum(lam * np.abs(point) - omega * point)),
        start,
    )
