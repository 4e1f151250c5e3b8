"""The library on the demo's extended set."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import si_core as si
from benchmarks.timing import Figure, best_time, unit
from si_core.analysis import cache
from si_core.selection.level import fixed_normals
from si_core.trial.examples import EXAMPLES

_SEEDS = range(50)


def forget() -> None:
    """Empty every cache that an analysis fills."""
    cache.clear()
    fixed_normals.cache_clear()


def redraw_time(trial: si.Trial, moderators: str | list[str], **settings: object) -> float:
    """Seconds for one `analyze` with a new seed, table included: the mean over 50 seeds."""
    options: dict = {"methods": ["selective"]} | settings

    def redraws() -> None:
        for seed in _SEEDS:
            len(si.analyze(trial, moderators, seed=seed, **options).table)

    return best_time(redraws, 7) / len(_SEEDS)


def first_time(
    trial: si.Trial, moderators: str | list[str], repeats: int = 9, **settings: Any
) -> float:
    def first() -> None:
        forget()
        len(si.analyze(trial, moderators, **settings).table)

    return best_time(first, repeats)


def weighted_demo(trial: si.Trial) -> si.Trial:
    """The demo with a weight for each row, and a few missing outcomes that are weighted for."""
    rows = pd.read_csv(EXAMPLES["demo"].path)
    roles = trial.settings.roles
    random = np.random.default_rng(0)
    rows[roles.outcome] = rows[roles.outcome].mask(random.random(len(rows)) < 0.02)
    rows["weight"] = random.uniform(0.5, 2, len(rows))
    preparation = replace(trial.settings.preparation, weight_missing=("IsWeekend",))
    return si.read_trial(rows, settings=trial.settings, weight="weight", preparation=preparation)


def measure() -> list[Figure]:
    trial = si.demo_trial()
    unit_seconds = unit()
    many = best_time(lambda: si.stability(trial, "extended", draws=1000, methods=["selective"]), 3)
    first = first_time(trial, "extended")
    weighted = first_time(weighted_demo(trial), "extended")
    redraw = redraw_time(trial, "extended")
    redraw_three = redraw_time(trial, "extended", methods=["selective", "splitting", "naive"])
    return [
        Figure("First analysis: three methods, caches empty", first / unit_seconds, "units", 10),
        Figure("The same with weights", weighted / unit_seconds, "units", 12),
        Figure("Redraw: selective intervals", redraw / unit_seconds, "units", 0.4),
        Figure("Redraw: three methods", redraw_three / unit_seconds, "units"),
        Figure("1,000 draws with selective intervals", many / unit_seconds, "units", 250),
    ]
