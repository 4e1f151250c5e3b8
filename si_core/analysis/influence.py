"""Which single participants change a finding."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from si_core.analysis.methods import selective
from si_core.analysis.problem import problem_for
from si_core.analysis.table import direction, tabulate
from si_core.design.working import Progress
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.model import Trial

EVERYONE = ""  # no participant's id is blank


@dataclass(frozen=True, eq=False)
class Influence:
    table: pd.DataFrame  # the selective table `without` each participant, and with EVERYONE in
    ids: tuple[str, ...]

    def changes(self) -> pd.DataFrame:
        """Each term whose interval moves on or off zero when one participant is left out."""
        sides = self.table.assign(side=direction(self.table))
        grid = sides.pivot(index="without", columns="term", values="side")
        grid = grid.reindex([EVERYONE, *self.ids]).fillna(0)
        changed = grid.iloc[1:].ne(grid.iloc[0]).stack()
        rows = changed[changed].index.to_frame(index=False)
        return rows.assign(lost=(grid.iloc[0][rows["term"]] != 0).to_numpy())


def influence(
    trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
) -> Influence:
    """The selective analysis without each participant, on the same draw and working model."""
    problem = problem_for(trial, settings)
    found = selective(problem, settings, [settings.seed])
    for person in problem.members:
        others = problem.among(np.delete(problem.members, person))
        found += selective(others, settings, [settings.seed])
        if progress:
            progress((person + 1) / len(problem.ids))
    parts = [(problem.candidates, "selective", one) for one in found]
    return Influence(tabulate(parts, without=[EVERYONE, *problem.ids]), problem.ids)
