"""What a lesson is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from si_core.report.figures.style import Figure

IDEALISED = (
    "Simulated, and idealised for speed: the moderators are independent, and their standard errors "
    "(SE) are known."
)
THRESHOLD = f"{IDEALISED} The lasso, which does the picking on Explore, is then just a threshold."


@dataclass(frozen=True)
class LessonControl:
    """`name` and the options are the words of a URL, so none may be changed or taken away."""

    name: str
    label: str
    options: tuple[Any, ...]
    default: Any
    help: str


class LessonView(NamedTuple):
    """A lesson at one setting of its control."""

    sentence: str
    figure: Figure


@dataclass(frozen=True, kw_only=True)
class Lesson:
    title: str
    setup: str
    control: LessonControl
    view: Callable[[Any], LessonView]
    question: str
    answer: str
    footnote: str


def number(value: float, digits: int = 1) -> str:
    """With a true minus sign, and none on a value that rounds to zero."""
    return f"{value:z.{digits}f}".replace("-", "−")


def span(interval: Any, digits: int = 1) -> str:
    """The limits of an (estimate, lower, upper) triple."""
    _, lower, upper = interval
    return f"{number(lower, digits)} to {number(upper, digits)}"
