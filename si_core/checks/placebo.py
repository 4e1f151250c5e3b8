"""The placebo check: the user's own data with the treatment redrawn, so no moderator is real."""

import multiprocessing
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import NAIVE, SELECTIVE, SPLITTING
from si_core.analysis.methods.base import choose
from si_core.analysis.methods.selective import draw_noise
from si_core.analysis.options import check_options
from si_core.analysis.problem import Problem, problem_for, rows_for
from si_core.analysis.tabulation import Interval, direction, tabulate
from si_core.checks.check import Check
from si_core.checks.evidence import Hypothesis, Tally
from si_core.checks.redrawn import RedrawnTreatments
from si_core.checks.result import CheckedAnalysis, CheckResult, intervals_by_seed
from si_core.checks.stability import SEEDS, times_selected
from si_core.design.working import Progress
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution
from si_core.settings.analysis import AnalysisSettings, as_count, settings_from
from si_core.simulation.engine import Engine
from si_core.trial.model import Trial

TRIALS = 300
N_JOBS = 4  # each takes a second or two to start, so more would gain little
_MOST_TRIALS = 100_000
_DRAWS = 20  # for each placebo trial's selection frequencies
_SHOPPED = 10  # the first of those, which an impatient user might try
_BATCH = 3  # shopped draws whose pivots are inverted together
_WORTH_WORKERS_SECONDS = 3.0  # less work than this would be over before they had started


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Placebo(CheckResult):
    """Analyses of treatments drawn at random, as `placebo` returns them.

    Every true coefficient is 0, so an interval covers when it holds 0.

    Attributes:
        summary: each method's `coverage`, its `mc_error`, the number of `intervals`, and the
            share of trials with a `false_finding`.
        trials: how many were analysed.
        failed: how many could not be.
        best_of_ten: the share of trials in which any of ten seeds shows a false moderator.
        chance_frequency: the selection frequency that some term reaches in one trial in ten.
        top_frequency: in each trial, the highest selection frequency of any term.
        notes: all that bears on it, of which `cautions` are the serious ones.

    Example:
        >>> import si_core as si
        >>> chance = si.placebo(si.demo_trial(), "baseline", trials=5)
        >>> chance.trials, chance.failed
        (5, 0)
    """

    _check_name = "placebo"

    _coverage: pd.DataFrame
    trials: int
    failed: int
    top_frequency: tuple[float, ...]
    best_of_ten: float

    @property
    def repeats(self) -> int:
        return self.trials + self.failed

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each method's coverage: your own copy, which nothing reads."""
        return self.export_table()

    @property
    def chance_frequency(self) -> float:
        """The selection frequency that some term reaches in one placebo trial in ten."""
        return float(np.quantile(self.top_frequency, 0.9))

    def export_table(self) -> pd.DataFrame:
        return self._coverage.copy()

    def _heading(self) -> str:
        return (
            f"{self.trials:,} placebo trials. The best of ten seeds showed a false moderator in "
            f"{self.best_of_ten:.0%}. The chance frequency is {self.chance_frequency:.3g}."
        )

    def _overview(self) -> pd.DataFrame:
        return self._coverage


@dataclass(frozen=True)
class _PlaceboTrial:
    rows: list[Interval]  # of its first draw, with every method
    top_frequency: float
    fooled_by_shopping: bool


def placebo(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    trials: int = TRIALS,
    n_jobs: int = N_JOBS,
    progress: Progress | None = None,
    **settings: Any,
) -> Placebo:
    """Analyse the trial again and again with its treatment redrawn, so that no moderator is real.

    Where clusters shared their treatment, one is drawn for all of a cluster's rows at one time.

    Args:
        trial: from `read_trial`.
        moderators: as for `analyze`.
        trials: how many times to redraw the treatment.
        n_jobs: the most processes that a long check may use; -1 is one a core. It changes no
            number.
        progress: called with the share of the trials that are done.
        **settings: any other keyword of `analyze`.

    Returns:
        How often each method's intervals cover the truth, and what chance alone selects.

    Example:
        >>> import si_core as si
        >>> chance = si.placebo(si.demo_trial(), "baseline", trials=10)
        >>> chance.summary["method"].tolist()
        ['selective', 'splitting', 'naive']
    """
    trials = as_count("trials", trials, 2, _MOST_TRIALS)
    chosen = settings_from(moderators, settings)
    check_options(chosen)
    real_problem = problem_for(trial, chosen)
    redrawn = RedrawnTreatments(trial, rows_for(trial, chosen), real_problem, chosen)
    engine = _engine(n_jobs, redrawn)
    outcomes = engine.run(partial(_placebo_trial, redrawn, chosen), trials, progress)
    analysed = [outcome for outcome in outcomes if outcome is not None]
    if len(analysed) < 2:
        raise InputError("There are too few events to analyse a placebo treatment.")

    failed = trials - len(analysed)
    failures = []
    if failed:
        failures.append(
            Caution(f"{failed} of {trials} placebo trials had too few events to analyse.")
        )
    return Placebo(
        analysis=CheckedAnalysis.of(trial, chosen, real_problem),
        failures=tuple(failures),
        _coverage=_coverage(analysed, chosen.methods),
        trials=len(analysed),
        failed=failed,
        top_frequency=tuple(each.top_frequency for each in analysed),
        best_of_ten=float(np.mean([each.fooled_by_shopping for each in analysed])),
    )


def _engine(n_jobs: int, redrawn: RedrawnTreatments) -> Engine:
    from joblib import cpu_count

    # Each batch carries the trial, so other threads' work must not make the batches smaller.
    engine = Engine(n_jobs, least_seconds=_WORTH_WORKERS_SECONDS, clock=time.thread_time)
    # Each worker would hold a copy of the rows; and a daemon may start no process.
    if not redrawn.is_small or multiprocessing.current_process().daemon:
        return replace(engine, n_jobs=1)
    return replace(engine, n_jobs=min(n_jobs, cpu_count()))


def _placebo_trial(
    redrawn: RedrawnTreatments, settings: AnalysisSettings, number: int
) -> _PlaceboTrial | None:
    """None if too few events fell in one arm."""
    try:
        problem = redrawn.problem(redrawn.treatment(number))
    except (InputError, ConvergenceError):
        return None
    return _analyse(problem, settings, settings.seed + number * _DRAWS)


def _analyse(problem: Problem, settings: AnalysisSettings, first_seed: int) -> _PlaceboTrial:
    """Intervals are most of a draw's cost, so they stop at the first that shows a moderator."""
    (rows,) = intervals_by_seed(problem, settings, range(first_seed, first_seed + 1))
    selective = replace(settings, methods=(SELECTIVE.name,))
    draws = []
    if SELECTIVE.name in settings.methods:
        draws.append([row for row in rows if row.method == SELECTIVE.name])
    while len(draws) < _SHOPPED and not _shows_a_moderator(draws):
        end = min(len(draws) + _BATCH, _SHOPPED)
        next_seeds = range(first_seed + len(draws), first_seed + end)
        draws += intervals_by_seed(problem, selective, next_seeds)

    selections: Counter[str] = Counter()
    for draw in draws:
        selections.update(row.term for row in _picked(draw))
    for seed in range(first_seed + len(draws), first_seed + _DRAWS):
        selections.update(_selected_terms(problem, settings, seed))
    top_frequency = max(selections.values(), default=0) / _DRAWS
    return _PlaceboTrial(rows, top_frequency, _shows_a_moderator(draws))


def _picked(rows: Sequence[Interval]) -> list[Interval]:
    return [row for row in rows if row.status != NOT_CONVERGED and not row.fixed_in_advance]


def _shows_a_moderator(draws: Sequence[Sequence[Interval]]) -> bool:
    return any(row.clear for rows in draws for row in _picked(rows))


def _selected_terms(problem: Problem, settings: AnalysisSettings, seed: int) -> list[str]:
    """One draw's pick, with no intervals. It counts only if its refit converges."""
    try:
        active = choose(problem, settings, draw_noise(problem, settings, seed)).active
        picked = active[~problem.candidates.free[active]]
        if len(picked):
            problem.objective.moments_at(active)
    except ConvergenceError:
        return []
    return problem.candidates.names[picked].tolist()


def _coverage(trials: Sequence[_PlaceboTrial], methods: Sequence[str]) -> pd.DataFrame:
    """Coverage is the share of intervals that hold 0, averaged over the trials that give any."""
    table = tabulate([trial.rows for trial in trials], trial=range(len(trials)))
    table = table.assign(covers=direction(table) == 0).dropna(subset="lower")
    summaries = []
    for method in methods:
        rows = table[table["method"] == method]
        shares = rows.groupby("trial")["covers"].mean()
        summaries.append(
            {
                "method": method,
                "coverage": shares.mean(),
                "mc_error": shares.sem(),
                "intervals": len(rows),
                "false_finding": (shares < 1).sum() / len(trials),
            }
        )
    return pd.DataFrame(summaries)


def _tally(chance: Placebo, hypothesis: Hypothesis, checks: Mapping[str, Any]) -> Tally | None:
    """It counts the seeds that select one term, since that is what chance was measured for."""
    runs = checks.get(SEEDS.name)
    if runs is None or hypothesis.fixed_in_advance or hypothesis.method != SELECTIVE.name:
        return None
    times = times_selected(runs, SELECTIVE.name, hypothesis.term)
    for term in hypothesis.terms.difference(runs.analysis.candidates.fixed):
        times = max(times, times_selected(runs, SELECTIVE.name, term, hypothesis.direction))
    return Tally(times / runs.draws > chance.chance_frequency, times, runs.draws)


PLACEBO = Check(
    name="placebo",
    title="A placebo treatment",
    pass_mark="seeds must beat chance",
    run=placebo,
    tally=_tally,
    rule="It passes the placebo if a larger share of seeds select it than select the luckiest term "
    "in nine of ten placebo trials; that column counts the seeds that select it.",
    size="trials",
    overrides={"methods": (SELECTIVE.name, SPLITTING.name, NAIVE.name)},
    methods_keyword=None,  # chance is measured for the randomized pick
    slow=True,
)
