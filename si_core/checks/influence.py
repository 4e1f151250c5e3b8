"""Which single participants change a finding."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.checksum import checked_problem
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.tabulation import direction, tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import Hypothesis, Tally, needs_all
from si_core.checks.result import (
    CheckedAnalysis,
    CheckWithIntervals,
    count_repeats,
    intervals_of,
)
from si_core.design.working import Progress
from si_core.settings.analysis import settings_from
from si_core.trial.model import Trial

EVERYONE = ""  # no participant's id is blank


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Influence(CheckWithIntervals):
    """The selective analysis without each participant, as `influence` returns it.

    Attributes:
        table: the intervals, led by `without`, which is blank for the analysis of everyone.
        ids: the participants.
        notes: all that bears on it, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> len(si.influence(si.demo_trial(), "baseline").ids)
        62
    """

    check_name = "influence"

    ids: tuple[str, ...]

    @property
    def repeats(self) -> int:
        return len(self.ids)

    def changes(self) -> pd.DataFrame:
        """The findings that come or go when one participant is left out.

        Returns:
            A row for each participant (`without`) and `term` whose interval moves on or off no
            change. It is `lost` if it was clear with everyone in.

        Example:
            >>> import si_core as si
            >>> list(si.influence(si.demo_trial(), "baseline").changes())
            ['without', 'term', 'lost']
        """
        rows = self._rows.assign(side=direction(self._rows))
        sides = rows.pivot(index="without", columns="term", values="side")
        sides = sides.reindex([EVERYONE, *self.ids]).fillna(0)
        with_everyone = sides.iloc[0]
        changed = sides.iloc[1:].ne(with_everyone).stack()
        changes = changed[changed].index.to_frame(index=False)
        was_clear = with_everyone[changes["term"]] != 0
        return changes.assign(lost=was_clear.to_numpy())

    def _heading(self) -> str:
        return f"Counts out of {self.repeats:,} analyses, each without one participant."

    def _overview(self) -> pd.DataFrame:
        return count_repeats(self._rows[self._rows["without"] != EVERYONE])


def influence(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> Influence:
    """Repeat the selective analysis without each participant, on the same draw and working model.

    Args:
        trial: from `read_trial`.
        moderators: as for `analyze`.
        progress: called with the share of the participants that are done.
        **settings: any other keyword of `analyze`. `methods` plays no part.

    Returns:
        The intervals with everyone in, and without each participant.

    Example:
        >>> import si_core as si
        >>> left_out = si.influence(si.demo_trial(), "baseline")
        >>> left_out.table["without"].nunique()
        63
    """
    chosen = replace(settings_from(moderators, settings), methods=(SELECTIVE.name,))
    check_options(chosen)
    problem, _ = checked_problem(trial, chosen)

    tables = [intervals_of(problem, chosen)]
    for person in problem.members:
        others = np.delete(problem.members, person)
        tables.append(intervals_of(problem.among(others), chosen))
        if progress:
            progress((person + 1) / len(problem.unit_ids))

    return Influence(
        analysis=CheckedAnalysis.of(trial, chosen, problem),
        _rows=tabulate(tables, problem.loss.ratio, without=[EVERYONE, *problem.unit_ids]),
        ids=problem.unit_ids,
    )


def _tally(left_out: Influence, hypothesis: Hypothesis, _: Mapping[str, Any]) -> Tally | None:
    if hypothesis.method not in left_out.methods:
        return None
    in_favour = hypothesis.rows_in_favour(left_out.selected_by(hypothesis.method))
    held_without = set(in_favour["without"]) - {EVERYONE}
    return needs_all(len(held_without), left_out.repeats)


INFLUENCE = Check(
    name="influence",
    title="Single participants",
    run=influence,
    tally=_tally,
    rule="It passes single participants if it holds whichever one of them is left out.",
    any_method=False,  # leaving someone out would also reshuffle a split, and be blamed for that
)
