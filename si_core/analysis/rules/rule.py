"""A rule for when to send, and the effect on each side of it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from si_core.analysis.answers.cells import LEVEL, Cell
from si_core.analysis.answers.group_fit import Subgroup
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.model import Model
from si_core.analysis.answers.question import Question
from si_core.analysis.base_result import narrowed
from si_core.analysis.effect import Effect
from si_core.analysis.rules.file import rule_json, rule_table
from si_core.analysis.rules.score import Score
from si_core.brief import BriefView, HidesInternals, Summary, four_digits, warning_lines
from si_core.notes import SYNTHETIC, Caution, Note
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
class Rule(HidesInternals):
    """When to send, and what the treatment does where it sends and where it holds back.

    Attributes:
        threshold, aim, by: as they were given to a result's `rule`.
        level: of its intervals.
        share_sent: of the trial's decision points.
        difference: between the effects on its two sides; None if it has only one.
        gain: of a rule on one variable over always sending, for each decision point.

    Example:
        >>> import si_core as si
        >>> result = si.analyze(si.demo_trial(), "baseline")
        >>> rule = result.rule(threshold=0.1, by="IsWeekend")
        >>> rule.sent.estimate > rule.not_sent.estimate
        True
    """

    threshold: float
    level: float
    aim: str
    score: Score
    sides: Subgroups  # sent, then not sent; one is absent if the rule always or never sends
    difference: Effect | None
    share_sent: float  # of the trial's decision points
    by: str | None = None  # for a rule on one variable
    condition: Condition | None = None  # of such a rule, unless it always or never sends
    gain: float | None = None  # of such a rule over always sending, for each decision point

    _internals = ("bar", "condition", "question", "score", "sides")

    @property
    def question(self) -> Question:
        return self.sides.question

    @property
    def bar(self) -> float:
        """The effect that is just worth a message: the threshold, in the wanted direction."""
        return self.threshold if self.aim == HIGHER else -self.threshold

    @property
    def sent(self) -> Effect | None:
        """The effect where it sends; None if it never does."""
        return self._side(SENT)

    @property
    def not_sent(self) -> Effect | None:
        """The effect where it holds back; None if it never does."""
        return self._side(NOT_SENT)

    @property
    def share_saved(self) -> float:
        """Of the trial's decision points, those at which it holds back."""
        return 1 - self.share_sent

    @property
    def beats_always(self) -> bool:
        """Whether the effect where it holds back is clearly not worth a message."""
        held_back = self.not_sent
        if held_back is None:
            return False
        if self.aim == HIGHER:
            return held_back.upper < self.bar
        return held_back.lower > self.bar

    @property
    def notes(self) -> tuple[Note, ...]:
        """All that bears on this rule."""
        return self.sides.notes

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far it can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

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
        """Decide for new rows.

        Args:
            frame: the rule's variables, prepared as the trial's were.

        Returns:
            True for each row to send to.

        Example:
            >>> import si_core as si
            >>> import pandas as pd
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> rule = result.rule(threshold=0.1, by="IsWeekend")
            >>> rule.apply(pd.DataFrame({"IsWeekend": [0, 1]})).tolist()
            [False, True]
        """
        return self.score.apply(frame)

    def to_json(self) -> str:
        """The rule for a study's software.

        Returns:
            JSON text with the score and how to work it out. It holds no rows.

        Example:
            >>> import si_core as si
            >>> import json
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> rule = result.rule(threshold=0.1, by="IsWeekend")
            >>> json.loads(rule.to_json())["format"]
            'mrt-explorer-rule'
        """
        goal = {"aim": self.aim, "threshold": self.threshold}
        return rule_json(self.score, self.sides.effects[0].scale, goal, self.notes)

    def summary(self) -> Summary:
        """How often it sends, the effect on each side, and the cautions.

        Returns:
            Text, which a notebook shows as HTML.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> rule = result.rule(threshold=0.1, by="IsWeekend")
            >>> "90% intervals" in rule.summary()
            True
        """
        return self._brief().summary()

    def plot(self, *, backend: str = "plotly") -> Any:
        """Draw the effect where it sends, and where it does not.

        Args:
            backend: "plotly" for the screen, or "matplotlib" for print.

        Returns:
            A figure of that library.

        Example:
            >>> import si_core as si
            >>> result = si.analyze(si.demo_trial(), "baseline")
            >>> rule = result.rule(threshold=0.1, by="IsWeekend")
            >>> rule.plot(backend="matplotlib").savefig("rule.png")
        """
        from si_core.report.figures.results import plot_rule

        return plot_rule(self, backend)

    def __repr__(self) -> str:
        return self._brief().text()

    def _repr_html_(self) -> str:
        return self._brief().html()

    def _brief(self) -> BriefView:
        above: list[str] = [SYNTHETIC] if SYNTHETIC in self.notes else []
        above.append(f"Sends at {self.share_sent:.0%} of decision points{self._where()}.")
        above.append(f"The effect on each side, with {100 * self.level:.4g}% intervals:")
        return BriefView(above, narrowed(self.effects), warning_lines(self.notes), four_digits)

    def _where(self) -> str:
        if self.condition is None:
            return ""
        cell, negated = self.condition
        if negated:
            return f", where {cell.column} is not {cell.label}"
        return f", where {cell.column} is {cell.label}"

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
