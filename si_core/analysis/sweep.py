"""One draw across a grid of `tau` and `lam`, and along the whole path of `lam`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import METHODS, check_combination, draw_noise, pick
from si_core.analysis.problem import problem_for
from si_core.analysis.result import Analysis
from si_core.analysis.table import tabulate
from si_core.design.working import Progress
from si_core.errors import ConvergenceError, InputError
from si_core.notes import Note
from si_core.settings.analysis import AnalysisSettings, settings_from
from si_core.trial.model import Trial

TAUS = (0.25, 0.5, 1.0, 2.0)
LAMS = (0.6, 0.8, 1.0, 1.25, 1.5)
_MOST_CELLS = 10_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """`table` holds each cell's own table. Cells select different terms: never pool their rows."""

    table: pd.DataFrame
    tau: tuple[float, ...]
    lam: tuple[float, ...]
    settings: AnalysisSettings
    notes: tuple[Note, ...]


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
    taus, lams = _values(tau), _values(lam)
    if not 0 < len(taus) * len(lams) <= _MOST_CELLS:
        raise InputError(f"tau and lam must make from 1 to {_MOST_CELLS:,} combinations.")
    cells = [replace(base, tau=one, lam=other) for one, other in product(taus, lams)]
    check_combination(base)
    problem = problem_for(trial, base)
    parts = []
    for done, cell in enumerate(cells, 1):
        for name in base.methods:
            parts.append((problem.candidates, name, METHODS[name](problem, cell, [cell.seed])[0]))
        if progress:
            progress(done / len(cells))
    owners = [cell for cell in cells for _ in base.methods]
    table = tabulate(parts, tau=[cell.tau for cell in owners], lam=[cell.lam for cell in owners])
    return Sweep(
        table,
        tuple(map(float, taus)),
        tuple(map(float, lams)),
        base,
        (*trial.notes, *problem.notes),
    )


def _values(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(dict.fromkeys(given)) if several else [given]


def selection_path(result: Analysis, lams: Iterable[float]) -> pd.DataFrame:
    """The randomized pick's shrunken coefficients in the terms' own units: `lam` by term."""
    problem, candidates = result.problem, result.problem.candidates
    omega = draw_noise(problem, result.settings, result.settings.seed)
    path = {}
    for lam in lams:
        try:
            selection = pick(problem, replace(result.settings, lam=lam), omega)
        except ConvergenceError:
            continue
        path[lam] = np.zeros(len(omega))
        path[lam][selection.active] = selection.coefficients / candidates.scale[selection.active]
    return pd.DataFrame.from_dict(path, orient="index", columns=candidates.names)[result.terms]
