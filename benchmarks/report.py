"""The demo's report, from a project with one aim and one search, whose checks are still to run."""

from collections.abc import Callable

import si_core as si
from benchmarks.core import forget
from benchmarks.timing import Figure, best_time, unit
from si_core.report.figures.print_style import text_width


def _time_to_write(trial: si.Trial, write: Callable[[si.Project], object]) -> float:
    def once() -> float:
        forget()
        text_width.cache_clear()
        project = si.Project(trial)
        project.estimate(["IsWeekend"])
        project.analyze("extended")
        return best_time(lambda: write(project), 1)

    return min(once() for _ in range(3))


def measure() -> list[Figure]:
    trial, one = si.demo_trial(), unit()
    word = _time_to_write(trial, si.Project.to_word)
    html = _time_to_write(trial, si.Project.to_html)
    return [
        Figure("The Word report, once Matplotlib is loaded", word / one, "units", 450),
        Figure("The HTML report", html / one, "units"),
    ]
