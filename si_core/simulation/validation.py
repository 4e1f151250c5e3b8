"""Every named study under every preset that applies: the figures of the validation page."""

from functools import partial

from si_core.design.working import Progress
from si_core.simulation.engine import Engine
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES, protocol
from si_core.simulation.summary import Simulation

_DOUBLED = ("sample_size", "conditional_coverage", "heterogeneity")  # cheap, and most quoted
_DOUBLED_TIME = 0.2  # their rough share of the work


def run_validation(
    reps: int, seed: int, engine: Engine, progress: Progress | None = None
) -> list[Simulation]:
    """In the order of `STUDIES`."""

    def advance(start: float, width: float, share: float) -> None:
        if progress:
            progress(start + width * share)

    every = [
        protocol(name, preset)
        for name, study in STUDIES.items()
        for preset in study.presets
        if name != "custom"
    ]
    doubled = [each for each in every if each.study in _DOUBLED]
    others = [each for each in every if each.study not in _DOUBLED]
    results = [
        *run_protocols(doubled, 2 * reps, seed, engine, partial(advance, 0, _DOUBLED_TIME)),
        *run_protocols(
            others, reps, seed, engine, partial(advance, _DOUBLED_TIME, 1 - _DOUBLED_TIME)
        ),
    ]
    return sorted(results, key=lambda result: every.index(result.protocol))
