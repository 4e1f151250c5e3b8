"""The default penalty level: what noise alone would exceed half of the time."""

from functools import lru_cache

import numpy as np

from si_core import seeds
from si_core.arrays import Flags, Floats

_DRAWS = 2000
_MIDDLE = [_DRAWS // 2 - 1, _DRAWS // 2]
_JITTER = 1e-9  # lets a singular matrix have a Cholesky factor


def penalty_levels(gram: Floats, sigma: float, free: Flags) -> Floats:
    """`sigma * median(max |Z|)` for each penalized term, and 0 for the free ones.

    `Z ~ N(0, S)`, where `S` is `gram` on the penalized terms with the free ones partialled out.
    With the free terms first, the rest of a Cholesky factor is a root of `S`.
    """
    fixed = np.count_nonzero(free)
    if fixed == len(free):
        return np.zeros(len(free))
    order = np.argsort(~free, kind="stable")
    jitter = _JITTER * gram.diagonal().max(initial=1)
    jittered = gram.take(order, 0).take(order, 1) + jitter * np.eye(len(free))
    root = np.linalg.cholesky(jittered)[fixed:, fixed:]
    # Single precision is twice as quick, and enough to find the middle draws.
    normals = fixed_normals(len(root))
    draws = root.astype(np.float32) @ normals
    largest = np.abs(draws, out=draws).max(0)
    middle = largest.argpartition(_MIDDLE)[_MIDDLE]
    median = np.abs(root @ normals[:, middle]).max(0).mean()
    return np.where(free, 0.0, sigma * median)


@lru_cache(maxsize=4)
def fixed_normals(terms: int) -> Floats:
    normals = seeds.normals("penalty level", 0, terms * _DRAWS)
    return normals.reshape(terms, _DRAWS).astype(np.float32)
