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
    step = np.arange(len(participant)) - (sizes.cumsum() - sizes)[participant]
    previous = np.where(step > 0, np.roll(residuals, 1), 0.0)

    def running(memory: float) -> Floats:
        """`x_t = memory x_(t-1) + e_t`, as one bidiagonal system that is cut between people."""
        bands = np.array([np.ones(len(step)), -memory * np.roll(step > 0, -1)])
        return solve_banded((1, 0), bands, previous, check_finite=False)

    return np.array([previous, (1 - _MEMORY) * running(_MEMORY), running(1) / (step + _PRIOR_ROWS)])


def streak(residuals: Floats, past: Floats, weights: Floats) -> Floats:
    """The part of the residuals that their `past` predicts, by least squares with no intercept."""
    weighted = past * weights
    return np.linalg.lstsq(weighted @ past.T, weighted @ residuals, 1e-10)[0] @ past
