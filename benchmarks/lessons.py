"""How long the slowest lesson takes to answer its control, up to the figure's JSON."""

from functools import partial

import plotly.graph_objects as go

from benchmarks.timing import Figure, best_time
from si_core.learn import LESSONS
from si_core.learn.lesson import Lesson
from si_core.learn.memory import forget


def _answer(lesson: Lesson, value: object) -> None:
    go.Figure(lesson.view(value).figure, _validate=False).to_json()


def _first_answer(lesson: Lesson) -> None:
    forget()
    _answer(lesson, lesson.control.default)


def measure() -> list[Figure]:
    first = max(best_time(partial(_first_answer, lesson), 3) for lesson in LESSONS)
    later = max(
        best_time(partial(_answer, lesson, value), 3)
        for lesson in LESSONS
        for value in lesson.control.options
    )
    return [
        Figure("The slowest lesson's answer to its control", later * 1000, "ms", 100),
        Figure("The slowest lesson to open, once for each server", first * 1000, "ms"),
    ]
