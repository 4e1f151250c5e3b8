"""Whether the arms look as the randomization says they should."""

from collections.abc import Iterator

import numpy as np

from si_core.arrays import Floats
from si_core.notes import Caution, Note, listing
from si_core.trial.arms import Arms
from si_core.trial.wording import quoted


def check_share(treatment: Floats, probability: Floats | None) -> Note:
    share = treatment.mean()
    if probability is None:
        return Caution(
            f"The probability of treatment is estimated ({share:.1%} of rows were treated), so the "
            "results hold only if the controls include everything that the treatment depended on, "
            "and the fitted models are right."
        )
    stated = probability.mean()
    words = f"{share:.1%} of rows were treated, against a stated probability of {stated:.1%}"
    if too_far(share, probability):
        return Caution(
            f"{words}, a gap too large for chance: the results may be biased, so check the "
            "probability, the availability column and which values mean treated."
        )
    return Note(f"{words}, as expected.")


def check_arm_shares(arms: Arms) -> Note:
    shares = [float(np.mean(arms.given == arm)) for arm in range(len(arms.names))]
    parts = (
        f"{share:.1%} for {quoted([name])} (stated: {chance.mean():.1%})"
        for name, share, chance in zip(arms.names, shares, arms.chances, strict=True)
    )
    words = f"The arms' shares of the rows are {listing(parts, len(shares))}"
    if any(map(too_far, shares, arms.chances)):
        return Caution(
            f"{words}, a gap too large for chance: the results may be biased, so check each arm's "
            "probability and the availability column."
        )
    return Note(f"{words}, as expected.")


def too_far(share: float, probability: Floats) -> bool:
    error = np.sqrt((probability * (1 - probability)).sum()) / len(probability)
    return bool(abs(share - probability.mean()) > max(3.5 * error, 0.005))


def check_other_arm(name: str, values: Floats, treatment: Floats) -> Iterator[Note]:
    """For a column that gives the treatment away: is it yes on just a part of the untreated?"""
    yes, untreated = values == 1, treatment == 0
    is_flag = (yes | (values == 0) | np.isnan(values)).all()
    if is_flag and not yes[~untreated].any() and 0.05 < yes[untreated].mean() < 0.95:
        yield Caution(
            f"The column {name} is yes on {yes[untreated].mean():.0%} of untreated rows and on no "
            "treated one. If it marks another arm, that arm is pooled with the untreated here: "
            "give it as one of the arms' columns, with each arm's probability."
        )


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
