"""How far a result depends on the seed or the folds. This is sensitivity, not evidence."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.checksum import checked_problem
from si_core.analysis.methods import SELECTIVE, SPLITTING
from si_core.analysis.options import check_options
from si_core.analysis.problem import Problem, build_problem
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval, tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import MOST_REPEATS, Hypothesis, Tally, needs_most
from si_core.checks.result import (
    CheckedAnalysis,
    CheckWithIntervals,
    count_repeats,
    intervals_by_seed,
    intervals_of,
    repeats_in_favour,
)
from si_core.design.working import Progress
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution, counted
from si_core.settings.analysis import AnalysisSettings, as_count, one_of, settings_from
from si_core.trial.model import Trial

DRAWS = 200
FOLD_DRAWS = 20
MOST_DRAWS = 20_000
VARIED = ("seed", "folds")

_SELDOM = 0.2
# A batch's pivots are inverted together. A loss that goes back to the rows is slow, so it gets
# small batches, between which it can be cancelled, and fewer draws in a report.
_BATCH = 50
_SLOW_BATCH = 2
_SLOW_DRAWS = 50


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stability(CheckWithIntervals):
    """An analysis repeated with other seeds or other folds, as `stability` returns it.

    Attributes:
        table: each draw's intervals, led by `draw`.
        frequency: the share of draws that select each term.
        summary: that and more, for each method and term.
        draws: how many there were.
        vary: "seed" or "folds".
        notes: all that bears on it, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> runs = si.stability(si.demo_trial(), "baseline", draws=5)
        >>> list(runs.summary)[:4]
        ['method', 'term', 'frequency', 'mc_error']
    """

    _check_name = "seeds"
    _repeat_columns = ("draw",)

    draws: int
    vary: str

    @property
    def repeats(self) -> int:
        return self.draws

    @property
    def terms(self) -> list[str]:
        """The candidates, and any other term that other folds made usable."""
        return list(dict.fromkeys([*self.analysis.candidates.named, *self._rows["term"].unique()]))

    @property
    def frequency(self) -> pd.Series:
        """The share of draws in which the randomized pick selects each term."""
        return summary_of(self, self.analysis.main_method)["frequency"]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """For each method and term: shares of all draws, and a verdict. It is your own copy."""
        return self.export_table()

    def export_table(self) -> pd.DataFrame:
        return self._shares.reset_index()

    @cached_property
    def _signs(self) -> dict[tuple[str, str], list[float]]:
        rows = self._rows[self._rows["status"] != NOT_CONVERGED]
        signs = defaultdict(list)
        for method, term, estimate in rows[["method", "term", "estimate"]].itertuples(index=False):
            signs[method, term].append(np.sign(estimate))
        return dict(signs)

    @cached_property
    def _shares(self) -> pd.DataFrame:
        every = pd.MultiIndex.from_product([self.methods, self.terms], names=["method", "term"])
        counts = count_repeats(self._rows).set_index(["method", "term"])
        shares = counts.reindex(every, fill_value=0) / self.draws
        frequency = shares["selected"]
        on_one_side = shares[["above", "below"]].max(axis=1)
        verdict = np.select(
            [on_one_side >= MOST_REPEATS, frequency >= MOST_REPEATS, frequency >= _SELDOM],
            ["stable", "direction unclear", "comes and goes"],
            "seldom selected",
        )
        return pd.DataFrame(
            {
                "frequency": frequency,
                "mc_error": np.sqrt(frequency * (1 - frequency) / self.draws),
                "excludes_zero": shares["above"] + shares["below"],
                "above": shares["above"],
                "below": shares["below"],
                "verdict": verdict,
                "fixed_in_advance": every.isin(self.analysis.candidates.fixed, "term"),
            }
        )

    def _heading(self) -> str:
        if self.vary == "seed":
            return f"Shares of {counted(self.draws, 'draw')}, each with another seed."
        return f"Shares of {counted(self.draws, 'draw')}, each with other folds."

    def _overview(self) -> pd.DataFrame:
        summary = self.export_table()
        summary = summary[summary["frequency"] > 0]
        summary = summary.sort_values("frequency", ascending=False, kind="stable")
        # Valid intervals come first, since a naive pick is the same in every draw.
        is_main = summary["method"] == self.analysis.main_method
        summary = pd.concat([summary[is_main], summary[~is_main]])
        return summary[["method", "term", "frequency", "above", "below", "verdict"]]


def summary_of(runs: Stability, method: str) -> pd.DataFrame:
    """One method's part of the summary, indexed by term."""
    return runs._shares[runs._shares.index.isin([method], "method")].droplevel("method")


def times_selected(runs: Stability, method: str, term: str, sign: int | None = None) -> int:
    """How many draws select a term; with `sign`, only those whose estimate has it."""
    signs = runs._signs.get((method, term), [])
    return len(signs) if sign is None else signs.count(sign)


def stability(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    draws: int = DRAWS,
    vary: str = "seed",
    progress: Progress | None = None,
    **settings: Any,
) -> Stability:
    """Repeat an analysis with other seeds, or with other folds for the working model.

    All draws share one data set, so a frequency measures dependence on the seed, not evidence.

    Args:
        trial: from `read_trial`.
        moderators: as for `analyze`.
        draws: how many repeats.
        vary: with "seed", draw `i` uses `seed + i`; with "folds", `fold_seed + i`.
        progress: called with the share of the draws that are done.
        **settings: any other keyword of `analyze`.

    Returns:
        Each draw's intervals, and how often each term was selected.

    Example:
        >>> import si_core as si
        >>> runs = si.stability(si.demo_trial(), "baseline", draws=10)
        >>> float(runs.frequency.max())
        1.0
    """
    chosen = settings_from(moderators, settings)
    draws = as_count("draws", draws, 1, MOST_DRAWS)
    one_of("vary", vary, VARIED)
    check_options(chosen)
    problem, _ = checked_problem(trial, chosen)

    tables: list[list[Interval]] = []
    while len(tables) < draws:
        if vary == "seed":
            tables += _next_seeds(problem, chosen, len(tables), draws)
        else:
            tables.append(_with_other_folds(trial, problem, chosen, len(tables)))
        if progress:
            progress(len(tables) / draws)

    rows = tabulate(tables, problem.loss.ratio, draw=range(draws))
    failed = rows.loc[rows["status"] == NOT_CONVERGED, "draw"].nunique()
    failures = []
    if failed:
        failures.append(
            Caution(f"In {failed} of {draws} draws a fit did not converge: it counts as no pick.")
        )
    return Stability(
        analysis=CheckedAnalysis.of(trial, chosen, problem),
        failures=tuple(failures),
        _rows=rows,
        draws=draws,
        vary=vary,
    )


def _next_seeds(
    problem: Problem, settings: AnalysisSettings, done: int, draws: int
) -> list[list[Interval]]:
    batch = _BATCH if problem.loss.least_squares else _SLOW_BATCH
    end = min(done + batch, draws)
    return intervals_by_seed(problem, settings, range(settings.seed + done, settings.seed + end))


def _with_other_folds(
    trial: Trial, problem: Problem, settings: AnalysisSettings, draw: int
) -> list[Interval]:
    if draw > 0:  # the first has the analysis's own folds
        problem = build_problem(trial, replace(settings, fold_seed=settings.fold_seed + draw))
    return intervals_of(problem, settings)


def _tally(runs: Stability, hypothesis: Hypothesis, _: Mapping[str, Any]) -> Tally | None:
    if hypothesis.method not in runs.methods:
        return None
    return needs_most(len(repeats_in_favour(runs, hypothesis)), runs.draws)


def _draws_in_a_report(result: Analysis) -> dict[str, int]:
    """Other seeds are a referee's first question."""
    return {"draws": DRAWS if result.problem.loss.least_squares else _SLOW_DRAWS}


SEEDS = Check(
    name="seeds",
    title="Other seeds",
    pass_mark=f"needs {MOST_REPEATS:.0%}",
    run=stability,
    tally=_tally,
    rule=f"It passes other seeds if it holds with at least {MOST_REPEATS:.0%} of them.",
    size="draws",
    overrides={"methods": (SELECTIVE.name, SPLITTING.name)},
    size_in_every_report=_draws_in_a_report,
)

FOLDS = Check(
    name="folds",
    title="Other folds",
    pass_mark=f"needs {MOST_REPEATS:.0%}",
    run=partial(stability, vary="folds", draws=FOLD_DRAWS),
    tally=_tally,
    rule=f"It passes other folds if it holds with at least {MOST_REPEATS:.0%} of them.",
    size="draws",
)
