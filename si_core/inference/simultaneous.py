"""Each term beside the main effect alone, with intervals that all hold at once."""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from si_core import seeds
from si_core.arrays import Floats, Ints
from si_core.inference.intervals import Intervals
from si_core.inference.leverage import correction
from si_core.inference.sandwich import LONE, Estimates, Scatter, stretch
from si_core.selection.randomizer import Noise, spectrum

_DRAWS = 20_000
_WORDS = 125  # for each term at a time, so that a block stays in the processor's cache
_FEWEST_BEYOND = 20  # a smaller count of draws would say little about a tail


def slopes_alone(terms: Ints, grams: Floats, scores: Floats) -> Estimates:
    """`sandwich.refit` for the slope in many two-column regressions at once.

    `grams` is terms x participants x 2 x 2 and `scores` terms x participants x 2.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(grams.sum(1)))[:, None]
    leverage = whiten @ grams @ whiten.mT
    white = whiten @ scores[..., None]
    fit = white.sum(1, keepdims=True)
    targets = whiten[..., 1:]
    adjustment = correction(leverage.reshape(-1, 2, 2))[0].reshape(leverage.shape)
    stretched, pushed = stretch(leverage, adjustment, targets)
    pulls = (stretched * (white - leverage @ fit)).sum((2, 3))
    variance = np.vecdot(pulls, pulls)
    size = (targets**2).sum((1, 2, 3))
    # What one participant alone determines is all that `(I - B)^1/2` cannot give back.
    back = stretched - pushed
    lone = (targets * (targets - back - leverage @ (adjustment @ back))).sum((2, 3)).max(1)
    scatter = Scatter()
    scatter.add((stretched * pushed).sum((2, 3)).T, pushed[..., 0].transpose(1, 2, 0))
    df = scatter.degrees()
    usable = (lone <= LONE * size) & (variance > 0)
    return Estimates(terms, (targets * fit).sum((1, 2, 3)), variance, df, usable)


def largest_sizes(covariance: Floats, keys: seeds.Keys) -> Floats:
    """Sorted draws of `max_j |Z_j|`, from a stream keyed by the terms' names."""
    scale = covariance.diagonal() ** -0.5
    root = Noise.of(*spectrum(covariance * scale * scale[:, None])).root.astype(np.float32)
    largest = []
    for first in range(0, _DRAWS // 4, _WORDS):
        # Four draws from each 64-bit word, through a table: `ndtri` would take ten times as long.
        words = seeds.words("one at a time", keys[:, None], range(first, first + _WORDS))
        quarters = words.astype("<u8", copy=False).view("<u2")
        draws = root @ _normal_table().take(quarters)
        largest.append(np.abs(draws, out=draws).max(0))
    return np.sort(np.concatenate(largest)).astype(float)


@cache
def _normal_table() -> Floats:
    return ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)


def simultaneous(fit: Estimates, largest: Floats, level: float) -> tuple[Intervals, Floats]:
    """The intervals and the adjusted p-values.

    Both are kept between the unadjusted ones and Šidák's bound, which the truth lies between.
    """
    count = np.count_nonzero(fit.usable)
    error = np.sqrt(fit.variance[fit.usable])
    centre = fit.estimate[fit.usable]
    tail = np.clip(2 * ndtr(-np.quantile(largest, level)), 1 - level ** (1 / count), 1 - level)
    reach = stdtrit(fit.df[fit.usable], 1 - tail / 2) * error
    intervals = fit.intervals(np.array([centre, centre - reach, centre + reach]), centre / error)
    beyond = np.interp(-ndtri(intervals.p_value / 2), largest, np.linspace(1, 0, len(largest)))
    with np.errstate(divide="ignore"):
        bound = -np.expm1(count * np.log1p(-intervals.p_value))
    adjusted = np.minimum(np.maximum(beyond, _FEWEST_BEYOND / len(largest)), bound)
    return intervals, np.maximum(adjusted, intervals.p_value)
