"""Running studies."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from si_core.design.learners import learner_of
from si_core.design.working import Progress
from si_core.settings.analysis import LARGEST_SEED, as_count
from si_core.simulation.engine import MOST_REPS, REPS, Engine
from si_core.simulation.replicate import ReplicationResult, replicate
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
        values: by default, the study's own.
        progress: called with the share of replications done.
        parameters: any of the trial's or the analysis's, such as `participants=40` or `tau=1`.

    Returns:
        The study's tables: `summary`, `terms`, `replications` and `intervals`.

    Raises:
        InputError: naming what cannot be used, and why.

    Examples:
        >>> import si_core as si
        >>> result = si.simulate("sample_size", values=[30], reps=4, n_jobs=1)
        >>> result.summary["method"].tolist()
        ['selective', 'splitting', 'naive', 'polyhedral']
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
    reps = as_count("reps", reps, 2, MOST_REPS)
    seed = as_count("seed", seed, 0, LARGEST_SEED)
    results: dict[StudyCondition, list[ReplicationResult]] = {}
    for each in protocols:
        results |= {condition: [] for condition in each.conditions}
    # Neighbours with one scenario share their trial.
    conditions = sorted(results, key=lambda condition: (repr(condition.scenario), condition.kind))
    libraries = ["sklearn.ensemble"] if any(map(_needs_scikit_learn, conditions)) else []
    for replication in engine.run(partial(replicate, conditions, seed), reps, progress, libraries):
        for result in replication:
            results[conditions[result.condition]].append(result)
    return [
        Simulation.of(each, reps, seed, [results[condition] for condition in each.conditions])
        for each in protocols
    ]


def _needs_scikit_learn(condition: StudyCondition) -> bool:
    learned = learner_of(condition.analysis.learner).make is not None
    return learned or condition.scenario.probability != "known"
