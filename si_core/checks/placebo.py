"""The placebo check: the user's own data with the treatment redrawn, so no moderator is real."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.problem import Problem, rows_for
from si_core.analysis.tabulation import direction, tabulate
from si_core.checks.outcome import intervals_by_seed
from si_core.design.working import Progress, ignoring_treatment
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution, Note
from si_core.settings.analysis import as_count, settings_from
from si_core.trial.model import Trial

TRIALS = 300
SHOPPED = 10  # the draws that an impatient user might try
_DRAWS = 20  # for each placebo trial's selection frequencies


@dataclass(frozen=True, eq=False, repr=False)
class Placebo:
    """Every true coefficient is 0, so an interval covers when it holds 0."""

    coverage: pd.DataFrame  # method, coverage, mc_error, intervals, false_finding
    notes: tuple[Note, ...]
    trials: int
    failed: int  # trials that could not be analysed
    top_frequency: np.ndarray  # in each trial, the highest selection frequency of any term
    best_of_ten: float  # the share of trials in which any of ten draws shows a false moderator

    def __repr__(self) -> str:
        shares = f"best of ten {self.best_of_ten:.3g}, chance frequency {self.chance_frequency:.3g}"
        return f"{self.coverage.to_string()}\n{self.trials} trials: {shares}"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`coverage`, as your own copy."""
        return self.coverage.copy()

    @property
    def chance_frequency(self) -> float:
        """The selection frequency that some term reaches in one placebo trial in ten."""
        return float(np.quantile(self.top_frequency, 0.9))


def placebo(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    trials: int = TRIALS,
    progress: Progress | None = None,
    **options: Any,
) -> Placebo:
    """Analyse the trial again and again with its treatment redrawn. Keywords are `analyze`'s.

    The working model is kept: it knows nothing of the redrawn treatment, so it stays valid.
    """
    trials, settings = as_count("trials", trials, 2, 100_000), settings_from(moderators, options)
    check_options(settings)
    rows, randomized = rows_for(trial, settings), replace(settings, methods=(SELECTIVE.name,))
    sample, working = rows.loss.sample, ignoring_treatment(rows.loss.working)
    tables, tops, shopped = [], [], []
    for number in range(trials):
        draw = seeds.uniforms(f"placebo:{settings.seed}", number, len(sample))
        fake = replace(sample, treatment=1.0 * (draw < working.probability))
        first = settings.seed + number * _DRAWS
        try:
            problem = Problem.of(
                replace(rows, loss=type(rows.loss)(fake, working)), None, settings.people_differ
            )
        except (InputError, ConvergenceError):  # too few events fell in one arm
            continue
        tables.append(intervals_by_seed(problem, settings, range(first, first + 1))[0])
        redraws = intervals_by_seed(problem, randomized, range(first, first + _DRAWS))
        again = tabulate(redraws, draw=range(_DRAWS))
        fixed = problem.candidates.names[problem.candidates.free]
        again = again[(again["status"] != NOT_CONVERGED) & ~again["term"].isin(fixed)]
        tops.append(again["term"].value_counts().to_numpy().max(initial=0) / _DRAWS)
        shopped.append(direction(again[again["draw"] < SHOPPED]).any())
        if progress:
            progress((number + 1) / trials)
    if len(tables) < 2:
        raise InputError("There are too few events to analyse a placebo treatment.")
    done = len(tables)
    summary = _summarize(tabulate(tables, trial=range(done)), settings.methods, done)
    lost = Caution(f"{trials - done} of {trials} placebo trials had too few events to analyse.")
    notes = (*trial.notes, *rows.notes, *[lost] * (done < trials))
    return Placebo(summary, notes, done, trials - done, np.array(tops), float(np.mean(shopped)))


def _summarize(table: pd.DataFrame, methods: tuple[str, ...], trials: int) -> pd.DataFrame:
    """Coverage is the share of intervals that hold 0, averaged over the trials that give any."""
    given = table.assign(covers=direction(table) == 0).dropna(subset="lower")
    lines = []
    for method in methods:
        own = given[given["method"] == method]
        shares = own.groupby("trial")["covers"].mean()
        lines.append((method, shares.mean(), shares.sem(), len(own), (shares < 1).sum() / trials))
    return pd.DataFrame(
        lines, columns=["method", "coverage", "mc_error", "intervals", "false_finding"]
    )
