"""Lesson 7: seed shopping, and how Confirm stops it."""

import numpy as np

from si_core.arrays import Floats
from si_core.report.lessons.drawing import (
    RIGHT,
    TYPE,
    Part,
    hits_and_misses,
    key,
    level,
    panels,
    scale,
    xy,
)
from si_core.report.lessons.lesson import IDEALISED, Control, Lesson, View
from si_core.report.style import LOOKS, WARM
from si_core.simulation.lessons.ideal import LEVEL, MODERATORS
from si_core.simulation.lessons.shopping import TAU, TRIALS, TRIES, shopping


def view(tries: int) -> View:
    run = shopping()
    shopped, confirmed = run.seeds[tries - 1], run.confirmed[tries - 1]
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
    colour = LOOKS["confirm"].colour
    traces = [
        *hits_and_misses(run.example[:, :tries], "selective"),
        *_rate(run.seeds, tries, WARM, "Shopping"),
        *_rate(run.confirmed, tries, colour, "Confirm"),
        key("Selective interval that holds the truth, 0", colour, 2),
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
    return View(sentence, panels(traces, headings, axes, shapes=[level(0), level(1 - LEVEL, "2")]))


def _rate(shares: Floats, tries: int, colour: str, name: str) -> list[Part]:
    line = {"mode": "lines", "line": {"color": colour, "width": 3}}
    words = {"mode": "text", "textfont": {"size": TYPE + 1, "color": colour}}
    traces = [
        xy(1 + np.arange(TRIES), shares) | line,
        xy([tries], [shares[tries - 1]]) | {"marker": {"color": colour, "size": 16}},
        xy([TRIES], [shares[-1] + 0.04]) | words | {"text": [name], "textposition": "top left"},
    ]
    return [trace | RIGHT for trace in traces]


LESSON = Lesson(
    title="Seed shopping, and how Confirm stops it",
    setup=f"All {MODERATORS} moderators are useless again. Each redraw of the noise (a new "
    "“seed”) gives a winner and a valid interval, so why not redraw until one excludes 0? Confirm "
    "instead locks the noise, lets you tune on the noisy copy only, and gives intervals once.",
    control=Control(
        "tries",
        "Tries",
        tuple(range(1, TRIES + 1)),
        10,
        "New seeds for the shopper; new sets of moderators to search under Confirm.",
    ),
    view=view,
    question="Each seed’s interval is valid. Why is the best of them not?",
    answer="Keeping the best seed is one more pick, and no interval allowed for it: it is the "
    "winner’s curse again. So fix the seed and the settings before you look, and read other seeds "
    "only as a check of stability. If you need to look around, use Confirm. Its intervals come "
    "from the part of the data that the noisy copy hides, so no tuning can bias them. Their price "
    "is splitting’s: they are longer.",
    footnote=f"{IDEALISED} τ is {TAU:g}. On the left is the first trial in which shopping pays. "
    f"Tallies are over {TRIALS:,} trials, so they may be off by two or three points.",
)
