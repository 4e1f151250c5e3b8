"""A report's blocks in their order, with its tables and figures numbered."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from si_core.report.blocks import Block, Paragraph, Plot, TableBlock
from si_core.report.figures.drawings import Drawing


@dataclass(frozen=True)
class Label:
    """As in "Table 2", or "Figure S1" in the supplement."""

    noun: str
    series: str
    number: int

    def __str__(self) -> str:
        return f"{self.noun} {self.series}{self.number}"

    @property
    def file_stem(self) -> str:
        return f"{self.noun.lower()}_{self.series}{self.number}"


@dataclass(frozen=True, eq=False)
class Manuscript:
    title: str
    made: datetime
    main: Sequence[Block]
    supplement: Sequence[Block]

    @property
    def date(self) -> str:
        return f"{self.made.day} {self.made:%B %Y}"

    @cached_property
    def labelled(self) -> list[tuple[Block, Label | None]]:
        """Every block, with its label if it is a table or a figure."""
        return [*_with_labels(self.main, ""), *_with_labels(self.supplement, "S")]

    @property
    def figures(self) -> dict[Label, Drawing]:
        return {
            label: block.drawing
            for block, label in self.labelled
            if label and isinstance(block, Plot) and block.drawing
        }

    def pointed_to(self, paragraph: Paragraph) -> list[Label]:
        return [
            label
            for key in paragraph.see
            for block, label in self.labelled
            if label and isinstance(block, TableBlock | Plot) and block.key == key
        ]

    def text_of(self, paragraph: Paragraph) -> str:
        """With the labels of the tables and figures that it points to."""
        labels = self.pointed_to(paragraph)
        if not labels:
            return paragraph.text
        before, after = around_pointer(paragraph.text)
        return f"{before} ({'; '.join(map(str, labels))}){after}"


def around_pointer(text: str) -> tuple[str, str]:
    """A paragraph's text before and after "(Table 2)", which goes inside its last full stop."""
    if text.endswith("."):
        return text[:-1], "."
    return text, ""


def _with_labels(blocks: Iterable[Block], series: str) -> list[tuple[Block, Label | None]]:
    counts: Counter[str] = Counter()
    labelled: list[tuple[Block, Label | None]] = []
    for block in blocks:
        if isinstance(block, TableBlock):
            noun = "Table"
        elif isinstance(block, Plot) and block.drawing is not None:
            noun = "Figure"
        else:
            labelled.append((block, None))
            continue
        counts[noun] += 1
        labelled.append((block, Label(noun, series, counts[noun])))
    return labelled
