"""The terms' values, made a block of rows at a time so that the whole design is never held."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from si_core import seeds
from si_core.arrays import Floats, Ints
from si_core.design.products import BLOCK_CELLS, row_ranges
from si_core.design.sample import Sample, Variable
from si_core.design.terms import Factor, Term


@dataclass(frozen=True, eq=False)
class TermMatrix:
    """`(value - shift) / scale` for each term, led by a 1 if it is `centred`.

    When centred, a number is measured from its origin before it is multiplied. Otherwise
    "phase 2 x steps" would be little more than "phase 2".
    """

    sample: Sample
    terms: Sequence[Term]
    centred: bool
    variables: Mapping[str, Variable]
    shift: Floats
    scale: Floats
    held: Floats | None = None  # all of it, where that is no more than one block

    @classmethod
    def raw(
        cls, sample: Sample, terms: Sequence[Term], centred: bool, from_zero: bool = False
    ) -> "TermMatrix":
        """With `from_zero`, every number keeps its own zero, in a product too."""
        numeric = {part.column for term in terms for part in term.factors if part.level is None}
        variables = {name: sample.variable(name) for name in numeric}
        if from_zero:
            variables = {name: replace(variables[name], origin=0.0) for name in numeric}
        width = len(terms) + 1 if centred else len(terms)
        matrix = cls(sample, terms, centred, variables, np.zeros(width), np.ones(width))
        if width * len(sample) > BLOCK_CELLS:
            return matrix
        held = np.empty((width, len(sample)))
        matrix._fill(held, slice(None))
        return replace(matrix, held=held)

    @property
    def first_term(self) -> int:
        """Where the terms start: after the leading 1, if there is one."""
        return 1 if self.centred else 0

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """A block must not be changed, and lasts until the next is asked for."""
        if self.held is not None:
            yield slice(None), self.held
            return
        shift = self.shift[:, None]
        factor = 1 / self.scale[:, None]
        plain = not shift.any() and (factor == 1).all()
        buffer = None
        for rows in row_ranges(len(self.sample), len(self.scale)):
            if buffer is None:
                buffer = np.empty((len(self.scale), rows.stop))
            block = buffer[:, : rows.stop - rows.start]
            self._fill(block, rows)
            if not plain:
                block -= shift
                block *= factor
            yield rows, block

    def dense(self) -> Floats:
        whole = np.empty((len(self.scale), len(self.sample)))
        for rows, block in self.blocks():
            whole[:, rows] = block
        return whole

    def without(self, unwanted: Collection[Term]) -> "TermMatrix":
        if not unwanted:
            return self
        kept = [term not in unwanted for term in self.terms]
        if self.centred:
            kept.insert(0, True)
        terms = [term for term in self.terms if term not in unwanted]
        held = None if self.held is None else self.held[kept]
        return replace(self, terms=terms, shift=self.shift[kept], scale=self.scale[kept], held=held)

    def _fill(self, block: Floats, rows: slice) -> None:
        factors = {factor for term in self.terms for factor in term.factors}
        values = {factor: self._values(factor, rows) for factor in factors}
        if self.centred:
            block[0] = 1
        for target, term in zip(block[self.first_term :], self.terms, strict=True):
            parts = [values[factor] for factor in term.factors]
            if len(parts) == 1:
                target[:] = parts[0]
            else:
                np.multiply(parts[0], parts[1], out=target)
            for part in parts[2:]:
                target *= part

    def _values(self, factor: Factor, rows: slice) -> Floats:
        values = self.sample.columns[factor.column][rows]
        if factor.level is not None:
            return (values == factor.code).astype(float)
        return values - self.variables[factor.column].origin if self.centred else values


def standardize(
    sample: Sample, terms: Sequence[Term], weight: Floats | None = None, from_zero: bool = False
) -> tuple[TermMatrix, dict[Term, str]]:
    """Bring terms to one size, and give the reason for each that is of no use.

    They get mean 0 and variance 1. With a `weight` they are not centred, and get a mean square of
    1 once the rows are multiplied by it.
    """
    matrix = TermMatrix.raw(sample, terms, centred=weight is None, from_zero=from_zero)
    count = len(matrix.sample)
    width = len(matrix.scale)
    # Two terms that agree along two random directions are the same term.
    probes = np.ones((3, count))
    probes[1:] = seeds.uniforms("duplicates", 0, 2 * count).reshape(2, count) - 0.5
    if matrix.centred:
        probes[1:] -= probes[1:].mean(1, keepdims=True)
    sums = np.zeros((width, 3))  # plain, and then along each direction
    squares = np.zeros(width)
    weighted_squares = np.zeros(width)
    for rows, block in matrix.blocks():
        sums += block @ probes[:, rows].T
        squares += np.vecdot(block, block)
        if weight is not None:
            weighted_squares += block**2 @ weight[rows] ** 2

    mean = sums[:, 0] / count
    variance = squares / count - mean**2
    constant = variance <= 1e-12 * squares / count
    if matrix.centred:
        shift = mean
        shift[0] = 0  # the leading 1 stays
        mean_square = variance
    else:
        shift = np.zeros(width)
        mean_square = weighted_squares / count
    scale = np.sqrt(np.where(constant, 1, mean_square))
    held = matrix.held
    if held is not None:
        held = held - shift[:, None]
        held *= 1 / scale[:, None]
    matrix = replace(matrix, shift=shift, scale=scale, held=held)

    first = matrix.first_term
    signature = np.abs(sums[first:, 1:]) / (scale[first:, None] * np.sqrt(count))
    useless = {terms[at]: "it is constant" for at in np.flatnonzero(constant[first:]).tolist()}
    useless |= _duplicates(terms, signature, np.flatnonzero(~constant[first:]))
    return matrix, useless


def _duplicates(terms: Sequence[Term], signature: Floats, among: Ints) -> dict[Term, str]:
    """Of terms that are the same but for their units, the simplest stays."""
    order = among[np.argsort(signature[among, 0], kind="stable")]
    apart = np.abs(np.diff(signature[order], axis=0)).max(1, initial=0) > 1e-9
    if apart.all():
        return {}
    reasons: dict[Term, str] = {}
    for run in np.split(order, np.flatnonzero(apart) + 1):
        alike = [terms[at] for at in run]
        alike.sort(key=lambda term: (len(term.factors), term.key))
        for copy in alike[1:]:
            reasons[copy] = f"it duplicates {alike[0].name}"
    return reasons
