"""Planning: the participants needed to find a moderator, or the overall effect, of a given size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from si_core import seeds
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.options import check_options
from si_core.analysis.problem import build_problem, check_trial
from si_core.design.layout import MOST_BYTES, check_size
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.notes import SYNTHETIC, Caution, Note
from si_core.settings.analysis import (
    DEFAULTS,
    LARGEST_SEED,
    AnalysisSettings,
    as_count,
    as_list,
    as_number,
    one_of,
    settings_from,
)
from si_core.simulation.engine import MOST_REPS, Engine
from si_core.simulation.generate import bare_trial
from si_core.simulation.overall import OverallEffectDesign, plan_overall
from si_core.simulation.participants import DescribedTrial, ParticipantSource, ResampledTrial
from si_core.simulation.plans import Plan
from si_core.simulation.power_curve import FEWEST, MOST, locate, next_counts
from si_core.simulation.replicate import converged, reason, seeded
from si_core.simulation.summary import wilson
from si_core.trial.model import Trial

Design = TypeVar("Design", DescribedTrial, OverallEffectDesign)

SIZE, CHANCE, PLAN_REPS = 0.1, 0.8, 200
HETEROGENEITY = {"moderator": 0.05, "overall": 0.0}  # by target, unless it is given
_START, _SEARCHED = (20, 40), 1280  # the search goes further only if a listed number does
_ROUND = 0.25  # of the progress that is left, as the number of rounds is not known beforehand


def plan(
    trial: Trial | None = None,
    moderators: str | Sequence[str] = DEFAULTS.moderators,
    *,
    target: str = "moderator",
    term: str | None = None,
    size: float = SIZE,
    participants: Iterable[int] = (),
    chance: float = CHANCE,
    heterogeneity: float | None = None,
    reps: int = PLAN_REPS,
    seed: int = 0,
    n_jobs: int = -1,
    progress: Progress | None = None,
    **options: Any,
) -> Plan:
    """The participants who give a `chance` of finding a moderator, or the overall effect.

    Args:
        trial: for a moderator, draw its participants again and plant `term`. `moderators` and the
            other keywords are then `analyze`'s.
        target: "moderator", which is found if it is selected with an interval on the right side of
            zero, in `reps` simulated trials for each number; or "overall", by a formula.
        size: the change in the effect per SD of the term, or between its two values; or the
            overall effect at the first decision. Without a trial it is in SDs of the outcome.
        participants: numbers to show, beside those that the search tries.
        heterogeneity: the SD between people of their effect and of the moderator's slope, as a
            share of the outcome's SD. By default 0.05 for a moderator, and 0 for "overall".
        options: without a trial, `decisions` and `probability`; for a moderator, `candidates` and
            `kind`; for "overall", `availability`, `fade` and `level`.

    Raises:
        InputError: naming what cannot be used, and why.
    """
    usual = HETEROGENEITY[one_of("target", target, HETEROGENEITY)]
    spread = as_number("heterogeneity", usual if heterogeneity is None else heterogeneity, 0, 10)
    size, chance = as_number("size", size, -1e15, 1e15), as_number("chance", chance, 0.1, 0.99)
    if size == 0:
        raise InputError(
            "A size of 0 leaves nothing to find: give the smallest effect that would matter."
        )
    counts = sorted({as_count("participants", n, FEWEST, MOST) for n in as_list(participants)})
    if trial is None and (term is not None or moderators != DEFAULTS.moderators):
        raise InputError("A term or moderators can be named only with a trial that has them.")
    if target == "overall":
        if trial is not None:
            raise InputError(
                "The overall effect is planned from a description: leave out the trial, and give "
                "decisions, availability and probability."
            )
        design = _described(OverallEffectDesign, "plan for the overall effect", options)
        return plan_overall(design, size, spread, chance, counts)

    source: ParticipantSource
    if trial is None:
        source = _described(DescribedTrial, "described trial", options)
    else:
        check_trial(trial)
        check_options(settings := settings_from(moderators, options))
        source = ResampledTrial.of(trial, settings, term)
    reps, seed = as_count("reps", reps, 2, MOST_REPS), as_count("seed", seed, 0, LARGEST_SEED)
    planted = PlantedModeratorStudy(source, size, spread, reps, seed, Engine(n_jobs))
    table, notes = planted.search(counts or _START, chance, progress or (lambda share: None))
    asked = {"target": target, "size": size, "chance": chance, "heterogeneity": spread}
    return Plan(
        table=table,
        crossing=locate(table, chance, reps),
        inputs=asked | source.inputs | {"reps": reps, "seed": seed},
        goal=f"find {source.subject(size)}",
        basis=planted.basis,
        notes=(SYNTHETIC, *notes) if trial and trial.settings.synthetic else notes,
    )


def _described(kind: type[Design], what: str, options: dict[str, Any]) -> Design:
    for name in options:
        one_of(f"setting of a {what}", name, [each.name for each in fields(kind)])
    return kind(**options)


@dataclass(frozen=True)
class PlantedModeratorStudy:
    """Simulated trials with one real moderator."""

    source: ParticipantSource
    size: float
    heterogeneity: float
    reps: int
    seed: int
    engine: Engine

    def runs(self, counts: Sequence[int], progress: Progress | None = None) -> pd.DataFrame:
        """One row for each trial at each number of participants."""
        spread = self.heterogeneity * self.source.outcome_sd
        work = partial(_replicate, self.source, self.size, spread, counts, self.seed)
        found = [run for each in self.engine.run(work, self.reps, progress) for run in each]
        return pd.DataFrame(found, columns=["participants", "selected", "power", "failure"])

    def search(
        self, counts: Sequence[int], chance: float, progress: Progress
    ) -> tuple[pd.DataFrame, tuple[Note, ...]]:
        """Simulate `counts`, and then whatever numbers pin down the one that gives the chance."""
        terms, rows = self.source.analysis.listed, self.source.rows_each
        cells = 4 * rows * (len(terms) + 1)
        check_size(round(counts[-1] * cells), round(counts[-1] * rows), "rows", terms)  # type: ignore[arg-type]
        limit = min(MOST if counts[-1] > _SEARCHED else _SEARCHED, int(MOST_BYTES / 8 / cells))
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
        return table, tuple(
            Caution(f"{count:,} simulated trials failed, and count as finding nothing: {why}")
            for why, count in failures[failures != ""].value_counts(sort=False).items()
        )

    @property
    def basis(self) -> str:
        analysis = self.source.analysis
        return (
            f"{self.source.description} The effect and the moderator's slope vary between "
            f"participants with an SD of {self.heterogeneity:g} times the outcome's. The moderator "
            f"is found if a randomized {analysis.penalty} fit (τ {analysis.tau:g}, λ "
            f"{analysis.lam:g}) selects it and its {100 * analysis.level:.4g}% selective interval "
            "(Bakshi, Dempsey and Panigrahi, arXiv:2411.15908) excludes 0 on the right side. Power "
            f"is from {self.reps:,} simulated trials at each number of participants; the range "
            "lies between the nearest numbers whose 95% Monte Carlo intervals for it fall below "
            "and above the power wanted."
        )


def _replicate(
    source: ParticipantSource,
    size: float,
    spread: float,
    counts: Sequence[int],
    seed: int,
    number: int,
) -> list[tuple[int, bool, bool, str]]:
    runs = []
    for count in counts:
        random = seeds.generator("planned trial", seed, number, count)
        # Its own added noise too, so that the errors at any two numbers are independent.
        analysis = seeded(source.analysis, seed, number * (MOST + 1) + count)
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
    found = converged(SELECTIVE, problem, analysis)
    own = problem.candidates.names[found.terms] == term
    clear = found.upper[own] < 0 if size < 0 else found.lower[own] > 0
    return bool(own.any()), bool(clear.any())
