"""Whether the arms look as the randomization says they should."""

from collections.abc import Iterator

import numpy as np

from si_core.arrays import Floats
from si_core.notes import Caution, Note, NoteKind, Severity, listing
from si_core.trial.arms import Arms, Pair
from si_core.trial.wording import quoted


def check_share(treatment: Floats, probability: Floats | None, rows_per_draw: float = 1) -> Note:
    share = treatment.mean()
    if probability is None:
        return Caution(
            f"The probability of treatment is estimated ({share:.1%} of rows were treated), so the "
            "results hold only if the controls include everything that the treatment depended on, "
            "and the fitted models are right.",
            kind=NoteKind.RANDOMIZATION,
        )
    stated = probability.mean()
    shares = f"{share:.1%} of rows were treated, against a stated probability of {stated:.1%}"
    if too_far(share, probability, rows_per_draw):
        advice = "Check the probability, the availability column and which values mean treated."
        return _too_far_apart(shares, advice)
    return Note(f"{shares}, as expected.", kind=NoteKind.RANDOMIZATION)


def check_arm_shares(arms: Arms, rows_per_draw: float = 1) -> Note:
    parts = []
    any_too_far = False
    for arm, name in enumerate(arms.names):
        share = float(np.mean(arms.given == arm))
        parts.append(f"{share:.1%} for {quoted([name])} (stated: {arms.chances[arm].mean():.1%})")
        any_too_far |= too_far(share, arms.chances[arm], rows_per_draw)
    shares = f"The arms' shares of the rows are {listing(parts, len(parts))}"
    if any_too_far:
        return _too_far_apart(shares, "Check each arm's probability and the availability column.")
    return Note(f"{shares}, as expected.", kind=NoteKind.RANDOMIZATION)


def _too_far_apart(shares: str, advice: str) -> Note:
    return Caution(
        f"{shares}, a gap too large for chance: the results may be biased.",
        advice=advice,
        kind=NoteKind.RANDOMIZATION,
        severity=Severity.LIKELY_WRONG,
    )


def too_far(share: float, probability: Floats, rows_per_draw: float = 1) -> bool:
    error = np.sqrt(rows_per_draw * (probability * (1 - probability)).sum()) / len(probability)
    return bool(abs(share - probability.mean()) > max(3.5 * error, 0.005))


def describe_telling_probability(name: str) -> Note:
    """For a column of probabilities from which the treatment can be read off."""
    return Caution(
        f"The probability is taken from {name}, which gives the treatment away. So it is not the "
        "chance that a row had before its decision, and every result is wrong.",
        advice="Give the probability from the trial's design.",
        argument="probability",
        kind=NoteKind.RANDOMIZATION,
        columns=[name],
        severity=Severity.LIKELY_WRONG,
    )


def check_other_arm(name: str, values: Floats, treatment: Floats) -> Iterator[Note]:
    """For a column that gives the treatment away: is it yes on just a part of the untreated?"""
    yes = values == 1
    untreated = treatment == 0
    is_flag = (yes | (values == 0) | np.isnan(values)).all()
    if is_flag and not yes[~untreated].any() and 0.05 < yes[untreated].mean() < 0.95:
        yield Caution(
            f"The column {name} is yes on {yes[untreated].mean():.0%} of untreated rows and on no "
            "treated one. If it marks another arm, that arm is pooled with the untreated here.",
            advice="Give it as one of the arms' columns, with each arm's probability.",
            kind=NoteKind.OTHER_ARMS,
            columns=[name],
            brief=f"{name} ({yes[untreated].mean():.0%})",
        )


def check_missing_outcomes(name: str, outcome: Floats, pair: Pair) -> list[Note]:
    """Where the probability varies, the arms differ in context, and may fairly differ in gaps."""
    compared = np.flatnonzero(~np.isnan(pair.treatment))
    pair = pair.take(compared)
    treatment = pair.treatment
    missing = np.isnan(outcome[compared])
    treated, untreated = missing[treatment == 1], missing[treatment == 0]
    if not (missing.any() and len(treated) and len(untreated)):
        return []
    expected = np.full(len(treatment), treatment.mean())
    if pair.probability is not None:
        expected = np.clip(expected + pair.probability - pair.probability.mean(), 1e-6, 1 - 1e-6)
    centred = missing - missing.mean()
    error = np.sqrt((expected * (1 - expected)) @ centred**2)
    if abs((treatment - expected) @ centred) <= 3 * error:
        return []
    return [
        Caution(
            f"The outcome {name} is missing on {treated.mean():.1%} of treated rows but "
            f"{untreated.mean():.1%} of untreated rows: leaving those rows out may bias the "
            "effect.",
            advice="Find out why.",
            kind=NoteKind.MISSING_OUTCOMES,
        )
    ]
