"""Our two additions to the paper, `history` and `people_differ`, and where each is refused."""

from dataclasses import replace

import numpy as np

from si_core.analysis.regression import Regression
from si_core.arrays import Floats
from si_core.design.moments import Moments
from si_core.design.presets import PRESETS
from si_core.design.products import blocks_of, cross_products
from si_core.design.sample import Sample
from si_core.design.streaks import earlier, streak
from si_core.errors import InputError
from si_core.inference.sandwich import refit
from si_core.notes import Note
from si_core.settings.analysis import SHARPENINGS, AnalysisSettings
from si_core.trial.model import Trial

_MOST_ERRORS = 3
_ASSUMED = Note(
    "Each participant's earlier outcomes were used to remove noise (history). That is valid only "
    "if each outcome is complete before the next decision."
)


class SharpeningError(InputError):
    """A sharpening cannot be used here, and the analysis can go on without it."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name} cannot be used, because {reason}: leave it off.")
        self.name = name
        self.reason = reason

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.name, self.reason)


def why_not(name: str, trial: Trial, settings: AnalysisSettings) -> str:
    """What rules a sharpening out before anything is fitted, to follow "because"; or ""."""
    if not PRESETS[settings.preset].main_effect:
        return f"the {settings.preset} preset keeps to the authors' own method"
    return why_no_history(trial) if name == "history" else ""


def why_no_history(trial: Trial) -> str:
    preparation = trial.settings.preparation
    if not trial.settings.roles.time_columns:
        return "the trial has no time column to say which outcomes came earlier"
    if trial.distal:
        return "a distal outcome is not complete before the next decision"
    if preparation.outcome_lag or preparation.outcome_window > 1:
        return "a later outcome is not complete before the next decision"
    if trial.outcome_repeats:
        return (
            "one outcome is repeated on several decision points running, as a day's total would "
            "be, so it is not complete before the next decision"
        )
    return ""


def check_sharpenings(trial: Trial, settings: AnalysisSettings) -> None:
    for name in SHARPENINGS:
        if not settings[name]:
            continue
        reason = why_not(name, trial, settings)
        if reason:
            raise SharpeningError(name, reason)


def with_history(rows: Regression) -> Regression:
    """Add to the working model, in every arm, what earlier residuals say of each row's own."""
    sample, working = rows.loss.sample, rows.loss.working
    residuals = sample.outcome - np.where(sample.treatment > 0, working.means[-1], working.means[0])
    past = earlier(residuals, sample.participant)
    errors = _errors_of_foresight(sample, working.probability, past[0])
    if errors > _MOST_ERRORS:
        raise SharpeningError(
            "history",
            f"the treatment predicts the outcome before it (by {errors:.1f} standard errors), as "
            "happens when an outcome runs past the next decision or the probabilities are wrong",
        )
    predicted = streak(residuals, past, working.weights(sample.treatment))
    working = replace(working, means=working.means + predicted)
    removed = 1 - float(np.mean((residuals - predicted) ** 2) / sample.outcome.var())
    return replace(
        rows,
        loss=type(rows.loss)(sample, working),
        fitted=replace(rows.fitted, working=working, noise_removed=removed),
        notes=(*rows.notes, _ASSUMED),
    )


def _errors_of_foresight(sample: Sample, probability: Floats, previous: Floats) -> float:
    """By how many standard errors `A - p` predicts the previous residual, as it never should."""
    surprise = sample.treatment - probability
    ones = blocks_of(np.ones((1, len(sample))))
    shape = (sample.n_units, 1)
    products = cross_products(ones, surprise, previous, sample.unit, shape)
    fit = refit(Moments.of(*products, 1.0), np.array([0]))
    return float(abs(fit.estimate[0]) / fit.variance[0] ** 0.5) if fit.usable[0] else 0.0
