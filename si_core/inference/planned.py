"""The field's two standard estimators, for moderators that were named in advance.

Each takes the effect's columns `f` and the controls `g` as columns x rows. A contrast has one entry
for each column of `f`.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.design.moments import Moments
from si_core.design.products import blocks_of, cross_products
from si_core.errors import ConvergenceError
from si_core.inference.intervals import FEW_PARTICIPANTS, OK, Intervals
from si_core.inference.joint import JointTest, f_test, hotelling_degrees
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import FEW_DF, Estimates, refit

_STEPS = 100
_LARGEST_LOG = 30.0


@dataclass(frozen=True, eq=False)
class Weighted:
    """One value for each row."""

    participant: Ints
    outcome: Floats
    treatment: Floats
    centred: Floats  # A - q
    weights: Floats

    def products(self, columns: Floats, response: Floats) -> Moments:
        root, shape = np.sqrt(self.weights), (int(self.participant[-1]) + 1, len(columns))
        sums = cross_products(blocks_of(columns), root, root * response, self.participant, shape)
        return Moments.of(*sums, 1.0)


@dataclass(frozen=True, eq=False)
class Difference:
    """Weighted least squares of `Y` on `(A - q) f` and `g` (Boruvka et al., 2018)."""

    moments: Moments

    @classmethod
    def of(cls, rows: Weighted, f: Floats, g: Floats) -> "Difference":
        return cls(rows.products(np.vstack([rows.centred * f, g]), rows.outcome))

    def padded(self, contrasts: Floats) -> Floats:
        return np.pad(contrasts, ((0, 0), (0, len(self.moments.score) - contrasts.shape[1])))

    def estimates(self, contrasts: Floats) -> tuple[Estimates, Floats]:
        """With each participant's pull on each estimate."""
        every = np.arange(len(self.moments.score))
        fit = refit(self.moments, every, contrasts=self.padded(contrasts))
        return fit, fit.influence @ fit.contrasts.T

    def intervals(self, contrasts: Floats, level: float) -> Intervals:
        return ordinary_intervals(self.estimates(contrasts)[0], level)

    def covariance(self, contrasts: Floats) -> Floats:
        fit, pulls = self.estimates(contrasts)
        return np.where(np.outer(fit.usable, fit.usable), pulls.T @ pulls, np.nan)

    def test(self, contrasts: Floats) -> JointTest:
        eta = hotelling_degrees(self.moments, self.padded(contrasts))
        df, estimate = eta - len(contrasts) + 1, self.estimates(contrasts)[0].estimate
        return f_test(estimate, self.covariance(contrasts), df, df / max(eta, 1))


@dataclass(frozen=True, eq=False)
class Ratio(Difference):
    """Solves `sum w (exp(-A f'b) Y - exp(g'a)) [(A - q) f, g] = 0` (Qian et al., 2021).

    Its degrees of freedom are the participants less the columns, whoever carries an estimate. So
    the difference on the same columns says where one participant does, or a handful.
    """

    coefficients: Floats
    influence: Floats

    @classmethod
    def solve(cls, linear: Difference, rows: Weighted, f: Floats, g: Floats, names: Any) -> "Ratio":
        """A failure to converge names the column, of `f` and then `g`, that ran furthest."""
        width, root = len(f) + len(g), np.sqrt(rows.weights)
        start = np.full(len(root), np.log(np.average(rows.outcome, weights=rows.weights)))
        point = np.append(np.zeros(len(f)), np.linalg.solve(g @ g.T, g @ start))
        shape = (len(linear.moments.grams), 2 * width)

        def largest(b: Floats) -> float:
            return max(np.abs(b[: len(f)] @ f).max(), np.abs(b[len(f) :] @ g).max())

        for _ in range(_STEPS):
            untreated = np.exp(-rows.treatment * (point[: len(f)] @ f)) * rows.outcome
            expected = np.exp(point[len(f) :] @ g)
            centred, slope = rows.centred, untreated * rows.treatment
            blocks = (
                (
                    at,
                    np.vstack(
                        [centred[at] * own, g[:, at], slope[at] * own, expected[at] * g[:, at]]
                    ),
                )
                for at, own in blocks_of(f, 2 * width)
            )
            sums = cross_products(
                blocks, root, root * (untreated - expected), rows.participant, shape, width
            )
            slopes, shares = sums[0][..., width:], sums[1][:, :width]
            step = np.linalg.lstsq(slopes.sum(0), shares.sum(0), 1e-14)[0]
            reach = largest(step)
            if reach < 1e-9 and np.linalg.cond(slopes.sum(0)) < 1e12:
                others = np.linalg.pinv(slopes.sum(0) - slopes, 1e-11)
                return cls(linear.moments, point + step, (others @ shares[..., None])[..., 0])
            point = point + step / max(1, reach / 2)
            if largest(point) > _LARGEST_LOG:
                break
        sizes = np.abs(point) * np.ptp(np.vstack([f, g]), axis=1)
        raise ConvergenceError(names[np.argmax(sizes >= 0.999 * sizes.max())])

    def estimates(self, contrasts: Floats) -> tuple[Estimates, Floats]:
        linear, full = Difference(self.moments).estimates(contrasts)[0], self.padded(contrasts)
        pulls, df = (
            self.influence @ full.T,
            np.full(len(full), 1.0 * np.subtract(*self.influence.shape)),
        )
        estimate, variance = full @ self.coefficients, np.vecdot(pulls.T, pulls.T)
        return Estimates(linear.active, estimate, variance, df, linear.usable), pulls

    def intervals(self, contrasts: Floats, level: float) -> Intervals:
        found = ordinary_intervals(self.estimates(contrasts)[0], level)
        few = Difference(self.moments).estimates(contrasts)[0].df < FEW_DF
        found.status[few & (found.status == OK)] = FEW_PARTICIPANTS
        return found

    def test(self, contrasts: Floats) -> JointTest:
        fit = self.estimates(contrasts)[0]
        found = f_test(fit.estimate, self.covariance(contrasts), float(fit.df[0]))
        few = found.status == OK and Difference(self.moments).test(contrasts).status != OK
        return replace(found, status=FEW_PARTICIPANTS) if few else found
