"""Figures of the effect itself: a subgroup forest plot, and a curve with its band."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.describe import ALL
from si_core.inference.intervals import OK
from si_core.report.figures import marks
from si_core.report.figures.style import (
    GREY,
    WARM,
    Figure,
    axis,
    figure,
    key,
    safe,
    term_axis,
    tint,
)
from si_core.report.tables import flag, narrowest, variables_title
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital

_COLOUR = SELECTIVE.colour
_ROW = 26
_STILL: dict[str, Any] = {"fixedrange": True, "zeroline": False}


def _effect_axis(words: Words, width: int, differences: bool = False) -> dict[str, Any]:
    title = words.slope_title if differences else words.effect_title
    if words.trial.settings.synthetic:
        title += " (synthetic data)"
    built = axis(type=words.axis_type, showgrid=True, nticks=6, **_STILL)
    return built | {"title": {"text": safe(title, width), "standoff": 6}}


def _bars(words: Words, effects: Sequence[Effect], colour: str, thickness: float) -> marks.Trace:
    above = [words.shown(one.upper) - words.shown(one.estimate) for one in effects]
    below = [words.shown(one.estimate) - words.shown(one.lower) for one in effects]
    return marks.reach(above, below, colour, thickness)


def _points(
    words: Words, effects: Sequence[Effect], at: list[int], along: str, hovers: list[str]
) -> marks.Trace:
    """One for each effect, with its interval `along` the x or the y axis."""
    values = [words.shown(one.estimate) for one in effects]
    look = {"color": [_COLOUR if one.status == OK else WARM for one in effects], "size": 10}
    x, y = (values, at) if along == "x" else (at, values)
    dots = marks.points(x, y, marker=look, hovertext=hovers, showlegend=False)
    return dots | {f"error_{along}": _bars(words, effects, _COLOUR, 2.5)}


def _spelled(words: Words, effect: Effect, width: float = 0.0) -> str:
    text = words.bracketed((effect.estimate, effect.lower, effect.upper), width=width)
    return f"{text * (effect.lower < effect.upper)} {flag(effect.status)}".strip()


def groups_figure(
    answers: Sequence[Subgroups],
    words: Words,
    overall: Effect,
    truths: Sequence[Subgroups] = (),
    narrow: bool = False,
) -> Figure:
    """A row for each group, with its count and its interval in figures, and the overall effect."""
    left, right, places, effects, hovers = [], [], [], [], []
    width = narrowest(effect for answer in answers for effect in answer.effects)
    room = 24 if narrow else 34
    for answer in answers:
        left.append(f"<b>{safe(variables_title(words, answer), room)}</b>")
        right.append("")
        for group, effect in zip(answer.groups, answer.effects, strict=True):
            places.append(len(left))
            effects.append(effect)
            label, count = safe(words.group(group.cells), room), f"{group.n_rows:,} rows"
            left.append(label)
            right.append(
                flag(effect.status) if narrow else f"{_spelled(words, effect, width)} · {count}"
            )
            size, people = (
                _spelled(words, effect) + words.suffix,
                f"{group.n_participants:,} people",
            )
            hovers.append(f"{label}<br>{size}<br>{count}, {people}")
    none, average, ends = words.shown(0), words.shown(overall.estimate), [-0.6, len(left) - 0.4]
    differences = answers[0].against is not None
    # The labels on the right show only if some trace uses their axis.
    on_the_right = {"yaxis": "y2"}
    if differences:
        traces = [marks.reference("No difference", [none] * 2, ends) | on_the_right]
    else:
        traces = [
            marks.reference("No effect", [none] * 2, ends),
            marks.reference("Overall effect", [average] * 2, ends, "dash") | on_the_right,
        ]
    traces.append(_points(words, effects, places, "x", hovers))
    if truths:
        true = [words.shown(effect.estimate) for answer in truths for effect in answer.effects]
        traces.append(marks.truth(true, places))
    rows: dict[str, Any] = _STILL | {
        "tickvals": list(range(len(left))),
        "range": ends[::-1],
        "showgrid": False,
    }
    tall = max(label.count("<br>") for label in left)
    return figure(
        traces,
        110 + len(left) * (_ROW + 12 * tall + 6 * narrow),
        xaxis=_effect_axis(words, 40 if narrow else 60, differences),
        yaxis=axis(ticktext=left, **rows),
        yaxis2=axis(ticktext=right, side="right", overlaying="y", **rows),
    )


def curve_figure(
    curve: Curve,
    words: Words,
    level: float,
    behind: Subgroups | None = None,
    truth: Curve | None = None,
    height: int = 340,
) -> Figure:
    x, shown = list(curve.values), words.shown
    name, effects = words.column(curve.variable), curve.effects
    outline = [shown(e.lower) for e in effects] + [shown(e.upper) for e in effects[::-1]]
    kind = "simultaneous" if curve.question.together else "pointwise"
    band = marks.line(x + x[::-1], outline, name=f"{numbers.percent(level)} band, {kind}")
    band |= {"fill": "toself", "fillcolor": tint(_COLOUR, 0.2), "line": {"width": 0}}
    hovers = [
        safe(f"{name} {at:.4g}: {_spelled(words, e)}{words.suffix}")
        for at, e in zip(x, effects, strict=True)
    ]
    middle = marks.line(x, [shown(e.estimate) for e in effects], name="Effect", hovertext=hovers)
    traces = [
        marks.reference("No effect", [x[0], x[-1]], [shown(0)] * 2),
        *([_groups_behind(behind, words)] if behind else []),
        band | {"hoverinfo": "skip"},
        middle | {"line": {"color": _COLOUR, "width": 3}},
    ]
    if truth:
        true = [shown(e.estimate) for e in truth.effects]
        traces.append(key("Truth", WARM, 2, "dash") | {"x": x, "y": true})
    where = words.context(curve.where)
    across = axis(capital(name) + f", {where}" * bool(where), **_STILL)
    built = figure(traces, height, xaxis=across, yaxis=_effect_axis(words, height // 11))
    built["layout"]["legend"] |= {"traceorder": "reversed"}
    return built


def _groups_behind(answer: Subgroups, words: Words) -> marks.Trace:
    every = zip(answer.groups, answer.effects, strict=True)
    given = {
        group: own for group, own in every if not math.isnan(group.cells[0].centre + own.lower)
    }
    return marks.points(
        [group.cells[0].centre for group in given],
        [words.shown(own.estimate) for own in given.values()],
        name="Groups",
        marker={"color": GREY, "size": 8},
        error_y=_bars(words, list(given.values()), GREY, 1),
        hovertext=[safe(f"{group.label}: {_spelled(words, own)}") for group, own in given.items()],
    )


def _lines(answer: OverallEffects, words: Words, along: str) -> marks.Trace:
    effects = [line.effect for line in answer.rows]
    hovers = [safe(_spelled(words, one) + words.suffix) for one in effects]
    return _points(words, effects, list(range(len(effects))), along, hovers)


def arms_figure(answer: OverallEffects, words: Words) -> Figure:
    labels = [capital(words.arm(str(line.label))) for line in answer.rows]
    none = marks.reference("No effect", [words.shown(0)] * 2, [-0.5, len(labels) - 0.5])
    traces, upward = [none, _lines(answer, words, "x")], term_axis(labels) | _STILL
    return figure(traces, 110 + 40 * len(labels), xaxis=_effect_axis(words, 90), yaxis=upward)


def later_figure(answer: OverallEffects, words: Words) -> Figure:
    last = len(answer.rows) - 1
    none = marks.reference("No effect", [-0.4, last + 0.4], [words.shown(0)] * 2)
    title = "Decision points after the treatment (0 is its own)"
    across = axis(title, dtick=1 + last // 20, showgrid=False, **_STILL)
    return figure(
        [none, _lines(answer, words, "y")], 320, xaxis=across, yaxis=_effect_axis(words, 34)
    )


def outcome_figure(outcome: pd.DataFrame, words: Words) -> Figure:
    """The mean outcome in each arm over time, from a trial's description."""
    periods, traces = outcome[outcome["period"] != ALL], []
    rows = periods if len(periods) else outcome
    for arm, colour, symbol in (("treated", WARM, "circle"), ("untreated", GREY, "square")):
        own = rows[rows["arm"] == arm]
        x, look = (own["start"] + own["end"]) / 2, {"color": colour, "symbol": symbol, "size": 8}
        traces.append(
            marks.line(x.fillna(0), own["mean"], "lines+markers", marker=look, name=capital(arm))
        )
    across = axis(words.elapsed, visible=bool(len(periods)), **_STILL)
    upward = axis(f"Mean {words.outcome}", tickformat=".0%" * words.yes_no, **_STILL)
    return figure(traces, 260, xaxis=across, yaxis=upward)
