"""One draw across a grid of `tau` and `lam`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from si_core.analysis.checksum import checked_problem
from si_core.analysis.options import check_options
from si_core.analysis.tabulation import tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import MOST_REPEATS, Hypothesis, Tally, needs_most
from si_core.checks.result import (
    CheckedAnalysis,
    SummarizedCheck,
    intervals_of,
    repeats_in_favour,
)
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.notes import counted
from si_core.settings.analysis import as_list, settings_from
from si_core.trial.model import Trial

TAUS = (0.25, 0.5, 1.0, 2.0)
LAMS = (0.6, 0.8, 1.0, 1.25, 1.5)
_MOST_CELLS = 10_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(SummarizedCheck):
    """An analysis repeated over a grid, as `sweep` returns it.

    Attributes:
        table: the intervals at each setting, led by `tau` and `lam`.
        tau: the grid's amounts of added randomness.
        lam: its penalties.
        notes: all that bears on it, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> si.sweep(si.demo_trial(), "baseline", tau=0.5, lam=[1, 2]).lam
        (1.0, 2.0)
    """

    _check_name = "sweep"
    _repeat_columns = ("tau", "lam")

    tau: tuple[float, ...]
    lam: tuple[float, ...]

    @property
    def repeats(self) -> int:
        return len(self.tau) * len(self.lam)

    def _heading(self) -> str:
        return f"Counts out of {counted(self.repeats, 'setting')} of tau and lam."


def sweep(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    tau: float | Iterable[float] = TAUS,
    lam: float | Iterable[float] = LAMS,
    progress: Progress | None = None,
    **settings: Any,
) -> Sweep:
    """Repeat an analysis, with one seed, for each `tau` and `lam`.

    Args:
        trial: from `read_trial`.
        moderators: as for `analyze`.
        tau: the amounts of added randomness to try.
        lam: the penalties to try, as multiples of the default one.
        progress: called with the share of the grid that is done.
        **settings: any other keyword of `analyze`.

    Returns:
        The intervals at each point of the grid.

    Example:
        >>> import si_core as si
        >>> grid = si.sweep(si.demo_trial(), "baseline", tau=[0.5, 1], lam=[0.8, 1.2])
        >>> list(grid.table)[:4]
        ['tau', 'lam', 'method', 'term']
    """
    chosen = settings_from(moderators, settings)
    taus = list(dict.fromkeys(as_list(tau)))
    lams = list(dict.fromkeys(as_list(lam)))
    if not 0 < len(taus) * len(lams) <= _MOST_CELLS:
        raise InputError(f"tau and lam must make from 1 to {_MOST_CELLS:,} combinations.")
    cells = [replace(chosen, tau=tau, lam=lam) for tau, lam in product(taus, lams)]
    check_options(chosen)
    problem, _ = checked_problem(trial, chosen)

    tables = []
    for cell in cells:
        tables.append(intervals_of(problem, cell))
        if progress:
            progress(len(tables) / len(cells))

    rows = tabulate(
        tables,
        problem.loss.ratio,
        tau=[cell.tau for cell in cells],
        lam=[cell.lam for cell in cells],
    )
    return Sweep(
        analysis=CheckedAnalysis.of(trial, chosen, problem),
        _rows=rows,
        tau=tuple(map(float, taus)),
        lam=tuple(map(float, lams)),
    )


def _tally(grid: Sweep, hypothesis: Hypothesis, _: Mapping[str, Any]) -> Tally | None:
    if hypothesis.method not in grid.methods:
        return None
    return needs_most(len(repeats_in_favour(grid, hypothesis)), grid.repeats)


SWEEP = Check(
    name="sweep",
    title="Other τ and λ",
    pass_mark=f"needs {MOST_REPEATS:.0%}",
    run=sweep,
    tally=_tally,
    rule=f"It passes other τ and λ if it holds at {MOST_REPEATS:.0%} or more of those settings.",
    overrides={"tau": TAUS, "lam": LAMS},
)
