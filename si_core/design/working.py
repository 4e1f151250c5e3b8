"""The working model, which removes noise, and the treatment probabilities that go with it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from si_core import seeds
from si_core.arrays import Flags, Floats, Ints
from si_core.design.learners import predictions, takes_weights, treatment_probabilities, varies
from si_core.design.matrix import TermMatrix
from si_core.design.presets import Preset
from si_core.design.sample import Sample
from si_core.errors import InputError
from si_core.notes import Caution, Note

Progress = Callable[[float], None]  # gets the share done, and may raise `Cancelled`

FOLDS = 5
CLIP = 0.01
_MOST_CLIPPED = 0.1
_MUCH_NOISE = 1.15  # idle controls cost a few percent


@dataclass(frozen=True, eq=False)
class Working:
    """One value for each analysed row."""

    probability: Floats  # p
    reference: Floats  # q
    means: Floats  # one row; or two, for the untreated and the treated arm
    row_weight: Floats | None = None  # see `Trial`

    def take(self, rows: Flags) -> "Working":
        weight = None if self.row_weight is None else self.row_weight[rows]
        return Working(self.probability[rows], self.reference[rows], self.means[:, rows], weight)

    def weights(self, treatment: Floats) -> Floats:
        """`q/p` on treated rows and `(1-q)/(1-p)` on the others, times the row's weight."""
        p, q = self.probability, self.reference
        return self._times_row_weight(np.where(treatment > 0, q / p, (1 - q) / (1 - p)))

    def contrast_weights(self) -> Floats:
        """`k = q (1 - q)`, times the row's weight: for a loss on `arm_outcomes`."""
        return self._times_row_weight(self.reference * (1 - self.reference))

    def _times_row_weight(self, weights: Floats) -> Floats:
        return weights if self.row_weight is None else weights * self.row_weight

    def arm_outcomes(self, sample: Sample) -> Floats:
        """`phi_a = mu_a + 1[A = a] (Y - mu_a) / P(A = a)`, for `a` = 0 and 1."""
        given = np.array([1 - sample.treatment, sample.treatment])
        chance = np.array([1 - self.probability, self.probability])
        return self.means + given * (sample.outcome - self.means) / chance


@dataclass(frozen=True, eq=False)
class WorkingFit:
    analysed: Flags  # the sample's rows that `working` covers
    working: Working
    noise_removed: float  # the share of the outcome's variance, on units that it never saw
    notes: tuple[Note, ...]


def unit_folds(count: int, fold_seed: int, preset: Preset) -> Ints:
    """Each unit's fold. Those in fold -1 train the working model and are then left out."""
    rank = np.argsort(seeds.shuffled("folds", fold_seed, count))
    if preset.cross_fitted:
        return rank % FOLDS
    return np.where(rank < round(count / 3), -1, 0)


def fit_working(
    controls: TermMatrix,
    preset: Preset,
    per_arm: bool,
    learner: Any,
    fold_seed: int,
    progress: Progress | None = None,
) -> WorkingFit:
    sample = controls.sample
    fold = unit_folds(sample.n_units, fold_seed, preset)[sample.unit]
    _check_arms(sample, fold)

    probability = sample.probability
    notes: tuple[Note, ...] = ()
    if probability is None:
        probability, notes = _overlap(treatment_probabilities(controls, fold))
    reference = np.full(len(sample), probability.mean()) if preset.common_reference else probability
    models = 2 if per_arm else 1
    working = Working(probability, reference, np.empty((models, len(sample))), sample.row_weight)

    if per_arm:
        weights = [1 - sample.treatment, sample.treatment]
    else:
        weights = [working.weights(sample.treatment)]
    for arm, weight in enumerate(weights):
        steps = predictions(learner, controls, sample.outcome, weight, fold, fold_seed)
        for step, predicted in enumerate(steps, 1):
            working.means[arm] = predicted
            if progress:
                progress((arm + step / (fold.max() + 1)) / len(weights))

    analysed = fold >= 0
    fitted = np.where(sample.treatment > 0, working.means[-1], working.means[0])
    if np.ptp(sample.outcome[analysed]) == 0:
        raise InputError(
            f"The outcome is constant once the working model's {sample.unit_noun}s are out."
        )
    residuals = (sample.outcome - fitted)[analysed]
    unexplained = float(np.mean(residuals**2) / sample.outcome[analysed].var())
    if controls.terms:
        weighted = any(varies(weight[weight > 0]) for weight in weights)
        notes += _shortcomings(unexplained, learner, weighted)
    return WorkingFit(analysed, working.take(analysed), 1 - unexplained, notes)


def _shortcomings(unexplained: float, learner: Any, weighted: bool) -> tuple[Note, ...]:
    """`unexplained` is the working model's squared error, as a share of the outcome's variance."""
    notes: list[Note] = []
    if unexplained > _MUCH_NOISE:
        notes.append(
            Caution(
                f"The working model adds noise: its squared error is {_times(unexplained)} times "
                "that of the outcome's plain mean, so the estimates are less precise than with no "
                "controls, and may be far off.",
                advice="Look for a wild value among the controls, or use fewer of them.",
            )
        )
    elif unexplained > 1:
        notes.append(
            Note(
                f"The working model adds noise: its squared error is {_times(unexplained)} times "
                "that of the outcome's plain mean, as its controls predict little."
            )
        )
    if weighted and not takes_weights(learner):
        notes.append(
            Note(
                "The learner takes no weights, so the working model was fitted without them: the "
                "intervals stay valid, but may be wider."
            )
        )
    return tuple(notes)


def _times(ratio: float) -> str:
    """With enough decimals to show that it is above 1."""
    if ratio >= 10:
        return f"{ratio:,.0f}"
    if ratio > 1.01:
        return f"{ratio:.2f}"
    return f"{ratio:.4f}"


def ignoring_treatment(working: Working) -> Working:
    """The same model with its arms averaged: a fair one for a treatment that was redrawn."""
    p = working.probability
    pooled = (1 - p) * working.means[0] + p * working.means[-1]
    return replace(working, means=np.tile(pooled, (len(working.means), 1)))


def _check_arms(sample: Sample, fold: Ints) -> None:
    treated = np.bincount(fold + 1, sample.treatment)
    untreated = np.bincount(fold + 1) - treated
    for counts in (treated, untreated):
        in_analysed_folds = counts[1:]
        all_in_one_fold = (in_analysed_folds == counts.sum()).any()
        if all_in_one_fold or not in_analysed_folds.any():
            raise InputError(
                f"Nearly all {sample.unit_noun}s were always treated, or never treated, so the "
                "working model cannot be fitted on some of them and used on the others."
            )


def _overlap(estimated: Floats) -> tuple[Floats, tuple[Note, ...]]:
    extreme = float(np.mean((estimated < CLIP) | (estimated > 1 - CLIP)))
    if extreme > _MOST_CLIPPED:
        raise InputError(
            f"The controls all but decide the treatment on {extreme:.0%} of rows, so treated and "
            "untreated rows cannot be compared there. Filter those rows out, or remove any control "
            "that was recorded after the decision."
        )
    lowest, highest = estimated.min(), estimated.max()
    note: Note
    if extreme > 0:
        note = Caution(
            "The probability of treatment, estimated from the controls by logistic regression, "
            f"runs from {lowest:.2f} to {highest:.2f}: the arms barely overlap on {extreme:.1%} of "
            f"rows, where it was held within {CLIP} and {1 - CLIP}.",
            advice="Consider filtering those rows out.",
        )
    else:
        note = Note(
            "The probability of treatment, estimated from the controls by logistic regression, "
            f"runs from {lowest:.2f} to {highest:.2f}, and the intervals rest on that model and "
            "the outcome's."
        )
    return estimated.clip(CLIP, 1 - CLIP), (note,)
