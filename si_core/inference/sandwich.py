"""The refit on the selected terms, and its variance over participants."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import stdtrit

from si_core.arrays import Flags, Floats, Ints
from si_core.design.moments import Moments
from si_core.errors import ConvergenceError
from si_core.inference import intervals
from si_core.inference.intervals import Intervals
from si_core.inference.leverage import correction

_FEW_DF = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """Least squares on the `active` terms, `E`."""

    active: Ints
    rows: Floats  # G[E, :]
    inverse: Floats  # G_EE^-1
    estimate: Floats
    scores: Floats  # participants x all terms
    influence: Floats  # participants x E
    variance: Floats
    df: Floats
    usable: Flags  # false where one participant alone determines the term

    @property
    def direction(self) -> Floats:
        """Column `j` is `G_EE^-1 e_j / (G_EE^-1)_jj`: how all the estimates move with the j-th."""
        return self.inverse / self.inverse.diagonal()

    def quantile(self, level: float) -> Floats:
        """Student's quantile for each usable term."""
        return stdtrit(self.df[self.usable], (1 + level) / 2)

    def intervals(self, limits: Floats, statistic: Floats) -> Intervals:
        """Join a method's estimate, lower and upper rows, for the usable terms, to the refit."""
        df = self.df[self.usable]
        values = np.full((6, len(self.usable)), np.nan)
        error = np.sqrt(self.variance[self.usable])
        values[:, self.usable] = *limits, intervals.two_sided(statistic, df), error, df
        estimate, lower, upper, p_value, se, df = values
        status = np.array([intervals.OK] * len(self.usable), dtype=object)
        status[self.df < _FEW_DF] = intervals.FEW_PARTICIPANTS
        status[np.isnan(estimate + lower + upper + p_value)] = intervals.NOT_CONVERGED
        status[~self.usable] = intervals.ONE_PARTICIPANT
        return Intervals(
            self.active, status, estimate, lower, upper, p_value, self.estimate.copy(), se, df
        )


def refit(moments: Moments, active: Ints, small_sample: bool = True) -> Fit:
    """`beta = G_EE^-1 s_E`, with the variance `sum_i (G_EE^-1 U_i[E])^2`.

    `U_i = s_i - G_i[:, E] beta`. With `small_sample` the scores carry the CR2 correction and the
    degrees of freedom are Bell and McCaffrey's; without it they are CR0's and infinite.
    """
    rows = moments.gram.take(active, 0)
    factor, failed = dpotrf(rows.take(active, 1), lower=True)
    if failed:
        raise ConvergenceError
    whiten = np.ascontiguousarray(dtrtri(factor, lower=True)[0])  # L^-1, where L L' = G_EE
    colour = np.ascontiguousarray(whiten.T)
    inverse = colour @ whiten
    estimate = inverse @ moments.score[active]

    scores, own, spread = [], [], []
    lone = np.zeros(len(active))
    for raw, slab in moments.slabs(active):
        block = slab.take(active, 2)
        leverage = whiten @ block @ colour
        adjustment, alone = correction(leverage)
        if len(alone):
            lone += ((alone @ whiten) ** 2).sum(0)
        shift = -estimate[None, None, :]
        if small_sample:
            residual = (raw.take(active, 1) - block @ estimate) @ colour
            shift = shift + residual[:, None, :] @ adjustment @ whiten
            # Column j is (I - B_i)^-1/2 u for u = L^-1 e_j, and then z_i = B_i times that.
            stretched = leverage @ adjustment @ whiten + whiten
            spread.append(leverage @ stretched)
            own.append(np.einsum("iaj,iaj->ij", stretched, spread[-1]))
        scores.append(raw + (shift @ slab)[:, 0])

    all_scores = _joined(scores)
    influence = all_scores.take(active, 1) @ inverse
    variance = np.vecdot(influence.T, influence.T)
    usable = (lone <= 1e-9 * inverse.diagonal()) & (variance > 0)
    df = _degrees(_joined(own), _joined(spread)) if small_sample else np.full(len(active), np.inf)
    return Fit(active, rows, inverse, estimate, all_scores, influence, variance, df, usable)


def _joined(parts: list[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _degrees(own: Floats, spread: Floats) -> Floats:
    """`(sum n_i - z_i'z_i)^2 / (sum (n_i^2 - 2 n_i z_i'z_i) + |sum z_i z_i'|^2)` for each term."""
    by_term = np.ascontiguousarray(spread.transpose(2, 1, 0))
    squares = np.einsum("jai,jai->ij", by_term, by_term)
    # The two products have the same Frobenius norm, so form the smaller.
    wide = by_term.shape[1] <= by_term.shape[2]
    outer = (by_term @ by_term.mT if wide else by_term.mT @ by_term).reshape(len(by_term), -1)
    scatter = (own * (own - 2 * squares)).sum(0) + np.vecdot(outer, outer)
    return np.maximum((own - squares).sum(0) ** 2 / np.where(scatter > 0, scatter, np.inf), 1.0)
