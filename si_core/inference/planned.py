"""The field's two standard estimators, for moderators that were named in advance.

Each takes the effect's columns `f` and the controls `g` as columns x rows. A contrast has one entry
for each column of `f`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.design.moments import Moments
from si_core.design.products import blocks_of, cross_products
from si_core.errors import ConvergenceError
from si_core.inference.intervals import FEW_PARTICIPANTS, OK, Intervals
from si_core.inference.joint import (
    TOO_LARGE,
    TOO_READY,
    JointTest,
    f_test,
    hotelling_degrees,
    is_too_large,
    withheld_test,
)
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import FEW_DF, Estimates, refit

_STEPS = 100
_LARGEST_LOG = 30.0


@dataclass(frozen=True, eq=False)
class Weighted:
    """One value for each row."""

    unit: Ints
    outcome: Floats
    treatment: Floats
    centred: Floats  # A - q
    weights: Floats

    @property
    def n_units(self) -> int:
        return int(self.unit.max()) + 1

    def products(self, columns: Floats, response: Floats) -> Moments:
        root = np.sqrt(self.weights)
        shape = (self.n_units, len(columns))
        grams, scores = cross_products(blocks_of(columns), root, root * response, self.unit, shape)
        return Moments.of(grams, scores, sigma=1.0)


@dataclass(frozen=True, eq=False)
class Difference:
    """Weighted least squares of `Y` on `(A - q) f` and `g` (Boruvka et al., 2018)."""

    moments: Moments

    @classmethod
    def of(cls, rows: Weighted, f: Floats, g: Floats) -> "Difference":
        return cls(rows.products(np.vstack([rows.centred * f, g]), rows.outcome))

    def padded(self, contrasts: Floats) -> Floats:
        """With a zero for each control."""
        controls = len(self.moments.score) - contrasts.shape[1]
        return np.pad(contrasts, ((0, 0), (0, controls)))

    def estimates(self, contrasts: Floats) -> tuple[Estimates, Floats]:
        """With each participant's pull on each estimate."""
        every = np.arange(len(self.moments.score))
        fit = refit(self.moments, every, contrasts=self.padded(contrasts))
        return fit, fit.influence @ fit.contrasts.T

    def intervals(self, contrasts: Floats, level: float) -> Intervals:
        fit, _ = self.estimates(contrasts)
        return ordinary_intervals(fit, level)

    def covariance(self, contrasts: Floats) -> Floats:
        return _covariance(*self.estimates(contrasts))

    def test(self, contrasts: Floats) -> JointTest:
        if is_too_large(self.moments, len(contrasts)):
            return withheld_test(len(contrasts), TOO_LARGE)
        eta = hotelling_degrees(self.moments, self.padded(contrasts))
        df = eta - len(contrasts) + 1
        fit, pulls = self.estimates(contrasts)
        return f_test(fit.estimate, _covariance(fit, pulls), df, share=df / max(eta, 1))


def _covariance(fit: Estimates, pulls: Floats) -> Floats:
    return np.where(np.outer(fit.usable, fit.usable), pulls.T @ pulls, np.nan)


@dataclass(frozen=True, eq=False)
class Ratio(Difference):
    """Solves `sum w (exp(-A f'b) Y - exp(g'a)) [(A - q) f, g] = 0` (Qian et al., 2021).

    Its degrees of freedom are the participants less the columns, whoever carries an estimate. So
    the difference on the same columns says where one participant does, or a handful.
    """

    coefficients: Floats
    influence: Floats

    @classmethod
    def solve(
        cls, linear: Difference, rows: Weighted, f: Floats, g: Floats, names: Sequence[str]
    ) -> "Ratio":
        """A failure to converge names the column, of `f` and then `g`, that ran furthest."""
        log_mean = np.log(np.average(rows.outcome, weights=rows.weights))
        flat_start = np.linalg.solve(g @ g.T, g @ np.full(len(rows.outcome), log_mean))
        point = np.append(np.zeros(len(f)), flat_start)

        def largest_log(coefficients: Floats) -> float:
            """The largest log ratio or log mean that these give to any row."""
            log_ratios = coefficients[: len(f)] @ f
            log_means = coefficients[len(f) :] @ g
            return max(np.abs(log_ratios).max(), np.abs(log_means).max())

        for _ in range(_STEPS):
            shares, slopes = _ratio_equations(rows, f, g, point)
            total_slope = slopes.sum(0)
            step = np.linalg.lstsq(total_slope, shares.sum(0), rcond=1e-14)[0]
            reach = largest_log(step)
            if reach < 1e-9 and np.linalg.cond(total_slope) < 1e12:
                without_each = np.linalg.pinv(total_slope - slopes, rcond=1e-11)
                influence = (without_each @ shares[..., None])[..., 0]
                return cls(linear.moments, point + step, influence)
            point = point + step / max(1, reach / 2)
            if largest_log(point) > _LARGEST_LOG:
                break
        sizes = np.abs(point) * np.ptp(np.vstack([f, g]), axis=1)
        raise ConvergenceError(names[int(np.argmax(sizes >= 0.999 * sizes.max()))])

    def estimates(self, contrasts: Floats) -> tuple[Estimates, Floats]:
        linear, _ = Difference(self.moments).estimates(contrasts)
        return self._estimates_beside(linear, contrasts)

    def _estimates_beside(self, linear: Estimates, contrasts: Floats) -> tuple[Estimates, Floats]:
        padded = self.padded(contrasts)
        pulls = self.influence @ padded.T
        units, columns = self.influence.shape
        fit = Estimates(
            active=linear.active,
            estimate=padded @ self.coefficients,
            variance=np.vecdot(pulls.T, pulls.T),
            df=np.full(len(padded), float(units - columns)),
            usable=linear.usable,
        )
        return fit, pulls

    def intervals(self, contrasts: Floats, level: float) -> Intervals:
        linear, _ = Difference(self.moments).estimates(contrasts)
        fit, _ = self._estimates_beside(linear, contrasts)
        intervals = ordinary_intervals(fit, level)
        intervals.status[(linear.df < FEW_DF) & (intervals.status == OK)] = FEW_PARTICIPANTS
        return intervals

    def test(self, contrasts: Floats) -> JointTest:
        fit, pulls = self.estimates(contrasts)
        test = f_test(fit.estimate, _covariance(fit, pulls), float(fit.df[0]))
        if test.status != OK:
            return test
        # It has no Hotelling correction, so its statistic runs high where the terms are many.
        if len(contrasts) ** 2 > 2 * len(self.influence):
            return replace(test, status=TOO_READY)
        if Difference(self.moments).test(contrasts).status not in (OK, TOO_LARGE):
            return replace(test, status=FEW_PARTICIPANTS)
        return test


def _ratio_equations(rows: Weighted, f: Floats, g: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Each participant's share `U_i` of the ratio's equations, and `J_i`, minus its derivative."""
    width = len(f) + len(g)
    untreated = np.exp(-rows.treatment * (point[: len(f)] @ f)) * rows.outcome
    expected = np.exp(point[len(f) :] @ g)
    effect_slope = untreated * rows.treatment

    def blocks() -> Iterator[tuple[slice, Floats]]:
        """The columns `[(A - q) f, g]`, and under them minus the residual's derivatives."""
        for at, effect in blocks_of(f, 2 * width):
            columns = [rows.centred[at] * effect, g[:, at]]
            derivatives = [effect_slope[at] * effect, expected[at] * g[:, at]]
            yield at, np.vstack(columns + derivatives)

    root = np.sqrt(rows.weights)
    shape = (rows.n_units, 2 * width)
    grams, scores = cross_products(
        blocks(), root, root * (untreated - expected), rows.unit, shape, leading=width
    )
    return scores[:, :width], grams[..., width:]
