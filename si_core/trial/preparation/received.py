"""A column that logs the chance of the arm received: p where treated, and 1 - p where not."""

import numpy as np
from scipy.special import chdtri

from si_core.arrays import Floats
from si_core.notes import Caution, NoteKind, Remedy, Severity
from si_core.trial.wording import keyword, spell


def implied_probability(received: Floats, treatment: Floats) -> Floats:
    return np.round(np.where(treatment == 0, 1 - received, received), 12)


def is_arm_received(values: Floats, treatment: Floats) -> bool:
    """Whether the treatments contradict these as their probabilities, but bear out the implied."""
    known = (values > 0) & (values < 1) & np.isin(treatment, (0, 1))
    values, treatment = values[known], treatment[known]
    if not len(values) or np.ptp(values) == 0:
        return False
    implied = implied_probability(values, treatment)
    if np.ptp(implied) < 1e-6:  # one number in every row is no accident
        return True
    misfit, bins = _misfit(values, treatment)
    return bool(misfit > chdtri(bins, 1e-4) and _misfit(implied, treatment)[0] < misfit / 3)


def _misfit(probability: Floats, treatment: Floats) -> tuple[float, int]:
    """Pearson's statistic for the numbers treated in each tenth of the probability's range."""
    bins = np.floor(10 * probability + 1e-9).astype(np.intp)
    surprise = np.bincount(bins, treatment - probability)
    variance = np.bincount(bins, probability * (1 - probability))
    filled = variance > 0
    return float((surprise[filled] ** 2 / variance[filled]).sum()), int(filled.sum())


def one_probability(received: Floats, treatment: Floats) -> float | None:
    """The probability of treatment, if the column implies the same on every row."""
    known = (received > 0) & (received < 1) & np.isin(treatment, (0, 1))
    implied = implied_probability(received[known], treatment[known])
    return round(float(np.median(implied)), 9) if np.ptp(implied) < 1e-6 else None


def describe_received(name: str, received: Floats, treatment: Floats) -> Caution:
    number = one_probability(received, treatment)
    if number is None:
        advice = f"Use {name} on treated rows, and 1 - {name} on the others."
        argument = keyword("arm_received", True)
        remedy = Remedy(
            "Read it as the chance of the arm received", preparation={"arm_received": True}
        )
    else:
        advice = f"It implies a probability of {spell(number)}, so use that."
        argument = keyword("probability", number)
        remedy = Remedy(f"Use a probability of {spell(number)}", roles={"probability": number})
    return Caution(
        f"The column {name} looks like the chance of the arm received, and not the probability of "
        "treatment, which would make every result wrong.",
        advice=advice,
        argument=argument,
        kind=NoteKind.RANDOMIZATION,
        columns=[name],
        severity=Severity.LIKELY_WRONG,
        remedies=[remedy],
    )
