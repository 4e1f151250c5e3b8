"""The effect itself and planned analyses, on the demo."""

from collections.abc import Callable
from itertools import count

import si_core as si
from benchmarks.core import forget
from benchmarks.scale import enlarged, peak_bytes
from benchmarks.timing import Figure, best_time, unit
from si_core.analysis import cache
from si_core.analysis.overview import groups_of_all
from si_core.report.text.headline import headline
from si_core.report.text.words import Words

_DAYS = "TimeEnrolled_days"
_QUESTIONS: dict[str, Callable[[si.Analysis], object]] = {
    "groups": lambda result: result.effects(_DAYS),
    "50-point curve": lambda result: result.curve(_DAYS, "spline"),
}
# The intercept and five terms, for the effect and for the controls; and three more controls.
_MODERATORS = ("IsWeekend", "Phases", "IsActivity", _DAYS)
_CONTROLS = ("Value_30min_before_tran", "IsIndoor", "AgeEnrollment_years")


def _planned(trial: si.Trial) -> object:
    return si.estimate(trial, _MODERATORS, controls=_CONTROLS).table


def _steady_answers(result: si.Analysis) -> object:
    return headline(result, Words.of(result)), groups_of_all(result)


_STEADY: dict[str, tuple[Callable[[si.Analysis], object], int]] = {
    "The first sentences and every variable's groups": (_steady_answers, 25),
    "A rule on one variable": (lambda result: result.rule(by=_DAYS), 10),
}


def _after(prepare: Callable[[], si.Analysis], ask: Callable[[si.Analysis], object]) -> float:
    """Seconds for `ask` alone."""

    def once() -> float:
        result = prepare()
        return best_time(lambda: ask(result), 1)

    return min(once() for _ in range(9))


def measure() -> list[Figure]:
    trial = si.demo_trial()
    one = unit()
    seeds = count(1)

    def first() -> si.Analysis:
        forget()
        return si.analyze(trial, "extended")

    def redrawn() -> si.Analysis:
        return si.analyze(trial, "extended", seed=next(seeds))

    figures = []
    for name, ask in _QUESTIONS.items():
        figures.append(Figure(f"A variable's first {name}", _after(first, ask) / one, "units", 5))
        figures.append(Figure("The same after a redraw", _after(redrawn, ask) / one, "units", 1))
    for name, (ask, units) in _STEADY.items():
        figures.append(Figure(name, _after(first, ask) / one, "units", units))
        figures.append(Figure("The same after a redraw", _after(redrawn, ask) / one, "units", 1))
    singly = _after(first, lambda _: si.one_at_a_time(trial, "extended").table)
    figures += [
        Figure("One at a time, beyond the first analysis", singly / one, "units", 3),
        Figure(
            "A planned analysis of 15 columns",
            best_time(lambda: _planned(trial), 9) / one,
            "units",
            5,
        ),
    ]

    def costs(own: si.Trial) -> tuple[float, float, float]:
        si.analyze(own, "extended")
        before = cache.size()
        si.analyze(own, "extended").effects(_DAYS)
        kept = cache.size() - before
        return best_time(lambda: _planned(own), 3), peak_bytes(lambda: _planned(own)), kept

    base = costs(si.read_trial(enlarged()))
    for noun, frame in (("rows", enlarged(rows=10)), ("participants", enlarged(people=10))):
        names = ("planned analysis", "its peak memory", "memory kept for a variable's groups")
        targets = (12, 12, 1.2 if noun == "rows" else 12)
        for name, now, then, most in zip(
            names, costs(si.read_trial(frame)), base, targets, strict=True
        ):
            figures.append(Figure(f"Ten times the {noun}: {name}", now / then, "times", most))
    return figures
