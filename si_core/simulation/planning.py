"""Planning: the chance of finding a moderator of a given size, by the number of participants."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.problem import build_problem
from si_core.design.layout import check_size
from si_core.design.working import Progress
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution, Note
from si_core.settings.analysis import (
    DEFAULTS,
    LARGEST_SEED,
    AnalysisSettings,
    as_count,
    as_number,
    one_of,
    settings_from,
)
from si_core.simulation.engine import MOST_REPS, Engine
from si_core.simulation.generate import bare_trial
from si_core.simulation.recruits import Described, Recruits, Resampled
from si_core.simulation.replicate import reason, seeded
from si_core.simulation.summary import wilson
from si_core.trial.model import Trial

PARTICIPANTS = (20, 40, 60, 90, 130)
SIZE, CHANCE, HETEROGENEITY, PLAN_REPS = 0.1, 0.8, 0.05, 200
_CLOSE = 1.3  # the curve is straight enough between two numbers of participants in this ratio


@dataclass(frozen=True, eq=False)
class Plan:
    table: pd.DataFrame  # participants, selected, power, lower, upper (Wilson, 95%), failed
    chance: float
    level: float
    reps: int
    notes: tuple[Note, ...]

    @property
    def needed(self) -> int | None:
        """The participants who give the chance wanted; None if the most tried do not."""
        return self.crossing("power")

    def crossing(self, column: str) -> int | None:
        """The participants from whom on a column stays at the chance wanted."""
        chance = self.chance
        counts, curve = self.table["participants"].to_numpy(), self.table[column].to_numpy()
        below = np.flatnonzero(curve < chance)
        if not len(below):
            return int(counts[0])
        if below[-1] == len(counts) - 1:
            return None
        pair = slice(below[-1], below[-1] + 2)
        return int(np.ceil(np.interp(chance, curve[pair], counts[pair])))


def plan(
    trial: Trial | None = None,
    moderators: str | Sequence[str] = DEFAULTS.moderators,
    *,
    term: str | None = None,
    size: float = SIZE,
    participants: Iterable[int] = PARTICIPANTS,
    chance: float = CHANCE,
    heterogeneity: float = HETEROGENEITY,
    reps: int = PLAN_REPS,
    seed: int = 0,
    n_jobs: int = -1,
    progress: Progress | None = None,
    **options: Any,
) -> Plan:
    """How often a planted moderator is selected with an interval on the right side of zero.

    With a `trial`, its participants are drawn again, `term` is planted, and the other keywords
    are `analyze`'s. Without one they are `decisions`, `probability`, `candidates` and `kind`.
    `size` is the change in the effect per SD of the term, or between its two values.
    `heterogeneity` is the SD between people of their effect and of that slope, as a share of the
    outcome's SD. Numbers of participants are added around the one that gives the `chance`.
    """
    source: Recruits
    if trial is None:
        for name in options:
            one_of("setting of a described trial", name, Described.__dataclass_fields__)
        source = Described(**options)
    else:
        check_options(settings := settings_from(moderators, options))
        source = Resampled.of(trial, settings, term)
    size, chance = as_number("size", size, -1e15, 1e15), as_number("chance", chance, 0.01, 0.99)
    spread = as_number("heterogeneity", heterogeneity, 0, 10) * source.outcome_sd
    reps, seed = as_count("reps", reps, 2, MOST_REPS), as_count("seed", seed, 0, LARGEST_SEED)
    counts = sorted({as_count("participants", count, 8, 5000) for count in participants})
    if not counts:
        raise InputError("Give at least one number of participants.")
    rows, terms = round(counts[-1] * source.rows_each), source.analysis.moderators
    check_size(4 * rows * (len(terms) + 1), rows, "rows", terms)  # type: ignore[arg-type]
    runs: list[tuple[int, bool, bool, str]] = []
    while counts:
        work = partial(_replicate, source, size, spread, counts, seed)
        runs += [run for each in Engine(n_jobs).run(work, reps, progress) for run in each]
        found = _summarize(runs, chance, source.analysis.level, reps)
        tried, needed = found.table["participants"], found.needed or 0
        low, high = tried[tried < needed].max(), tried[tried >= needed].min()
        counts = [round((low * high) ** 0.5)] if high > _CLOSE * low else []
    return found


def _summarize(found: list[Any], chance: float, level: float, reps: int) -> Plan:
    runs = pd.DataFrame(found, columns=["participants", "selected", "power", "failure"])
    failures = runs.pop("failure")
    runs["failed"] = failures != ""
    table = runs.groupby("participants", as_index=False).sum()
    table["lower"], table["upper"] = wilson(table["power"], reps)
    table[["selected", "power"]] /= reps
    notes = [
        Caution(f"{count:,} simulated trials failed, and count as finding nothing: {why}")
        for why, count in failures[runs["failed"]].value_counts(sort=False).items()
    ]
    return Plan(table, chance, level, reps, tuple(notes))


def _replicate(
    source: Recruits, size: float, spread: float, counts: Sequence[int], seed: int, number: int
) -> list[tuple[int, bool, bool, str]]:
    runs, analysis = [], seeded(source.analysis, seed, number)
    for count in counts:
        random = seeds.generator("planned trial", seed, number, count)
        rows = source.recruit(count, random)
        treatment = 1.0 * (random.random(len(rows.outcome)) < rows.probability)
        level, slope = spread * random.standard_normal((2, count))[:, rows.participant]
        effect = level + (size + slope) * rows.moderator
        outcome = rows.outcome + (treatment - rows.probability) * effect
        trial = bare_trial(rows.participant, outcome, treatment, rows.probability, rows.columns, "")
        try:
            runs.append((count, *_finds(trial, analysis, source.term, size), ""))
        except Exception as error:  # whatever it is, it is counted and shown to the user
            runs.append((count, False, False, reason(error)))
    return runs


def _finds(trial: Trial, analysis: AnalysisSettings, term: str, size: float) -> tuple[bool, bool]:
    problem = build_problem(trial, analysis)
    found = SELECTIVE.run(problem, analysis, [analysis.seed])[0].intervals
    if NOT_CONVERGED in found.status:
        raise ConvergenceError
    own = problem.candidates.names[found.terms] == term
    clear = found.upper[own] < 0 if size < 0 else found.lower[own] > 0
    return bool(own.any()), bool(clear.any())
