"""Sums of cross products within groups of rows, a block of rows at a time."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from si_core.arrays import Floats, Ints

Blocks = Iterable[tuple[slice, Floats]]  # some rows, and their values as terms x rows

BLOCK_CELLS = 300_000
_SHORT_RUN = 100  # rows; shorter runs of one group are quicker brought together first


def blocks_of(dense: Floats, width: int = 0) -> Blocks:
    """A dense matrix's blocks, as `TermMatrix.blocks` would give them at that `width`."""
    if width == 0:
        width = len(dense)
    return ((rows, dense[:, rows]) for rows in row_ranges(dense.shape[1], width))


def row_ranges(count: int, width: int) -> Iterator[slice]:
    step = max(1024, BLOCK_CELLS // max(width, 8))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def cross_products(
    blocks: Blocks,
    scale: Floats,
    response: Floats,
    group: Ints,
    shape: tuple[int, int],
    leading: int | None = None,
) -> tuple[Floats, Floats]:
    """`X'X` and `X'response` within each group, for `X = scale * terms`.

    `shape` is the number of groups and of terms. With `leading`, only that many rows of `X'X`.
    """
    groups, terms = shape
    if not leading:
        leading = terms
    grams = np.zeros((groups, leading, terms))
    scores = np.zeros((groups, terms))
    for rows, block in blocks:
        block = block * scale[rows]
        labels = group[rows]
        values = response[rows]
        edges = _edges(labels)
        if len(labels) < _SHORT_RUN * len(edges) and (np.diff(labels) < 0).any():
            order = labels.argsort(kind="stable")
            block = block.take(order, 1)
            labels = labels[order]
            values = values[order]
            edges = _edges(labels)
        for first, last in pairwise(edges):
            label = int(labels[first])
            part = block[:, first:last]
            grams[label] += part[:leading] @ part.T
            scores[label] += part @ values[first:last]
    return grams, scores


def _edges(labels: Ints) -> list[int]:
    """Where each run of one label starts, and where the last one ends."""
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    return [0, *changes.tolist(), len(labels)]
