"""Running studies."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from si_core.design.learners import learner_of
from si_core.design.working import Progress
from si_core.settings.analysis import LARGEST_SEED, as_count
from si_core.simulation.engine import MOST_REPS, REPS, Engine
from si_core.simulation.replicate import MethodResult, replicate
from si_core.simulation.setting import StudyCondition
from si_core.simulation.studies import StudyProtocol, protocol
from si_core.simulation.summary import Simulation


def simulate(
    study: str,
    *,
    reps: int = REPS,
    seed: int = 0,
    preset: str | None = None,
    n_jobs: int = -1,
    scheduler: str | None = None,
    methods: Sequence[str] | None = None,
    vary: str | None = None,
    values: Iterable[Any] | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> Simulation:
    """Analyse many simulated trials whose truth is known, and see how each method does.

    Args:
        study: a named study such as "sample_size", or "custom".
        reps: trials for each value.
        seed: with a replication's number, it fixes that replication on any engine.
        preset: by default "paper" for the paper's studies, and "default" for the others.
        n_jobs: local processes; -1 is one for each core.
        scheduler: the address of a Dask scheduler, to run there instead.
        methods: by default all four, where they are defined.
        vary: the parameter that takes each of `values`; by default, the study's own.
        progress: called with the share of replications done.
        parameters: any of the trial's or the analysis's, such as `participants=40` or `tau=1`.

    Raises:
        InputError: naming what cannot be used, and why.
    """
    wanted = protocol(study, preset, methods, vary, values, parameters)
    return run_protocols([wanted], reps, seed, Engine(n_jobs, scheduler), progress)[0]


def run_protocols(
    protocols: Sequence[StudyProtocol],
    reps: int,
    seed: int,
    engine: Engine,
    progress: Progress | None = None,
) -> list[Simulation]:
    """Each result is what its protocol gives alone, but what several share is done once."""
    reps, seed = as_count("reps", reps, 2, MOST_REPS), as_count("seed", seed, 0, LARGEST_SEED)
    distinct = dict.fromkeys(setting for each in protocols for setting in each.settings)
    settings = sorted(distinct, key=lambda setting: (repr(setting.scenario), setting.kind))
    learned = any(
        learner_of(setting.analysis.learner).make or setting.scenario.probability != "known"
        for setting in settings
    )
    libraries = ["sklearn.ensemble"] if learned else []
    outcomes: dict[StudyCondition, list[MethodResult]] = {setting: [] for setting in settings}
    lists = list(outcomes.values())
    for replication in engine.run(partial(replicate, settings, seed), reps, progress, libraries):
        for outcome in replication:
            lists[outcome.setting].append(outcome)
    return [
        Simulation.of(each, reps, seed, [outcomes[setting] for setting in each.settings])
        for each in protocols
    ]
