"""Testing several contrasts at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from si_core.arrays import Floats
from si_core.design.moments import Moments
from si_core.inference.intervals import FEW_PARTICIPANTS, OK, ONE_PARTICIPANT
from si_core.inference.leverage import correction
from si_core.inference.sandwich import FEW_DF, stretch, whitening

TOO_MANY = "too many terms for the participants"
TOO_LARGE = "too many terms to test at once"
TOO_READY = "rejects too often"
_MOST_WORK = 5e10  # multiplications, which take about four seconds


@dataclass(frozen=True)
class JointTest:
    """A test that several terms are all 0, from a planned result's `test`.

    Attributes:
        statistic: F.
        n_terms, df: its degrees of freedom, above and below.
        p_value: for all of them being 0.
        status: "ok", or what is amiss. It may leave the numbers NaN.

    Example:
        >>> import si_core as si
        >>> si.estimate(si.demo_trial(), ["Phases"]).test().status
        'ok'
    """

    statistic: float
    n_terms: int
    df: float
    p_value: float
    status: str


def withheld_test(n_terms: int, status: str) -> JointTest:
    return JointTest(np.nan, n_terms, np.nan, np.nan, status)


def f_test(estimate: Floats, covariance: Floats, df: float, share: float = 1.0) -> JointTest:
    """The Wald statistic, times `share` and over its number of terms, as an F."""
    count = len(estimate)
    if np.isnan(covariance).any():
        return withheld_test(count, ONE_PARTICIPANT)
    scale = covariance.diagonal() ** -0.5
    correlation = covariance * scale * scale[:, None]
    if not df >= 1 - 1e-9 or np.linalg.eigvalsh(correlation)[0] < 1e-12:
        return withheld_test(count, TOO_MANY)
    standard = estimate * scale
    statistic = float(standard @ np.linalg.solve(correlation, standard)) * share / count
    status = FEW_PARTICIPANTS if df < FEW_DF else OK
    return JointTest(statistic, count, df, float(fdtrc(count, df, statistic)), status)


def is_too_large(moments: Moments, count: int) -> bool:
    """Whether `hotelling_degrees` would take long for so many contrasts."""
    units, columns = moments.scores.shape
    return min(units, columns) * units * columns * count**2 > _MOST_WORK


def hotelling_degrees(moments: Moments, contrasts: Floats) -> float:
    """Pustejovsky and Tipton's `eta = k (k + 1) / sum_ij (trace(P_ij P_ij) + trace(P_ij)^2)`.

    `P_ij = 1[i = j] N_i - Z_i' Z_j`. Expanded, that is a sum over participants, and one over pairs.
    """
    whiten = whitening(moments.gram)
    basis = np.linalg.qr(whiten @ contrasts.T)[0]
    total = 0.0
    every_pushed = []
    for _, grams in moments.slabs(np.arange(len(whiten))):
        leverage = whiten @ grams @ whiten.T
        stretched, pushed = stretch(leverage, correction(leverage)[0], basis)
        within = stretched.mT @ pushed  # N_i
        beyond_pairs = within - 2 * (pushed.mT @ pushed)  # N_i - 2 Z_i' Z_i
        total += (within * beyond_pairs).sum()
        total += np.linalg.trace(within) @ np.linalg.trace(beyond_pairs)
        every_pushed.append(pushed)
    total += _sum_over_pairs(np.concatenate(every_pushed))
    count = len(contrasts)
    return float(count * (count + 1) / total) if total > 0 else 0.0


def _sum_over_pairs(pushed: Floats) -> float:
    """`sum_ij trace(Q_ij)^2 + trace(Q_ij Q_ij)`, for `Q_ij = Z_i' Z_j`.

    `pushed` is participants x columns x contrasts. Neither sum needs a cell for each pair of
    participants where those are many: each has the same value along another, shorter axis.
    """
    flat = pushed.reshape(len(pushed), -1)
    traces = flat @ flat.T if len(flat) < flat.shape[1] else flat.T @ flat
    total = float((traces**2).sum())

    if pushed.shape[0] > pushed.shape[1]:
        pushed = pushed.swapaxes(0, 1)
    transposed = np.ascontiguousarray(pushed.mT)
    size, count, depth = transposed.shape
    for first in range(size):
        products = transposed[first:].reshape(-1, depth) @ transposed[first].T
        products = products.reshape(-1, count, count)  # Q_ji, for j from i on
        squared = np.einsum("jst,jts->j", products, products)
        total += 2 * squared.sum() - squared[0]  # a pair that differs comes in both orders
    return total
