"""Figures of how a result moves with the seed and the folds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.checks.result import CheckResult, selected_by
from si_core.checks.stability import Stability, summary_of
from si_core.report.figures import marks
from si_core.report.figures.checks import (
    MOST_TERMS,
    UNCLEAR_COLOUR,
    no_change,
    state_grid,
    state_map,
)
from si_core.report.figures.style import GREY, Figure, axis, figure, key, rule, safe, term_axis
from si_core.report.text.words import Words

_FOLDS_COLOUR = "#7CC4F0"
_LARGEST_LOG = 50


@dataclass(frozen=True, eq=False)
class MethodDraws:
    """One method's draws, over seeds or over folds."""

    runs: Stability
    method: str

    @property
    def over_seeds(self) -> bool:
        return self.runs.vary == "seed"

    @property
    def title(self) -> str:
        label = METHODS[self.method].label
        return f"{label}, new seeds" if self.over_seeds else f"{label}, new folds"

    @property
    def colour(self) -> str:
        return METHODS[self.method].colour if self.over_seeds else _FOLDS_COLOUR

    @property
    def first_seed(self) -> int:
        return self.runs.settings.seed if self.over_seeds else self.runs.settings.fold_seed

    @property
    def seed_title(self) -> str:
        return "Seed" if self.over_seeds else "Fold seed"

    @cached_property
    def rows(self) -> pd.DataFrame:
        return selected_by(self.runs, self.method)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summary_of(self.runs, self.method)

    def rows_of(self, term: str) -> pd.DataFrame:
        return self.rows[self.rows["term"] == term]


def draws_by_method(checks: Iterable[CheckResult]) -> list[MethodDraws]:
    """Those among some checks' results, the randomized method's first."""
    all_draws = []
    for checked in checks:
        if isinstance(checked, Stability):
            all_draws += [MethodDraws(checked, method) for method in checked.methods]
    return sorted(all_draws, key=lambda draws: draws.method != SELECTIVE.name)


def leading_terms(all_draws: Sequence[MethodDraws]) -> list[str]:
    """The terms that any of them selects most often, in the first one's order."""
    shares = pd.concat([draws.summary["frequency"] for draws in all_draws], axis=1).fillna(0)
    highest = shares.max(axis=1).nlargest(MOST_TERMS)
    shown = shares.loc[highest[highest > 0].index]
    return list(shown.iloc[:, 0].sort_values(ascending=False, kind="stable").index)


def frequency_figure(
    all_draws: Sequence[MethodDraws], words: Words, chance: float | None = None
) -> Figure:
    """Left, how often each term is selected; right, how often its interval is also clear."""
    terms = leading_terms(all_draws)
    traces = []
    for draws in all_draws:
        traces.append(_share_bars(draws, terms, "frequency", xaxis="x", showlegend=True))
        traces.append(_share_bars(draws, terms, "excludes_zero", xaxis="x2", showlegend=False))
    shapes = []
    if chance is not None:
        shapes.append(rule(x=chance, dash="dash") | {"layer": "above"})
        traces.append(key("A placebo's luckiest term", dash="dash"))
    row_height = max(36, 13 * len(all_draws) + 8)
    return figure(
        traces,
        110 + len(terms) * row_height,
        xaxis=_share_axis("Draws that select it", [0, 0.46]),
        xaxis2=_share_axis(f"…and exclude {no_change(words)}", [0.54, 1]),
        yaxis=term_axis([words.label(term) for term in terms]),
        shapes=shapes,
        barmode="group",
        margin={"l": 10, "r": 20, "t": 100, "b": 10},
    )


def _share_bars(draws: MethodDraws, terms: list[str], column: str, **options: Any) -> marks.Trace:
    shares = draws.summary[column].reindex(terms, fill_value=0).to_numpy()
    errors = np.sqrt(shares * (1 - shares) / draws.runs.draws)
    return marks.rows(
        shares,
        draws.colour,
        error_x={"array": errors.tolist(), "color": GREY, "thickness": 1, "width": 2},
        name=draws.title,
        legendgroup=draws.title,
        offsetgroup=draws.title,
        hovertemplate="%{x:.0%}<extra></extra>",
        **options,
    )


def _share_axis(title: str, domain: list[float]) -> dict[str, Any]:
    return axis(
        title,
        domain=domain,
        range=[0, 1.03],
        tickformat=".0%",
        showgrid=True,
        dtick=0.25,
        side="top",
    )


def draw_map(draws: MethodDraws, words: Words, terms: Sequence[str]) -> Figure:
    """What became of these terms in each draw."""
    grid = state_grid(draws.rows, "draw", range(draws.runs.draws), terms)
    seeds = (draws.first_seed + grid.columns).tolist()
    return state_map(grid, words, seeds, axis(draws.seed_title), gap=0)


def common_span(all_draws: Sequence[MethodDraws], term: str) -> tuple[float, float]:
    """A range of coefficients that holds zero, and all but the widest of a term's intervals."""
    rows = pd.concat([draws.rows_of(term) for draws in all_draws]).dropna(subset="lower")
    if rows.empty:
        return -1.0, 1.0
    low = min(0.0, rows["lower"].quantile(0.01))
    high = max(0.0, rows["upper"].quantile(0.99))
    margin = 0.06 * (high - low)
    return low - margin, high + margin


def term_draws_figure(draws: MethodDraws, words: Words, term: str, span: Sequence[float]) -> Figure:
    """One term's interval in each draw that selected it. `span` is on the coefficient's scale."""
    rows = draws.rows_of(term)
    step, _ = words.step(term)
    scale = words.factor * step

    def upright_lines(some: pd.DataFrame, colour: str) -> marks.Trace:
        breaks = np.full(len(some), np.nan)
        ends = scale * np.column_stack([some["lower"], some["upper"], breaks]).ravel()
        if words.ratio:
            ends = np.exp(ends.clip(-_LARGEST_LOG, _LARGEST_LOG))
        seeds = np.repeat(draws.first_seed + some["draw"], 3)
        return marks.line(seeds, ends, line={"color": colour, "width": 1.3})

    is_clear = rows["direction"] != 0
    traces = [
        upright_lines(rows[~is_clear], UNCLEAR_COLOUR),
        upright_lines(rows[is_clear], draws.colour),
    ]
    limits = scale * np.array(span)
    if words.ratio:
        limits /= np.log(10)  # a logarithmic axis takes its range in powers of ten
        title = f"Ratio of ratios per {_step_name(words, term)}"
    elif words.points:
        title = f"Change in percentage points per {_step_name(words, term)}"
    else:
        title = f"Change per {_step_name(words, term)}"
    seed_range = [draws.first_seed - 1, draws.first_seed + draws.runs.draws]
    return figure(
        traces,
        280,
        xaxis=axis(draws.seed_title, range=seed_range, zeroline=False),
        yaxis=axis(title, range=limits.tolist(), zeroline=False, type=words.axis_type),
        shapes=[rule(y=words.shown(0), dash="solid")],
        showlegend=False,
    )


def size_figure(all_draws: Sequence[MethodDraws]) -> Figure:
    """How many terms a draw selects."""
    traces = []
    for draws in all_draws:
        sizes = np.bincount(draws.rows["draw"].to_numpy(int), minlength=draws.runs.draws)
        shares = np.bincount(sizes) / draws.runs.draws
        traces.append(marks.bars(range(len(shares)), shares, draws.colour, name=draws.title))
    upward = axis("Share of draws", tickformat=".0%")
    return figure(traces, 320, xaxis=axis("Terms selected"), yaxis=upward)


def length_figure(all_draws: Sequence[MethodDraws], words: Words, term: str) -> Figure:
    """How long one term's interval is."""
    step, _ = words.step(term)
    traces = []
    for draws in all_draws:
        rows = draws.rows_of(term)
        lengths = words.factor * step * (rows["upper"] - rows["lower"])
        traces.append(
            {
                "type": "box",
                "y": lengths.dropna().tolist(),
                "name": safe(draws.title, 16),
                "marker": {"color": draws.colour, "size": 3},
            }
        )
    if words.ratio:
        title = f"Interval length, in logs, per {_step_name(words, term)}"
    else:
        title = f"Interval length, per {_step_name(words, term)}"
    upward = axis(title, rangemode="tozero")
    return figure(traces, 320, xaxis=axis(), yaxis=upward, showlegend=False)


def _step_name(words: Words, term: str) -> str:
    _, amount = words.step(term)
    return amount if amount else "level"
