"""How the score of every term moves with one estimate.

Row `j` of a coupling estimates `Cov(s, beta_j) / v_j`.
"""

import numpy as np

from si_core.arrays import Floats
from si_core.inference.sandwich import Fit


def shrunk_coupling(fit: Fit, whitener: Floats) -> Floats:
    """`c = G[:, E] (g0 + shrink(Din, G_EE) / v) + shrink(Dout, W) / v`.

    The covariance over participants is too noisy to use as it stands, so its departure from the
    model-based `G[:, E] g0` is shrunk, separately inside and outside the selected terms.
    `Din_i = (infl_i - infl_ij g0) infl_ij`, and `Dout_i = R_i infl_ij`, where `R_i` is
    `U_i - G[:, E] infl_i`, centred.
    """
    influence = fit.influence
    count = len(influence)
    pulls = influence @ fit.contrasts.T  # each participant's, on each estimate
    squares = pulls**2
    variance = np.where(fit.usable, fit.variance, np.inf)
    direction = fit.direction.T

    explained = influence @ fit.rows
    inside = pulls.T @ influence - fit.variance[:, None] * direction
    sizes = np.vecdot(influence, explained.take(fit.active, 1))
    inside_parts = sizes @ squares - np.vecdot(squares.T, squares.T) / fit.model_variance
    inside_total = np.vecdot(inside @ fit.rows.take(fit.active, 1), inside)

    rest = fit.scores - explained
    rest -= rest.sum(0) / count
    white = rest @ whitener
    white_sum = pulls.T @ white
    outside_parts = np.vecdot(white, white) @ squares
    outside_total = np.vecdot(white_sum, white_sum)

    parts = np.array([inside_parts, outside_parts])
    total = np.array([inside_total, outside_total])
    noise = (parts * count - total) / (count - 1)
    kept = (total - np.maximum(noise, 0)).clip(0) / np.maximum(total, 1e-300) / variance
    inside_kept, outside_kept = kept[:, :, None]
    return (direction + inside_kept * inside) @ fit.rows + outside_kept * (pulls.T @ rest)


def rowwise_coupling(fit: Fit, meat: Floats) -> Floats:
    """The authors' coupling, from `meat = X[:, E]' diag(e^2) X`. It ignores clustering."""
    return fit.inverse @ meat / np.where(fit.usable, fit.variance, np.inf)[:, None]
