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
    return ((rows, dense[:, rows]) for rows in row_ranges(dense.shape[1], width or len(dense)))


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
    grams, scores = np.zeros((shape[0], leading or shape[1], shape[1])), np.zeros(shape)
    for rows, block in blocks:
        block, labels, values = block * scale[rows], group[rows], response[rows]
        edges = _edges(labels)
        if len(labels) < _SHORT_RUN * len(edges) and (np.diff(labels) < 0).any():
            order = labels.argsort(kind="stable")
            block, labels, values = block.take(order, 1), labels[order], values[order]
            edges = _edges(labels)
        for label, (first, last) in zip(labels[edges[:-1]].tolist(), pairwise(edges), strict=True):
            part = block[:, first:last]
            grams[label] += (part[:leading] if leading else part) @ part.T
            scores[label] += part @ values[first:last]
    return grams, scores


def _edges(labels: Ints) -> list[int]:
    """Where each run of one label starts, and where the last one ends."""
    return [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
