"""What a report is made of, whichever file it is written to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from si_core.report.figures.drawings import Drawing
from si_core.report.figures.painting import on_screen
from si_core.report.figures.style import Figure
from si_core.report.tables import TextTable
from si_core.report.text.effects import Finding


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2  # 2 is a section; 1 begins the supplement


@dataclass(frozen=True)
class Paragraph:
    text: str
    kind: str = "plain"  # or "lead", "small", "caution", "code" or "reference"
    warning: str = ""
    see: tuple[str, ...] = ()  # the keys of the tables and figures that it points to
    in_word: bool = True  # false for what only a program would read


@dataclass(frozen=True)
class TableBlock:
    """The document gives it its number. The caption stands above it, and the note below."""

    content: TextTable
    caption: str
    note: str = ""
    key: str = ""


@dataclass(frozen=True)
class Plot:
    """A drawing is numbered, and is in every file. A Plotly dictionary is on screen only."""

    figure: Drawing | Figure
    caption: str = ""
    key: str = ""

    @property
    def plotly(self) -> Figure:
        return self.figure if isinstance(self.figure, dict) else on_screen(self.figure)

    @property
    def drawing(self) -> Drawing | None:
        return None if isinstance(self.figure, dict) else self.figure


Block = Heading | Paragraph | Plot | TableBlock | TextTable


def said(finding: Finding, see: tuple[str, ...] = ()) -> Paragraph:
    return Paragraph(finding.text, "lead" if finding.clear else "plain", finding.warning, see)


def paragraphs_of(findings: Sequence[Finding], see: tuple[str, ...] = ()) -> list[Paragraph]:
    """One paragraph, which breaks wherever a warning must stand beside its own sentence."""
    paragraphs = []
    texts = []
    for finding in findings:
        if finding.text:
            texts.append(finding.text)
        if finding.warning:
            paragraphs.append(Paragraph(" ".join(texts), warning=finding.warning))
            texts = []
    if texts:
        paragraphs.append(Paragraph(" ".join(texts)))
    return [*paragraphs[:-1], replace(paragraphs[-1], see=see)]
