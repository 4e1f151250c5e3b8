"""Figures of the effect itself: a subgroup forest plot, and a curve with its band."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from si_core.analysis.answers.model import Curve, Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.planned.alongside import Alongside
from si_core.analysis.planned.describe import ALL
from si_core.inference.intervals import OK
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
    truth_marks,
)
from si_core.report.tables import narrowest, variables_title
from si_core.report.text import numbers
from si_core.report.text.effects import context_words
from si_core.report.text.words import Words, capital

_COLOUR = SELECTIVE.colour
_ROW = 26
_STILL: dict[str, Any] = {"fixedrange": True, "zeroline": False}


def _effect_axis(words: Words, width: int, **options: Any) -> dict[str, Any]:
    title = words.effect_title + " (synthetic data)" * words.trial.settings.synthetic
    built = axis(
        type="log" if words.ratio else "linear", showgrid=True, nticks=6, **_STILL, **options
    )
    return built | {"title": {"text": safe(title, width), "standoff": 6}}


def _bars(words: Words, effects: Sequence[Effect], colour: str, thickness: float) -> dict[str, Any]:
    shown = words.shown
    return {
        "array": [shown(one.upper) - shown(one.estimate) for one in effects],
        "arrayminus": [shown(one.estimate) - shown(one.lower) for one in effects],
        "color": colour, "thickness": thickness, "width": 0,
    }  # fmt: skip


def _spelled(words: Words, effect: Effect, width: float = 0.0) -> str:
    text = "{} ({} to {})".format(
        *words.digits((effect.estimate, effect.lower, effect.upper), width=width)
    )
    return (
        text * (effect.lower < effect.upper) + f" ⚠ {effect.status}" * (effect.status != OK)
    ).strip()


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
    for answer in answers:
        left.append(f"<b>{safe(variables_title(words, answer), 24 if narrow else 34)}</b>")
        right.append("")
        for group, effect in zip(answer.groups, answer.effects, strict=True):
            places.append(len(left))
            effects.append(effect)
            label, count = (
                safe(words.group(group.cells), 24 if narrow else 34),
                f"{group.n_rows:,} rows",
            )
            left.append(label)
            right.append(
                ""
                if narrow and effect.status == OK
                else f"⚠ {effect.status}"
                if narrow
                else f"{_spelled(words, effect, width)} · {count}"
            )
            hovers.append(
                f"{label}<br>{_spelled(words, effect)}{words.suffix}<br>{count}, "
                f"{group.n_participants:,} people"
            )
    points = {
        "type": "scatter", "mode": "markers", "showlegend": False, "hoverinfo": "text",
        "x": [words.shown(one.estimate) for one in effects], "y": places, "hovertext": hovers,
        "marker": {"color": [_COLOUR if one.status == OK else WARM for one in effects], "size": 10},
        "error_x": _bars(words, effects, _COLOUR, 2.5),
    }  # fmt: skip
    none, average = words.shown(0), words.shown(overall.estimate)
    # Lines that are traces take part in the axis's range, where shapes would not.
    ends = [-0.6, len(left) - 0.4]
    lines = [
        key("No effect", dash="solid") | {"x": [none] * 2, "y": ends, "hoverinfo": "skip"},
        key("Overall effect", dash="dash")
        | {"x": [average] * 2, "y": ends, "hoverinfo": "skip", "yaxis": "y2"},
    ]
    traces = [*lines, points]
    if truths:
        true = [words.shown(effect.estimate) for answer in truths for effect in answer.effects]
        traces.append(truth_marks(true, places))
    rows: dict[str, Any] = {
        "tickvals": list(range(len(left))),
        "range": ends[::-1],
        "showgrid": False,
        **_STILL,
    }
    tall = max(label.count("<br>") for label in left)
    return figure(
        traces,
        110 + len(left) * (_ROW + 12 * tall + 6 * narrow),
        xaxis=_effect_axis(words, 40 if narrow else 60),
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
    line = {"type": "scatter", "mode": "lines", "x": x}
    band = {
        "name": f"{numbers.percent(level)} band, pointwise", "x": x + x[::-1], "fill": "toself",
        "y": [shown(e.lower) for e in curve.effects]
        + [shown(e.upper) for e in curve.effects[::-1]],
        "fillcolor": tint(_COLOUR, 0.2), "line": {"width": 0}, "hoverinfo": "skip",
    }  # fmt: skip
    name = words.column(curve.variable)
    middle = {
        "name": "Effect", "y": [shown(e.estimate) for e in curve.effects], "hoverinfo": "text",
        "line": {"color": _COLOUR, "width": 3},
        "hovertext": [safe(f"{name} {at:.4g}: "
        f"{_spelled(words, e)}{words.suffix}") for at, e in zip(x, curve.effects, strict=True)],
    }  # fmt: skip
    none = key("No effect", dash="solid") | {
        "x": [x[0], x[-1]],
        "y": [shown(0)] * 2,
        "hoverinfo": "skip",
    }
    traces = [none, line | band, line | middle]
    if behind:
        pairs = [
            (g, e)
            for g, e in zip(behind.groups, behind.effects, strict=True)
            if not math.isnan(g.cells[0].centre + e.lower)
        ]
        effects = [effect for _, effect in pairs]
        dots = {
            "type": "scatter", "mode": "markers", "name": "Groups", "hoverinfo": "text",
            "x": [group.cells[0].centre for group, _ in pairs],
            "y": [shown(e.estimate) for e in effects],
            "marker": {"color": GREY, "size": 8}, "error_y": _bars(words, effects, GREY, 1),
            "hovertext": [safe(f"{group.label}: {_spelled(words, e)}") for group, e in pairs],
        }  # fmt: skip
        traces.insert(1, dots)
    if truth:
        traces.append(
            key("Truth", WARM, 2, "dash")
            | {"x": x, "y": [shown(e.estimate) for e in truth.effects]}
        )
    where = context_words(words, curve.where)
    across = axis(capital(name) + f", {where}" * bool(where), **_STILL)
    built = figure(traces, height, xaxis=across, yaxis=_effect_axis(words, height // 11))
    built["layout"]["legend"] |= {"traceorder": "reversed"}
    return built


def _points(answer: Alongside, words: Words, value: str) -> dict[str, Any]:
    """One point for each line, with its interval along the axis `value`."""
    effects = [line.effect for line in answer.lines]
    return {
        "type": "scatter", "mode": "markers", "showlegend": False, "hoverinfo": "text",
        value: [words.shown(one.estimate) for one in effects],
        "y" if value == "x" else "x": list(range(len(effects))),
        "hovertext": [safe(f"{_spelled(words, one)}{words.suffix}") for one in effects],
        "marker": {"color": [_COLOUR if one.status == OK else WARM for one in effects], "size": 10},
        f"error_{value}": _bars(words, effects, _COLOUR, 2.5),
    }  # fmt: skip


def arms_figure(answer: Alongside, words: Words) -> Figure:
    labels = [capital(words.arm(str(line.label))) for line in answer.lines]
    none = {"x": [words.shown(0)] * 2, "y": [-0.5, len(labels) - 0.5], "hoverinfo": "skip"}
    return figure(
        [key("No effect", dash="solid") | none, _points(answer, words, "x")],
        110 + 40 * len(labels),
        xaxis=_effect_axis(words, 90),
        yaxis=term_axis(labels) | _STILL,
    )


def later_figure(answer: Alongside, words: Words) -> Figure:
    last = len(answer.lines) - 1
    none = {"x": [-0.4, last + 0.4], "y": [words.shown(0)] * 2, "hoverinfo": "skip"}
    title = "Decision points after the treatment (0 is its own)"
    return figure(
        [key("No effect", dash="solid") | none, _points(answer, words, "y")],
        320,
        xaxis=axis(title, dtick=1 + last // 20, showgrid=False, **_STILL),
        yaxis=_effect_axis(words, 34),
    )


def outcome_figure(outcome: pd.DataFrame, words: Words) -> Figure:
    """The mean outcome in each arm over time, from a trial's description."""
    periods, traces = outcome[outcome["period"] != ALL], []
    rows = periods if len(periods) else outcome
    for arm, colour, symbol in (("treated", WARM, "circle"), ("untreated", GREY, "square")):
        own = rows[rows["arm"] == arm]
        x = ((own["start"] + own["end"]) / 2).fillna(0).tolist()
        look = {"marker": {"color": colour, "symbol": symbol, "size": 8}, "name": capital(arm)}
        traces.append(
            {"type": "scatter", "mode": "lines+markers", "x": x, "y": own["mean"].tolist()} | look
        )
    time = next(iter(words.trial.settings.roles.time_columns), "")
    across = axis(
        f"{capital(words.column(time))}, from each person's first",
        visible=bool(len(periods)),
        **_STILL,
    )
    upward = axis(f"Mean {words.outcome}", tickformat=".0%" * words.yes_no, **_STILL)
    return figure(traces, 260, xaxis=across, yaxis=upward)
