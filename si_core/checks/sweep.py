"""One draw across a grid of `tau` and `lam`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from si_core.analysis.checksum import checked_problem
from si_core.analysis.options import check_options
from si_core.analysis.tabulation import tabulate
from si_core.checks.outcome import Repeats, intervals_by_seed
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.settings.analysis import as_list, settings_from
from si_core.trial.model import Trial

TAUS = (0.25, 0.5, 1.0, 2.0)
LAMS = (0.6, 0.8, 1.0, 1.25, 1.5)
_MOST_CELLS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Repeats):
    tau: tuple[float, ...]
    lam: tuple[float, ...]


def sweep(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    tau: float | Iterable[float] = TAUS,
    lam: float | Iterable[float] = LAMS,
    progress: Progress | None = None,
    **settings: Any,
) -> Sweep:
    """Repeat an analysis for each `tau` and `lam`. The other keywords are those of `analyze`."""
    base = settings_from(moderators, settings)
    taus, lams = (list(dict.fromkeys(as_list(given))) for given in (tau, lam))
    if not 0 < len(taus) * len(lams) <= _MOST_CELLS:
        raise InputError(f"tau and lam must make from 1 to {_MOST_CELLS:,} combinations.")
    cells = [replace(base, tau=one, lam=other) for one, other in product(taus, lams)]
    check_options(base)
    problem = checked_problem(trial, base)[0]
    parts = []
    for done, cell in enumerate(cells, 1):
        parts += intervals_by_seed(problem, cell)
        if progress:
            progress(done / len(cells))
    settings = {name: [cell[name] for cell in cells] for name in ("tau", "lam")}
    table = tabulate(parts, problem.loss.ratio, **settings)
    notes = (*trial.notes, *problem.notes)
    return Sweep(table, base, notes, tuple(map(float, taus)), tuple(map(float, lams)))
