"""A study or a plan in brief, as the console and a notebook show it."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import pandas as pd

_THREE_DECIMALS = "{:.3f}".format


class BriefView(NamedTuple):
    above: Sequence[str]
    table: pd.DataFrame
    below: Sequence[str]

    def text(self) -> str:
        table = self.table.to_string(index=False, float_format=_THREE_DECIMALS, na_rep="-")
        return "\n".join([*self.above, table, *self.below])

    def html(self) -> str:
        table = self.table.to_html(index=False, float_format=_THREE_DECIMALS, na_rep="-")
        return "\n".join([*map(_paragraph, self.above), table, *map(_paragraph, self.below)])


def _paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"
