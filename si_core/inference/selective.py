"""Selective intervals: exact for the randomized pick that chose the terms."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgels

from si_core.arrays import Floats
from si_core.inference.intervals import Intervals
from si_core.inference.pivot import Law, invert
from si_core.inference.sandwich import Fit
from si_core.selection.select import Selection

_FLAT = 1e-12


def conditional_law(
    fit: Fit,
    coupling: Floats,
    selection: Selection,
    whitener: Floats,
    omega: Floats,
    picked: Fit | None = None,
) -> Law:
    """The law of each usable estimate, given the selection. `picked` is its refit, if not `fit`.

    With `M = G[:, E]` less the penalty's bend, and `W` the noise's precision, the coupling `c`
    splits into `m = M d`, which the coefficients can absorb, and the rest `r`. Then `a = m'Wm`,
    `rho = r'Wr`, `g = m'W omega` and `h = r'W omega`.
    """
    rows = fit.rows if picked is None else picked.rows
    absorbing = rows @ whitener - selection.bend[:, None] * whitener[selection.active]
    white = coupling[fit.usable] @ whitener
    directions = _least_squares(absorbing.T, white.T)
    absorbed = directions.T @ absorbing
    rest = white - absorbed
    noise = omega @ whitener
    variance = fit.variance[fit.usable]
    steepness = np.vecdot(absorbed, absorbed)
    low, high = selection.room(directions)
    flat = steepness * variance < _FLAT  # the estimate has no hold on the signs
    if flat.any():
        steepness[flat] = _FLAT / variance[flat]
        low[flat] = -np.inf
        high[flat] = np.inf
    return Law(
        x=fit.estimate[fit.usable],
        v=variance,
        a=steepness,
        rho=np.vecdot(rest, rest),
        g=absorbed @ noise,
        h=rest @ noise,
        lo=low,
        hi=high,
    )


def _least_squares(matrix: Floats, targets: Floats) -> Floats:
    """LAPACK's quick routine, unless nearly collinear terms outnumber the noise's directions."""
    rows, columns = matrix.shape
    if rows >= columns:
        _, solved, singular = dgels(matrix, targets)
        if not singular:
            return solved[:columns]
    return np.linalg.lstsq(matrix, targets)[0]


def selective_intervals(draws: Sequence[tuple[Fit, Law]], level: float) -> list[Intervals]:
    """The intervals of any number of draws, inverted together."""
    if not draws:
        return []
    quantiles = [fit.quantile(level) for fit, _ in draws]
    laws = [law for _, law in draws]
    joined = Law._make(np.concatenate(laws, axis=1))
    solved = invert(joined, np.concatenate(quantiles))
    results = []
    start = 0
    for (fit, _), quantile in zip(draws, quantiles, strict=True):
        end = start + len(quantile)
        results.append(fit.intervals(solved[:3, start:end], solved[3, start:end]))
        start = end
    return results
