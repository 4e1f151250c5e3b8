"""The placebo check: the user's own data with the treatment redrawn, so no moderator is real."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.methods import METHODS, check_combination, selective
from si_core.analysis.problem import Problem
from si_core.analysis.rows import prepare_rows
from si_core.analysis.table import direction, tabulate
from si_core.design.working import Progress, ignoring_treatment
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED
from si_core.settings.analysis import AnalysisSettings, as_count
from si_core.trial.model import Trial

SHOPPED = 10  # the draws that an impatient user might try
_DRAWS = 20  # for each placebo trial's selection frequencies


@dataclass(frozen=True, eq=False)
class Placebo:
    """Every true coefficient is 0, so an interval covers when it holds 0."""

    summary: pd.DataFrame  # method, coverage, mc_error, intervals, false_finding
    trials: int
    failed: int  # trials that could not be analysed
    top_frequency: np.ndarray  # in each trial, the highest selection frequency of any term
    best_of_ten: float  # the share of trials in which any of ten draws shows a false moderator

    @property
    def chance_frequency(self) -> float:
        """The selection frequency that some term reaches in one placebo trial in ten."""
        return float(np.quantile(self.top_frequency, 0.9))


def placebo(
    trial: Trial, settings: AnalysisSettings, trials: int = 300, progress: Progress | None = None
) -> Placebo:
    """The working model is kept: it knows nothing of the redrawn treatment, so it stays valid."""
    trials = as_count("trials", trials, 2, 100_000)
    check_combination(settings)
    rows = prepare_rows(trial, settings)
    sample, working = rows.loss.sample, ignoring_treatment(rows.loss.working)
    tables, tops, shopped = [], [], []
    for number in range(trials):
        draw = seeds.uniforms(f"placebo:{settings.seed}", number, len(sample))
        fake = replace(sample, treatment=1.0 * (draw < working.probability))
        first = settings.seed + number * _DRAWS
        try:
            problem = Problem.of(replace(rows, loss=type(rows.loss)(fake, working)))
        except (InputError, ConvergenceError):  # too few events fell in one arm
            continue
        redraws = selective(problem, settings, range(first, first + _DRAWS))
        found = [
            (
                name,
                redraws[0] if name == "selective" else METHODS[name](problem, settings, [first])[0],
            )
            for name in settings.methods
        ]
        tables.append(
            tabulate([(problem.candidates, *one) for one in found], trial=[number] * len(found))
        )

        again = tabulate([(problem.candidates, "", one) for one in redraws], draw=range(_DRAWS))
        fixed = problem.candidates.names[problem.candidates.free]
        again = again[(again["status"] != NOT_CONVERGED) & ~again["term"].isin(fixed)]
        tops.append(again["term"].value_counts().to_numpy().max(initial=0) / _DRAWS)
        shopped.append(direction(again[again["draw"] < SHOPPED]).any())
        if progress:
            progress((number + 1) / trials)
    if len(tables) < 2:
        raise InputError("There are too few events to analyse a placebo treatment.")
    summary = _summarize(pd.concat(tables), settings.methods, len(tables))
    return Placebo(
        summary, len(tables), trials - len(tables), np.array(tops), float(np.mean(shopped))
    )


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
