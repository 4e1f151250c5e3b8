"""Lesson 1: what a micro-randomized trial and a moderator are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from si_core.analysis.analyze import analyze
from si_core.arrays import Flags, Floats
from si_core.design.moments import Moments
from si_core.design.truth import planted_effect
from si_core.inference.ordinary import ordinary_intervals
from si_core.inference.sandwich import refit
from si_core.learn.drawing import RIGHT, PlotlyPart, key, level, panels, scale, xy
from si_core.learn.ideal import LEVEL, holds
from si_core.learn.lesson import Lesson, LessonControl, LessonView, number, span
from si_core.learn.memory import shared
from si_core.report.figures.style import GREY, WARM
from si_core.trial.examples import EXAMPLES
from si_core.trial.model import Trial

FORTNIGHT = range(113, 127)  # a week on each side of the start of the last phase


@dataclass(frozen=True, eq=False)
class ParticipantFortnight:
    """One participant's decision points in `FORTNIGHT`."""

    day: Floats
    hour: Floats
    sent: Flags
    inside: Flags  # whether the term holds there


@dataclass(frozen=True, eq=False)
class TwoGroupContrast:
    fortnight: ParticipantFortnight
    effects: Floats  # estimate, lower and upper rows; the columns are outside and inside
    planted: Floats
    gap: Floats  # inside less outside: estimate, lower, upper


@shared
def contrast(term: str) -> TwoGroupContrast:
    """The analysis of one yes/no term that was fixed in advance."""
    demo = EXAMPLES["demo"]
    trial = demo.trial()
    truth = demo.truth()
    result = analyze(trial, [term], always=[term], level=LEVEL, methods=["naive"])
    inside = _indicator(trial, term)

    # The same regression, with one column for each group in place of the main effect and the term.
    moments = result.problem.objective.moments
    spread = result.problem.candidates.scale[1]
    basis = np.array([[1 - inside.mean(), inside.mean()], [-spread, spread]])
    groups = Moments.of(basis.T @ moments.grams @ basis, moments.scores @ basis, moments.sigma)
    planted = truth["overall"] + planted_effect(trial, truth["moderators"])
    return TwoGroupContrast(
        fortnight=_fullest_fortnight(trial, inside),
        effects=ordinary_intervals(refit(groups, np.arange(2)), LEVEL).limits,
        planted=np.array([planted[~inside].mean(), planted[inside].mean()]),
        gap=result.table[["estimate", "lower", "upper"]].to_numpy()[0],
    )


def _indicator(trial: Trial, term: str) -> Flags:
    name, _, level = term.partition("=")
    column = trial.columns[name]
    if column.levels is None:
        return column.values == 1
    return column.values == column.levels.index(level)


def _fullest_fortnight(trial: Trial, inside: Flags) -> ParticipantFortnight:
    day, part = np.divmod(trial.columns["TimeEnrolled_days"].values, 1)
    during = np.isin(day, FORTNIGHT)
    fullest = np.bincount(trial.participant[during]).argmax()
    rows = during & (trial.participant == fullest)
    return ParticipantFortnight(
        day[rows], np.round(24 * part[rows]), trial.treatment[rows] == 1, inside[rows]
    )


_COLOURS = (GREY, "#8E6BE0")  # groups of moments, so not any method's colour


class TwoGroupSplit(NamedTuple):
    term: str
    noun: str
    groups: tuple[str, str]


SPLITS = {
    "weekend": TwoGroupSplit("IsWeekend", "the weekend", ("on weekdays", "at weekends")),
    "time": TwoGroupSplit("Phases=3", "time in the study", ("before day 120", "from day 120")),
    "place": TwoGroupSplit("IsIndoor", "place", ("outdoors", "indoors")),
    "gender": TwoGroupSplit("Gender=Male", "gender", ("for women", "for men")),
}


def view(by: str) -> LessonView:
    split = SPLITS[by]
    compared = contrast(split.term)
    first, second = (number(effect, 2) for effect in compared.effects[0])
    effects = (
        f"In this synthetic trial a message changes log steps by {first} {split.groups[0]} and by "
        f"{second} {split.groups[1]}."
    )
    if holds(compared.gap):
        verdict = (
            f"The 90% interval for the gap, {span(compared.gap, 2)}, includes 0: this trial cannot "
            f"tell whether {split.noun} matters."
        )
    else:
        verdict = (
            f"The 90% interval for the gap, {span(compared.gap, 2)}, excludes 0: {split.noun} is a "
            "moderator."
        )
    sentence = f"{effects} {verdict}"
    hours = np.unique(compared.fortnight.hour).tolist()
    clock = [f"{hour:.0f}:00" for hour in hours]
    axes = (
        scale("Day in the study"),
        scale(tickvals=hours, ticktext=clock, autorange="reversed"),
        scale(tickvals=[0, 1], ticktext=list(split.groups), range=[-0.6, 1.6]),
        scale("Change in log steps", range=[-0.4, 0.45]),
    )
    headings = ("One participant’s coin flips", "The effect, from all participants")
    keys = [
        key(group.capitalize(), colour)
        for group, colour in zip(split.groups, _COLOURS, strict=True)
    ]
    traces = [*_dots(compared.fortnight), *keys, *_effects(compared)]
    return LessonView(sentence, panels(traces, headings, axes, 0.55, shapes=[level(0, "2")]))


def _dots(fortnight: ParticipantFortnight) -> list[PlotlyPart]:
    traces = []
    for name, sent in (("Message sent", True), ("No message", False)):
        symbol = "circle" if sent else "circle-open"
        look = {"symbol": symbol, "size": 17, "line": {"width": 0 if sent else 2}}
        for inside, colour in zip((False, True), _COLOURS, strict=True):
            rows = (fortnight.sent == sent) & (fortnight.inside == inside)
            places = xy(fortnight.day[rows], fortnight.hour[rows])
            traces.append(places | {"marker": look | {"color": colour}})
        traces.append({"name": name, "x": [None], "y": [None], "marker": look | {"color": GREY}})
    return [trace | {"mode": "markers"} for trace in traces]


def _effects(compared: TwoGroupContrast) -> list[PlotlyPart]:
    traces = []
    for place, (estimate, lower, upper) in enumerate(compared.effects.T):
        bar = {"array": [(upper - lower) / 2], "thickness": 4, "width": 0}
        look = {"color": _COLOURS[place], "size": 14}
        traces.append(xy([place], [estimate]) | {"marker": look, "error_y": bar})
    star = {"color": WARM, "symbol": "star", "size": 14}
    traces.append(xy([0.2, 1.2], compared.planted) | {"name": "Planted truth", "marker": star})
    return [trace | RIGHT | {"mode": "markers"} for trace in traces]


LESSON = Lesson(
    title="For whom, and when, does a message work?",
    setup="In a micro-randomized trial, a weighted coin decides several times a day whether each "
    "person gets a message to walk. A moderator is anything, known before the flip, that changes "
    "how well the message works.",
    control=LessonControl(
        "by",
        "Split the moments by",
        tuple(SPLITS),
        "weekend",
        "Each choice sorts the same coin flips into two groups, and compares the effect in them.",
    ),
    view=view,
    question="People walk less at weekends. Does that make the weekend a moderator?",
    answer="No. A moderator changes the difference that a message makes, not the amount of "
    "walking. If a message added the same on every day, the weekend would predict steps and "
    "moderate nothing. The coin is what lets us measure that difference: moments with and without "
    "a message are alike in every other way.",
    footnote="The synthetic demo trial. Bars are ordinary 90% intervals, which are right for one "
    "question that was fixed in advance. Blanks are moments with no decision. Explore adjusts "
    "for more variables, so its figures differ a little.",
)
