"""Any public object in brief, as the console and a notebook show it."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from si_core.notes import Caution, Note, counted, listing

THREE_DIGITS = "{:.3g}".format
_THREE_DECIMALS = "{:.3f}".format


def four_digits(value: float) -> str:
    """Enough to tell a ratio of 1.003 from 1, and with no exponent for a count of steps."""
    if 1e4 <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:.4g}"


class HidesInternals:
    """Keeps out of tab completion the attributes that only the library's own modules read."""

    _internals: ClassVar[tuple[str, ...]] = ()

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in self._internals]


class Summary(str):
    """Text that a console shows without quotes, and a notebook as HTML."""

    _html: str

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


class BriefView(NamedTuple):
    """Some lines, a narrow table if there is one, and more lines."""

    above: Sequence[str]
    table: pd.DataFrame | None = None
    below: Sequence[str] = ()
    number_format: Callable[[float], str] = _THREE_DECIMALS

    def cut_to(self, most_rows: int) -> "BriefView":
        if self.table is None or len(self.table) <= most_rows:
            return self
        remark = f"These are the first {most_rows} of {len(self.table):,} rows."
        return self._replace(table=self.table.head(most_rows), below=[remark, *self.below])

    def text(self) -> str:
        lines = list(self.above)
        if self.table is not None and len(self.table):
            lines.append(self.table.to_string(**self._table_options))
        return "\n".join([*lines, *self.below])

    def html(self) -> str:
        parts = [_paragraph(line) for line in self.above]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_html(**self._table_options))
        return "\n".join([*parts, *map(_paragraph, self.below)])

    def summary(self) -> Summary:
        summary = Summary(self.text())
        summary._html = self.html()
        return summary

    @property
    def _table_options(self) -> dict[str, Any]:
        return {"index": False, "float_format": self.number_format, "na_rep": "-"}


def _paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def sample_line(level: float, n_rows: int, n_participants: int, n_clusters: int | None) -> str:
    percent = f"{100 * level:.4g}%"
    rows = counted(n_rows, "row")
    participants = counted(n_participants, "participant")
    if n_clusters is None:
        return f"{percent} intervals, on {rows} from {participants}."
    clusters = counted(n_clusters, "cluster")
    return f"{percent} intervals, on {rows} from {participants} in {clusters}."


def warning_lines(notes: Iterable[Note], not_valid: Sequence[str] = ()) -> list[str]:
    """The interval methods that are `not_valid`, and then each caution among the notes."""
    lines = []
    if not_valid:
        lines.append(f"Not valid after selection: {listing(not_valid)}.")
    return lines + [f"Warning: {note}" for note in notes if isinstance(note, Caution)]
