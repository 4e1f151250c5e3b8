"""Lesson 7: seed shopping, and how Confirm stops it."""

from dataclasses import dataclass

import numpy as np

from si_core.analysis.methods import CONFIRM
from si_core.arrays import Floats
from si_core.inference.pivot import Law, probit_at
from si_core.learn import ideal
from si_core.learn.drawing import RIGHT, PlotlyPart, hits_and_misses, key, level, panels, scale, xy
from si_core.learn.ideal import LEVEL, MODERATORS
from si_core.learn.lesson import IDEALISED, Lesson, LessonControl, LessonView
from si_core.learn.memory import shared
from si_core.report.figures.style import WARM
from si_core.seeds import generator

TRIALS = 1000
TRIES = 20
TAU = 0.5
_SEARCHED = 5  # the moderators that each try under a lock looks at


@dataclass(frozen=True, eq=False)
class FalseFindingRates:
    """The share of trials that end in a false finding, after 1, 2, ... tries."""

    seeds: Floats
    confirmed: Floats
    example: Floats  # each try's interval, in the first trial where a second try or later pays off


@shared
def shopping() -> FalseFindingRates:
    estimates = ideal.draws("shopping", TRIALS, MODERATORS)
    noise = generator("lesson:seeds")
    laws = [best_of(estimates, noise.normal(0, TAU**0.5, estimates.shape)) for _ in range(TRIES)]
    at_zero = np.hstack([probit_at(law, np.zeros((TRIALS, 1))) for law in laws])
    fooled = np.logical_or.accumulate(np.abs(at_zero) > ideal.QUANTILE, axis=1)
    trial = (fooled[:, TRIES // 2 - 1] & ~fooled[:, 0]).argmax()
    every_law = np.array(laws)  # tries x the fields of a law x trials
    example = Law(*every_law[:, :, trial].T)
    return FalseFindingRates(fooled.mean(0), _confirmed(estimates), ideal.selective(example))


def best_of(estimates: Floats, omega: Floats) -> Law:
    """The law of each trial's most striking noised estimate.

    It is the lasso's only pick at the runner-up's penalty, and the runner-up is independent of it.
    With one interval a try, an honest single try errs exactly as often as the level says.
    """
    sizes = np.abs(estimates + omega)
    best = np.arange(len(sizes)), sizes.argmax(1)
    sizes[best] = 0
    return ideal.law(estimates[best], omega[best], TAU, sizes.max(1))


def _confirmed(estimates: Floats) -> Floats:
    """Each try searches other moderators under one locked noise. The best so far is confirmed."""
    rng = generator("lesson:lock")
    trials = np.arange(TRIALS)
    omega = rng.normal(0, TAU**0.5, estimates.shape)
    seen = rng.integers(MODERATORS, size=(TRIALS, TRIES * _SEARCHED))
    sizes = np.abs(estimates + omega)[trials[:, None], seen]
    shares = []
    for tries in range(1, TRIES + 1):
        best = trials, seen[trials, sizes[:, : tries * _SEARCHED].argmax(1)]
        intervals = ideal.left_over(estimates[best], omega[best], TAU)
        shares.append(1 - ideal.holds(intervals).mean())
    return np.array(shares)


def view(tries: int) -> LessonView:
    run = shopping()
    shopped = run.seeds[tries - 1]
    confirmed = run.confirmed[tries - 1]
    if tries == 1:
        sentence = (
            f"With one seed, fixed in advance, {shopped:.0%} of trials end in a false finding: "
            f"about the 1 in 10 that a 90% interval allows. With Confirm it is {confirmed:.0%}."
        )
    else:
        sentence = (
            f"Try {tries} seeds and keep the best, and {shopped:.0%} of trials end in a false "
            f"finding. With Confirm, {tries} tries at tuning leave it at {confirmed:.0%}: about "
            "the 1 in 10 that a 90% interval allows."
        )
    traces = [
        *hits_and_misses(run.example[:, :tries], "selective"),
        *_rate(run.seeds, tries, WARM, "Shopping"),
        *_rate(run.confirmed, tries, CONFIRM.colour, "Confirm"),
        key("Selective interval that holds the truth, 0", CONFIRM.colour, 2),
        key("False finding"),
    ]
    ticks = [1, *range(5, TRIES + 1, 5)]
    axes = (
        scale("Seed", range=[0, TRIES + 1], tickvals=ticks),
        scale("The winner’s effect (SE)", range=[-7, 7]),
        scale("Tries", range=[0, TRIES + 1], tickvals=ticks),
        scale(range=[0, 0.9], tickformat=".0%"),
    )
    headings = ("One trial, seed by seed", "Trials with a false finding")
    return LessonView(
        sentence, panels(traces, headings, axes, shapes=[level(0), level(1 - LEVEL, "2")])
    )


def _rate(shares: Floats, tries: int, colour: str, name: str) -> list[PlotlyPart]:
    """Drawn only as far as `tries`, so that a class can guess the rest."""
    line = {"mode": "lines", "line": {"color": colour, "width": 3}}
    dot = {"mode": "markers", "marker": {"color": colour, "size": 16}, "name": name}
    so_far = xy(1 + np.arange(tries), shares[:tries])
    latest = xy([tries], [shares[tries - 1]])
    return [so_far | line | RIGHT, latest | dot | RIGHT]


LESSON = Lesson(
    title="Seed shopping, and how Confirm stops it",
    setup=f"All {MODERATORS} moderators are useless again. Each redraw of the noise (a new "
    "“seed”) gives a winner and a valid interval, so why not redraw until one excludes 0? Confirm "
    "instead locks the noise, lets you tune on the noisy copy only, and gives intervals once.",
    control=LessonControl(
        "tries",
        "Tries",
        tuple(range(1, TRIES + 1)),
        1,
        "New seeds for the shopper; new sets of moderators to search under Confirm.",
    ),
    view=view,
    question="Each seed’s interval is valid. Why is the best of them not?",
    answer="Keeping the best seed is one more pick, and no interval allowed for it: it is the "
    "winner’s curse again. So fix the seed and the settings before you look, and read other seeds "
    "only as a check of stability. If you need to look around, use Confirm. Its intervals come "
    "from the part of the data that the noisy copy hides, so no tuning can bias them. Their price "
    "is splitting’s: they are longer.",
    footnote=f"{IDEALISED} τ is {TAU:g}. Drawn is the first trial in which shopping pays. "
    f"Tallies are over {TRIALS:,} trials, so they may be off by two or three points.",
)
