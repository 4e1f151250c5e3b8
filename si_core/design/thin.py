"""Cautions for data too thin for intervals to hold at their level.

The limits come from the studies on the validation page. No quantity here sets the outcome against
the treatment, so a caution says nothing of the effect and may be shown inside a lock.
"""

from collections.abc import Iterator

import numpy as np

from si_core.arrays import Floats, Ints
from si_core.design.sample import Sample
from si_core.notes import Caution, counted

FEWEST_ROWS = 50  # in the rarer arm
FEWEST_ROWS_PER_ARM_MODEL = 150  # the same, where each arm has a working model of its own
FEWEST_ROWS_A_TERM = 3  # in the rarer arm
FEWEST_EVENTS_EXPECTED = 20  # in the rarer arm
FEWEST_EVENTS_IN_A_LOCK = 100  # the same, for a ratio
FEWEST_EQUAL_PARTICIPANTS = 20


class Thin(Caution):
    """The intervals are likely to be too narrow, whatever their status."""


def thin_notes(sample: Sample, probability: Floats) -> list[Thin]:
    """What bears on any analysis, planned or not."""
    return [*_few_events(sample, probability), *_unequal(sample)]


def thin_pick_notes(probability: Floats, terms: int, per_arm: bool) -> list[Thin]:
    """What bears only on an analysis that picks among `terms`."""
    share, arm = _rarer_arm(probability)
    rows = share * len(probability)
    if _under(rows, FEWEST_ROWS_PER_ARM_MODEL if per_arm else FEWEST_ROWS):
        sentences = [
            f"Few {arm} rows: the probabilities of treatment leave the worth of about "
            f"{rows:,.0f}, so the intervals may be too narrow."
        ]
        if per_arm:
            sentences.append("With a known probability, the plain difference holds up better.")
        sentences.append(
            "Read what is picked as a hint, and report a planned analysis of moderators that were "
            "named in advance."
        )
        return [Thin(" ".join(sentences))]
    if _under(rows, FEWEST_ROWS_A_TERM * terms):
        return [
            Thin(
                f"Many terms for the rows: {counted(terms, 'candidate term')} rest on the worth of "
                f"about {rows:,.0f} {arm} rows, so the moderators' intervals may be too narrow. "
                f"Keep to {int(rows / FEWEST_ROWS_A_TERM + 1e-6):,} terms or fewer, chosen without "
                "regard to any result, or read what is picked as a hint."
            )
        ]
    return []


def thin_lock_notes(sample: Sample, probability: Floats) -> list[Thin]:
    """What bears only on a ratio that is confirmed after free tuning."""
    share, arm = _rarer_arm(probability)
    events = share * np.count_nonzero(sample.outcome)
    if not _under(events, FEWEST_EVENTS_IN_A_LOCK):
        return []
    return [
        Thin(
            f"Few events for a locked ratio: about {events:,.0f} are expected on {arm} rows, so "
            "the confirmed intervals may be too narrow. Read one that barely excludes 1 as a hint."
        )
    ]


def equal_worth(sizes: Ints) -> float:
    """How many participants of equal size these count for: Kish's effective number."""
    return float(sizes.sum()) ** 2 / float(sizes @ sizes)


def _under(value: float, limit: float) -> bool:
    """Round designs land on a limit exactly, where the last digit must not decide."""
    return value < limit * (1 - 1e-9)


def _rarer_arm(probability: Floats) -> tuple[float, str]:
    """Its share of the rows, as a harmonic mean: rows with extreme weights are worth less."""
    treated = 1 / float(np.mean(1 / probability))
    untreated = 1 / float(np.mean(1 / (1 - probability)))
    if _under(untreated, treated):
        return untreated, "untreated"
    return treated, "treated"


def _few_events(sample: Sample, probability: Floats) -> Iterator[Thin]:
    """An event is a row off the outcome's floor or its ceiling, whichever most rows are on."""
    outcome = sample.outcome
    off_the_floor = int(np.count_nonzero(outcome != outcome.min()))
    off_the_ceiling = int(np.count_nonzero(outcome != outcome.max()))
    events = min(off_the_floor, off_the_ceiling)
    share, arm = _rarer_arm(probability)
    if 2 * events <= len(sample) and _under(events * share, FEWEST_EVENTS_EXPECTED):
        yield Thin(
            f"Few events: the outcome has one and the same value on all but {events:,} of "
            f"{len(sample):,} rows, and by chance about {events * share:.2g} of those would be "
            f"{arm}. The intervals may be too narrow, the overall effect's too: use a commoner "
            "outcome or a longer window for it, or read them as hints."
        )


def _unequal(sample: Sample) -> Iterator[Thin]:
    """A trial that is merely small is allowed for by its intervals."""
    sizes = np.bincount(sample.participant)
    equal = equal_worth(sizes)
    if _under(equal, min(FEWEST_EQUAL_PARTICIPANTS, len(sizes) / 2)):
        yield Thin(
            f"Very unequal participants: with {sizes.min():,} to {sizes.max():,} rows each, the "
            f"{len(sizes):,} count for about {equal:.0f} of equal size, so the intervals may be "
            "too narrow. Check that the result stands with the same period kept for everyone, "
            "such as the first weeks."
        )
