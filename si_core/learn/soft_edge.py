"""Lesson 5: randomization softens the edge."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from si_core.analysis.methods import POLYHEDRAL, SELECTIVE
from si_core.arrays import Floats
from si_core.inference.pivot import Law, Pivot, probit_at
from si_core.learn import ideal, landing
from si_core.learn.drawing import (
    RIGHT,
    SliderFrame,
    curve,
    draggable,
    label,
    level,
    panels,
    scale,
    xy,
)
from si_core.learn.hard_edge import BARELY, HardEdge
from si_core.learn.ideal import threshold
from si_core.learn.lesson import Lesson, LessonControl, LessonView, number, span
from si_core.report.figures.style import marker


@dataclass(frozen=True)
class SoftEdge:
    """The pick saw the estimate plus noise of variance `tau`: the selective method."""

    estimate: float
    tau: float

    @property
    def law(self) -> Law:
        """Any noise that lets the estimate through gives the same law, so take none."""
        return ideal.law(np.array([self.estimate]), np.zeros(1), self.tau, threshold())

    def interval(self) -> Floats:
        return ideal.selective(self.law)[:, 0]

    def above(self, effects: Floats) -> Floats:
        return ndtr(-probit_at(self.law, effects[None])[0])

    def chance(self, grid: Floats) -> Floats:
        return ndtr((grid - threshold()) / self.tau**0.5)

    def density(self, grid: Floats, effect: float) -> Floats:
        return landing.peaked(Pivot(self.law).log_density(grid - self.estimate, effect)[0])


_EFFECTS = np.arange(-4, 6.1, 0.25)


def view(tau: float) -> LessonView:
    estimate = threshold() + BARELY
    hard = HardEdge(estimate)
    soft = SoftEdge(estimate, tau)
    before = hard.interval()
    after = soft.interval()
    sentence = (
        f"With τ = {tau:g}, the same barely picked estimate gets the 90% interval {span(after)}, "
        f"not {span(before)}. The edge is now a slope: the gentler it is, the better the data "
        "tell one true effect from another."
    )

    grid = landing.grid_for(estimate, -4, 8)
    above = soft.above(_EFFECTS)
    ghost = curve("polyhedral", 2, dash="dash")
    dot = {"mode": "markers", "marker": marker("selective", 15), "cliponaxis": False} | RIGHT
    frames = {}
    for effect, share in zip(_EFFECTS, above, strict=True):
        moving = [*landing.landing(soft, "selective", grid, effect), xy([effect], [share]) | dot]
        headings = (landing.heading(share), "That share, for each true effect")
        frames[number(effect, 2)] = SliderFrame(moving, headings)
    traces, headings = frames[number(0, 2)]

    fine = np.linspace(-14, _EFFECTS[-1], 101)
    name = f"{SELECTIVE.label} (τ = {tau:g})"
    fixed = [
        xy(fine, soft.above(fine)) | curve("selective") | {"name": name},
        xy(fine, hard.above(fine)) | ghost | {"name": f"{POLYHEDRAL.label} (τ = 0)"},
        xy(after[1:], [-0.1, -0.1]) | curve("selective", 7),
        xy(before[1:], [-0.2, -0.2]) | curve("polyhedral", 7),
    ]
    axes = (
        *landing.landing_axes(grid),
        scale("True effect (SE)", range=[fine[0], fine[-1]]),
        scale(range=[-0.27, 1.03], tickvals=[0.05, 0.5, 0.95], tickformat=".0%"),
    )
    lines, words = landing.landmarks(estimate)
    lines += [level(0.05, "2"), level(0.95, "2")]
    words.append(label("intervals", 0, -0.15, "x2 domain", "y2", xanchor="right"))
    traces = [*traces, *(trace | RIGHT for trace in fixed), landing.gate(soft, grid)]
    built = panels(traces, headings, axes, notes=words, shapes=lines)
    return LessonView(sentence, draggable(built, landing.DRAG, frames, number(0, 2)))


LESSON = Lesson(
    title="Randomness softens the edge",
    setup="Add random noise to each estimate before the pick, and then use the clean estimate for "
    "the interval. Now an estimate below the threshold is sometimes picked, and one above it is "
    "sometimes not. Lesson 4’s rule then gives the selective interval.",
    control=LessonControl(
        "noise",
        "Added randomness (τ)",
        (0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 4),
        0.5,
        "The variance of the added noise, over the data’s own. More of it makes a gentler edge.",
    ),
    view=view,
    question="How can adding noise make an interval shorter?",
    answer="The noise goes into the pick, and not into the data. A pick that is partly chance "
    "gives less away about the estimate, so allowing for it uses up less of the data, and more is "
    "left for the interval. The share on the right is called the pivot: at the real true effect it "
    "falls between 5% and 95% in nine trials of ten, whatever τ is.",
    footnote=landing.FOOTNOTE,
)
