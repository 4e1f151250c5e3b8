"""How far a result depends on the seed or the folds. This is sensitivity, not evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.checksum import checked_problem
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.problem import build_problem
from si_core.analysis.tabulation import Interval, direction, tabulate
from si_core.checks.outcome import Repeats, intervals_by_seed
from si_core.design.working import Progress
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution
from si_core.settings.analysis import as_count, one_of, settings_from
from si_core.trial.model import Trial

DRAWS, FOLD_DRAWS, MOST_DRAWS = 200, 20, 20_000
OFTEN, SELDOM = 0.8, 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Repeats):
    terms: list[str]
    draws: int
    vary: str
    fixed: tuple[str, ...]  # in advance, and so in every draw

    @property
    def frequency(self) -> pd.Series:
        """The share of draws in which the randomized pick selects each term."""
        methods = self.settings.methods
        name = SELECTIVE.name if SELECTIVE.name in methods else methods[0]
        return self.shares["frequency"][self.shares.index.isin([name], "method")].droplevel(0)

    @cached_property
    def selected(self) -> pd.DataFrame:
        """The rows without fits that did not converge, and with each interval's `direction`."""
        rows = self.rows
        return rows.assign(direction=direction(rows))[rows["status"] != NOT_CONVERGED]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """For each method and term: shares of all draws, and a verdict in words."""
        return self.shares.reset_index()

    @cached_property
    def shares(self) -> pd.DataFrame:
        rows = self.selected
        counts = rows[["method", "term"]].assign(
            frequency=1, above=rows["direction"] > 0, below=rows["direction"] < 0
        )
        every = pd.MultiIndex.from_product(
            [self.settings.methods, self.terms], names=["method", "term"]
        )
        shares = counts.groupby(["method", "term"]).sum().reindex(every, fill_value=0) / self.draws
        often, one_side = shares["frequency"], shares[["above", "below"]].max(axis=1)
        shares.insert(1, "mc_error", np.sqrt(often * (1 - often) / self.draws))
        shares.insert(2, "excludes_zero", shares["above"] + shares["below"])
        shares["verdict"] = np.select(
            [one_side >= OFTEN, often >= OFTEN, often >= SELDOM],
            ["stable", "direction unclear", "comes and goes"],
            "seldom selected",
        )
        return shares.assign(fixed_in_advance=shares.index.isin(self.fixed, "term"))

    def __repr__(self) -> str:
        return self.shares[self.shares["frequency"] > 0].reset_index().to_string()


def stability(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    draws: int = DRAWS,
    vary: str = "seed",
    progress: Progress | None = None,
    **settings: Any,
) -> Stability:
    """Repeat an analysis. Draw `i` uses `seed + i`, or with `vary="folds"`, `fold_seed + i`.

    The other keywords are those of `analyze`.
    """
    chosen = settings_from(moderators, settings)
    draws = as_count("draws", draws, 1, MOST_DRAWS)
    one_of("vary", vary, ("seed", "folds"))
    check_options(chosen)
    problem, parts = checked_problem(trial, chosen)[0], list[list[Interval]]()
    while (done := len(parts)) < draws:
        if vary == "seed":  # in batches, whose pivots are inverted together
            end = min(done + (50 if problem.loss.least_squares else 2), draws)
            seeds = range(chosen.seed + done, chosen.seed + end)
            parts += intervals_by_seed(problem, chosen, seeds)
        else:
            refolded = replace(chosen, fold_seed=chosen.fold_seed + done)
            parts += intervals_by_seed(build_problem(trial, refolded) if done else problem, chosen)
        if progress:
            progress(len(parts) / draws)
    table = tabulate(parts, problem.loss.ratio, draw=range(draws))
    notes = [*trial.notes, *problem.notes]
    if failed := table.loc[table["status"] == NOT_CONVERGED, "draw"].nunique():
        words = f"In {failed} of {draws} draws a fit did not converge: it counts as no pick."
        notes.append(Caution(words))
    terms = dict.fromkeys([*problem.candidates.named, *table["term"]])
    return Stability(
        table, chosen, tuple(notes), list(terms), draws, vary, problem.candidates.fixed
    )
