"""What the three main figures show, for Plotly and Matplotlib to paint alike.

Every number is as it is read: a ratio, or percentage points, and not the model's coefficient.
Every label is plain text.
"""

import math
from dataclasses import dataclass, replace

NO_EFFECT = "No effect"
NO_DIFFERENCE = "No difference"
OVERALL = "Overall effect"
EFFECT = "Effect"
GROUPS = "Groups"
TRUTH = "Truth"
NOT_SELECTED = "not selected"
NOTHING_SELECTED = "No term was selected"

_SMALLEST_RATIO = 1e-300


@dataclass(frozen=True)
class IntervalMark:
    """An estimate with its interval. Where it has none, the numbers are NaN."""

    estimate: float
    lower: float
    upper: float
    figures: str = ""  # as in "0.31 (0.22 to 0.40)"
    doubt: str = ""  # its status, unless that is "ok"
    hover: tuple[str, ...] = ()

    @property
    def has_interval(self) -> bool:
        return self.lower < self.upper

    def within(self, low: float, high: float) -> "IntervalMark":
        """Cut off at an axis's ends."""

        def cut(value: float) -> float:
            return value if math.isnan(value) else min(max(value, low), high)

        return replace(
            self, estimate=cut(self.estimate), lower=cut(self.lower), upper=cut(self.upper)
        )


@dataclass(frozen=True)
class EffectAxis:
    title: str
    ratio: bool  # ratios are drawn on a log scale

    @property
    def no_effect(self) -> float:
        return 1.0 if self.ratio else 0.0

    def position(self, value: float) -> float:
        """Where a value lies, in the units in which the axis is even."""
        return math.log10(max(value, _SMALLEST_RATIO)) if self.ratio else value

    def value(self, position: float) -> float:
        return 10**position if self.ratio else position


@dataclass(frozen=True)
class Series:
    """One interval method's look."""

    label: str
    colour: str
    symbol: str  # by Plotly's name


@dataclass(frozen=True)
class TermRow:
    label: str
    marks: tuple[
        IntervalMark | None, ...
    ]  # one for each series; None where it did not select the term
    truths: tuple[float | None, ...] = ()
    chosen: bool = False


@dataclass(frozen=True)
class ForestDrawing:
    """The moderators' forest plot."""

    axis: EffectAxis
    per: str  # what the slopes are given for
    interval: str  # as in "90% interval"
    series: tuple[Series, ...]
    rows: tuple[TermRow, ...]
    limits: tuple[float, float]

    @property
    def subject(self) -> str:
        return "The moderators' forest plot"


@dataclass(frozen=True)
class GroupRow:
    label: str
    n_rows: int
    mark: IntervalMark
    truth: float | None = None


@dataclass(frozen=True)
class GroupSection:
    title: str
    rows: tuple[GroupRow, ...]


@dataclass(frozen=True)
class GroupsDrawing:
    """The subgroup plot."""

    axis: EffectAxis
    interval: str
    sections: tuple[GroupSection, ...]
    overall: float | None
    zero_line: str = NO_EFFECT  # its name in the legend

    @property
    def subject(self) -> str:
        return f"Groups: {'; '.join(section.title for section in self.sections)}"


@dataclass(frozen=True)
class CurveDrawing:
    """The effect along one variable, with its band, and the groups' estimates behind it."""

    axis: EffectAxis
    along: str
    band: str
    points: tuple[tuple[float, IntervalMark], ...]
    groups: tuple[tuple[float, IntervalMark], ...] = ()
    truths: tuple[float, ...] = ()

    @property
    def subject(self) -> str:
        return f"Curve: {self.along}"


Drawing = ForestDrawing | GroupsDrawing | CurveDrawing
