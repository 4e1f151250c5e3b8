"""Every named study under every preset that applies, and every case: the validation's figures."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from si_core.design.working import Progress
from si_core.simulation.engine import Engine
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES, protocol
from si_core.simulation.summary import Simulation
from si_core.validation.cases import ANSWERS, DESIGNS, THIN
from si_core.validation.coverage import run_cases

_DOUBLED = ("sample_size", "conditional_coverage", "heterogeneity")  # cheap, and most quoted
_STAGES = (0.0, 0.1, 0.53, 0.77, 0.96, 1.0)  # the rough share of the work that is done before each


@dataclass(frozen=True, eq=False)
class Validation:
    reps: int
    seed: int
    studies: list[Simulation]  # in the order of `STUDIES`
    answers: pd.DataFrame  # as `run_cases` gives them
    thin: pd.DataFrame
    designs: pd.DataFrame


def run_validation(
    reps: int, seed: int, engine: Engine, progress: Progress | None = None
) -> Validation:
    """Most cases get twice the replications too, since many targets come one to a trial."""

    def advance(stage: int, share: float) -> None:
        if progress:
            progress(_STAGES[stage] + (_STAGES[stage + 1] - _STAGES[stage]) * share)

    every = [
        protocol(name, preset)
        for name, study in STUDIES.items()
        for preset in study.presets
        if name != "custom"
    ]
    doubled = [each for each in every if each.study in _DOUBLED]
    others = [each for each in every if each.study not in _DOUBLED]
    results = [
        *run_protocols(doubled, 2 * reps, seed, engine, partial(advance, 0)),
        *run_protocols(others, reps, seed, engine, partial(advance, 1)),
    ]
    return Validation(
        reps,
        seed,
        sorted(results, key=lambda result: every.index(result.protocol)),
        run_cases(ANSWERS, 2 * reps, seed, engine, partial(advance, 2)),
        run_cases(THIN, 2 * reps, seed, engine, partial(advance, 3)),
        run_cases(DESIGNS, reps, seed, engine, partial(advance, 4)),
    )
