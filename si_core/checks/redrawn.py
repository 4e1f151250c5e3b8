"""One trial's problem under many treatments drawn at random."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from si_core import seeds
from si_core.analysis.problem import Problem
from si_core.analysis.regression import Regression
from si_core.arrays import Floats
from si_core.design.losses import Loss
from si_core.design.moments import Moments
from si_core.design.objective import Quadratic
from si_core.design.working import ignoring_treatment
from si_core.selection.spread import row_noise
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

_MOST_HELD_CELLS = 10_000_000  # 80 MB; a larger design is made a block at a time, for each draw


class RedrawnTreatments:
    """The working model is kept: it knows nothing of a redrawn treatment, so it stays valid."""

    def __init__(
        self, trial: Trial, regression: Regression, problem: Problem, settings: AnalysisSettings
    ) -> None:
        sample = regression.loss.sample
        self._stream = f"placebo:{settings.seed}"
        self._people_differ = settings.people_differ
        self._problem = problem
        self._working = ignoring_treatment(regression.loss.working)
        # Rows with one key get one random number.
        if trial.shared_draw is None:
            self._keys = np.arange(len(sample), dtype=np.uint64)
        else:
            self._keys = trial.shared_draw[sample.source].astype(np.uint64)
        self.is_small = len(sample) * len(regression.matrix.scale) <= _MOST_HELD_CELLS

        self._sample = sample
        self._source: Regression | _UpdatedProducts = regression
        preset = regression.preset
        needs_only_sums = problem.loss.least_squares and preset.shrunk_coupling
        if needs_only_sums and preset.main_effect and self.is_small:
            likelier_arm = (self._working.probability > 0.5).astype(float)
            self._source = _UpdatedProducts(regression, self._loss(likelier_arm))
            self._sample = replace(sample, columns={})  # so much less to send to a worker

    def treatment(self, number: int) -> Floats:
        """That of one placebo trial, with each row's own probability."""
        uniforms = seeds.uniforms(self._stream, number, self._keys)
        return (uniforms < self._working.probability).astype(float)

    def problem(self, treatment: Floats) -> Problem:
        """Raises `InputError` or `ConvergenceError` if too few events fall in one arm."""
        loss = self._loss(treatment)
        if isinstance(self._source, Regression):
            return Problem.of(replace(self._source, loss=loss), None, self._people_differ)
        moments = self._source.moments(loss)
        return replace(
            self._problem,
            objective=Quadratic(moments),
            main=moments,
            row_noise=row_noise(loss.scale, loss.response) if self._people_differ else None,
            key=None,
        )

    def _loss(self, treatment: Floats) -> Loss:
        sample = replace(self._sample, treatment=treatment)
        return self._problem.loss(sample, self._working)


class _UpdatedProducts:
    """Each unit's `X'X` and `X'y`, from those of one treatment and the rows that differ from it.

    With `X = scale * f`, a row adds `scale^2 f f'` and `scale y f`, and its `f` never changes.
    """

    def __init__(self, regression: Regression, start: Loss) -> None:
        unit = start.sample.unit
        self._order = np.argsort(unit, kind="stable")
        self._edges = np.searchsorted(unit[self._order], range(start.sample.n_units + 1))
        self._terms = np.ascontiguousarray(regression.matrix.dense().T[self._order])
        self._start = start.moments(regression.matrix)
        self._start_weight = start.scale**2
        self._start_response = start.scale * start.response

    def moments(self, loss: Loss) -> Moments:
        extra_weight = (loss.scale**2 - self._start_weight)[self._order]
        extra_response = (loss.scale * loss.response - self._start_response)[self._order]
        changed = np.flatnonzero((extra_weight != 0) | (extra_response != 0))
        edges = np.searchsorted(changed, self._edges)

        grams = self._start.grams.copy()
        scores = self._start.scores.copy()
        weights_change = extra_weight.any()
        for unit, (first, last) in enumerate(pairwise(edges)):
            rows = changed[first:last]
            terms = self._terms.take(rows, axis=0)
            scores[unit] += extra_response[rows] @ terms
            if weights_change:
                grams[unit] += (terms.T * extra_weight[rows]) @ terms
        return Moments.of(grams, scores, loss.sigma)
