"""Which terms are linear combinations of others."""

import numpy as np
from scipy.linalg.lapack import dpstrf

from si_core.arrays import Flags, Floats


def dependence(gram: Floats) -> tuple[Flags, Flags]:
    """A largest independent subset of the terms, and the terms that take part in any dependence."""
    basis = np.zeros(len(gram), dtype=bool)
    if not len(gram):
        return basis, basis
    _, order, rank, _ = dpstrf(gram, tol=1e-10 * gram.diagonal().max())
    basis[order[:rank] - 1] = True  # LAPACK counts from 1
    tangled = ~basis
    if rank and tangled.any():
        weights = np.linalg.solve(gram[np.ix_(basis, basis)], gram[np.ix_(basis, ~basis)])
        tangled[basis] = np.abs(weights).max(1) > 1e-6
    return basis, tangled
