"""How far a result depends on the seed or the folds. This is sensitivity, not evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import METHODS, check_combination
from si_core.analysis.problem import Candidates, Problem, build_problem, problem_for
from si_core.analysis.table import direction, tabulate
from si_core.design.working import Progress
from si_core.inference.intervals import NOT_CONVERGED, Intervals
from si_core.notes import Caution, Note
from si_core.settings.analysis import AnalysisSettings, as_count, one_of, settings_from
from si_core.trial.model import Trial

MOST_DRAWS = 20_000
OFTEN, SELDOM = 0.8, 0.2
VERDICT_RULE = (
    f"Stable: in at least {OFTEN:.0%} of draws the term is selected and its interval lies on the "
    f"same side of zero. Direction unclear: it is selected that often, but its interval is not. "
    f"Comes and goes: it is selected in {SELDOM:.0%} to {OFTEN:.0%}. Seldom selected: in fewer."
)


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """`table` holds each draw's own table. Draws select different terms: never pool their rows."""

    table: pd.DataFrame
    terms: list[str]
    draws: int
    vary: str
    settings: AnalysisSettings
    notes: tuple[Note, ...]

    @property
    def frequency(self) -> pd.Series:
        """The share of draws in which the randomized pick selects each term."""
        methods = self.settings.methods
        rows = self.summary["method"] == ("selective" if "selective" in methods else methods[0])
        return self.summary[rows].set_index("term")["frequency"]

    @cached_property
    def selected(self) -> pd.DataFrame:
        """The table without fits that did not converge, and with each interval's `direction`."""
        return self.table.assign(direction=direction(self.table))[
            self.table["status"] != NOT_CONVERGED
        ]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """For each method and term: shares of all draws, and a verdict in words."""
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
        return shares.reset_index()

    def __repr__(self) -> str:
        return self.summary[self.summary["frequency"] > 0].to_string()


def stability(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    draws: int = 200,
    vary: str = "seed",
    progress: Progress | None = None,
    **settings: Any,
) -> Stability:
    """Repeat an analysis. Draw `i` uses `seed + i`, or with `vary="folds"`, `fold_seed + i`.

    The other keywords are those of `analyze`.
    """
    chosen = settings_from(moderators, settings)
    draws = as_count("draws", draws, 1, MOST_DRAWS)
    repeat = _over_seeds if one_of("vary", vary, ("seed", "folds")) == "seed" else _over_folds
    check_combination(chosen)
    problem = problem_for(trial, chosen)

    parts: list[tuple[Candidates, str, Intervals]] = []
    each = len(chosen.methods)
    for batch in repeat(trial, problem, chosen, draws):
        parts += batch
        if progress:
            progress(len(parts) / each / draws)
    table = tabulate(parts, draw=[at // each for at in range(len(parts))])

    notes = [*trial.notes, *problem.notes]
    if failed := table.loc[table["status"] == NOT_CONVERGED, "draw"].nunique():
        notes.append(
            Caution(f"In {failed} of {draws} draws a fit did not converge: it counts as no pick.")
        )
    terms = [term.name for term in problem.candidates.terms]
    return Stability(
        table,
        list(dict.fromkeys([*terms, *table["term"].unique()])),
        draws,
        vary,
        chosen,
        tuple(notes),
    )


Batches = Iterator[list[tuple[Candidates, str, Intervals]]]


def _over_seeds(trial: Trial, problem: Problem, settings: AnalysisSettings, draws: int) -> Batches:
    step = 50 if settings.loss != "relative_risk" else 2
    for first in range(0, draws, step):
        seeds = range(settings.seed + first, settings.seed + min(first + step, draws))
        yield _run(problem, settings, seeds)


def _over_folds(trial: Trial, problem: Problem, settings: AnalysisSettings, draws: int) -> Batches:
    for draw in range(draws):
        if draw:
            problem = build_problem(trial, replace(settings, fold_seed=settings.fold_seed + draw))
        yield _run(problem, settings, [settings.seed])


def _run(
    problem: Problem, settings: AnalysisSettings, seeds: Sequence[int]
) -> list[tuple[Candidates, str, Intervals]]:
    found = {name: METHODS[name](problem, settings, seeds) for name in settings.methods}
    return [
        (problem.candidates, name, found[name][at]) for at in range(len(seeds)) for name in found
    ]
