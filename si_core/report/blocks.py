"""What a report is made of, whichever file it is written to."""

from dataclasses import dataclass

from si_core.report.figures.style import Figure
from si_core.report.tables import TextTable


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str
    kind: str = "plain"  # or "lead", "small", "caution" or "code"
    warning: str = ""


@dataclass(frozen=True)
class Plot:
    figure: Figure
    caption: str = ""


Block = Heading | Paragraph | Plot | TextTable
