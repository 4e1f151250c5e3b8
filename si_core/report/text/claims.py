"""What may be said about an effect, decided from its numbers before any word is chosen.

Each claim is a small record that a test can hold against the table. The sentences in
`headline.py` and `curves.py` only fill in the template for its kind.
"""

import math
from enum import Enum, IntEnum, auto
from itertools import groupby, pairwise
from typing import NamedTuple

from si_core.analysis.answers.cells import MISSING, RANGE
from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.group_fit import Subgroup
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.overview import Overview
from si_core.inference.intervals import FEW_PARTICIPANTS


class Direction(IntEnum):
    LOWERS = -1
    UNCLEAR = 0
    RAISES = 1


def direction_of(effect: Effect) -> Direction:
    if effect.lower > 0:
        return Direction.RAISES
    if effect.upper < 0:
        return Direction.LOWERS
    return Direction.UNCLEAR


class Stretch(NamedTuple):
    """Values of a variable over which a curve's band lies above, below or across no effect."""

    direction: Direction
    first: float
    last: float


class CurveClaim(NamedTuple):
    curve: Curve
    claimed: tuple[Stretch, ...]
    unconfirmed: tuple[Stretch, ...]  # where the band is clear, and its groups are not
    clearer_than_groups: bool  # whether it claims a stretch whose group is unclear by itself
    undecided: tuple[Stretch, ...]  # where the band takes in no effect
    crossing: float | None  # where the estimate passes no effect, if it does so once

    def direction_at(self, value: float) -> Direction:
        for stretch in self.claimed:
            if stretch.first <= value <= stretch.last:
                return stretch.direction
        return Direction.UNCLEAR


def curve_claim(curve: Curve, groups: Subgroups | None) -> CurveClaim:
    """A band holds for the best-fitting curve of its shape, and not for the effect itself.

    A line through an effect that decays to nothing ends below zero. So a stretch on the other side
    from the average effect is claimed only where a group there is clear too, and a change of sign
    only where the groups on both sides are.
    """
    every = _stretches(curve)
    stretches = [stretch for stretch in every if stretch.direction != Direction.UNCLEAR]
    changes_sign = len({stretch.direction for stretch in stretches}) > 1
    average = _average(curve, groups)
    confirmed = [stretch for stretch in stretches if _is_confirmed(stretch, curve, groups)]
    against_the_average = any(stretch.direction * average < 0 for stretch in confirmed)
    claimed = []
    for stretch in stretches:
        needs_groups = stretch.direction * average <= 0 or (changes_sign and against_the_average)
        if stretch in confirmed or not needs_groups:
            claimed.append(stretch)
    unconfirmed = [stretch for stretch in stretches if stretch not in claimed]
    return CurveClaim(
        curve,
        claimed=tuple(claimed),
        unconfirmed=tuple(unconfirmed),
        clearer_than_groups=groups is not None and not set(claimed) <= set(confirmed),
        undecided=_undecided(every),
        crossing=_crossing(curve),
    )


def _stretches(curve: Curve) -> list[Stretch]:
    stretches = []
    points = zip(curve.values, curve.effects, strict=True)
    for direction, run in groupby(points, key=lambda point: direction_of(point[1])):
        values = [value for value, _ in run]
        stretches.append(Stretch(direction, values[0], values[-1]))
    return stretches


def _undecided(stretches: list[Stretch]) -> tuple[Stretch, ...]:
    """Each reaches as far as its clear neighbours, so that no value is left unspoken for."""
    undecided = []
    for at, stretch in enumerate(stretches):
        if stretch.direction == Direction.UNCLEAR:
            first = stretches[at - 1].last if at > 0 else stretch.first
            last = stretches[at + 1].first if at + 1 < len(stretches) else stretch.last
            undecided.append(Stretch(Direction.UNCLEAR, first, last))
    return tuple(undecided)


def _average(curve: Curve, groups: Subgroups | None) -> float:
    """Of the effect over the curve's rows, or with no groups to count those, along the curve."""
    estimated = groups.estimated() if groups else []
    if not estimated:
        return sum(effect.estimate for effect in curve.effects) / len(curve.effects)
    total = sum(group.n_rows * effect.estimate for group, effect in estimated)
    return total / sum(group.n_rows for group, _ in estimated)


def _is_confirmed(stretch: Stretch, curve: Curve, groups: Subgroups | None) -> bool:
    """By the group at the end that it reaches, or if it reaches neither, by any that it meets."""
    estimated = groups.estimated() if groups else []
    cells = [(group.cells[0], effect) for group, effect in estimated]
    ordered = [(cell, effect) for cell, effect in cells if cell.kind != MISSING]
    met = [
        effect
        for cell, effect in ordered
        if cell.low <= stretch.last
        and (cell.high > stretch.first if cell.kind == RANGE else cell.high >= stretch.first)
    ]
    at_start, at_end = stretch.first == curve.values[0], stretch.last == curve.values[-1]
    if at_start and not at_end:
        met = met[:1]
    elif at_end and not at_start:
        met = met[-1:]
    return any(direction_of(effect) == stretch.direction for effect in met)


def _crossing(curve: Curve) -> float | None:
    crossings = []
    points = zip(curve.values, (effect.estimate for effect in curve.effects), strict=True)
    for (left, before), (right, after) in pairwise(points):
        if before * after < 0:
            crossings.append(left + (right - left) * before / (before - after))
    return crossings[0] if len(crossings) == 1 else None


class Trend(Enum):
    TURNS = auto()  # from one clear direction to the other
    COMES_EARLY = auto()  # clear at first, and it moves towards no effect until it is not
    FADES = auto()  # it moves towards no effect, and is still clear at the end
    GROWS = auto()  # it moves away from no effect, and is clear at the end
    CHANGES = auto()  # none of these


class TrendClaim(NamedTuple):
    """Of the line along a variable that counts time, and that matters."""

    trend: Trend
    direction: Direction  # at the start; or if it grows, at the end
    line: CurveClaim


def trend_claim(line: Curve, groups: Subgroups) -> TrendClaim:
    claim = curve_claim(line, groups)
    at_start, at_end = claim.direction_at(line.values[0]), claim.direction_at(line.values[-1])
    first, last = line.effects[0].estimate, line.effects[-1].estimate
    shrinks = abs(last) < abs(first)
    if at_start * at_end < 0:
        return TrendClaim(Trend.TURNS, at_start, claim)
    if at_start != Direction.UNCLEAR and shrinks:
        trend = Trend.COMES_EARLY if at_end == Direction.UNCLEAR else Trend.FADES
        return TrendClaim(trend, at_start, claim)
    if at_end != Direction.UNCLEAR and not shrinks:
        return TrendClaim(Trend.GROWS, at_end, claim)
    return TrendClaim(Trend.CHANGES, Direction.UNCLEAR, claim)


class Pattern(Enum):
    BOTH_WAYS = auto()  # clearly raises in the first group, and clearly lowers in the second
    LARGER = auto()  # clear in the first, and further from no effect, on the same side
    ONE_WAY = auto()  # clear in the first, while the second is estimated on the other side
    DIFFERS = auto()  # none of these


class GroupEffect(NamedTuple):
    group: Subgroup
    effect: Effect


class GroupsClaim(NamedTuple):
    """Of the two groups furthest apart, of a variable that matters."""

    pattern: Pattern
    direction: Direction  # in the first group
    first: GroupEffect
    second: GroupEffect


class BareClaim(NamedTuple):
    """A variable matters, and too few of its groups have an estimate to say how."""

    variable: str


def groups_claim(answer: Subgroups) -> GroupsClaim | BareClaim:
    known = [GroupEffect(*pair) for pair in answer.estimated() if pair[0].cells[0].kind != MISSING]
    sound = [pair for pair in known if pair.effect.status != FEW_PARTICIPANTS]
    groups = sound if len(sound) > 1 else known
    if len(groups) < 2:
        return BareClaim(answer.variables[0])

    # A clear effect is never passed over for a larger one that is unclear.
    groups.sort(key=lambda pair: pair.effect.estimate)
    raising = [pair for pair in groups[1:] if direction_of(pair.effect) == Direction.RAISES]
    lowering = [pair for pair in groups[:-1] if direction_of(pair.effect) == Direction.LOWERS]
    high = raising[-1] if raising else groups[-1]
    low = lowering[0] if lowering else groups[0]
    if raising and lowering:
        return GroupsClaim(Pattern.BOTH_WAYS, Direction.RAISES, high, low)
    if raising:
        pattern = Pattern.LARGER if low.effect.estimate > 0 else Pattern.ONE_WAY
        return GroupsClaim(pattern, Direction.RAISES, high, low)
    if lowering:
        pattern = Pattern.LARGER if high.effect.estimate < 0 else Pattern.ONE_WAY
        return GroupsClaim(pattern, Direction.LOWERS, low, high)
    return GroupsClaim(Pattern.DIFFERS, Direction.UNCLEAR, high, low)


HeadlineClaim = TrendClaim | GroupsClaim | BareClaim


def headline_claims(overview: Overview) -> list[HeadlineClaim]:
    """One for each variable that the first sentences name."""
    claims: list[HeadlineClaim] = []
    for named in overview.named:
        line = named.line
        if line is not None and not math.isnan(line.effects[0].lower + line.effects[-1].lower):
            claims.append(trend_claim(line, named.groups))
        else:
            claims.append(groups_claim(named.groups))
    return claims
