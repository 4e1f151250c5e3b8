"""An exact active-set solver for the lasso on a Gram matrix, which may be singular."""

import numpy as np
from scipy.linalg.lapack import dposv

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import ConvergenceError

_DEPENDENT = 1e-10  # the share of a column's size that the active ones leave unexplained
_SAFELY_INDEPENDENT = 1e-6
_OPTIMAL = 1e-11


def solve_lasso(
    gram: Floats, target: Floats, lam: Floats, free: Flags, start: Floats | None = None
) -> Floats:
    """Minimize `b'Gb/2 - target'b + sum(lam |b|)`.

    The `free` terms have `lam` 0, are always active, and must be linearly independent, together
    with the non-zero terms of `start`. `target` must lie in the span of `gram`.
    """
    solution = np.zeros(len(target)) if start is None else start.copy()
    signs = np.where(free, 0.0, np.sign(solution))
    inside = free | (solution != 0)
    limit = lam + _OPTIMAL * np.abs(target).max(initial=0)
    size = gram.diagonal()
    batch = None

    for _ in range(100 + 50 * len(target)):
        active = inside.nonzero()[0]
        rows = gram.take(active, 0)
        active_signs = signs[active]
        goal = active_signs  # which is empty, if no term is active
        if len(active):
            shrunk_target = target[active] - lam[active] * active_signs
            factor, goal, failed = dposv(rows.take(active, 1), shrunk_target)
            if batch is not None:
                unexplained = factor.diagonal() ** 2 / size[active]
                if failed or unexplained.min() < _SAFELY_INDEPENDENT:
                    # The newcomers depend on one another: admit only the first, with care.
                    inside[batch] = False
                    _admit(gram, batch[0], solution, signs, inside, limit)
                    batch = None
                    continue
                batch = None
            elif failed:
                break
            crossing = goal * active_signs < 0
            if crossing.any():
                _advance(solution, inside, active, goal - solution[active], crossing)
                continue
            solution[active] = goal

        residual = target - goal @ rows
        excess = np.abs(residual) - limit
        excess[active] = 0
        violators = (excess > 0).nonzero()[0]
        if not len(violators):
            return solution
        # Several enter at once. Those that then point the wrong way leave again at no cost, and
        # at least one always stays, so the objective still falls at every round.
        worst_first = np.argsort(-excess[violators], kind="stable")
        batch = violators[worst_first[: 5 + len(active) // 2]]
        inside[batch] = True
        signs[batch] = np.sign(residual[batch])
    raise ConvergenceError


def _advance(solution: Floats, inside: Flags, active: Ints, way: Floats, falling: Flags) -> float:
    """Move along `way` until one of the `falling` terms reaches zero, and drop it."""
    candidates = active[falling]
    steps = -solution[candidates] / way[falling]
    step = steps.min()
    solution[active] += step * way
    leaving = candidates[steps <= step]
    solution[leaving] = 0
    inside[leaving] = False
    return step


def _admit(
    gram: Floats, term: int, solution: Floats, signs: Floats, inside: Flags, limit: Floats
) -> None:
    """Let one term in. If the active ones span it, it takes the place of one of them."""
    active = inside.nonzero()[0]
    column = gram[term, active]
    weights = column
    if len(active):
        weights = dposv(gram[np.ix_(active, active)], column)[1]
    if gram[term, term] - column @ weights > _DEPENDENT * gram[term, term]:
        inside[term] = True
        return
    way = -signs[term] * weights
    falling = way * signs[active] < -1e-9
    if falling.any():
        solution[term] = signs[term] * _advance(solution, inside, active, way, falling)
        inside[term] = True
    else:
        limit[term] = np.inf  # its excess is rounding error: nothing is gained along a null way
