"""Lesson 8: the effect in a picked subgroup, corrected for the pick or held with all the others."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from si_core.analysis.methods import NAIVE, SELECTIVE
from si_core.arrays import Floats
from si_core.inference.pivot import Law
from si_core.learn import ideal
from si_core.learn.drawing import RIGHT, PlotlyPart, intervals_about_zero, key, level, panels, scale
from si_core.learn.ideal import holds
from si_core.learn.lesson import IDEALISED, Lesson, LessonControl, LessonView
from si_core.learn.memory import shared
from si_core.report.figures.style import marker

TRIALS = 1000
SHOWN = 30
TAU = 0.5
_ROOT_2 = 2**0.5
_GAP = 3  # places between one kind's intervals and the next's
_TOGETHER_DOT = {"color": "#8E6BE0", "symbol": "circle", "size": 8}  # not any method's colour


@dataclass(frozen=True, eq=False)
class BestSubgroupIntervals:
    """For the effect in each trial's best subgroup, in that subgroup's own SE."""

    naive: Floats
    selective: Floats
    together: Floats  # wide enough for both halves of every split to hold at once


class _IntervalKind(NamedTuple):
    name: str
    intervals: Floats
    dot: PlotlyPart


def best_subgroup(estimates: Floats, omega: Floats) -> Law:
    """The law of the effect in the better half of each trial's most striking split.

    Column 0 is the overall effect, and each other is half the difference across one split, so a
    half's effect is the overall one plus or minus that. The split is the lasso's only pick at the
    runner-up's penalty. Half of a shift in the subgroup's effect goes to the split's coefficient.
    """
    noised = estimates + omega
    sizes = np.abs(noised)
    sizes[:, 0] = 0
    best = np.arange(len(estimates)), sizes.argmax(1)
    side = np.sign(noised[best])
    margin = sizes[best] - np.sort(sizes)[:, -2]
    effect = (estimates[:, 0] + side * estimates[best]) / _ROOT_2
    noise = (omega[:, 0] + side * omega[best]) / _ROOT_2
    return ideal.law_between(effect, noise, TAU, -_ROOT_2 * margin, np.full(len(effect), np.inf))


@shared
def favoured(splits: int) -> BestSubgroupIntervals:
    estimates, noise = ideal.draws("subgroup", 1 + splits, 2, TRIALS).transpose(1, 2, 0)
    law = best_subgroup(estimates, TAU**0.5 * noise)
    return BestSubgroupIntervals(
        naive=ideal.ordinary(law.x),
        selective=ideal.selective(law),
        together=ideal.together(law.x, questions=2 * splits),
    )


def view(splits: int) -> LessonView:
    run = favoured(splits)
    kinds = (
        _IntervalKind("Naive", run.naive, marker(NAIVE.name, 8)),
        _IntervalKind("Selective", run.selective, marker(SELECTIVE.name, 8)),
        _IntervalKind("Together", run.together, _TOGETHER_DOT),
    )
    traces = []
    middles = []
    for place, kind in enumerate(kinds):
        first = 1 + place * (SHOWN + _GAP)
        traces += intervals_about_zero(kind.intervals[:, :SHOWN], kind.dot, first)
        middles.append(first + (SHOWN - 1) / 2)
    traces += [_coverage_bars(kinds, run.naive), key("Misses the truth, 0")]
    axes = (
        scale(tickvals=middles, ticktext=[kind.name for kind in kinds]),
        scale("The subgroup’s effect (SE)", range=[-7, 7]),
        scale(),
        scale(range=[0, 1.15], visible=False),
    )
    headings = (f"The first {SHOWN} trials", f"All {TRIALS:,}: how many hold the truth")
    return LessonView(
        _sentence(splits, run), panels(traces, headings, axes, 0.66, shapes=[level(0)])
    )


def _sentence(splits: int, run: BestSubgroupIntervals) -> str:
    naive = holds(run.naive).mean()
    selective = holds(run.selective).mean()
    together = holds(run.together).mean()
    if splits == 1:
        return (
            "With one split there is little to pick. The better half’s naive 90% interval holds "
            f"the truth in {naive:.0%} of trials, its selective one in {selective:.0%}, and one "
            f"widened for both halves together in {together:.0%}."
        )
    return (
        f"Try {splits} splits, and the best subgroup’s naive “90%” interval holds the truth in "
        f"{naive:.0%} of trials. Corrected for the pick, it holds in {selective:.0%}; widened for "
        f"all {2 * splits} subgroups together, in {together:.0%}."
    )


def _coverage_bars(kinds: tuple[_IntervalKind, ...], naive: Floats) -> PlotlyPart:
    ticks = []
    for kind in kinds:
        ratio = ideal.lengths(kind.intervals).mean() / ideal.lengths(naive).mean()
        ticks.append(f"{kind.name}<br>length {ratio:.1f}")
    return RIGHT | {
        "type": "bar",
        "x": ticks,
        "y": [float(holds(kind.intervals).mean()) for kind in kinds],
        "marker": {"color": [kind.dot["color"] for kind in kinds]},
        "texttemplate": "%{y:.0%}",
        "textposition": "outside",
    }


LESSON = Lesson(
    title="A picked subgroup needs the correction too",
    setup="Here the message does nothing. We split the moments in two in several ways, pick the "
    "split whose halves differ most, and report its better half: “it works at weekends”. We can "
    "correct for that pick, or keep the estimate and widen all intervals until they hold together.",
    control=LessonControl(
        "splits",
        "Ways of splitting tried",
        (1, 2, 5, 10, 20, 50),
        1,
        "Weekend or weekday, home or away, young or old: each is one more chance of a lucky half.",
    ),
    view=view,
    question="Why is the best subgroup’s estimate biased, and which cure should we report?",
    answer="A subgroup’s effect is the overall effect plus half the difference, so the luck that "
    "made the difference stand out is in it too. The selective interval removes that luck, but it "
    "moves with the added noise. Intervals that hold together keep the observed estimate, luck and "
    "all, and pay in length. They need no seed, and you may quote any of them, so Explore leads "
    "with those.",
    footnote=f"{IDEALISED} τ is {TAU:g}. Tallies are over {TRIALS:,} trials, so they may be off by "
    "two or three points.",
)
