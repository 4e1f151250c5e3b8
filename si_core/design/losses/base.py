"""What every loss provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from si_core.arrays import Floats
from si_core.design.bases import Basis
from si_core.design.matrix import TermMatrix
from si_core.design.moments import Moments
from si_core.design.objective import Objective, Quadratic
from si_core.design.presets import Preset
from si_core.design.products import cross_products, row_ranges
from si_core.design.sample import Sample
from si_core.design.terms import Term
from si_core.design.working import Working
from si_core.trial.model import Trial


class Loss(ABC):
    """Turns rows into the regression of `response` on `X = scale * terms`.

    A loss that is not least squares gives its regression at the main-effect fit, and overrides
    `objective`.
    """

    label: ClassVar[str]  # on a control
    description: ClassVar[str]  # completes "Estimation was by ..."
    per_arm: ClassVar[bool] = False  # whether it needs a working model for each arm
    ratio: ClassVar[bool] = False  # whether its coefficients are log ratios
    least_squares: ClassVar[bool] = True
    needs_probability: ClassVar[bool] = False  # the true one, and not an estimate

    def __init__(self, sample: Sample, working: Working) -> None:
        self.sample = sample
        self.working = working
        self.scale, self.response = self.regression()
        self.sigma = float(np.sqrt(np.mean(self.response**2)))

    @classmethod
    def suits(cls, trial: Trial) -> bool:
        """Whether it has any meaning for this kind of outcome."""
        return True

    @classmethod
    @abstractmethod
    def check(cls, trial: Trial, preset: Preset) -> None:
        """Refuse a trial or a preset for which this loss is not valid."""

    @abstractmethod
    def regression(self) -> tuple[Floats, Floats]:
        """Each row's `scale` and `response`."""

    def unusable(self, matrix: TermMatrix) -> dict[Term, str]:
        """Terms that have no finite estimate under this loss, and why."""
        return {}

    def moments(self, matrix: TermMatrix, response: Floats | None = None) -> Moments:
        response = self.response if response is None else response
        shape = (self.sample.n_units, len(matrix.scale))
        grams, scores = cross_products(
            matrix.blocks(), self.scale, response, self.sample.unit, shape
        )
        return Moments.of(grams, scores, self.sigma)

    def objective(self, matrix: TermMatrix) -> Objective:
        return Quadratic(self.moments(matrix))

    def regression_on(self, basis: Basis) -> tuple[Floats, Floats]:
        """`scale` and `response` at the fit of the effect on a basis."""
        return self.scale, self.response

    def basis_moments(self, basis: Basis) -> Moments:
        """Of `Z` alone."""
        rows = row_ranges(len(self.sample), basis.width)
        blocks = ((some, basis.block(some)) for some in rows)
        shape = (self.sample.n_units, basis.width)
        scale, response = self.regression_on(basis)
        products = cross_products(blocks, scale, response, self.sample.unit, shape)
        return Moments.of(*products, self.sigma)

    def side_moments(self, basis: Basis, matrix: TermMatrix) -> Moments:
        """Of `[Z, X]`, with only `Z`'s rows of each Gram matrix: all that a refit reads."""
        blocks = ((rows, np.vstack([basis.block(rows), block])) for rows, block in matrix.blocks())
        shape = (self.sample.n_units, basis.width + len(matrix.scale))
        scale, response = self.regression_on(basis)
        grams, scores = cross_products(
            blocks, scale, response, self.sample.unit, shape, leading=basis.width
        )
        return Moments.of(grams, scores, self.sigma)
