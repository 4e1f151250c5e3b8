"""The Gaussian noise that is added to the score before selection."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf

from si_core.arrays import Floats

_NULL = 1e-10  # eigenvalues below this share of the largest count as zero


def spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    """The non-zero eigenvalues of a positive semi-definite matrix, and their eigenvectors."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _NULL * values.max(initial=0)
    return values[kept], vectors[:, kept]


# Each gives the eigenvalues of Omega / (tau sigma^2), from those of the Gram matrix.
RANDOMIZERS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "isotropic": lambda values, gram: np.full_like(values, gram.trace() / max(len(gram), 1)),
    "gram": lambda values, gram: values,
}


@dataclass(frozen=True, eq=False)
class Noise:
    """A covariance `Omega`, which may be singular, through two of its roots."""

    root: Floats  # terms x terms, and such that a draw ignores their order
    whitener: Floats  # terms x rank; `whitener @ whitener.T` is the pseudo-inverse of Omega

    @classmethod
    def of(cls, values: Floats, vectors: Floats) -> "Noise":
        deviations = np.sqrt(values)
        return cls((vectors * deviations) @ vectors.T, vectors / deviations)

    def scaled(self, tau: float) -> "Noise":
        return Noise(self.root * tau**0.5, self.whitener / tau**0.5)

    def inflated(self, factors: Floats) -> "Noise":
        """`P D omega` in place of `omega`, for a noise made by `of`. `P` keeps it in its span."""
        sizes = np.linalg.norm(self.whitener, axis=0)
        span = self.whitener / sizes
        stretch = span.T * factors
        whitener = np.linalg.solve(stretch @ span, span.T).T * sizes
        return Noise(span @ (stretch @ self.root), whitener)


def unit_noise(randomizer: str, gram: Floats, sigma: float) -> Noise:
    """The noise at `tau` = 1. It stays in the span of `gram`, which keeps the lasso bounded."""
    vectors: Floats
    if randomizer == "isotropic" and _has_full_rank(gram):  # then it needs no eigenvectors
        values, vectors = gram.diagonal(), np.eye(len(gram))
    else:
        values, vectors = spectrum(gram)
    return Noise.of(sigma**2 * RANDOMIZERS[randomizer](values, gram), vectors)


def _has_full_rank(gram: Floats) -> bool:
    """Shown by a Cholesky factor, which is far quicker than the eigenvalues."""
    if len(gram) == 0:
        return False
    _, failed = dpotrf(gram - _NULL * gram.trace() * np.eye(len(gram)))
    return not failed
