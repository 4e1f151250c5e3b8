"""One trial's problem under many treatments drawn at random."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from si_core.analysis.problem import Problem
from si_core.analysis.regression import Regression
from si_core.arrays import Floats
from si_core.design.losses import Loss
from si_core.design.moments import Moments
from si_core.design.objective import Quadratic
from si_core.design.working import ignoring_treatment
from si_core.selection.spread import row_noise

_MOST_HELD_CELLS = 10_000_000  # 80 MB; a larger design is made a block at a time, for each draw


class RedrawnTreatments:
    """The working model is kept: it knows nothing of a redrawn treatment, so it stays valid."""

    def __init__(self, regression: Regression, problem: Problem, people_differ: bool) -> None:
        self._regression = regression
        self._problem = problem
        self._people_differ = people_differ
        self._working = ignoring_treatment(regression.loss.working)
        self.probability = self._working.probability

        self._products = None
        preset = regression.preset
        needs_only_sums = problem.loss.least_squares and preset.shrunk_coupling
        cells = len(regression.loss.sample) * len(regression.matrix.scale)
        if needs_only_sums and preset.main_effect and cells <= _MOST_HELD_CELLS:
            likelier_arm = (self.probability > 0.5).astype(float)
            self._products = _UpdatedProducts(regression, self._loss(likelier_arm))

    def problem(self, treatment: Floats) -> Problem:
        """Raises `InputError` or `ConvergenceError` if too few events fall in one arm."""
        loss = self._loss(treatment)
        if self._products is None:
            return Problem.of(replace(self._regression, loss=loss), None, self._people_differ)
        moments = self._products.moments(loss)
        return replace(
            self._problem,
            objective=Quadratic(moments),
            main=moments,
            row_noise=row_noise(loss.scale, loss.response) if self._people_differ else None,
            key=None,
        )

    def _loss(self, treatment: Floats) -> Loss:
        sample = replace(self._regression.loss.sample, treatment=treatment)
        return self._problem.loss(sample, self._working)


class _UpdatedProducts:
    """Each participant's `X'X`, from that of one treatment and the rows that differ from it.

    With `X = scale * f`, a row adds `scale^2 f f'`, and only `scale` depends on its treatment.
    """

    def __init__(self, regression: Regression, start: Loss) -> None:
        participant = start.sample.participant
        self._order = np.argsort(participant, kind="stable")
        self._edges = np.searchsorted(participant[self._order], range(len(start.sample.ids) + 1))
        self._terms = np.ascontiguousarray(regression.matrix.dense().T[self._order])
        self._start_scale = start.scale
        self._start_grams = start.moments(regression.matrix).grams

    def moments(self, loss: Loss) -> Moments:
        extra_weight = (loss.scale**2 - self._start_scale**2)[self._order]
        response = (loss.scale * loss.response)[self._order]
        grams = self._start_grams.copy()
        scores = np.empty(grams.shape[:2])
        for person, (first, last) in enumerate(pairwise(self._edges)):
            scores[person] = response[first:last] @ self._terms[first:last]
            changed = first + np.flatnonzero(extra_weight[first:last])
            terms = self._terms[changed]
            grams[person] += (terms.T * extra_weight[changed]) @ terms
        return Moments.of(grams, scores, loss.sigma)
