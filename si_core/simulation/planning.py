"""Planning: the chance of finding a moderator of a given size, by the number of participants."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.methods import selective
from si_core.analysis.problem import build_problem
from si_core.arrays import Floats, Ints
from si_core.design.layout import check_size, lay_out
from si_core.design.matrix import TermMatrix, standardize
from si_core.design.sample import complete_cases, describe
from si_core.design.working import Progress
from si_core.errors import ConvergenceError, InputError
from si_core.inference.intervals import NOT_CONVERGED
from si_core.notes import Caution, Note
from si_core.settings.analysis import LARGEST_SEED, AnalysisSettings, as_count, as_number, one_of
from si_core.simulation.engine import MOST_REPS, Engine
from si_core.simulation.generate import bare_trial, persistent
from si_core.simulation.replicate import reason, seeded
from si_core.simulation.summary import wilson
from si_core.trial.model import Column, Trial

KINDS = ("moment", "person")  # a moderator changes from decision to decision, or is a trait
_PERSISTENCE = 0.5  # of a described trial's noise and moderators


@dataclass(frozen=True, eq=False)
class Untreated:
    """Rows that await a treatment and a planted effect."""

    participant: Ints
    outcome: Floats
    probability: Floats
    columns: Sequence[Column]
    moderator: Floats  # centred, in the units that the size is given in


class Source(Protocol):
    """Where a planned trial's participants come from."""

    @property
    def term(self) -> str: ...
    @property
    def analysis(self) -> AnalysisSettings: ...
    @property
    def outcome_sd(self) -> float: ...
    @property
    def rows_each(self) -> float: ...
    def recruit(self, count: int, random: np.random.Generator) -> Untreated: ...


@dataclass(frozen=True)
class Described:
    """A trial that has not run. What the controls leave of its outcome has an SD of 1."""

    decisions: int = 100
    probability: float = 0.5
    candidates: int = 15
    kind: str = "moment"

    term = "m1"
    outcome_sd = 1.0

    def __post_init__(self) -> None:
        as_count("decisions", self.decisions, 2, 5000)
        as_number("probability", self.probability, 0.02, 0.98)
        as_count("candidates", self.candidates, 1, 500)
        one_of("kind of moderator", self.kind, KINDS)

    @property
    def rows_each(self) -> float:
        return self.decisions

    @property
    def analysis(self) -> AnalysisSettings:
        return AnalysisSettings(moderators=tuple(f"m{j + 1}" for j in range(self.candidates)))

    def recruit(self, count: int, random: np.random.Generator) -> Untreated:
        shape = (self.candidates + 1, count, self.decisions)
        series = persistent(random.standard_normal(shape), _PERSISTENCE)
        if self.kind == "person":
            series[1] = series[1, :, :1]
        outcome, *values = series.reshape(len(series), -1)
        columns = [Column(f"m{j + 1}", column) for j, column in enumerate(values)]
        participant = np.arange(count).repeat(self.decisions)
        chance = np.full(len(outcome), self.probability)
        return Untreated(participant, outcome, chance, columns, values[0])


@dataclass(frozen=True, eq=False)
class Resampled:
    """A real trial's participants, drawn with replacement.

    Who was treated is not kept, so a plan shows nothing of the real effect. The working model is
    linear: a flexible one would learn a participant by heart from their copies.
    """

    rows: Untreated
    term: str
    analysis: AnalysisSettings

    @classmethod
    def of(cls, trial: Trial, settings: AnalysisSettings, term: str) -> "Resampled":
        layout = lay_out(trial, settings)
        sample, _ = complete_cases(trial, layout.columns)
        terms = {each.name: each for each in layout.terms}
        planted = terms[one_of("candidate term", term, terms)]
        if why := standardize(sample, layout.terms)[1].get(planted):
            raise InputError(f"{term} cannot be found in any trial like this one: {why}.")
        values = TermMatrix.raw(sample, [planted], centred=True).dense()[1]
        chance = sample.probability
        if chance is None:
            chance = np.full(len(sample), sample.treatment.mean())
        columns = [replace(trial.columns[name], values=v) for name, v in sample.columns.items()]
        moderator = (values - values.mean()) / describe(values).spread
        analysis = replace(
            settings,
            moderators=tuple(terms),
            controls=tuple(each.name for each in layout.controls),
            always=tuple(each.name for each in layout.terms if each.key in layout.always),
            preset="default",
            loss="wcls",
            learner="linear",
        )
        rows = Untreated(sample.participant, sample.outcome, chance, columns, moderator)
        return cls(rows, term, analysis)

    @property
    def outcome_sd(self) -> float:
        return float(self.rows.outcome.std())

    @property
    def rows_each(self) -> float:
        return float(np.bincount(self.rows.participant).mean())

    def recruit(self, count: int, random: np.random.Generator) -> Untreated:
        rows, sizes = self.rows, np.bincount(self.rows.participant)
        chosen = random.integers(len(sizes), size=count)
        ends = sizes.cumsum()
        kept = np.concatenate([np.arange(ends[who] - sizes[who], ends[who]) for who in chosen])
        columns = [replace(column, values=column.values[kept]) for column in rows.columns]
        participant = np.arange(count).repeat(sizes[chosen])
        return Untreated(
            participant, rows.outcome[kept], rows.probability[kept], columns, rows.moderator[kept]
        )


@dataclass(frozen=True, eq=False)
class Plan:
    table: pd.DataFrame  # participants, selected, power, lower, upper (Wilson, 95%), failed
    level: float
    reps: int
    notes: tuple[Note, ...]

    def needed(self, chance: float, column: str = "power") -> int | None:
        """The participants from whom on the curve stays at `chance`; None if it ends below."""
        counts, curve = self.table["participants"].to_numpy(), self.table[column].to_numpy()
        below = np.flatnonzero(curve < chance)
        if not len(below):
            return int(counts[0])
        if below[-1] == len(counts) - 1:
            return None
        pair = slice(below[-1], below[-1] + 2)
        return int(np.ceil(np.interp(chance, curve[pair], counts[pair])))


def plan(
    source: Source,
    size: float,
    participants: Iterable[int],
    *,
    heterogeneity: float = 0.05,
    reps: int = 200,
    seed: int = 0,
    n_jobs: int = -1,
    progress: Progress | None = None,
) -> Plan:
    """How often the planted term is selected with an interval on the right side of zero.

    `size` is the change in the effect, in the outcome's units, per SD of the term or between its
    two values. `heterogeneity` is the SD between people of their overall effect and of that
    slope, as a share of the outcome's SD. A replication that fails has not found the moderator.
    """
    size, spread = (
        as_number("size", size, -1e15, 1e15),
        as_number("heterogeneity", heterogeneity, 0, 10),
    )
    reps, seed = as_count("reps", reps, 2, MOST_REPS), as_count("seed", seed, 0, LARGEST_SEED)
    counts = sorted({as_count("participants", count, 8, 5000) for count in participants})
    if not counts:
        raise InputError("Give at least one number of participants.")
    rows, terms = round(counts[-1] * source.rows_each), source.analysis.moderators
    check_size(4 * rows * (len(terms) + 1), rows, "rows", terms)  # type: ignore[arg-type]

    work = partial(_replicate, source, size, spread * source.outcome_sd, counts, seed)
    runs = pd.DataFrame(
        [run for replication in Engine(n_jobs).run(work, reps, progress) for run in replication],
        columns=["participants", "selected", "power", "failure"],
    )
    failures = runs.pop("failure")
    runs["failed"] = failures != ""
    table = runs.groupby("participants", as_index=False).sum()
    table["lower"], table["upper"] = wilson(table["power"], reps)
    table[["selected", "power"]] /= reps
    notes = [
        Caution(f"{count:,} simulated trials failed, and count as finding nothing: {why}")
        for why, count in failures[runs["failed"]].value_counts().items()
    ]
    return Plan(table, source.analysis.level, reps, tuple(notes))


def _replicate(
    source: Source, size: float, spread: float, counts: Sequence[int], seed: int, number: int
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
    (found,) = selective(problem, analysis, [analysis.seed])
    if NOT_CONVERGED in found.status:
        raise ConvergenceError
    own = problem.candidates.names[found.terms] == term
    clear = found["upper"][own] < 0 if size < 0 else found["lower"][own] > 0
    return bool(own.any()), bool(clear.any())
