"""A row's weight: the product of its arm's, the user's own and that for missing outcomes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from si_core.arrays import Flags, Floats, Ints
from si_core.errors import InputError
from si_core.notes import Caution, Note, NoteKind, counted, listing
from si_core.trial.model import Panel, Trial, WeightKind

LEAST_CHANCE = 0.05  # of having an outcome, so that no row counts for more than twenty


class Weighting(NamedTuple):
    row_weight: Floats | None  # with a mean of 1
    kinds: tuple[WeightKind, ...]
    notes: list[Note]


def weighting(
    trial: Trial, rows: Ints, treatment: Floats, outcome: Floats, reach: int, arms: Floats | None
) -> Weighting:
    """The weights of these `rows` of the trial's panel.

    `treatment` and `outcome` cover the whole panel. The outcome ends `reach` decision points on.
    `arms` is the weight that the rows have for their pair of arms, if any.
    """
    panel = trial.panel
    assert panel is not None
    factors = {}
    notes: list[Note] = []
    if arms is not None:
        factors[WeightKind.ARMS] = arms
    if panel.weight is not None:
        given = panel.weight[rows]
        if not (np.isfinite(given) & (given > 0)).all():
            raise InputError("The weight is missing or not positive on some of these rows.")
        factors[WeightKind.GIVEN] = given / given.max()
        words = f"Each row is weighted by {trial.settings.roles.weight}, which is taken as known."
        notes.append(Note(words, kind=NoteKind.WEIGHTS))
    if trial.settings.preparation.weight_missing:
        modelled = could_have_outcome(panel, treatment, reach)
        chance = chance_of_outcome(trial, np.flatnonzero(modelled), treatment, outcome)
        factors[WeightKind.MISSING_OUTCOMES] = 1 / np.maximum(chance[rows], LEAST_CHANCE)
        notes += _describe(trial.settings.preparation.weight_missing, chance[modelled])
    if not factors:
        return Weighting(None, (), notes)
    product = np.prod(list(factors.values()), axis=0)
    return Weighting(product / product.mean(), tuple(factors), notes)


def could_have_outcome(panel: Panel, treatment: Floats, reach: int) -> Flags:
    """The rows of the compared arms, but for those whose outcome would lie past the end."""
    compared = ~np.isnan(treatment)
    if panel.series is None:
        return compared
    return compared & (panel.series.following[panel.place] >= reach)


def chance_of_outcome(trial: Trial, rows: Ints, treatment: Floats, outcome: Floats) -> Floats:
    """For each row of the panel, from one logistic regression an arm, which is fitted on `rows`."""
    predictors = _standardized(trial, rows)
    has_outcome = ~np.isnan(outcome[rows])
    chance = np.ones(len(outcome))
    for arm in (0, 1):
        in_arm = treatment[rows] == arm
        if not has_outcome[in_arm].all():
            chance[rows[in_arm]] = _ridge_logistic(predictors[in_arm], has_outcome[in_arm])
    return chance


def _standardized(trial: Trial, rows: Ints) -> Floats:
    """Rows x predictors: each number, and an indicator for each level but the reference."""
    predictors = []
    for name in trial.settings.preparation.weight_missing:
        column = trial.panel_column(trial.logged.get(name, name), rows)
        if column.levels is None:
            predictors.append(column.values)
        else:
            for code in range(1, len(column.levels)):
                predictors.append((column.values == code).astype(float))
    varying = [(values - values.mean()) / values.std() for values in predictors if np.ptp(values)]
    return np.reshape(varying, (len(varying), len(rows))).T


def _ridge_logistic(predictors: Floats, event: Flags) -> Floats:
    """Fitted chances, by Newton's method, with a penalty of |b|^2 / 2 that spares the intercept."""
    design = np.column_stack([np.ones(len(event)), predictors])
    penalty = np.ones(design.shape[1])
    penalty[0] = 0

    def loss(coefficients: Floats) -> float:
        log_odds = design @ coefficients
        misfit = np.sum(np.logaddexp(0, log_odds) - event * log_odds)
        return float(misfit + penalty @ coefficients**2 / 2)

    coefficients = np.zeros(design.shape[1])
    for _ in range(100):
        chance = expit(design @ coefficients)
        gradient = design.T @ (chance - event) + penalty * coefficients
        curvature = (design.T * (chance * (1 - chance))) @ design + np.diag(penalty)
        step = np.linalg.solve(curvature, gradient)
        tolerated = loss(coefficients) * (1 + 1e-12)
        while loss(coefficients - step) > tolerated:
            step /= 2
        coefficients -= step
        if np.abs(step).max() < 1e-9:
            break
    return expit(design @ coefficients)


def _describe(names: tuple[str, ...], chance: Floats) -> Iterator[Note]:
    yield Note(
        "Each row is weighted by the inverse of its chance of having an outcome, given its arm and "
        f"{listing(names, 20)}. That assumes that these explain which outcomes are missing.",
        kind=NoteKind.WEIGHTS,
    )
    floored = np.count_nonzero(chance < LEAST_CHANCE)
    if floored:
        yield Caution(
            f"On {counted(int(floored), 'row')}, the chance of having an outcome is below "
            f"{LEAST_CHANCE:.0%}, and was taken as {LEAST_CHANCE:.0%}. Few outcomes speak for such "
            "moments, so some bias may remain.",
            advice="Consider filtering them out.",
            kind=NoteKind.WEIGHTS,
        )
