"""What a user should know about a trial before any result, and when it is refused outright."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from si_core.arrays import Floats
from si_core.errors import InputError
from si_core.notes import Caution, Note, counted, listing
from si_core.trial.audit.screen import CONSTANT, DUPLICATE, EMPTY, screen
from si_core.trial.limits import LARGEST_NUMBER
from si_core.trial.model import Column, Trial
from si_core.trial.preparation.roles import check_both_arms
from si_core.trial.wording import spell

FEWEST_PARTICIPANTS = 8
FEW_PARTICIPANTS = 30

_LARGE_CODES = [
    *(int(digit * length) for digit in "789" for length in range(2, 9)),
    *(10**length - less for length in range(2, 7) for less in (2, 3)),
    *(1024, 32767, 32768, 65535, 2**31 - 1, 2**31),
]
_CODES = frozenset([-1, -7, -8, -9, *_LARGE_CODES, *(-code for code in _LARGE_CODES)])


class AboutColumn(Note):
    """A note on a column that is out of the running. The Data page lists these together."""


class AboutCodes(Caution):
    """A note on a suspected code for missing. The Data page offers to declare it."""


def audit(
    trial: Trial,
    outcome_as_read: Floats,
    clocks: Collection[str],
    preferred: Collection[str | None],
) -> Trial:
    """The trial with its doubtful columns marked, and notes that say what was found."""
    roles, keep = trial.settings.roles, trial.settings.preparation.keep
    notes = _check_participants(trial.n_participants)
    check_both_arms(roles.treatment, trial.treatment)
    _check_outcome(roles.outcome, outcome_as_read)
    notes.append(_check_share(trial.treatment, trial.probability))

    set_aside, suspect = screen(
        trial.columns, outcome_as_read, trial.treatment, trial.probability, clocks, preferred
    )
    overruled = {
        name: set_aside.pop(name)
        for name in keep
        if name in set_aside and set_aside[name] not in (EMPTY, CONSTANT)
    }
    for name, reason in overruled.items():
        notes.append(Caution(f"{name} is kept at your request, although {reason}."))
    usable = {name: column for name, column in trial.columns.items() if name not in set_aside}
    suspect = {name: reason for name, reason in suspect.items() if name in usable}

    numbers = {name: column.values for name, column in usable.items() if column.levels is None}
    numbers[roles.outcome] = outcome_as_read
    codes = {name: found for name in numbers if (found := suspected_codes(numbers[name]))}
    notes += [_describe_codes(name, numbers[name], codes[name]) for name in codes]
    notes += _describe_columns(set_aside, suspect, count_gaps(usable))
    suspect |= {name: why for name, why in overruled.items() if not why.startswith(DUPLICATE)}
    return replace(
        trial,
        set_aside=set_aside,
        suspect=suspect,
        suspected_codes=codes,
        notes=(*trial.notes, *notes),
    )


def count_gaps(columns: Mapping[str, Column]) -> dict[str, int]:
    """How many rows each column with gaps lacks, the worst first."""
    gaps = {name: int(np.isnan(column.values).sum()) for name, column in columns.items()}
    return {name: gaps[name] for name in sorted(gaps, key=lambda name: -gaps[name]) if gaps[name]}


def _check_outcome(name: str, values: Floats) -> None:
    if np.abs(values).max() > LARGEST_NUMBER:
        raise InputError(f"The outcome {name} holds absurdly large values: correct them.")
    if values.min() == values.max():
        raise InputError(
            f"The outcome {name} is constant ({spell(values[0])} on every usable row), "
            "so there is no effect to find: check the outcome column."
        )


def _check_participants(count: int) -> list[Note]:
    if count < FEWEST_PARTICIPANTS:
        raise InputError(
            f"The usable rows come from {counted(count, 'participant')}, and at least "
            f"{FEWEST_PARTICIPANTS} are needed: check the id column, and any filter."
        )
    if count < FEW_PARTICIPANTS:
        return [
            Caution(
                f"There are only {count} participants: with fewer than {FEW_PARTICIPANTS}, "
                "intervals are wide and their coverage is less certain."
            )
        ]
    return []


def _check_share(treatment: Floats, probability: Floats | None) -> Note:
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


def suspected_codes(values: Floats) -> tuple[float, ...]:
    """Values such as -99 that stand apart from the rest of a column, at either end."""
    if not {np.fmin.reduce(values), np.fmax.reduce(values)} & _CODES:
        return ()
    distinct = np.unique(values[~np.isnan(values)])
    ends = [value for value in {*distinct[:3], *distinct[-3:]} if value in _CODES]
    rest = distinct[~np.isin(distinct, ends)]
    if len(rest) < 2:
        return ()
    low, high = rest[0], rest[-1]
    found = []
    for code in ends:
        gap = max(low - code, code - high)
        only_negative = code < 0 <= low
        if code == -1 and high <= 3:  # -1, 0, 1 is also a scale, unless -1 is rare
            only_negative = only_negative and (values == code).mean() < 0.1
        if only_negative or (code != -1 and gap > 0.75 * (high - low) and gap > 5):
            found.append(float(code))
    return tuple(sorted(found))


def _describe_codes(name: str, values: Floats, codes: tuple[float, ...]) -> Note:
    return AboutCodes(
        f"{name} holds {listing(map(spell, codes))} on "
        f"{counted(int(np.isin(values, codes).sum()), 'row')}, standing apart from "
        "its other values: if that is a code for missing, declare it."
    )


def _describe_columns(
    set_aside: Mapping[str, str], suspect: Mapping[str, str], gaps: Mapping[str, int]
) -> list[Note]:
    by_reason = defaultdict(list)
    for name, reason in set_aside.items():
        by_reason[reason].append(name)
    notes: list[Note] = [
        AboutColumn(
            f"Set aside {listing(names, 20)}: "
            f"{reason.replace('it', 'each', 1) if len(names) > 1 else reason}."
        )
        for reason, names in by_reason.items()
    ]
    notes += [
        Caution(
            f"{name} may have been measured after the decision, since {reason}: "
            "if so, it cannot be a moderator or a control."
        )
        for name, reason in suspect.items()
    ]
    if gaps:
        losses = listing((f"{name} ({counted(gaps[name], 'row')})" for name in gaps), 10)
        notes.append(Note(f"An analysis leaves out the gaps in the variables it uses: {losses}."))
    return notes
