"""Lesson 4: why the polyhedral interval explodes near the threshold."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from si_core.analysis.methods import POLYHEDRAL
from si_core.arrays import Floats
from si_core.inference.polyhedral import truncated_probit
from si_core.learn import ideal, landing
from si_core.learn.drawing import RIGHT, SliderFrame, curve, draggable, key, panels, scale, tint, xy
from si_core.learn.ideal import threshold
from si_core.learn.lesson import Lesson, LessonControl, LessonView, number, span
from si_core.report.figures.style import GREY, marker


@dataclass(frozen=True)
class HardEdge:
    """The pick saw the estimate itself: the polyhedral method."""

    estimate: float

    def interval(self) -> Floats:
        return ideal.polyhedral(np.array([self.estimate]))[:, 0]

    def above(self, effects: Floats) -> Floats:
        """For each true effect, the share of picked estimates above this one: 1 less the pivot."""
        room = np.full(len(effects), threshold() - self.estimate)
        return ndtr(-truncated_probit(room, np.full(len(effects), np.inf), effects - self.estimate))

    def chance(self, grid: Floats) -> Floats:
        """That an estimate of each size is picked, as a positive effect."""
        return (grid >= threshold()).astype(float)

    def density(self, grid: Floats, effect: float) -> Floats:
        """Of picked estimates, with its peak at 1."""
        return landing.peaked(np.where(grid >= threshold(), -0.5 * (grid - effect) ** 2, -np.inf))


BARELY = 0.2
# The slider's steps, which are finest near the estimate.
_EFFECTS = np.concatenate([np.arange(-70.0, -20, 5), np.arange(-20.0, -4), np.arange(-4, 8.1, 0.5)])


def view(margin: float) -> LessonView:
    edge = HardEdge(threshold() + margin)
    interval = edge.interval()
    _, lowest, highest = interval
    ratio = (highest - lowest) / (2 * ideal.QUANTILE)
    if lowest < 0:
        reason = "Even a negative true effect, once picked, can land here."
    elif ratio < 1.2:
        reason = "This far from the edge, the pick changes little."
    else:
        reason = "This far from the edge, the pick changes much less."
    sentence = (
        f"Our estimate, {edge.estimate:.2f}, clears the threshold by {margin:g}. Its 90% interval "
        f"is {span(interval)}: that is {ratio:.1f} times the naive length. {reason}"
    )

    floor = min(1.2 * lowest, -16)
    grid = landing.grid_for(edge.estimate, 1, 7.5)
    effects = _EFFECTS[floor <= _EFFECTS]
    supposed = {"mode": "lines", "line": {"color": GREY, "width": 2, "dash": "dash"}}
    frames = {}
    for effect, above in zip(effects, edge.above(effects), strict=True):
        line = xy([0, 9], [effect, effect]) | supposed | RIGHT
        moving = [*landing.landing(edge, "polyhedral", grid, effect), line]
        frames[number(effect)] = SliderFrame(
            moving, (landing.heading(above), _verdict(effect, above))
        )
    traces, headings = frames[number(0)]

    estimates = threshold() + np.geomspace(0.0003, 4, 80)
    _, lower, upper = ideal.polyhedral(estimates)
    band = {"fill": "tonexty", "fillcolor": tint("polyhedral", 0.15)}
    ours = {"mode": "lines+markers", "marker": marker("polyhedral") | {"size": [0, 14, 0]}}
    fixed = [
        xy(estimates, lower) | curve("polyhedral", 1),
        xy(estimates, upper) | curve("polyhedral", 1) | band,
        xy([edge.estimate] * 3, np.sort(interval)) | curve("polyhedral", 5) | ours,
    ]
    keys = [
        key("Polyhedral interval", POLYHEDRAL.colour, 5),
        key("For other estimates", tint("polyhedral", 0.25), 10),
        key("Supposed truth", GREY, 2, "dash"),
    ]
    axes = (
        *landing.landing_axes(grid),
        scale("Estimate (SE)", range=[2.2, 6.2]),
        scale("True effect (SE)", range=[floor, 9]),
    )
    lines, words = landing.landmarks(edge.estimate)
    traces = [*traces, *(trace | RIGHT for trace in fixed), landing.gate(edge, grid), *keys]
    built = panels(traces, headings, axes, notes=words, shapes=lines)
    return LessonView(sentence, draggable(built, landing.DRAG, frames, number(0)))


def _verdict(effect: float, above: float) -> str:
    if abs(above - 0.5) > ideal.LEVEL / 2:
        return f"So {number(effect)} is ruled out"
    return f"So {number(effect)} is not ruled out"


LESSON = Lesson(
    title="A hard edge makes intervals explode",
    setup="Use everyone, but allow for the pick. Suppose a true effect, and see where its "
    "estimates land when they are picked. If under 5% or over 95% land above ours, rule it out. "
    "The effects that are left make the polyhedral interval.",
    control=LessonControl(
        "margin",
        "Margin over the threshold (SE)",
        (0.05, 0.1, BARELY, 0.5, 1, 2, 3),
        BARELY,
        "How comfortably our estimate was picked.",
    ),
    view=view,
    question="At a margin of 0.2 our estimate is positive. Why is an effect of −10 not ruled out?",
    answer="An effect of −10 would almost never be picked as positive. But we ask only where it "
    "lands when it is, and then it barely scrapes over the threshold, just as ours did. Pressed "
    "against a hard edge, −5 and −10 look much alike, so an estimate near the edge cannot tell "
    "them apart. The interval is valid, and of no use.",
    footnote=landing.FOOTNOTE,
)
