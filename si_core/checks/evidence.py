"""What a rule of evidence is asked to judge, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple

MOST_REPEATS = 0.8  # the share in which a finding must hold, where not all are needed


@dataclass(frozen=True)
class Hypothesis:
    """That one of some terms is clear, in the direction of a finding."""

    term: str  # the finding's own
    terms: frozenset[str]  # it alone, or with those that may carry its variable in its place
    direction: int  # 1 above no change, -1 below
    method: str  # that gave the finding
    fixed_in_advance: bool


class Tally(NamedTuple):
    passed: bool
    held: int  # the repeats in which it held
    repeats: int


def needs_most(held: int, repeats: int) -> Tally:
    return Tally(held / repeats >= MOST_REPEATS, held, repeats)


def needs_all(held: int, repeats: int) -> Tally:
    return Tally(held == repeats, held, repeats)
