"""Lesson 2: the winner's curse."""

from dataclasses import dataclass

import numpy as np

from si_core.analysis.methods import NAIVE
from si_core.arrays import Floats, Ints
from si_core.learn import ideal
from si_core.learn.drawing import (
    RIGHT,
    SliderFrame,
    draggable,
    hits_and_misses,
    key,
    level,
    panels,
    scale,
    xy,
)
from si_core.learn.ideal import holds
from si_core.learn.lesson import IDEALISED, Lesson, LessonControl, LessonView
from si_core.learn.memory import shared
from si_core.report.figures.style import GREY, marker

TRIALS = 2000
SHOWN = 40


@dataclass(frozen=True, eq=False)
class TrialWinners:
    estimates: Floats  # the first SHOWN trials x moderators
    winners: Ints  # in each trial, the moderator furthest from zero
    intervals: Floats


@shared
def contest(tried: int) -> TrialWinners:
    """Trying more moderators adds to the same trials, so the tally can only fall."""
    estimates = ideal.draws("curse", tried, TRIALS).T
    winners = np.abs(estimates).argmax(1)
    best = estimates[np.arange(TRIALS), winners]
    return TrialWinners(estimates[:SHOWN].copy(), winners, ideal.ordinary(best))


def view(tried: int) -> LessonView:
    run = contest(tried)
    held = holds(run.intervals)
    if tried == 1:
        sentence = (
            "With one moderator there is nothing to pick, and its 90% interval holds the truth in "
            f"{held.sum():,} of {TRIALS:,} trials: {held.mean():.1%}."
        )
    else:
        sentence = (
            f"Pick the best of {tried} and its naive “90%” interval holds the truth in "
            f"{held.sum():,} of {TRIALS:,} trials: {held.mean():.1%}. The winner won by luck, and "
            "the interval takes that luck for an effect."
        )
    frames = {str(count): _frame(run, count) for count in range(1, SHOWN + 1)}
    traces, headings = frames[str(SHOWN)]
    keys = [key(f"{NAIVE.label}: holds the truth, 0", NAIVE.colour, 2), key("Misses it")]
    ticks = sorted({1, (tried + 1) // 2, tried})
    axes = (
        scale("Useless moderator", range=[0, tried + 1], tickvals=ticks),
        scale("Estimate (SE)", range=[-5.5, 5.5]),
        scale("Trial", range=[0, SHOWN + 1]),
        scale(range=[-5.5, 5.5]),
    )
    built = panels(traces + keys, headings, axes, 0.42, shapes=[level(0), level(0, "2")])
    return LessonView(sentence, draggable(built, "Drag to run the trials: ", frames, str(SHOWN)))


def _frame(run: TrialWinners, count: int) -> SliderFrame:
    estimates = run.estimates[count - 1]
    winner = run.winners[count - 1]
    so_far = run.intervals[:, :count]
    everyone = {"mode": "markers", "marker": {"color": GREY, "size": 7}}
    traces = [
        xy(1 + np.arange(len(estimates)), estimates) | everyone,
        xy([1 + winner], [estimates[winner]]) | {"mode": "markers", "marker": marker("naive", 18)},
        *(trace | RIGHT for trace in hits_and_misses(so_far, "naive")),
    ]
    headings = (
        f"Trial {count}, and its winner",
        f"Winners’ intervals: {holds(so_far).sum()} of {count} hold the truth",
    )
    return SliderFrame(traces, headings)


LESSON = Lesson(
    title="The winner’s curse",
    setup="Here every moderator is useless: its true effect is 0. In each trial we pick the one "
    "whose estimate is furthest from 0, and give it the usual 90% interval as if we had planned "
    "to. That is the naive interval. Sizes are in standard errors (SE).",
    control=LessonControl(
        "tried",
        "Useless moderators tried",
        (1, 2, 5, 10, 20, 50),
        1,
        "The more you try, the luckier the winner.",
    ),
    view=view,
    question="Would ten times as many participants cure the curse?",
    answer="No. The estimates would be closer to 0, but the intervals would shrink just as much, "
    "so in standard errors the picture is the same. The winner’s interval holds 0 only when every "
    "moderator’s does, which with 50 has chance 0.9⁵⁰, about 1 in 200. The fault is in using the "
    "same luck twice: once to pick, and again to estimate.",
    footnote=IDEALISED,
)
