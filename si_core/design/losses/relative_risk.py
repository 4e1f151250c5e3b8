"""The relative-risk loss, for a yes/no or a count outcome. Its coefficients are log ratios."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.blas import daxpy
from scipy.special import expit

from si_core.arrays import Flags, Floats, Ints
from si_core.design.bases import Basis
from si_core.design.losses.base import Loss
from si_core.design.matrix import TermMatrix
from si_core.design.moments import Moments
from si_core.design.objective import Extra, Step
from si_core.design.presets import Preset
from si_core.design.products import blocks_of, cross_products, row_ranges
from si_core.design.sample import Sample
from si_core.design.terms import Term
from si_core.errors import ConvergenceError, InputError
from si_core.trial.model import Trial

FEWEST_EVENTS = 10
_LARGEST_LOG_RATIO = 30.0
_STEPS = 300
_STALE = 0.1  # a move in any row's log ratio that calls for the curvature afresh


def suits_relative_risk(trial: Trial) -> bool:
    """Whether the outcome is yes/no or a count."""
    return bool(trial.outcome.min() >= 0 and np.all(trial.outcome == np.round(trial.outcome)))


def check_counts(trial: Trial) -> None:
    if not suits_relative_risk(trial):
        raise InputError(
            f"A relative risk needs a yes/no or a count outcome, and {trial.outcome_name} has "
            "negative or fractional values: use the outcome without a log, or a difference."
        )


def check_events(sample: Sample) -> None:
    events = np.bincount(sample.treatment[sample.outcome > 0].astype(np.intp), minlength=2)
    if events.min() < FEWEST_EVENTS:
        raise InputError(
            f"There are too few events for a relative risk: {events[1]:,} on treated rows and "
            f"{events[0]:,} on the others, where each needs {FEWEST_EVENTS}."
        )


@dataclass(frozen=True, eq=False)
class _Risks:
    """The loss is `sum(both * log(1 + e^eta) - treated * eta)`, for `eta = f'b`."""

    treated: Floats  # k phi_1
    both: Floats  # k (phi_1 + phi_0)
    expected: Floats  # k (mu_1 + mu_0), which stands in for `both` in the curvature

    def loss(self, eta: Floats) -> float:
        parts = (self.both[at] @ np.logaddexp(0, eta[at]) for at in row_ranges(len(eta), 1))
        return float(sum(parts) - self.treated @ eta)

    def descent(self, eta: Floats, terms: Floats) -> Floats:
        """Minus the gradient of the loss. In blocks, the temporary arrays stay in the cache."""
        parts = [
            terms[:, at] @ (self.treated[at] - self.both[at] * expit(eta[at]))
            for at in row_ranges(len(eta), 1)
        ]
        return np.sum(parts, axis=0)

    def regression(self, eta: Floats) -> tuple[Floats, Floats]:
        """The least-squares problem that one step of Fisher scoring solves."""
        share = expit(eta)
        scale = np.sqrt(self.expected * share * expit(-eta))
        residual = self.treated - self.both * share
        return scale, scale * eta + residual / np.where(scale != 0, scale, 1)

    def only(self, kept: Flags) -> "_Risks":
        """The same, with no weight on the other rows."""
        return _Risks(
            treated=np.where(kept, self.treated, 0),
            both=np.where(kept, self.both, 0),
            expected=np.where(kept, self.expected, 0),
        )


class RelativeRisk(Loss):
    label = "Ratio (relative risk)"
    description = "a doubly robust relative-risk loss, on the log ratio scale"
    per_arm = True
    ratio = True
    least_squares = False

    @classmethod
    def suits(cls, trial: Trial) -> bool:
        return suits_relative_risk(trial)

    @classmethod
    def check(cls, trial: Trial, preset: Preset) -> None:
        if not preset.main_effect:
            raise InputError(
                "The relative-risk loss starts from the main effect, which the paper preset "
                "lacks: choose the default preset."
            )
        check_counts(trial)

    def regression(self) -> tuple[Floats, Floats]:
        outcome = self.sample.outcome
        check_events(self.sample)
        working = replace(self.working, means=np.maximum(self.working.means, outcome.mean() / 20))
        k = working.contrast_weights()
        arms = k * working.arm_outcomes(self.sample)
        if arms.sum(1).min() <= 0:
            raise InputError(
                "There are too few events for a relative risk: one arm's estimated rate is not "
                "above zero. Use fewer controls, or a difference."
            )
        self._rows = _Risks(treated=arms[1], both=arms.sum(0), expected=k * working.means.sum(0))
        self._main = float(np.log(arms[1].sum() / arms[0].sum()))
        return self._rows.regression(np.full(len(outcome), self._main))

    def unusable(self, matrix: TermMatrix) -> dict[Term, str]:
        """An indicator separates the data if an arm has no event on one side of it."""
        event = self.sample.outcome > 0
        # Each term's range over the events of each arm: untreated, then treated.
        low = np.full((2, len(matrix.scale)), np.inf)
        high = np.full((2, len(matrix.scale)), -np.inf)
        treated = self.sample.treatment > 0
        for rows, block in matrix.blocks():
            for arm, in_arm in enumerate([~treated[rows], treated[rows]]):
                values = block[:, event[rows] & in_arm]
                low[arm] = np.minimum(low[arm], values.min(1, initial=np.inf))
                high[arm] = np.maximum(high[arm], values.max(1, initial=-np.inf))

        flat_if_untreated, flat_if_treated = low == high
        reasons = {}
        for at, term in enumerate(matrix.terms, matrix.first_term):
            if flat_if_treated[at] or flat_if_untreated[at]:
                arm_name = "treated" if flat_if_treated[at] else "untreated"
                reasons[term] = (
                    f"all {arm_name} events share one value of it (separation), so it has no "
                    "finite ratio; pool its levels, or use a difference"
                )
        return reasons

    def regression_on(self, basis: Basis) -> tuple[Floats, Floats]:
        terms = basis.block(slice(None))
        nobody = Moments.of(np.empty((0, 0, 0)), np.empty((0, 0)), 1)
        scoring = _Scoring(nobody, terms, self._rows, self.sample.unit, np.zeros(len(terms)))
        return self._rows.regression(scoring.fitted())

    def objective(self, matrix: TermMatrix) -> "_Scoring":
        origin = np.zeros(len(matrix.scale))
        origin[0] = self._main
        return _Scoring(self.moments(matrix), matrix.dense(), self._rows, self.sample.unit, origin)


@dataclass(frozen=True, eq=False)
class _Scoring:
    """Fisher scoring, with each step halved until it lowers the loss.

    The curvature only steers, and is most of a step's cost, so it is kept while the fit stays near.
    """

    moments: Moments
    terms: Floats  # terms x rows
    rows: _Risks
    unit: Ints
    origin: Floats

    def among(self, members: Ints) -> "_Scoring":
        rows = self.rows.only(np.isin(self.unit, members))
        return replace(self, moments=self.moments.among(members), rows=rows)

    def minimize(self, step: Step, extra: Extra, start: Floats | None) -> Floats:
        point = self.origin if start is None else start
        proposal = start
        eta = point @ self.terms
        value = self.rows.loss(eta) + extra(point)
        share = 1.0  # of a full step
        drift = np.inf  # the most that a row's log ratio has moved since the curvature was taken
        everyone = np.zeros_like(self.unit)
        for _ in range(_STEPS):
            if drift > _STALE:
                grams, _ = self._products(eta, everyone, groups=1)
                gram = grams[0]
                drift = 0.0
            proposal = step(gram, gram @ point + self.rows.descent(eta, self.terms), proposal)
            way = proposal - point
            if np.abs(way).max() < 1e-9:
                return proposal
            change = np.zeros(len(eta))
            for term in way.nonzero()[0]:  # a lasso moves few of them
                change = daxpy(self.terms[term], change, a=way[term])
            while True:
                moved = self.rows.loss(eta + share * change) + extra(point + share * way)
                if moved <= value + 1e-13 * abs(value):
                    break
                share /= 2
                if share < 1e-6:
                    raise ConvergenceError
            taken = share
            if value - moved > 1e-9 * abs(value):  # near the optimum rounding hides an overshoot
                share = min(1.0, 2 * share)
            point = point + taken * way
            eta = eta + taken * change
            value = moved
            drift += taken * max(change.max(), -change.min())
            if max(eta.max(), -eta.min()) > _LARGEST_LOG_RATIO:
                break
        raise ConvergenceError

    def fitted(self) -> Floats:
        """Each row's log ratio at the unpenalized fit."""
        try:
            fit = self.minimize(lambda gram, score, _: np.linalg.solve(gram, score), _zero, None)
        except np.linalg.LinAlgError as error:
            raise ConvergenceError from error
        return fit @ self.terms

    def moments_at(self, active: Ints) -> Moments:
        eta = replace(self, terms=self.terms[active], origin=self.origin[active]).fitted()
        grams, scores = self._products(eta, self.unit, len(self.moments.grams))
        return Moments.of(grams, scores, self.moments.sigma).among(self.moments.members)

    def _products(self, eta: Floats, group: Ints, groups: int) -> tuple[Floats, Floats]:
        shape = (groups, len(self.terms))
        scale, response = self.rows.regression(eta)
        return cross_products(blocks_of(self.terms), scale, response, group, shape)


def _zero(point: Floats) -> float:
    return 0.0
