"""A rule for when to send, and the effect on each side of it."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from si_core.analysis.answers.cells import LEVEL, Cell
from si_core.analysis.answers.group_fit import Subgroup
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question
from si_core.analysis.effect import Effect
from si_core.analysis.rules.file import rule_json, rule_table
from si_core.analysis.rules.score import Score
from si_core.notes import Note
from si_core.settings.analysis import as_number, one_of

HIGHER, LOWER = "higher", "lower"
DIRECTIONS = (HIGHER, LOWER)  # in which the outcome may be wanted
SENT, NOT_SENT = "sent", "not sent"
SIDES = [(Cell("rule", SENT, LEVEL),), (Cell("rule", NOT_SENT, LEVEL),)]
IMMEDIATE = Note(
    "These are immediate effects under the trial's own schedule. Whether people would tire of "
    "messages, or respond more, under another schedule was not measured."
)


class Condition(NamedTuple):
    """Where a rule on one variable sends: in `cell`, or with `negated`, everywhere else."""

    cell: Cell
    negated: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rule:
    """When to send, and what the treatment does where it sends and where it holds back."""

    threshold: float
    aim: str
    score: Score
    sides: Subgroups  # sent, then not sent; one is absent if the rule always or never sends
    difference: Effect | None
    share_sent: float  # of the trial's decision points
    by: str | None = None  # for a rule on one variable
    condition: Condition | None = None  # of such a rule, unless it always or never sends
    gain: float | None = None  # of such a rule over always sending, for each decision point

    @property
    def question(self) -> Question:
        return self.sides.question

    @property
    def sent(self) -> Effect | None:
        return self._side(SENT)

    @property
    def not_sent(self) -> Effect | None:
        return self._side(NOT_SENT)

    @property
    def share_saved(self) -> float:
        return 1 - self.share_sent

    @property
    def beats_always(self) -> bool:
        """Whether the effect where it holds back is clearly not worth a message."""
        held_back = self.not_sent
        if held_back is None:
            return False
        if self.aim == HIGHER:
            return held_back.upper < self.threshold
        return held_back.lower > -self.threshold

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.sides.notes

    @property
    def effects(self) -> pd.DataFrame:
        """The effect where it sends and where it does not, as a table with counts."""
        return self.sides.table()

    @property
    def table(self) -> pd.DataFrame:
        """The score: each term's `weight` and `formula`, and the `cutoff` that it must pass.

        Its further columns say how each variable is made from the trial's file.
        """
        return rule_table(self.score, self.sides.effects[0].scale)

    def apply(self, frame: pd.DataFrame) -> pd.Series:
        """True where a row of new, prepared data should be sent to."""
        return self.score.apply(frame)

    def to_json(self) -> str:
        """The rule for a study's software. It holds no rows."""
        return rule_json(self.score, self.sides.effects[0].scale, self.notes)

    def __repr__(self) -> str:
        return f"Sends at {self.share_sent:.0%} of decision points\n{self.effects.to_string()}"

    def _side(self, label: str) -> Effect | None:
        for side, effect in zip(self.sides.groups, self.sides.effects, strict=True):
            if side.label == label:
                return effect
        return None


def checked_goal(threshold: float, aim: str) -> tuple[float, str]:
    return as_number("threshold", threshold, -1e100, 1e100), one_of("aim", aim, DIRECTIONS)


def only_side(model: Model, sends: bool) -> Subgroup:
    """All the analysed rows, for a rule that always or never sends."""
    sample, weights = model.weighted()
    untreated, treated = sample.arm_means(weights)[0].tolist()
    cells = SIDES[0] if sends else SIDES[1]
    return Subgroup(cells, len(sample), len(sample.ids), (untreated, treated))
