"""Whether the two arms look as the randomization says they should."""

import numpy as np

from si_core.arrays import Floats
from si_core.notes import Caution, Note


def check_share(treatment: Floats, probability: Floats | None) -> Note:
    share = treatment.mean()
    if probability is None:
        return Caution(
            f"The probability of treatment is estimated ({share:.1%} of rows were treated), so the "
            "results hold only if the controls include everything that the treatment depended on, "
            "and the fitted models are right."
        )
    stated = probability.mean()
    error = np.sqrt((probability * (1 - probability)).sum()) / len(treatment)
    words = f"{share:.1%} of rows were treated, against a stated probability of {stated:.1%}"
    if abs(share - stated) > max(3.5 * error, 0.005):
        return Caution(
            f"{words}, a gap too large for chance: the results may be biased, so check the "
            "probability, the availability column and which values mean treated."
        )
    return Note(f"{words}, as expected.")


def check_missing_outcomes(name: str, outcome: Floats, treatment: Floats) -> list[Note]:
    missing = np.isnan(outcome)
    arms = [missing[treatment == arm] for arm in (1, 0)]
    if not missing.any() or not all(map(len, arms)):
        return []
    treated, untreated = (arm.mean() for arm in arms)
    error = np.sqrt(missing.var() * sum(1 / len(arm) for arm in arms))
    if abs(treated - untreated) <= 3 * error:
        return []
    return [
        Caution(
            f"The outcome {name} is missing on {treated:.1%} of treated rows but {untreated:.1%} "
            "of untreated rows: leaving those rows out may bias the effect, so find out why."
        )
    ]
