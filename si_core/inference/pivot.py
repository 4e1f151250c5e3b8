"""The pivot of the randomized lasso, and its inversion.

Given the selection, the shift `D` of an estimate from its observed value `x` has density

    exp(-(D - (theta - x))^2 / 2v - rho D^2 / 2 + h D) * P(N(D - g/a, 1/a) in [lo, hi])

and the pivot is `F(theta) = P(D <= 0)`. With `u = D / s` and `s^-2 = 1/v + rho`, that is

    exp(-u^2 / 2 + tilt * u) * P(low <= Z + steepness * u <= high)

in which `theta` sets only the tilt. The density is log-concave, and its integral over the whole
line has a closed form. So only the half-line without the mode needs quadrature, and there the
integrand falls from `u = 0` at least as fast as a normal density: one grid serves every `theta`,
nothing overflows, and far tails keep their relative accuracy.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from si_core.arrays import Floats
from si_core.inference.roots import solve_falling

_LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)
_REACH = 7.0
_PANEL = 3.6  # in the integrand's smallest local standard deviations
_NODES_AT_ONCE = 30_000
_NARROWEST = 1e-6
_TARGETS = np.array([0, 1, -1, np.nan])  # the estimate, both limits, and theta = 0


class Law(NamedTuple):
    """The conditional law of some estimates, one entry each, in the formula's own letters."""

    x: Floats
    v: Floats
    a: Floats
    rho: Floats
    g: Floats
    h: Floats
    lo: Floats
    hi: Floats


def log_window(low: Floats, high: Floats) -> Floats:
    """`log P(low <= Z <= high)`, from whichever tail is nearer."""
    inner = log_ndtr(np.minimum(high, -low))
    return inner + np.log(-np.expm1(log_ndtr(np.minimum(low, -high)) - inner))


def _window(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The log probability of a window, and the mean of `Z` within it."""
    mass = log_window(low, high)
    base = -_LOG_ROOT_TAU - mass
    return mass, np.exp(base - 0.5 * low * low) - np.exp(base - 0.5 * high * high)


@lru_cache(maxsize=64)
def _grid(panels: int, refinements: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre panels on [0, _REACH], the first cut finer and finer towards 0."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    even = np.linspace(0, _REACH, panels + 1)
    edges = np.concatenate([[0], even[1] * 0.25 ** np.arange(refinements, 0, -1), even[1:]])
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


class Pivot:
    """`F` for every entry of a law. Arrays have one row an entry."""

    def __init__(self, law: Law) -> None:
        columns = Law._make(entry[:, None] for entry in law)
        self._x = columns.x
        self._v = columns.v
        self._h = columns.h
        self._scale = (1 / columns.v + columns.rho) ** -0.5
        root = np.sqrt(columns.a)
        self._steepness = self._scale * root
        self._low = root * columns.lo + columns.g / root
        self._high = np.maximum(root * columns.hi + columns.g / root, self._low + _NARROWEST)
        self.sharpness = np.hypot(1, self._steepness)
        self._mass, mean = _window(self._low, self._high)
        self._pull = self._steepness * mean

    def slope_at(self, theta: Floats | float) -> Floats:
        """The log density's slope at `u = 0`, which stands for `theta` in what follows."""
        return self._scale * ((theta - self._x) / self._v + self._h) + self._pull

    def theta_at(self, slope: Floats) -> Floats:
        return self._x + self._v * ((slope - self._pull) / self._scale - self._h)

    def log_density(self, shift: Floats, theta: float) -> Floats:
        """The log density of `D`, up to a constant."""
        u = shift / self._scale
        return self._level_density(u) + self.slope_at(theta) * u

    def _level_density(self, u: Floats) -> Floats:
        """The log density at the tilt that puts its mode at 0, where it is 0."""
        push = self._steepness * u
        chance = log_window(self._low - push, self._high - push)
        return chance - self._mass - u * (0.5 * u + self._pull)

    def prepare(self, steepest: float) -> None:
        """Evaluate the density once, on a grid that resolves slopes up to `steepest`."""
        panels = _panels(self.sharpness.max())
        refinements = int(np.ceil(np.log2(max(steepest * _REACH / panels / 12, 1)) / 2))
        self._nodes, weights = _grid(panels, refinements)
        both = np.exp(self._level_density(np.concatenate([-self._nodes, self._nodes])))
        both = both.reshape(len(both), 2, -1) * weights
        self._weights = np.concatenate([both, both * self._nodes], axis=1).mT

    def probit(self, slope: Floats) -> tuple[Floats, Floats]:
        """`Phi^-1(F)`, which is close to linear in the slope, and its derivative."""
        sums = np.exp(np.multiply.outer(-np.abs(slope), self._nodes)) @ self._weights
        left = slope >= 0  # the mode lies to the right, so integrate the left half
        # `sums` has the mass of the left half and of the right, and then their first moments.
        chosen = np.where(left[..., None], sums[..., ::2], sums[..., 1::2])
        half, moment = chosen[..., 0], chosen[..., 1]
        tilt = slope - self._pull
        push = self._steepness * tilt
        mass, mean = _window(
            (self._low - push) / self.sharpness, (self._high - push) / self.sharpness
        )
        share = np.log(half) + self._mass - mass - 0.5 * tilt * tilt
        probit = ndtri_exp(share - _LOG_ROOT_TAU)
        side = np.where(left, 1.0, -1.0)
        apart = moment / half + side * (tilt + mean * self._steepness / self.sharpness)
        # Far out, rounding spoils the derivative; theory keeps it between these two.
        rate = apart * np.exp(np.minimum(share + 0.5 * probit * probit, 10))
        return side * probit, -np.minimum(np.maximum(rate, 1 / self.sharpness), 1)


def _panels(sharpness: float) -> int:
    return int(np.ceil(_REACH * sharpness / _PANEL))


def probit_at(law: Law, theta: Floats) -> Floats:
    """`Phi^-1(F(theta))`, for one row of values an entry."""
    pivot = Pivot(law)
    slope = pivot.slope_at(theta)
    pivot.prepare(np.abs(slope).max())
    return pivot.probit(slope)[0]


def invert(law: Law, quantile: Floats) -> Floats:
    """Four rows: where `Phi^-1(F)` is 0, `quantile` and `-quantile`, and `Phi^-1(F(0))`."""
    count = len(quantile)
    if not count:
        return np.empty((4, 0))
    pivot = Pivot(law)
    if count > 1 and 24 * count * _panels(pivot.sharpness.max()) > _NODES_AT_ONCE:
        # Small batches of similar entries stay in the processor's cache and share a coarse grid.
        result = np.empty((4, count))
        order = np.argsort(pivot.sharpness[:, 0], kind="stable")
        for part in np.array_split(order, min(count, 2 + count // 200)):
            result[:, part] = invert(Law._make(entry[part] for entry in law), quantile[part])
        return result

    target = quantile[:, None] * _TARGETS
    start = -target * np.sqrt(pivot.sharpness)
    start[:, 3:] = pivot.slope_at(0.0)
    steepest = max(((quantile + 1) * pivot.sharpness[:, 0]).max(), np.abs(start[:, 3]).max())
    pivot.prepare(steepest)
    slopes, values = solve_falling(pivot.probit, target, start)
    thetas = pivot.theta_at(slopes)
    thetas[:, 3] = values[:, 3]
    return thetas.T
