"""The group lasso, in which a category's levels enter together. It serves exploring only."""

import numpy as np

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import ConvergenceError
from si_core.selection.randomizer import spectrum

_OPTIMAL = 1e-5
_STEPS = 100_000


class GroupLasso:
    """Minimizes `b'Gb/2 - s'b + level * sum_g sqrt(size_g) |b_g|`.

    Each group is first made orthonormal at the size of one term, so its reference level does not
    matter and a group of one is penalized as the lasso would. Free terms are partialled out.
    """

    name = "group"
    label = "Group lasso (a category's levels together)"

    def __init__(self, gram: Floats, score: Floats, groups: Ints, free: Flags) -> None:
        inverse = np.linalg.pinv(gram[np.ix_(free, free)], hermitian=True)
        self._offset = np.zeros(len(score))
        self._offset[free] = inverse @ score[free]
        partial = np.eye(len(score))
        partial[free] -= inverse @ gram[free]

        bases = []
        for group in np.unique(groups[~free]):
            members = partial[:, (groups == group) & ~free]
            block = members.T @ gram @ members
            values, vectors = spectrum(block)
            if len(values) and values.max() > 1e-10 * gram.diagonal().max():
                bases.append(members @ vectors * np.sqrt(block.diagonal().mean() / values))
        self._sizes = np.array([basis.shape[1] for basis in bases], dtype=np.intp)
        self._basis = np.hstack(bases) if bases else np.empty((len(score), 0))
        self._gram = self._basis.T @ gram @ self._basis
        self._score = self._basis.T @ score
        self._steepest = np.linalg.eigvalsh(self._gram).max(initial=0)
        self._last = np.zeros(len(self._score))

    def solve(self, level: float) -> Floats:
        """Accelerated proximal gradient with restarts, from the previous solution."""
        if not len(self._sizes):
            return self._offset
        starts = np.cumsum(self._sizes) - self._sizes
        threshold = level * np.sqrt(self._sizes) / self._steepest
        point = ahead = self._last
        momentum = 0
        for _ in range(_STEPS):
            moved = ahead + (self._score - self._gram @ ahead) / self._steepest
            norms = np.sqrt(np.add.reduceat(moved**2, starts))
            new = moved * np.repeat(1 - threshold / np.maximum(norms, threshold), self._sizes)
            # `steepest * (ahead - new)` bounds how far `new` is from the optimality conditions.
            if self._steepest * np.abs(ahead - new).max() <= _OPTIMAL * level:
                self._last = new
                return self._offset + self._basis @ new
            momentum = 0 if (ahead - new) @ (new - point) > 0 else momentum + 1
            ahead = new + momentum / (momentum + 3) * (new - point)
            point = new
        raise ConvergenceError
