"""Figures of the effect itself: in groups, along a curve, by arm and at later decision points."""

import math
from collections.abc import Sequence

import pandas as pd

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.describe import ALL
from si_core.analysis.rules.rule import Rule
from si_core.inference.intervals import OK
from si_core.report import columns
from si_core.report.figures import marks
from si_core.report.figures.drawings import (
    NO_DIFFERENCE,
    NO_EFFECT,
    CurveDrawing,
    EffectAxis,
    GroupRow,
    GroupsDrawing,
    GroupSection,
    IntervalMark,
)
from si_core.report.figures.screen_effects import (
    STILL,
    curve_on_screen,
    effect_axis,
    groups_on_screen,
    interval_points,
)
from si_core.report.figures.style import GREY, WARM, Figure, axis, figure, term_axis
from si_core.report.tables import variables_title
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital


def groups_figure(
    answers: Sequence[Subgroups],
    words: Words,
    overall: Effect,
    truths: Sequence[Subgroups] = (),
    narrow: bool = False,
) -> Figure:
    return groups_on_screen(groups_drawing(answers, words, overall, truths), narrow)


def rule_figure(rule: Rule, words: Words, overall: Effect, truths: Sequence[Subgroups]) -> Figure:
    """The effect on each side of a rule, against the least that is worth a message."""
    built = groups_figure([rule.sides], words, overall, truths, narrow=True)
    if rule.threshold != 0:
        ends = built["layout"]["yaxis"]["range"]
        bar = marks.reference("Worth a message", [words.shown(rule.bar)] * 2, ends, "dot")
        built["data"].append(bar)
    return built


def groups_drawing(
    answers: Sequence[Subgroups],
    words: Words,
    overall: Effect,
    truths: Sequence[Subgroups] = (),
    level: float | None = None,
) -> GroupsDrawing:
    """A row for each group, with its count and its interval in figures, and the overall effect."""
    effects = [effect for answer in answers for effect in answer.effects]
    figures = iter(columns.bracketed(words, effects))
    true_values = (words.shown(true.estimate) for answer in truths for true in answer.effects)
    sections = []
    for answer in answers:
        rows = []
        for group, effect in zip(answer.groups, answer.effects, strict=True):
            label = words.group(group.cells)
            counts = f"{group.n_rows:,} rows, {group.n_participants:,} people"
            hover = (label, _spelled(words, effect), counts)
            mark = _mark(words, effect, hover, next(figures))
            rows.append(GroupRow(label, group.n_rows, mark, next(true_values, None)))
        sections.append(GroupSection(variables_title(words, answer), tuple(rows)))

    interval = "interval" if level is None else f"{numbers.percent(level)} interval"
    if answers[0].against is not None:
        scale = effect_scale(words, words.slope_title)
        return GroupsDrawing(scale, interval, tuple(sections), None, NO_DIFFERENCE)
    average = None if math.isnan(overall.estimate) else words.shown(overall.estimate)
    return GroupsDrawing(
        effect_scale(words, words.effect_title), interval, tuple(sections), average
    )


def curve_figure(
    curve: Curve,
    words: Words,
    level: float,
    behind: Subgroups | None = None,
    truth: Curve | None = None,
    height: int = 340,
) -> Figure:
    return curve_on_screen(curve_drawing(curve, words, level, behind, truth), height)


def curve_drawing(
    curve: Curve,
    words: Words,
    level: float,
    behind: Subgroups | None = None,
    truth: Curve | None = None,
) -> CurveDrawing:
    """`behind` holds the same variable's groups, each drawn at its centre."""
    name = words.column(curve.variable)
    points = [
        (value, _mark(words, effect, (f"{name} {value:.4g}: {_spelled(words, effect)}",)))
        for value, effect in zip(curve.values, curve.effects, strict=True)
    ]
    groups = []
    if behind is not None:
        for group, effect in zip(behind.groups, behind.effects, strict=True):
            centre = group.cells[0].centre
            if effect.has_interval and not math.isnan(centre):
                hover = (f"{group.label}: {_spelled(words, effect)}",)
                groups.append((centre, _mark(words, effect, hover)))
    along = capital(words.with_unit(curve.variable))
    where = words.context(curve.where)
    kind = "simultaneous" if curve.question.together else "pointwise"
    return CurveDrawing(
        axis=effect_scale(words, words.effect_title),
        along=f"{along}, {where}" if where else along,
        band=f"{numbers.percent(level)} band, {kind}",
        points=tuple(points),
        groups=tuple(groups),
        truths=tuple(words.shown(true.estimate) for true in truth.effects) if truth else (),
    )


def arms_figure(answer: OverallEffects, words: Words) -> Figure:
    labels = [capital(words.arm(str(line.label))) for line in answer.rows]
    no_effect = marks.reference(NO_EFFECT, [words.shown(0)] * 2, [-0.5, len(labels) - 0.5])
    return figure(
        [no_effect, _overall_points(answer, words, "x")],
        110 + 40 * len(labels),
        xaxis=effect_axis(effect_scale(words, words.effect_title), 90),
        yaxis=term_axis(labels) | STILL,
    )


def later_figure(answer: OverallEffects, words: Words) -> Figure:
    last = len(answer.rows) - 1
    no_effect = marks.reference(NO_EFFECT, [-0.4, last + 0.4], [words.shown(0)] * 2)
    title = "Decision points after the treatment (0 is its own)"
    return figure(
        [no_effect, _overall_points(answer, words, "y")],
        320,
        xaxis=axis(title, dtick=1 + last // 20, showgrid=False, **STILL),
        yaxis=effect_axis(effect_scale(words, words.effect_title), 34),
    )


def outcome_figure(outcome: pd.DataFrame, words: Words) -> Figure:
    """The mean outcome in each arm over time, from a trial's description."""
    periods = outcome[outcome["period"] != ALL]
    rows = outcome if periods.empty else periods
    traces = []
    for arm, colour, symbol in (("treated", WARM, "circle"), ("untreated", GREY, "square")):
        own = rows[rows["arm"] == arm]
        middles = ((own["start"] + own["end"]) / 2).fillna(0)
        look = {"color": colour, "symbol": symbol, "size": 8}
        traces.append(
            marks.line(middles, own["mean"], "lines+markers", marker=look, name=capital(arm))
        )
    across = axis(words.elapsed, visible=not periods.empty, **STILL)
    upward = axis(f"Mean {words.outcome}", tickformat=".0%" if words.yes_no else "", **STILL)
    return figure(traces, 260, xaxis=across, yaxis=upward)


def effect_scale(words: Words, title: str) -> EffectAxis:
    if words.trial.settings.synthetic:
        title += " (synthetic data)"  # the figure can be saved alone
    return EffectAxis(title, words.ratio)


def _mark(words: Words, effect: Effect, hover: tuple[str, ...], figures: str = "") -> IntervalMark:
    estimate, lower, upper = map(words.shown, (effect.estimate, effect.lower, effect.upper))
    doubt = "" if effect.status == OK else effect.status
    return IntervalMark(estimate, lower, upper, figures, doubt, hover)


def _spelled(words: Words, effect: Effect) -> str:
    flag = columns.flag(words, effect.status)
    if not effect.has_interval:
        return flag
    figures = words.bracketed((effect.estimate, effect.lower, effect.upper))
    return f"{figures}{words.suffix} {flag}".strip()


def _overall_points(answer: OverallEffects, words: Words, along: str) -> marks.Trace:
    effects = [_mark(words, line.effect, (_spelled(words, line.effect),)) for line in answer.rows]
    return interval_points(effects, list(range(len(effects))), along)
