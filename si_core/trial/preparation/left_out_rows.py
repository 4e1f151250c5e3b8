"""Columns on the randomized rows that a trial leaves out, for another arm or a later outcome."""

from dataclasses import replace

import numpy as np

from si_core.arrays import Floats
from si_core.trial.model import Column


def beyond(own: Column, whole: Column) -> Column:
    """`whole`, less its first rows where the trial's `own` column has the very same."""
    size = len(own.values)
    same = own is whole or (
        own.levels == whole.levels
        and np.array_equal(own.values, whole.values[:size], equal_nan=True)
    )
    return replace(whole, values=whole.values[size:].copy()) if same else whole


def carried_over(thirds: Column, elapsed: Floats, others: Floats) -> Column:
    """The thirds that rows at `others` times fall in."""
    codes = np.unique(thirds.values)
    starts = np.array([elapsed[thirds.values == code].min() for code in codes])
    order = np.argsort(starts, kind="stable")
    return replace(thirds, values=codes[order][np.searchsorted(starts[order][1:], others, "right")])
