"""The power to find one moderator, from simulated trials in which it is planted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from si_core import seeds
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.problem import build_problem
from si_core.design.layout import MOST_BYTES, check_size
from si_core.design.working import Progress
from si_core.notes import Caution, Note
from si_core.simulation.engine import Engine
from si_core.simulation.generate import bare_trial
from si_core.simulation.participants import ParticipantSource
from si_core.simulation.power_curve import MOST, next_counts
from si_core.simulation.replicate import converged_intervals, failure_reason, seeded
from si_core.simulation.summary import wilson
from si_core.trial.model import Trial

_MOST_SEARCHED = 1280  # the search goes further only if a listed number does
_ROUND = 0.25  # of the progress that is left, as the number of rounds is not known beforehand


class _PlantedResult(NamedTuple):
    """Of one simulated trial."""

    participants: int
    selected: bool
    power: bool  # selected, with an interval wholly on the planted side of zero
    failure: str = ""


@dataclass(frozen=True)
class PlantedModeratorStudy:
    source: ParticipantSource
    size: float
    heterogeneity: float
    reps: int
    seed: int
    engine: Engine

    def runs(self, counts: Sequence[int], progress: Progress | None = None) -> pd.DataFrame:
        """One row for each trial at each number of participants."""
        results = []
        for replication in self.engine.run(partial(self._replicate, counts), self.reps, progress):
            results += replication
        return pd.DataFrame(results, columns=_PlantedResult._fields)

    def search(
        self, counts: Sequence[int], chance: float, progress: Progress
    ) -> tuple[pd.DataFrame, tuple[Note, ...]]:
        """Simulate `counts`, and then whatever numbers pin down the one that gives the chance."""
        limit = self._most_participants(counts[-1])
        rounds: list[pd.DataFrame] = []

        def report(share: float) -> None:
            progress(1 - (1 - _ROUND) ** (len(rounds) + share))

        while counts:
            rounds.append(self.runs(counts, report))
            runs = pd.concat(rounds, ignore_index=True)
            failures = runs.pop("failure")
            table = runs.assign(failed=failures != "").groupby("participants", as_index=False).sum()
            table["lower"], table["upper"] = wilson(table["power"], self.reps)
            table[["selected", "power"]] /= self.reps
            counts = next_counts(table, chance, limit)
        progress(1.0)
        cautions = tuple(
            Caution(f"{count:,} simulated trials failed, and count as finding nothing: {why}")
            for why, count in failures[failures != ""].value_counts(sort=False).items()
        )
        return table, cautions

    @property
    def basis(self) -> str:
        analysis = self.source.analysis
        penalty = analysis.penalty if analysis.penalty == "lasso" else analysis.penalty.upper()
        sentences = [
            *self.source.description,
            "The treatment effect and its moderation are assumed to vary between participants, "
            f"each with a standard deviation {self.heterogeneity:g} times that of the outcome.",
            f"The moderator counts as detected if a randomized {penalty} regression "
            f"(τ = {analysis.tau:g}, λ = {analysis.lam:g}) selects it and its "
            f"{100 * analysis.level:.4g}% selective confidence interval (Bakshi, Dempsey and "
            "Panigrahi, arXiv:2411.15908) excludes zero in the hypothesized direction.",
            f"Power was estimated from {self.reps:,} simulated trials at each sample size, and the "
            "range of sample sizes reflects its 95% Monte Carlo intervals.",
        ]
        return " ".join(sentences)

    def _most_participants(self, most_listed: int) -> int:
        """How far the search may go. A listed number that would not fit in memory is refused."""
        terms = self.source.analysis.listed
        rows_each = self.source.rows_each
        cells_each = 4 * rows_each * (len(terms) + 1)
        check_size(round(most_listed * cells_each), round(most_listed * rows_each), "rows", terms)  # type: ignore[arg-type]
        furthest = MOST if most_listed > _MOST_SEARCHED else _MOST_SEARCHED
        return min(furthest, int(MOST_BYTES / 8 / cells_each))

    def _replicate(self, counts: Sequence[int], number: int) -> list[_PlantedResult]:
        results = []
        for count in counts:
            trial = self._draw(count, number)
            try:
                results.append(self._analyse(trial, count, number))
            except Exception as error:  # whatever it is, it is counted and shown to the user
                results.append(_PlantedResult(count, False, False, failure_reason(error)))
        return results

    def _draw(self, count: int, number: int) -> Trial:
        random = seeds.generator("planned trial", self.seed, number, count)
        rows = self.source.recruit(count, random)
        treatment = (random.random(len(rows.outcome)) < rows.probability).astype(float)
        between_people = self.heterogeneity * self.source.outcome_sd
        own_effect, own_slope = between_people * random.standard_normal((2, count))
        slope = self.size + own_slope[rows.participant]
        effect = own_effect[rows.participant] + slope * rows.moderator
        outcome = rows.outcome + (treatment - rows.probability) * effect
        return bare_trial(rows.participant, outcome, treatment, rows.probability, rows.columns, "")

    def _analyse(self, trial: Trial, count: int, number: int) -> _PlantedResult:
        # Each count has its own added noise too, so that the errors at any two are independent.
        analysis = seeded(self.source.analysis, self.seed, number * (MOST + 1) + count)
        problem = build_problem(trial, analysis)
        intervals = converged_intervals(SELECTIVE, problem, analysis)
        planted = problem.candidates.names[intervals.terms] == self.source.term
        clear = intervals.upper[planted] < 0 if self.size < 0 else intervals.lower[planted] > 0
        return _PlantedResult(count, bool(planted.any()), bool(clear.any()))
