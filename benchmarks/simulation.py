"""The paper's design at 60 participants, with all four methods and the data's generation."""

from functools import partial

from benchmarks.timing import Figure, best_time, unit
from si_core import simulate


def _study(preset: str) -> None:
    simulate("sample_size", values=[60], reps=500, preset=preset, n_jobs=1).summary  # noqa: B018


def measure() -> list[Figure]:
    return [
        Figure(
            f"500 simulated trials, {preset} preset",
            best_time(partial(_study, preset), 2) / unit(),
            "units",
            1000,
        )
        for preset in ("paper", "default")
    ]
