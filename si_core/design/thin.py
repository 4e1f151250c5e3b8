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
FEWEST_EQUAL_UNITS = 20
FEWEST_HOLDERS = 8  # units that hold the events or the counts, in equal shares


class Thin(Caution):
    """The intervals are likely to be too narrow, whatever their status."""


def thin_notes(sample: Sample, probability: Floats) -> list[Thin]:
    """What bears on any analysis, planned or not."""
    about_events = list(_few_events(sample, probability)) or list(_few_holders(sample))
    return [*about_events, *_unequal(sample)]


def thin_pick_notes(probability: Floats, terms: int, per_arm: bool) -> list[Thin]:
    """What bears only on an analysis that picks among `terms`."""
    share, arm = _rarer_arm(probability)
    rows = share * len(probability)
    if _under(rows, FEWEST_ROWS_PER_ARM_MODEL if per_arm else FEWEST_ROWS):
        advice = (
            "Read what is picked as a hint, and report a planned analysis of moderators that were "
            "named in advance."
        )
        if per_arm:
            advice = f"With a known probability, the plain difference holds up better. {advice}"
        return [
            Thin(
                f"Few {arm} rows: the probabilities of treatment leave the worth of about "
                f"{rows:,.0f}, so the intervals may be too narrow.",
                advice=advice,
            )
        ]
    if _under(rows, FEWEST_ROWS_A_TERM * terms):
        return [
            Thin(
                f"Many terms for the rows: {counted(terms, 'candidate term')} rest on the worth of "
                f"about {rows:,.0f} {arm} rows, so the moderators' intervals may be too narrow.",
                advice=f"Keep to {int(rows / FEWEST_ROWS_A_TERM + 1e-6):,} terms or fewer, chosen "
                "without regard to any result, or read what is picked as a hint.",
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
            "the confirmed intervals may be too narrow.",
            advice="Read one that barely excludes 1 as a hint.",
        )
    ]


def equal_worth(sizes: Ints | Floats) -> float:
    """How many units of equal size these count for: Kish's effective number."""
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
            f"{arm}. The intervals may be too narrow, the overall effect's too.",
            advice="Use a commoner outcome or a longer window for it, or read them as hints.",
        )


def _few_holders(sample: Sample) -> Iterator[Thin]:
    """A unit with no events says nothing of the effect, yet adds to the degrees of freedom."""
    outcome = sample.outcome
    if outcome.min() < 0 or (outcome != np.round(outcome)).any():
        return
    events = outcome - outcome.min()
    if events.max() == 1 and events.mean() > 0.5:
        events = 1 - events
    weights = sample.row_weight_or_ones
    holders = equal_worth(np.bincount(sample.unit, weights * events))
    everyone = equal_worth(np.bincount(sample.unit, weights))
    if _under(holders, min(FEWEST_HOLDERS, everyone / 2)):
        yield Thin(
            f"Few {sample.unit_noun}s hold the outcome: what it counts comes from the worth of "
            f"about {holders:.0f} of the {sample.n_units:,}, so the intervals may be too narrow, "
            "the overall effect's too.",
            advice="Use a commoner outcome, or for a count its log or whether there was any, or "
            "read them as hints.",
        )


def _unequal(sample: Sample) -> Iterator[Thin]:
    """A trial that is merely small is allowed for by its intervals."""
    sizes = np.bincount(sample.unit)
    fewest = min(FEWEST_EQUAL_UNITS, len(sizes) / 2)
    equal = equal_worth(sizes)
    if _under(equal, fewest):
        if sample.cluster is None:
            check = "with the same period kept for everyone, such as the first weeks"
        else:
            check = "without the largest of them"
        yield Thin(
            f"Very unequal {sample.unit_noun}s: with {sizes.min():,} to {sizes.max():,} rows each, "
            f"the {len(sizes):,} count for about {equal:.0f} of equal size, so the intervals may "
            "be too narrow.",
            advice=f"Check that the result stands {check}.",
        )
    elif sample.row_weight is not None:
        equal = equal_worth(np.bincount(sample.unit, sample.row_weight))
        if _under(equal, fewest):
            yield Thin(
                f"Very unequal weights: with them the {len(sizes):,} {sample.unit_noun}s count for "
                f"about {equal:.0f} of equal weight, so the intervals may be too narrow.",
                advice="Check that the result stands with the largest weights trimmed.",
            )
