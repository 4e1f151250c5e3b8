"""Which single participants, or whole clusters, change a finding."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.checksum import checked_problem
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.tabulation import tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import Hypothesis, Tally, needs_all
from si_core.checks.result import (
    CheckedAnalysis,
    SummarizedCheck,
    count_repeats,
    intervals_of,
    repeats_in_favour,
    selected_by,
)
from si_core.design.working import Progress
from si_core.settings.analysis import as_list, one_of, settings_from
from si_core.trial.model import Trial

EVERYONE = ""  # no id is blank


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Influence(SummarizedCheck):
    """The analysis without each participant, or each cluster, as `influence` returns it.

    Attributes:
        table: the intervals, led by `without`, which is blank for the analysis of everyone.
        ids: the participants; in a trial with clusters, the clusters.
        notes: all that bears on it, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> len(si.influence(si.demo_trial(), "baseline").ids)
        62
    """

    _check_name = "influence"
    _repeat_columns = ("without",)

    ids: tuple[str, ...]

    @property
    def repeats(self) -> int:
        return len(self.ids)

    def changes(self, *, method: str | None = None) -> pd.DataFrame:
        """The findings that come or go when one participant, or one cluster, is left out.

        Args:
            method: one of those that were repeated. By default the selective one, or the first.

        Returns:
            A row for each participant (`without`) and `term` whose interval moves on or off no
            change. It is `lost` if it was clear with everyone in.

        Example:
            >>> import si_core as si
            >>> list(si.influence(si.demo_trial(), "baseline").changes())
            ['without', 'term', 'lost']
        """
        if method is None:
            method = self.analysis.main_method
        rows = selected_by(self, one_of("repeated method", method, self.methods))
        sides = rows.pivot(index="without", columns="term", values="direction")
        sides = sides.reindex([EVERYONE, *self.ids]).fillna(0)
        with_everyone = sides.iloc[0]
        changed = sides.iloc[1:].ne(with_everyone).stack()
        changes = changed[changed].index.to_frame(index=False)
        was_clear = with_everyone[changes["term"]] != 0
        return changes.assign(lost=was_clear.to_numpy())

    def _heading(self) -> str:
        return f"Counts out of {self.repeats:,} analyses, each without one {self.analysis.unit}."

    def _overview(self) -> pd.DataFrame:
        return count_repeats(self._rows[self._rows["without"] != EVERYONE])


def influence(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    repeat: str | Sequence[str] = SELECTIVE.name,
    progress: Progress | None = None,
    **settings: Any,
) -> Influence:
    """Repeat an analysis without each participant, on the same draw, split and working model.

    In a trial with clusters, each whole cluster is left out in turn.

    Args:
        trial: from `read_trial`.
        moderators: as for `analyze`.
        repeat: the interval methods to repeat.
        progress: called with the share of the repeats that are done.
        **settings: any other keyword of `analyze`. `methods` plays no part.

    Returns:
        The intervals with everyone in, and without each participant.

    Example:
        >>> import si_core as si
        >>> left_out = si.influence(si.demo_trial(), "baseline")
        >>> left_out.table["without"].nunique()
        63
    """
    chosen = replace(settings_from(moderators, settings), methods=tuple(as_list(repeat)))
    check_options(chosen)
    problem, _ = checked_problem(trial, chosen)

    tables = [intervals_of(problem, chosen)]
    for unit in problem.members:
        others = np.delete(problem.members, unit)
        tables.append(intervals_of(problem.among(others), chosen))
        if progress:
            progress((unit + 1) / len(problem.unit_ids))

    return Influence(
        analysis=CheckedAnalysis.of(trial, chosen, problem),
        _rows=tabulate(tables, problem.loss.ratio, without=[EVERYONE, *problem.unit_ids]),
        ids=problem.unit_ids,
    )


def _tally(left_out: Influence, hypothesis: Hypothesis, _: Mapping[str, Any]) -> Tally | None:
    if hypothesis.method not in left_out.methods:
        return None
    held_without = repeats_in_favour(left_out, hypothesis) - {(EVERYONE,)}
    return needs_all(len(held_without), left_out.repeats)


INFLUENCE = Check(
    name="influence",
    title="Single participants",
    pass_mark="needs all",
    run=influence,
    tally=_tally,
    rule="It passes single participants if it holds whichever one of them is left out.",
    cluster_wording={
        "title": "Single clusters",
        "rule": "It passes single clusters if it holds whichever whole cluster is left out.",
    },
    methods_keyword="repeat",
)
