"""What the moderators' forest plot shows: each method's interval for each selected term."""

import math
from collections.abc import Mapping, Sequence

from si_core.analysis.findings import main_method
from si_core.analysis.methods import METHODS
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval
from si_core.inference.intervals import OK
from si_core.report import columns
from si_core.report.figures.drawings import EffectAxis, ForestDrawing, IntervalMark, Series, TermRow
from si_core.report.figures.screen_forest import forest_on_screen
from si_core.report.figures.style import Figure
from si_core.report.text import numbers
from si_core.report.text.sentences import rows_by_term
from si_core.report.text.words import Words

MOST_ROWS = 40
_LARGEST_LOG = 50.0

Truth = Mapping[tuple[str, str], float]  # by method and term


def forest_figure(
    result: Analysis,
    words: Words,
    own_units: bool = False,
    truth: Truth | None = None,
    chosen: str | None = None,
) -> Figure:
    return forest_on_screen(forest_drawing(result, words, own_units, truth, chosen))


def forest_drawing(
    result: Analysis,
    words: Words,
    own_units: bool = False,
    truth: Truth | None = None,
    chosen: str | None = None,
    methods: Sequence[str] | None = None,
) -> ForestDrawing:
    """Per standard deviation or level, or in `own_units`. The `chosen` term's row is shaded."""
    methods = methods or result.methods
    rows = [row for own in rows_by_term(result).values() for row in own if row.method in methods]
    terms = list(dict.fromkeys(row.term for row in rows))[:MOST_ROWS]
    steps = {term: words.step(term)[0] if own_units else words.spread(term) for term in terms}
    rows = [row for row in rows if row.term in steps]

    figures = columns.bracketed(words, rows, [steps[row.term] for row in rows])
    marks = {
        (row.method, row.term): _mark(words, row, steps[row.term], own_figures, own_units)
        for row, own_figures in zip(rows, figures, strict=True)
    }

    def term_row(term: str) -> TermRow:
        keys = [(method, term) for method in methods]
        truths: list[float | None] = []
        if truth is not None:
            truths = [words.shown(steps[term] * truth[k]) if k in marks else None for k in keys]
        label = words.stepped(term) if own_units else words.label(term)
        return TermRow(label, tuple(map(marks.get, keys)), tuple(truths), term == chosen)

    per = "in the units shown" if own_units else "per standard deviation or level"
    if result.trial.settings.synthetic:
        per += " (synthetic data)"  # the figure can be saved alone
    low, high = _limits(rows, steps, main_method(result).name)
    if words.ratio:
        low, high = max(low, -_LARGEST_LOG), min(high, _LARGEST_LOG)
    shown_methods = [METHODS[name] for name in methods]
    return ForestDrawing(
        axis=EffectAxis(words.slope_title, words.ratio),
        per=per,
        interval=f"{numbers.percent(result.settings.level)} interval",
        series=tuple(Series(own.label, own.colour, own.symbol) for own in shown_methods),
        rows=tuple(term_row(term) for term in terms),
        limits=(words.shown(low), words.shown(high)),
    )


def _mark(words: Words, row: Interval, step: float, figures: str, own_units: bool) -> IntervalMark:
    values = (row.estimate, row.lower, row.upper)
    own_step, amount = words.step(row.term)
    hover = [words.label(row.term), METHODS[row.method].label]
    if amount and not own_units:
        hover.append(f"{words.bracketed(values, step)}{words.suffix} per SD")
    in_own_units = words.bracketed(values, own_step) + words.suffix
    hover.append(f"{in_own_units} per {amount}" if amount else in_own_units)
    estimate, lower, upper = (words.shown(step * value) for value in values)
    doubt = "" if row.status == OK else row.status
    return IntervalMark(estimate, lower, upper, figures, doubt, tuple(hover))


def _limits(
    rows: Sequence[Interval], steps: Mapping[str, float], leading_method: str
) -> tuple[float, float]:
    """Zero and the leading method's sound intervals, and the others' as far as they stay near."""
    finite, sound = [], []
    for row in rows:
        values = [steps[row.term] * value for value in (row.estimate, row.lower, row.upper)]
        if all(map(math.isfinite, values)):
            finite.append(values)
            if row.status == OK and row.method == leading_method:
                sound.append(values)
    if not finite:
        return -1.0, 1.0

    if sound:
        low, high = _span_with_zero(sound)
        reach = 0.6 * (high - low)
    else:
        low, high = _span_with_zero([min(finite, key=lambda values: values[2] - values[1])])
        reach = 3 * (high - low)
    lowest, highest = _span_with_zero(finite)
    return max(low - reach, lowest), min(high + reach, highest)


def _span_with_zero(intervals: Sequence[Sequence[float]]) -> tuple[float, float]:
    return min(0.0, *map(min, intervals)), max(0.0, *map(max, intervals))
