"""Predicting each residual from the same participant's earlier ones."""

import numpy as np
from scipy.linalg import solve_banded

from si_core.arrays import Floats, Ints

_MEMORY = 0.8
_PRIOR_ROWS = 5  # pulls the running mean towards 0 while it rests on few rows


def earlier(residuals: Floats, participant: Ints) -> Floats:
    """Three summaries of the past for each row. A participant's rows are together, in time order.

    With `t` counted from 0 and `e_t` the previous row's residual, which is 0 at `t = 0`, they are
    `e_t`, `m_t = 0.8 m_(t-1) + 0.2 e_t` and `(e_0 + ... + e_t) / (t + 5)`.
    """
    sizes = np.bincount(participant)
    first_rows = sizes.cumsum() - sizes
    step = np.arange(len(participant)) - first_rows[participant]
    previous = np.where(step > 0, np.roll(residuals, 1), 0.0)

    def running(memory: float) -> Floats:
        """`x_t = memory x_(t-1) + e_t`, as one bidiagonal system that is cut between people."""
        has_next_row = np.roll(step > 0, -1)
        bands = np.array([np.ones(len(step)), np.where(has_next_row, -memory, 0.0)])
        return solve_banded((1, 0), bands, previous, check_finite=False)

    recent_mean = (1 - _MEMORY) * running(_MEMORY)
    mean_so_far = running(1) / (step + _PRIOR_ROWS)
    return np.array([previous, recent_mean, mean_so_far])


def streak(residuals: Floats, past: Floats, weights: Floats) -> Floats:
    """The part of the residuals that their `past` predicts, by least squares with no intercept."""
    weighted = past * weights
    return np.linalg.lstsq(weighted @ past.T, weighted @ residuals, 1e-10)[0] @ past
