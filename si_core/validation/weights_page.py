"""The page on clusters, weights and imputations, from the validation's one table."""

from urllib.parse import quote

import pandas as pd

from si_core.validation.grids import cases_by_target, largest_error
from si_core.validation.tables import rows_of

WEIGHTS_TITLE = "Coverage with clusters, weights and imputations"

_DESIGNS = """\
Each cell is how often 90% intervals held the truth in {reps:,} trials of 48 participants, and its
95% Monte Carlo error is at most {error:.3f}. The columns not called planned come after a search
among 8 candidates. `All groups` is `together=True`, and promises at least the level.

| Design | Is |
| --- | --- |
| Teams | Teams of 4 that are randomized as one, respond as one and share part of their noise |
| Row weights | They undo a sampling that keeps 15% to all of the rows, by a real moderator |
| Missing outcomes | About 30%, by the arm and that moderator together, are weighted for |
| Imputations | The same gaps, filled from rows in the same arm and tenth of that moderator |
| Sharpened | With `history` and `people_differ` |
| Locked | The lock's three largest noised estimates are confirmed |
| Ratio | A yes/no outcome |"""

_READING = """\
A planned ratio has the clusters less its columns as degrees of freedom. That is 2 for the slopes
in 12 teams, whose intervals are therefore too long. Those of pooled slopes are long too. Rubin's
rules are conservative where the imputations rightly assume that a moderator does nothing, as they
do here for three of the four.

The weights and the imputations here rest on the variable that does explain the gaps. No study can
show that of a real trial. A search and a joint test are not pooled, and are refused.

The product refused {refused:,} of these analyses, as `history` does by chance in about one trial in
a hundred. Coverage is of the others."""


def weights_page(table: pd.DataFrame, main_page_name: str) -> str:
    source = f"The command in [Validation]({quote(main_page_name)}) writes this page too."
    return f"# {WEIGHTS_TITLE}\n\n{coverage_with_weights(table)}\n{source}\n"


def coverage_with_weights(table: pd.DataFrame) -> str:
    rows = rows_of(table, "weights")
    designs = _DESIGNS.format(reps=rows["reps"].min(), error=largest_error(rows))
    reading = _READING.format(refused=rows.groupby("study")["failed"].max().sum())
    return f"{designs}\n\n{cases_by_target(rows)}\n\n{reading}\n"
