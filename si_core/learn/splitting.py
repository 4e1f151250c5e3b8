"""Lesson 3: splitting is valid, and its price."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from si_core.analysis.methods import METHODS, SPLITTING
from si_core.arrays import Flags, Floats
from si_core.learn import ideal
from si_core.learn.drawing import RIGHT, PlotlyPart, hits_and_misses, key, level, panels, scale
from si_core.learn.ideal import EFFECT, MODERATORS, REAL
from si_core.learn.lesson import THRESHOLD, Lesson, LessonControl, LessonView
from si_core.learn.memory import shared

TRIALS = 1000
SHOWN = 30


@dataclass(frozen=True, eq=False)
class MethodTally:
    coverage: float  # the share of all intervals that hold their true effect
    found: float  # the share of real moderators that were picked
    length: float  # the mean, in standard errors
    errors: Floats  # the first SHOWN intervals, less their true effects

    @classmethod
    def of(cls, picked: Flags, intervals: Floats) -> "MethodTally":
        errors = intervals - ideal.EFFECTS[picked.nonzero()[1]]
        return cls(
            coverage=float(ideal.holds(errors).mean()),
            found=float(picked[:, :REAL].mean()),
            length=float(ideal.lengths(errors).mean()),
            errors=errors[:, :SHOWN].copy(),
        )


class _ThresholdPick(NamedTuple):
    picked: Flags  # trials x moderators
    estimates: Floats  # of those picked
    omega: Floats  # their added noise
    penalty: float


@shared
def _trials() -> tuple[Floats, Floats]:
    """Every method sees the same estimates and the same noise, which sharpens their comparison."""
    errors, noise = ideal.draws("tally", 2, TRIALS, MODERATORS)
    return ideal.EFFECTS + errors, noise


def _pick(tau: float) -> _ThresholdPick:
    """The penalty grows with the noise, as splitting's does, so useless ones pass equally often."""
    estimates, noise = _trials()
    omega = tau**0.5 * noise
    penalty = ideal.threshold() * (1 + tau) ** 0.5
    picked = np.abs(estimates + omega) > penalty
    return _ThresholdPick(picked, estimates[picked], omega[picked], penalty)


@shared
def naive() -> MethodTally:
    pick = _pick(0.0)
    return MethodTally.of(pick.picked, ideal.ordinary(pick.estimates))


@shared
def splitting(share: float) -> MethodTally:
    """With `share` of the participants used for the pick."""
    tau = 1 / share - 1
    pick = _pick(tau)
    return MethodTally.of(pick.picked, ideal.left_over(pick.estimates, pick.omega, tau))


@shared
def selective(tau: float) -> MethodTally:
    pick = _pick(tau)
    law = ideal.law(pick.estimates, pick.omega, tau, pick.penalty)
    return MethodTally.of(pick.picked, ideal.selective(law))


def matching_share(tau: float) -> float:
    """The share of participants with which splitting picks just as well as `tau` does."""
    return 1 / (1 + tau)


_SHARE_OF = ("Hold the<br>truth", "Real ones<br>found")
TALLIED = (
    f"{THRESHOLD} Real effects are {EFFECT:g} SE. Tallies are over {TRIALS:,} trials, so "
    "they may be off by a point or two."
)


def view(share: int) -> LessonView:
    plain = naive()
    split = splitting(share / 100)
    sentence = (
        f"Picking with {share}% of the people, {split.coverage:.0%} of intervals hold the truth "
        f"(naive: {plain.coverage:.0%}). The price: they are {split.length / plain.length:.2f} "
        f"times as long, and we find {split.found:.0%} of the real moderators, not "
        f"{plain.found:.0%}."
    )
    second = SHOWN + 4
    traces = [
        *hits_and_misses(plain.errors, "naive"),
        *hits_and_misses(split.errors, "splitting", second),
        _bars("naive", plain),
        _bars("splitting", split),
        key("Misses the truth"),
    ]
    middles = [start + SHOWN / 2 for start in (1, second)]
    reach = max(7.5, 1.05 * abs(split.errors).max())
    axes = (
        scale(tickvals=middles, ticktext=["Naive", SPLITTING.label]),
        scale("Distance from the truth (SE)", range=[-reach, reach]),
        scale(),
        scale(range=[0, 1.1], visible=False),
    )
    headings = (f"The first {SHOWN} intervals of each", f"All {TRIALS:,} trials")
    return LessonView(sentence, panels(traces, headings, axes, 0.6, shapes=[level(0)]))


def _bars(method: str, result: MethodTally) -> PlotlyPart:
    return RIGHT | {
        "type": "bar",
        "name": METHODS[method].label,
        "x": _SHARE_OF,
        "y": [result.coverage, result.found],
        "marker": {"color": METHODS[method].colour},
        "texttemplate": "%{y:.0%}",
        "textposition": "outside",
    }


LESSON = Lesson(
    title="Splitting is honest, at a price",
    setup=f"Now {REAL} of the {MODERATORS} moderators are real, and we pick every one whose "
    "estimate is far enough from 0: past a threshold. A simple cure for the curse: pick with some "
    "of the people, and compute the intervals from the others, whose luck is fresh.",
    control=LessonControl(
        "share",
        "People used to pick (%)",
        (10, 20, 30, 40, 50, 60, 70, 80, 90),
        70,
        "More people to pick with finds more moderators, and leaves fewer for the intervals.",
    ),
    view=view,
    question="Which share finds as much as the naive method, with intervals as short?",
    answer="None. Each person serves the pick or the interval, never both, so one gains what the "
    "other loses. That is wasteful: the pick used only the fact that an estimate passed the "
    "threshold, yet we throw away all else that those people could tell us. The next lessons win "
    "that back.",
    footnote=TALLIED,
)
