"""The figures that the library's results draw of themselves, in the pages' own words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.effect import Effect
from si_core.analysis.methods import SELECTIVE
from si_core.analysis.overlap import overlap
from si_core.analysis.overview import groups_behind
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.describe import Description
from si_core.analysis.result import Analysis
from si_core.analysis.rules.rule import Rule
from si_core.errors import InputError
from si_core.inference.intervals import OK
from si_core.report import columns
from si_core.report.figures import effects, terms
from si_core.report.figures.drawings import (
    OVERALL,
    EffectAxis,
    ForestDrawing,
    GroupRow,
    GroupsDrawing,
    GroupSection,
    IntervalMark,
    Series,
    TermRow,
)
from si_core.report.figures.forest import MOST_ROWS, forest_drawing
from si_core.report.figures.painting import paint
from si_core.report.figures.style import Figure
from si_core.report.text import numbers
from si_core.report.text.words import Words, capital
from si_core.trial.model import Trial

_LARGEST_LOG = 50.0


def plot_terms(result: Any, backend: str) -> Any:
    words = Words.of(result)
    if isinstance(result, Analysis):
        return paint(forest_drawing(result, words, own_units=True), backend)
    if result.terms:
        return paint(_planned_forest(result, words), backend)
    row = (OVERALL, result.n_rows, result.overall)
    return paint(
        _labelled_effects(words, capital(words.treatment), [row], result.settings.level), backend
    )


def plot_groups(result: Any, answers: Sequence[Subgroups], backend: str) -> Any:
    if not answers:
        raise InputError("The model has no moderator whose groups could be drawn: name one (by).")
    words = Words.of(result)
    drawing = effects.groups_drawing(answers, words, result.overall, level=result.settings.level)
    return paint(drawing, backend)


def plot_curve(result: Any, curve: Curve, backend: str) -> Any:
    behind = groups_behind(result, curve)
    drawing = effects.curve_drawing(curve, Words.of(result), result.settings.level, behind)
    return paint(drawing, backend)


def plot_rule(rule: Rule, backend: str) -> Any:
    words = _without_terms(rule.score.trial, rule.sides.ratio)
    sides = zip(rule.sides.groups, rule.sides.effects, strict=True)
    rows = [(capital(side.label), side.n_rows, effect) for side, effect in sides]
    return paint(_labelled_effects(words, "Under the rule", rows, rule.level), backend)


def plot_path(result: Analysis) -> Any:
    return _plotly(terms.path_figure(result, Words.of(result), result.selection_path()))


def plot_overlap(result: Analysis) -> Any:
    return _plotly(terms.overlap_figure(overlap(result)))


def plot_arms(result: Any, answer: OverallEffects) -> Any:
    return _plotly(effects.arms_figure(answer, replace(Words.of(result), any_arm=True)))


def plot_later(result: Any, answer: OverallEffects) -> Any:
    return _plotly(effects.later_figure(answer, replace(Words.of(result), one_outcome=True)))


def plot_outcome(description: Description) -> Any:
    words = _without_terms(description.trial, ratio=False)
    return _plotly(effects.outcome_figure(description.outcome, words))


def _plotly(figure: Figure) -> Any:
    from plotly import graph_objects

    return graph_objects.Figure(figure)


def _without_terms(trial: Trial, ratio: bool) -> Words:
    return Words(trial, terms={}, variables={}, ratio=ratio)


def _planned_forest(result: Any, words: Words) -> ForestDrawing:
    """Each slope is for a round step of its variable, which puts all on one readable axis."""
    slopes: dict[str, Effect] = dict(result.rows[1:][:MOST_ROWS])
    steps = [words.step(term)[0] for term in slopes]
    figures = columns.bracketed(words, list(slopes.values()), steps)
    rows = []
    ends = [0.0]
    for (term, slope), step, own_figures in zip(slopes.items(), steps, figures, strict=True):
        label = words.stepped(term)
        rows.append(TermRow(label, (_mark(words, label, slope, own_figures, step),)))
        if slope.has_interval:
            ends += [step * slope.lower, step * slope.upper]
    low, high = (min(ends), max(ends)) if len(ends) > 1 else (-1.0, 1.0)
    if words.ratio:
        low, high = max(low, -_LARGEST_LOG), min(high, _LARGEST_LOG)
    per = "in the units shown"
    if result.trial.settings.synthetic:
        per += " (synthetic data)"  # the figure can be saved alone
    return ForestDrawing(
        axis=EffectAxis(words.slope_title, words.ratio),
        per=per,
        interval=f"{numbers.percent(result.settings.level)} interval",
        series=(Series("Planned", SELECTIVE.colour, SELECTIVE.symbol),),
        rows=tuple(rows),
        limits=(words.shown(low), words.shown(high)),
    )


def _labelled_effects(
    words: Words, title: str, rows: Sequence[tuple[str, int, Effect]], level: float
) -> GroupsDrawing:
    """Each of `rows` is a label, a count of rows and an effect."""
    figures = columns.bracketed(words, [effect for _, _, effect in rows])
    drawn = [
        GroupRow(label, n_rows, _mark(words, label, effect, own_figures))
        for (label, n_rows, effect), own_figures in zip(rows, figures, strict=True)
    ]
    return GroupsDrawing(
        axis=effects.effect_scale(words, words.effect_title),
        interval=f"{numbers.percent(level)} interval",
        sections=(GroupSection(title, tuple(drawn)),),
        overall=None,
    )


def _mark(
    words: Words, label: str, effect: Effect, figures: str, step: float = 1.0
) -> IntervalMark:
    values = (effect.estimate, effect.lower, effect.upper)
    estimate, lower, upper = (words.shown(step * value) for value in values)
    doubt = "" if effect.status == OK else effect.status
    return IntervalMark(estimate, lower, upper, figures, doubt, (label, figures))
