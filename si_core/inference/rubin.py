"""Joining the estimates from several imputed copies of the data."""

from collections.abc import Sequence

import numpy as np

from si_core.inference.intervals import OK, Intervals
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import Estimates


def pooled_intervals(copies: Sequence[Intervals], level: float) -> Intervals:
    """Rubin's rules, with the degrees of freedom of Barnard and Rubin (1999).

    For `M` copies whose estimates have variance `B`, and `n` degrees of freedom on average:

        T = mean(se^2) + (1 + 1/M) B        r = (1 + 1/M) B / T
        1 / df = r^2 / (M - 1) + (n + 3) / ((n + 1) n (1 - r))

    An estimate that one copy cannot give has none, since leaving that copy out would bias it.
    """
    count = len(copies)
    estimates = np.array([copy.estimate for copy in copies])
    between = (1 + 1 / count) * estimates.var(axis=0, ddof=1)
    total = np.mean([copy.se**2 for copy in copies], axis=0) + between
    share = between / total
    complete_df = np.mean([copy.df for copy in copies], axis=0)
    observed_df = complete_df * (1 - share) * (complete_df + 1) / (complete_df + 3)
    joined = Estimates(
        active=copies[0].terms,
        estimate=estimates.mean(axis=0),
        variance=total,
        df=1 / (share**2 / (count - 1) + 1 / observed_df),
        usable=~np.isnan(total),
    )
    intervals = ordinary_intervals(joined, level)

    # The statuses are the copies' own: few degrees of freedom may only mean few copies.
    intervals.status[:] = OK
    for copy in copies:
        is_graver = np.isnan(copy.estimate) | (intervals.status == OK)
        intervals.status[is_graver] = copy.status[is_graver]
    return intervals
