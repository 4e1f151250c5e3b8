"""Which single participants change a finding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.checksum import checked_problem
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.tabulation import direction, tabulate
from si_core.checks.outcome import Repeats, intervals_by_seed
from si_core.design.working import Progress
from si_core.settings.analysis import settings_from
from si_core.trial.model import Trial

EVERYONE = ""  # no participant's id is blank


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Repeats):
    """The selective table `without` each participant, and with EVERYONE in."""

    ids: tuple[str, ...]

    def changes(self) -> pd.DataFrame:
        """Each term whose interval moves on or off zero when one participant is left out."""
        sides = self.rows.assign(side=direction(self.rows))
        grid = sides.pivot(index="without", columns="term", values="side")
        grid = grid.reindex([EVERYONE, *self.ids]).fillna(0)
        changed = grid.iloc[1:].ne(grid.iloc[0]).stack()
        rows = changed[changed].index.to_frame(index=False)
        return rows.assign(lost=(grid.iloc[0][rows["term"]] != 0).to_numpy())


def influence(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> Influence:
    """The selective analysis without each participant, on the same draw and working model.

    The other keywords are those of `analyze`.
    """
    chosen = replace(settings_from(moderators, settings), methods=(SELECTIVE.name,))
    check_options(chosen)
    problem = checked_problem(trial, chosen)[0]
    parts = intervals_by_seed(problem, chosen)
    for person in problem.members:
        parts += intervals_by_seed(problem.among(np.delete(problem.members, person)), chosen)
        if progress:
            progress((person + 1) / len(problem.ids))
    table = tabulate(parts, problem.loss.ratio, without=[EVERYONE, *problem.ids])
    return Influence(table, chosen, (*trial.notes, *problem.notes), problem.ids)
