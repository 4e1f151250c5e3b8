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


@dataclass(frozen=True)
class JointTest:
    """`statistic` is F on `n_terms` and `df` degrees of freedom. A status may leave it NaN."""

    statistic: float
    n_terms: int
    df: float
    p_value: float
    status: str


def f_test(estimate: Floats, covariance: Floats, df: float, share: float = 1.0) -> JointTest:
    """The Wald statistic, times `share` and over its number of terms, as an F."""
    count = len(estimate)
    if np.isnan(covariance).any():
        return JointTest(np.nan, count, np.nan, np.nan, ONE_PARTICIPANT)
    scale = covariance.diagonal() ** -0.5
    correlation = covariance * scale * scale[:, None]
    if not df >= 1 - 1e-9 or np.linalg.eigvalsh(correlation)[0] < 1e-12:
        return JointTest(np.nan, count, np.nan, np.nan, TOO_MANY)
    standard = estimate * scale
    statistic = float(standard @ np.linalg.solve(correlation, standard)) * share / count
    status = FEW_PARTICIPANTS if df < FEW_DF else OK
    return JointTest(statistic, count, df, float(fdtrc(count, df, statistic)), status)


def hotelling_degrees(moments: Moments, contrasts: Floats) -> float:
    """Pustejovsky and Tipton's `eta = k (k + 1) / sum_ij (trace(P_ij P_ij) + trace(P_ij)^2)`.

    `P_ij = 1[i = j] N_i - Z_i' Z_j`. The sums over pairs are expanded into sums over participants.
    """
    whiten = whitening(moments.gram)
    basis = np.linalg.qr(whiten @ contrasts.T)[0]
    leverage = whiten @ moments.grams @ whiten.T
    stretched, pushed = stretch(leverage, correction(leverage)[0], basis)
    within = stretched.mT @ pushed  # N_i
    square = pushed.mT @ pushed  # Z_i' Z_i
    size, count = basis.shape
    flat = pushed.reshape(len(pushed), -1)
    outer = (flat.T @ flat).reshape(size, count, size, count)
    traces = np.trace(within, axis1=1, axis2=2)
    total = (within * (within - 2 * square)).sum() + (outer * outer.swapaxes(1, 3)).sum()
    total += traces @ (traces - 2 * np.trace(square, axis1=1, axis2=2)) + (outer**2).sum()
    return float(count * (count + 1) / total) if total > 0 else 0.0
