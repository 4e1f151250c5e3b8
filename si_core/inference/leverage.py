"""The small-sample correction (CR2) for each participant's leverage."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from si_core.arrays import Floats

_LIGHT = 0.5
_WHOLE = 1 - 1e-8


def _factor(leverage: Floats) -> Floats:
    """`k(b) = ((1 - b)^-1/2 - 1) / b`, in a form that is exact at 0."""
    root = np.sqrt(1 - leverage)
    return 1 / (root * (1 + root))


# Within 1e-12 of `_factor` on [0, _LIGHT]; four cubics in B, to be joined by powers of B^4.
_POLYNOMIAL = Chebyshev.interpolate(_factor, 15, domain=[0, _LIGHT]).convert(kind=Polynomial)
_CUBICS: Floats = _POLYNOMIAL.coef.astype(float).reshape(4, 4)


def correction(leverages: Floats) -> tuple[Floats, Floats]:
    """`k(B_i)` for a stack of matrices, and the directions that one participant alone determines.

    An eigendecomposition for each participant would be most of the cost of a redraw. Nearly all
    have little leverage, and for them six matrix products give the same answer.
    """
    count, size, _ = leverages.shape
    powers = np.empty((3, count, size, size))
    powers[0] = leverages
    np.matmul(leverages, leverages, out=powers[1])
    np.matmul(powers[1], leverages, out=powers[2])
    fourth = powers[2] @ leverages
    cubics = (_CUBICS[:, 1:] @ powers.reshape(3, -1)).reshape(4, count, size, size)
    diagonals = cubics.reshape(4, count, -1)[..., :: size + 1]
    diagonals += _CUBICS[:, :1, None]  # the constant terms
    result = cubics[3]
    for cubic in cubics[2::-1]:
        result = result @ fourth
        result += cubic

    flat = fourth.reshape(count, -1)
    heavy = (np.vecdot(flat, flat) > _LIGHT**8).nonzero()[0]  # bounds the largest eigenvalue
    if not len(heavy):
        return result, np.empty((0, size))
    values, vectors = np.linalg.eigh(leverages[heavy])
    whole = values > _WHOLE
    factors = np.where(whole, -1.0, _factor(np.where(whole, 0, values)))
    result[heavy] = (vectors * factors[:, None, :]) @ vectors.mT
    return result, vectors.mT[whole]
