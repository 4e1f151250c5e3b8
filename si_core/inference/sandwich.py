"""The refit on the selected terms, and its variance over participants."""

from collections.abc import Sequence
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

FEW_DF = 4
LONE = 1e-9  # the most of an estimate that may lie along what one participant determines


@dataclass(frozen=True, eq=False)
class Estimates:
    """Plain estimates, before any allowance for a pick."""

    active: Ints  # the terms behind them
    estimate: Floats
    variance: Floats
    df: Floats
    usable: Flags  # false where one participant alone determines the estimate

    def quantile(self, level: float) -> Floats:
        """Student's quantile for each usable term."""
        return stdtrit(self.df[self.usable], (1 + level) / 2)

    def intervals(self, limits: Floats, statistic: Floats) -> Intervals:
        """Join a method's estimate, lower and upper rows, for the usable terms, to the refit."""
        df = self.df[self.usable]
        values = np.full((6, len(self.usable)), np.nan)
        error = np.sqrt(self.variance[self.usable])
        values[:, self.usable] = [*limits, intervals.two_sided(statistic, df), error, df]
        estimate, lower, upper, p_value, se, df = values
        status = np.array([intervals.OK] * len(self.usable), dtype=object)
        status[self.df < FEW_DF] = intervals.FEW_PARTICIPANTS
        status[np.isnan(estimate + lower + upper + p_value)] = intervals.NOT_CONVERGED
        status[~self.usable] = intervals.ONE_PARTICIPANT
        return Intervals(
            self.active, status, estimate, lower, upper, p_value, self.estimate.copy(), se, df
        )


@dataclass(frozen=True, eq=False)
class Fit(Estimates):
    """Least squares on the `active` terms, `E`, and some estimates `l'beta` from it."""

    rows: Floats  # G[E, :]
    inverse: Floats  # G_EE^-1
    scores: Floats  # participants x all terms
    influence: Floats  # participants x E
    contrasts: Floats  # one `l` a row; the identity where the estimates are the terms' own

    @property
    def model_variance(self) -> Floats:
        """`l' G_EE^-1 l`."""
        return np.vecdot(self.contrasts @ self.inverse, self.contrasts)

    @property
    def direction(self) -> Floats:
        """Column `j` is `G_EE^-1 l / l' G_EE^-1 l`: how the coefficients move with estimate `j`."""
        return self.inverse @ self.contrasts.T / self.model_variance


def whitening(gram: Floats) -> Floats:
    """`L^-1`, where `L L' = gram`."""
    factor, failed = dpotrf(gram, lower=True)
    if failed:
        raise ConvergenceError
    return np.ascontiguousarray(dtrtri(factor, lower=True)[0])


def refit(
    moments: Moments, active: Ints, small_sample: bool = True, contrasts: Floats | None = None
) -> Fit:
    """`beta = G_EE^-1 s_E`, with the variance `sum_i (l' G_EE^-1 U_i[E])^2` for each contrast.

    `U_i = s_i - G_i[:, E] beta`. With `small_sample` the scores carry the CR2 correction and the
    degrees of freedom are Bell and McCaffrey's; without it they are CR0's and infinite.
    """
    rows = moments.gram.take(active, 0)
    whiten = whitening(rows.take(active, 1))
    colour = np.ascontiguousarray(whiten.T)
    inverse = colour @ whiten
    estimate = inverse @ moments.score[active]
    contrasts = np.eye(len(active)) if contrasts is None else contrasts
    targets = whiten @ contrasts.T

    scores = []
    scatter = Scatter()
    lone = np.zeros(len(contrasts))
    for raw, slab in moments.slabs(active):
        block = slab.take(active, 2)
        leverage = whiten @ block @ colour
        adjustment, alone = correction(leverage)
        if len(alone):
            lone += ((alone @ targets) ** 2).sum(0)
        shift = -estimate[None, None, :]
        if small_sample:
            residual = (raw.take(active, 1) - block @ estimate) @ colour
            shift = shift + residual[:, None, :] @ adjustment @ whiten
            stretched, pushed = stretch(leverage, adjustment, targets)
            scatter.add(np.einsum("iaj,iaj->ij", stretched, pushed), pushed)
        scores.append(raw + (shift @ slab)[:, 0])

    all_scores = _joined(scores)
    influence = all_scores.take(active, 1) @ inverse
    pulls = contrasts @ influence.T
    variance = np.vecdot(pulls, pulls)
    usable = (lone <= LONE * np.vecdot(targets.T, targets.T)) & (variance > 0)
    df = scatter.degrees() if small_sample else np.full(len(pulls), np.inf)
    return Fit(
        active=active,
        estimate=contrasts @ estimate,
        variance=variance,
        df=df,
        usable=usable,
        rows=rows,
        inverse=inverse,
        scores=all_scores,
        influence=influence,
        contrasts=contrasts,
    )


def stretch(leverage: Floats, adjustment: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """`(I - B_i)^-1/2 u` for each column `u = L^-1 l`, and `z_i`, which is `B_i` times that."""
    stretched = leverage @ (adjustment @ targets) + targets
    return stretched, leverage @ stretched


def _joined(parts: Sequence[Floats], axis: int = 0) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)


class Scatter:
    """The sums behind the degrees of freedom, taken over a few participants at a time."""

    def __init__(self) -> None:
        self._mean: Floats | float = 0.0
        self._within: Floats | float = 0.0
        self._waiting: list[Floats] = []  # each is estimates x terms x participants
        self._outer: Floats | None = None

    def add(self, within: Floats, spread: Floats) -> None:
        """`n_i` and `z_i`, with participants first and estimates last."""
        by_term = np.ascontiguousarray(spread.transpose(2, 1, 0))
        squares = np.einsum("jai,jai->ij", by_term, by_term)
        self._mean += (within - squares).sum(0)
        self._within += (within * (within - 2 * squares)).sum(0)
        self._waiting.append(by_term)
        if sum(part.shape[2] for part in self._waiting) >= by_term.shape[1]:
            self._absorb()

    def degrees(self) -> Floats:
        """`(sum n_i - z_i'z_i)^2 / (sum (n_i^2 - 2 n_i z_i'z_i) + |sum z_i z_i'|^2)` for each."""
        if self._outer is None:  # fewer participants than terms: the other product has that norm
            by_term = _joined(self._waiting, 2)
            outer: Floats = by_term.mT @ by_term
        else:
            outer = self._absorb() if self._waiting else self._outer
        outer = outer.reshape(len(outer), -1)
        scatter = self._within + np.vecdot(outer, outer)
        return np.maximum(self._mean**2 / np.where(scatter > 0, scatter, np.inf), 1.0)

    def _absorb(self) -> Floats:
        by_term = _joined(self._waiting, 2)
        self._waiting = []
        outer: Floats = by_term @ by_term.mT
        self._outer = outer if self._outer is None else outer + self._outer
        return self._outer
