"""The parts of the validation. Each can be run alone, and gives rows of the one table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from si_core.design.working import Progress
from si_core.settings.analysis import LARGEST_SEED, as_count
from si_core.simulation.engine import MOST_REPS, Engine
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES, StudyProtocol, protocol
from si_core.simulation.summary import Simulation
from si_core.validation import cases, decay, weighted_cases
from si_core.validation.case import ValidationCase
from si_core.validation.coverage import run_cases
from si_core.validation.tables import case_rows, run_row, study_rows

_DOUBLED_STUDIES = ("sample_size", "conditional_coverage", "heterogeneity")  # cheap, most quoted
_DOUBLED_SHARE = 0.2  # of the studies' work


@dataclass(frozen=True)
class ValidationPart:
    run: Callable[[int, int, Engine, Progress], pd.DataFrame]  # of the replications and the seed
    work: float  # roughly, beside the other parts'; only the progress bar uses it


def _stretch(progress: Progress, start: float, length: float) -> Progress:
    """The progress of one stretch of a longer job."""
    return lambda share: progress(start + length * share)


def _protocols() -> list[StudyProtocol]:
    protocols = []
    for name, study in STUDIES.items():
        if name != "custom":
            protocols += [protocol(name, preset) for preset in study.presets]
    return protocols


def run_studies(reps: int, seed: int, engine: Engine, progress: Progress) -> list[Simulation]:
    """Every named study under every preset that applies, in the order of `STUDIES`."""
    protocols = _protocols()
    doubled = [each for each in protocols if each.study in _DOUBLED_STUDIES]
    others = [each for each in protocols if each.study not in _DOUBLED_STUDIES]
    first_stretch = _stretch(progress, 0, _DOUBLED_SHARE)
    second_stretch = _stretch(progress, _DOUBLED_SHARE, 1 - _DOUBLED_SHARE)
    results = run_protocols(doubled, 2 * reps, seed, engine, first_stretch)
    results += run_protocols(others, reps, seed, engine, second_stretch)
    return sorted(results, key=lambda result: protocols.index(result.protocol))


def _studies(reps: int, seed: int, engine: Engine, progress: Progress) -> pd.DataFrame:
    return study_rows(run_studies(reps, seed, engine, progress))


def _cases(
    table: str,
    chosen: Sequence[ValidationCase],
    multiple: int,
    reps: int,
    seed: int,
    engine: Engine,
    progress: Progress,
) -> pd.DataFrame:
    return case_rows(table, run_cases(chosen, multiple * reps, seed, engine, progress))


def _locks(reps: int, seed: int, engine: Engine, progress: Progress) -> pd.DataFrame:
    """With no `warned`, which would count a search's cautions and not the lock's."""
    return _cases("locks", cases.LOCKS, 2, reps, seed, engine, progress).drop(columns="warned")


# Most cases get twice the replications, since many of their targets come one to a trial.
PARTS = {
    "studies": ValidationPart(_studies, work=50),
    "together": ValidationPart(partial(_cases, "together", cases.TOGETHER, 1), work=15),
    "decay": ValidationPart(partial(_cases, "decay", decay.CASES, 1), work=5),
    "answers": ValidationPart(partial(_cases, "answers", cases.ANSWERS, 2), work=24),
    "thin": ValidationPart(partial(_cases, "thin", cases.THIN, 2), work=19),
    "designs": ValidationPart(partial(_cases, "designs", cases.DESIGNS, 1), work=4),
    "weights": ValidationPart(partial(_cases, "weights", weighted_cases.CASES, 1), work=7),
    "locks": ValidationPart(_locks, work=12),
}


def run_parts(
    names: Sequence[str], reps: int, seed: int, engine: Engine, progress: Progress
) -> pd.DataFrame:
    """The parts' rows, and for each part a row of the table `runs` that says how it was run."""
    parts = {name: PARTS[name] for name in names}
    reps = as_count("reps", reps, 2, MOST_REPS // 2)
    seed = as_count("seed", seed, 0, LARGEST_SEED)
    whole_work = sum(part.work for part in parts.values())
    done = 0.0
    tables = []
    for name, part in parts.items():
        share = part.work / whole_work
        rows = part.run(reps, seed, engine, _stretch(progress, done, share))
        tables.append(pd.concat([rows, run_row(reps, seed)]).assign(part=name))
        done += share
    return pd.concat(tables, ignore_index=True)


def missing_parts(table: pd.DataFrame) -> list[str]:
    return [name for name in PARTS if name not in set(table["part"])]


def merge_parts(earlier: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """The fresh rows, with the earlier ones of every other part, in the order of `PARTS`."""
    tables = []
    for name in PARTS:
        source = fresh if name in set(fresh["part"]) else earlier
        tables.append(source[source["part"] == name])
    return pd.concat(tables, ignore_index=True)
