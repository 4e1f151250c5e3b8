"""Outcomes that are missing, or that stand as 0 for missing, in a way that biases the effect."""

from collections.abc import Collection, Iterator

import numpy as np
from scipy.special import ndtri

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution, Note, NoteKind, Remedy, Severity, listing
from si_core.trial.audit.screen import TreatmentCheck
from si_core.trial.model import Column, Trial
from si_core.trial.weights import LEAST_CHANCE, chance_of_outcome, could_have_outcome
from si_core.trial.wording import keyword, spell

_FALSE_ALARMS = 0.005  # the share of sound trials in which each of these checks may warn
_FEWEST_ROWS = 10  # with no outcome, or with a zero
_MOST_NAMED = 3


def is_balanced_with_gaps(trial: Trial, name: str) -> bool:
    """Whether the arms are alike in this column once the rows with no outcome count too.

    If they differ without those rows, it is the gaps that are to blame, and not the column.
    """
    panel = trial.panel
    assert panel is not None
    rows = panel.compared
    if len(rows) == trial.n_rows or name not in panel.columns:
        return False
    pair = panel.pair.take(rows)
    check = TreatmentCheck(pair.treatment, pair.probability, trial.rows_per_draw)
    return check(trial.panel_column(name, rows)) is None


def check_missing_by_context(trial: Trial, names: Collection[str]) -> Iterator[Note]:
    """Whether the arms lose different kinds of rows, as told by the variables in `names`.

    If so, the rows that remain are no longer alike in the two arms, even where both lose as many.
    The test is that of the sum of (A - p) (R / chance - 1) x, with R for "has an outcome".
    """
    panel = trial.panel
    assert panel is not None
    reach = trial.settings.preparation.outcome_reach
    rows = np.flatnonzero(could_have_outcome(panel, panel.pair.treatment, reach))
    has_outcome = ~np.isnan(panel.outcome[rows])
    if np.count_nonzero(~has_outcome) < _FEWEST_ROWS:
        return
    treatment = panel.pair.treatment[rows]
    probability = _probability(panel.pair.take(rows).probability, treatment)
    if trial.settings.preparation.weight_missing:
        chance = chance_of_outcome(trial, rows, panel.pair.treatment, panel.outcome)[rows]
    else:
        chance = _share_in_own_arm(has_outcome, treatment, probability)
    residual = (treatment - probability) * (has_outcome / np.maximum(chance, LEAST_CHANCE) - 1)
    draw = panel.clusters.moments()[rows] if panel.clusters else None

    scores: dict[str, list[float]] = {}
    for name in names:
        if name in panel.columns:
            contrasts = _contrasts(trial.panel_column(name, rows))
            scores[name] = [abs(_score(residual, contrast, draw)) for contrast in contrasts]
    tests = sum(map(len, scores.values()))
    if not tests:
        return
    limit = -ndtri(_FALSE_ALARMS / 2 / tests)
    strongest = {name: max(own, default=0.0) for name, own in scores.items()}
    # One that the treatment predicts came after it, and must not be weighted by.
    found = [
        name for name in scores if strongest[name] > limit and is_balanced_with_gaps(trial, name)
    ]
    if found:
        found.sort(key=strongest.__getitem__, reverse=True)
        yield _describe_missing(trial, found[:_MOST_NAMED])


def _probability(stated: Floats | None, treatment: Floats) -> Floats:
    return np.full(len(treatment), treatment.mean()) if stated is None else stated


def _share_in_own_arm(flag: Flags, treatment: Floats, probability: Floats) -> Floats:
    """Each arm's share of `flag`, as if every row had been in that arm."""
    treated = np.average(flag, weights=treatment / probability)
    untreated = np.average(flag, weights=(1 - treatment) / (1 - probability))
    return np.where(treatment == 1, treated, untreated)


def _contrasts(column: Column) -> Iterator[Floats]:
    """Each level against the rest; or a number's trend and its bend, with its tails drawn in."""
    known = ~np.isnan(column.values)
    values = column.values[known]
    if not len(values) or values.min() == values.max():
        return
    if column.levels is not None:
        shapes = [(values == code).astype(float) for code in range(len(column.levels))]
    else:
        low, high = np.quantile(values, [0.02, 0.98])
        trend = np.clip(values, low, high) if low < high else values
        shapes = [trend]
        if ((trend > trend.min()) & (trend < trend.max())).any():
            shapes.append(np.abs(trend - trend.mean()))
    for shape in shapes:
        contrast = np.zeros(len(known))
        contrast[known] = shape - shape.mean()
        yield contrast


def _score(residual: Floats, contrast: Floats, draw: Ints | None = None) -> float:
    """Their sum of products in standard errors. Rows of one `draw` count as one."""
    terms = residual * contrast
    if draw is not None:
        terms = np.bincount(draw, terms).astype(float)
    # The first variance is robust, but too small where a few large terms happen to be absent.
    variance = max(terms @ terms, np.mean(residual**2) * (contrast @ contrast))
    return float(terms.sum() / np.sqrt(variance)) if variance > 0 else 0.0


def _describe_missing(trial: Trial, names: list[str]) -> Note:
    outcome = trial.settings.roles.outcome
    return Caution(
        f"Whether the outcome {outcome} is missing depends on the arm together with "
        f"{listing(names)}. The rows that remain are not alike in the two arms, which biases the "
        "effect.",
        advice="Weight the rows for missing outcomes.",
        argument=keyword("weight_missing", [*trial.settings.preparation.weight_missing, *names]),
        kind=NoteKind.MISSING_OUTCOMES,
        columns=names,
        severity=Severity.LIKELY_WRONG,
        remedies=[
            Remedy("Weight for missing outcomes", preparation={"weight_missing": tuple(names)})
        ],
    )


def check_zeros(trial: Trial, outcome: Floats) -> Iterator[Note]:
    """Zeros that stand far from the other values and differ by arm, as from an unworn tracker.

    Honest zeros have small values beside them. `outcome` is as read, before any log of ours.
    """
    lowest = float(outcome.min())
    is_lowest = outcome == lowest
    if np.count_nonzero(is_lowest) < _FEWEST_ROWS:
        return
    treatment = trial.treatment
    probability = _probability(trial.probability, treatment)
    score = _score(treatment - probability, is_lowest - is_lowest.mean(), trial.shared_draw)
    if abs(score) < -ndtri(_FALSE_ALARMS / 2):
        return
    amounts = _undo_log(outcome[~is_lowest], lowest)
    if amounts is None and lowest == 0:
        amounts = outcome[~is_lowest]
    if amounts is None or not _stand_apart(amounts, int(is_lowest.sum())):
        return
    name = trial.settings.roles.outcome
    shown = spell(lowest)
    yield Caution(
        f"The outcome {name} is {shown} on {is_lowest[treatment == 1].mean():.0%} of treated rows "
        f"and {is_lowest[treatment == 0].mean():.0%} of untreated rows, and those zeros stand far "
        "from its other values. If they mean that nothing was measured, as with a tracker that "
        "was not worn, the effect is partly one on measuring.",
        advice=f"In that case, declare {shown} missing.",
        argument=keyword("missing", {name: [lowest]}),
        kind=NoteKind.ZERO_OUTCOMES,
        columns=[name],
        severity=Severity.LIKELY_WRONG,
        remedies=[Remedy("Declare the zeros missing", preparation={"missing": {name: (lowest,)}})],
    )


def _undo_log(values: Floats, lowest: float) -> Floats | None:
    """The counts, if the file holds log(count + c) with a c of at most 1."""
    if lowest > 0 or values.max() > 20 or (values == np.round(values)).all():
        return None
    counts = np.exp(values) - np.exp(lowest)
    smallest = np.unique(counts)[:10]
    tolerance = np.full(len(smallest), 0.1)
    if lowest < 0:  # surely no amount, so allow for logs that were rounded to two decimals
        tolerance += 0.006 * smallest
    return counts if (np.abs(smallest - np.round(smallest)) < tolerance).all() else None


def _stand_apart(amounts: Floats, zeros: int) -> bool:
    """Whether few of these lie in the first quarter of the way from 0 to their median."""
    distinct = np.unique(np.append(amounts, 0))
    if len(distinct) < 5:
        return False
    near = np.count_nonzero(amounts <= max(np.median(amounts) / 4, np.diff(distinct).min()))
    return bool(near < 0.05 * len(amounts) and 3 * near < zeros)
