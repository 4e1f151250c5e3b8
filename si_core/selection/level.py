"""The default penalty level: what noise alone would exceed half of the time."""

from functools import lru_cache

import numpy as np

from si_core import seeds
from si_core.arrays import Flags, Floats
from si_core.selection.randomizer import spectrum

_DRAWS = 2000


def penalty_levels(gram: Floats, sigma: float, free: Flags) -> Floats:
    """`sigma * median(max |Z|)` for each penalized term, and 0 for the free ones.

    `Z ~ N(0, S)`, where `S` is `gram` on the penalized terms with the free ones partialled out.
    """
    penalized = ~free
    if not penalized.any():
        return np.zeros(len(free))
    cross = gram[np.ix_(penalized, free)]
    explained = cross @ np.linalg.pinv(gram[np.ix_(free, free)], hermitian=True) @ cross.T
    values, vectors = spectrum(gram[np.ix_(penalized, penalized)] - explained)
    draws = ((vectors * np.sqrt(values)) @ vectors.T) @ fixed_normals(len(vectors))
    return penalized * (sigma * np.median(np.abs(draws, out=draws).max(0)))


@lru_cache(maxsize=4)
def fixed_normals(terms: int) -> Floats:
    return seeds.normals("penalty level", 0, terms * _DRAWS).reshape(terms, _DRAWS)
