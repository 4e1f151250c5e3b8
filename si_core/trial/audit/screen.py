"""Finding the columns that cannot be moderators, or that look as if they came too late."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from si_core.arrays import Floats
from si_core.seeds import uniforms
from si_core.trial.model import Column
from si_core.trial.wording import fold


class Reason(str):
    """Why a column is doubted, as a clause about "it". Other subjects have their own wording."""

    of_each: str  # about several columns
    of_source: str  # about the column that this one was made from

    def __new__(cls, words: str, of_each: str = "", of_source: str = "") -> Self:
        reason = super().__new__(cls, words)
        reason.of_each = of_each
        reason.of_source = of_source
        return reason

    @classmethod
    def about(cls, template: str) -> Self:
        """From a clause with {} in the place of the column."""
        return cls(template.format("it"), template.format("each"), template.format("that"))


CONSTANT = Reason.about("{} has the same value on every row")
EMPTY = Reason.about("{} is missing on every row")
DUPLICATE = Reason.about("{} duplicates")
GIVEAWAY = Reason.about("{} gives the treatment away")
OUTCOME_AGAIN = Reason.about("{} is the outcome again")
PREDICTED = Reason.about("the treatment predicts {}")
CONTAINS_OUTCOME = Reason.about("{} seems to contain the outcome")
BETWEEN = Reason.about("{} is the outcome at this or a later decision point")
DECISIVE = (GIVEAWAY, OUTCOME_AGAIN, BETWEEN)

Check = Callable[[Column], Reason | None]

# By Bernstein's inequality, chance passes this less than once in a million comparisons.
_BEYOND_CHANCE = 30.0
_MATCHES = 20  # distinct outcomes that a column must equal to seem to contain the outcome


class TreatmentCheck:
    """Given its probability, the treatment is independent of all that was measured before it."""

    def __init__(
        self, treatment: Floats, probability: Floats | None, rows_per_draw: float = 1
    ) -> None:
        self.rows_per_draw = rows_per_draw
        self.treated = treatment.astype(np.uint8)
        self.known = probability is not None
        self.share = treatment.mean()
        self.expected = None
        # A misstated probability has its own warning, and must not cast doubt on every column.
        if probability is not None and probability.min() < probability.max():
            self.expected = np.clip(probability + (self.share - probability.mean()), 1e-6, 1 - 1e-6)

    def __call__(self, column: Column) -> Reason | None:
        bins = _bins(column)
        arms = np.bincount(2 * bins + self.treated, minlength=2 * int(bins.max()) + 2)
        treated = arms[1::2]
        size = arms[::2] + treated
        if self.expected is None:
            surprise = treated - size * self.share
            variance = size * self.share * (1 - self.share)
        else:
            surprise = treated - np.bincount(bins, self.expected)
            variance = np.bincount(bins, self.expected * (1 - self.expected))
        # A cluster's rows that share one draw say no more than one of them does.
        surprise = surprise / self.rows_per_draw
        variance = variance / self.rows_per_draw
        off = _beyond_chance(surprise, variance)
        one_arm = np.minimum(treated, size - treated) <= 0.005 * size
        # A strong predictor of an unknown probability may well leave one arm empty in its tails.
        least_share = 0.02 if self.known else 0.2
        if size[off & one_arm].sum() >= least_share * len(bins):
            return GIVEAWAY
        if not self.known:
            return None
        if column.levels is None:  # a shift shows best between the low and the high values
            off = np.append(off, _beyond_chance(np.cumsum(surprise[1:]), np.cumsum(variance[1:])))
        return PREDICTED if off.any() else None


def _beyond_chance(surprise: np.ndarray, variance: np.ndarray) -> np.ndarray:
    return surprise**2 > _BEYOND_CHANCE * (variance + np.abs(surprise) / 3)


def _bins(column: Column) -> np.ndarray:
    """0 where missing; else the level, or the tenth, with a value that many rows share alone."""
    values = column.values
    missing = np.isnan(values)
    if column.levels is not None:
        return np.where(missing, 0, values + 1).astype(np.intp)
    known = values[~missing] if missing.any() else values
    sample = np.sort(known[:: odd_stride(len(known), 2000)])
    tenths = sample[np.arange(11) * (len(sample) - 1) // 10]
    edges, repeats = np.unique(tenths, return_counts=True)
    bins = np.ones(len(values), dtype=np.uint8)
    for edge, count in zip(edges, repeats, strict=True):
        bins += (values > edge).view(np.uint8)
        if count > 1:
            bins += (values >= edge).view(np.uint8)
    bins[missing] = 0
    return bins


def odd_stride(length: int, wanted: int) -> int:
    """A step that samples about so many rows. Being odd, it keeps out of step with most cycles."""
    return (length // wanted) | 1


class OutcomeCheck:
    """A real predictor, however strong, never puts the rows in exactly the outcome's order."""

    def __init__(self, outcome: Floats) -> None:
        step = odd_stride(len(outcome), 50_000)
        self.rows = np.argsort(outcome[::step], kind="stable") * step
        self.outcome = outcome[self.rows]

    def _is_plainly_unrelated(self, values: Floats) -> bool:
        """A quick way to the full check's "no", which it must never contradict."""
        few = slice(None, None, len(self.rows) // 100 + 1)
        steps = np.diff(values[self.rows[few]])[np.diff(self.outcome[few]) > 0]
        if not ((steps > 0).any() and (steps < 0).any()):
            return False
        excess = values[self.rows[few]] - self.outcome[few]
        crosses = (excess > 0).any() and (excess < 0).any()
        return bool(crosses or np.count_nonzero(values[self.rows] == self.outcome) < _MATCHES)

    def __call__(self, column: Column) -> Reason | None:
        if column.levels is None and self._is_plainly_unrelated(column.values):
            return None
        values = column.values[self.rows]
        known = ~np.isnan(values)
        values, outcome = values[known], self.outcome[known]
        if len(values) < 20 or outcome[0] == outcome[-1]:
            return None
        if column.levels is not None:  # order the levels as the outcome does
            codes = values.astype(np.intp)
            values = (np.bincount(codes, outcome) / np.maximum(np.bincount(codes), 1))[codes]
        starts = np.flatnonzero(np.append(True, outcome[1:] != outcome[:-1]))
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        varied = (values != np.sort(values)[len(values) // 2]).sum() >= 10
        for gaps in (low[1:] - high[:-1], low[:-1] - high[1:]):
            # With a yes/no outcome, a rare flag may fall in one group without copying it.
            strict = (low == high).all() or (gaps > 0).sum() >= min(10, len(gaps))
            if varied and strict and (gaps >= 0).all():
                return OUTCOME_AGAIN
        # A count over a longer window is never below the outcome, and often exactly equal to it.
        bounded = column.levels is None and ((values >= outcome).all() or (values <= outcome).all())
        if bounded and len(np.unique(outcome[values == outcome])) >= _MATCHES:
            return CONTAINS_OUTCOME
        return None


class BetweenCheck:
    """For a later outcome: the outcome at one of the decision points on the way to it."""

    def __init__(self, outcome: Floats) -> None:
        self.known = ~np.isnan(outcome)
        self.check = OutcomeCheck(outcome[self.known])

    def __call__(self, column: Column) -> Reason | None:
        reason = self.check(Column(column.name, column.values[self.known], column.levels))
        return BETWEEN if reason == OUTCOME_AGAIN else reason


def find_duplicates(
    columns: Mapping[str, Column], preferred: Collection[str | None]
) -> dict[str, str]:
    """Each column that repeats another in other units or labels, and the one that it repeats."""
    originals: list[tuple[float, str]] = []
    copies = {}
    probe = None
    for name in sorted(columns, key=lambda name: (name not in preferred, len(name), fold(name))):
        shape = _shape(columns[name])
        if probe is None:
            probe = uniforms("duplicates", 0, len(shape)) - 0.5
        signature = abs(float(shape @ probe))
        if np.isnan(signature):
            signature = abs(float(np.nansum(shape * probe)))
        for other_signature, other in originals:
            if abs(signature - other_signature) < 1e-5 and _same(shape, _shape(columns[other])):
                copies[name] = other
                break
        else:
            originals.append((signature, name))
    return copies


def _shape(column: Column) -> Floats:
    """The values with their units or labels taken out: centred, and of length one."""
    values = column.values
    if column.levels is not None and len(column.levels) > 2:
        order = pd.factorize(values)[0]
        values = np.where(order < 0, np.nan, order)
    centre = values.mean()
    if np.isnan(centre):
        centred = values - np.nanmean(values)
        return centred / (np.linalg.norm(np.nan_to_num(centred)) or 1.0)
    centred = values - centre
    centred *= 1 / (np.linalg.norm(centred) or 1.0)
    return centred


def _same(one: Floats, other: Floats) -> bool:
    return np.array_equal(np.isnan(one), np.isnan(other)) and any(
        np.nansum((one - sign * other) ** 2) < 1e-10 for sign in (1, -1)
    )


def verdict(column: Column, checks: Sequence[Check]) -> Reason | None:
    """The gravest reason to think that a column came too late."""
    if np.isnan(column.values[0]) and np.isnan(column.values).all():
        return None
    reasons = [reason for reason in (check(column) for check in checks) if reason]
    decisive = [reason for reason in reasons if reason in DECISIVE]
    if decisive:
        return decisive[-1]
    return reasons[-1] if reasons else None


def screen(
    columns: Mapping[str, Column],
    checks: Sequence[Check],
    apart: Collection[str],
    preferred: Collection[str | None],
) -> tuple[dict[str, Reason], dict[str, Reason]]:
    """The columns to set aside, and those that are only suspect, each with its reason.

    Those `apart`, such as the time and the probability, displace no moderator. Of two other
    duplicates, one in `preferred` stays, or else the one with the shorter name.
    """
    set_aside = {}
    suspect = {}
    for name, column in columns.items():
        low, high = np.fmin.reduce(column.values), np.fmax.reduce(column.values)
        if np.isnan(low):
            set_aside[name] = EMPTY
            continue
        reason = verdict(column, checks)
        if reason and reason in DECISIVE:
            set_aside[name] = reason
        elif high - low <= 1e-14 * abs(high):
            set_aside[name] = CONSTANT
        elif reason:
            suspect[name] = reason
    rest = {name: columns[name] for name in columns if name not in (*set_aside, *apart)}
    for name, original in find_duplicates(rest, preferred).items():
        set_aside[name] = Reason(f"{DUPLICATE} {original}", f"{DUPLICATE.of_each} {original}")
    return set_aside, suspect
