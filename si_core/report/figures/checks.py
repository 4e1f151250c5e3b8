"""Figures of how a result moves with the seed, the folds, the settings and a placebo."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.analysis.tabulation import direction
from si_core.checks.influence import EVERYONE, Influence
from si_core.checks.placebo import Placebo
from si_core.checks.sets import Sets
from si_core.checks.stability import Stability
from si_core.checks.sweep import Sweep
from si_core.inference.intervals import NOT_CONVERGED
from si_core.report.figures import marks
from si_core.report.figures.style import (
    FAINT,
    GREY,
    WARM,
    Figure,
    axis,
    figure,
    key,
    marker,
    rule,
    safe,
    term_axis,
)
from si_core.report.text.words import SET_TITLES, Words

_MOST_TERMS = 16
_SHARE = "%{x:.0%}<extra></extra>"
_STATES = {  # a cell's code -> its words and colour
    0: ("not selected", FAINT),
    1: ("selected, direction unclear", "#9AA3AE"),
    2: ("interval above zero", "#1A85C8"),
    3: ("interval below zero", WARM),
}


@dataclass(frozen=True, eq=False)
class Series:
    """One method over one run of draws."""

    name: str
    method: str
    runs: Stability

    @property
    def rows(self) -> pd.DataFrame:
        return self.runs.selected[self.runs.selected["method"] == self.method]

    @property
    def summary(self) -> pd.DataFrame:
        return self.runs.shares[self.runs.shares.index.isin([self.method], "method")].droplevel(0)

    @property
    def colour(self) -> str:
        return METHODS[self.method].colour if self.runs.vary == "seed" else "#7CC4F0"


def series_of(checks: Mapping[str, Any]) -> list[Series]:
    """Those among a result's checks, the randomized method's first."""
    runs = [one for one in checks.values() if isinstance(one, Stability)]
    found = [
        Series(f"{METHODS[name].label}, new {one.vary.removesuffix('s')}s", name, one)
        for one in runs
        for name in one.settings.methods
    ]
    return sorted(found, key=lambda series: series.method != SELECTIVE.name)


def leading_terms(series: Sequence[Series]) -> list[str]:
    """The terms that any series selects most often, in the first one's order."""
    shares = pd.concat([one.summary["frequency"] for one in series], axis=1).fillna(0)
    highest = shares.max(axis=1).nlargest(_MOST_TERMS)
    shown = shares.loc[highest[highest > 0].index]
    return list(shown.iloc[:, 0].sort_values(ascending=False, kind="stable").index)


def frequency_figure(series: Sequence[Series], words: Words, chance: float | None = None) -> Figure:
    """Left, how often each term is selected; right, how often its interval also excludes zero."""
    names, traces = leading_terms(series), []
    for one in series:
        summary = one.summary.reindex(names)
        for column, side in (("frequency", "x"), ("excludes_zero", "x2")):
            share = summary[column].fillna(0).to_numpy()
            error = np.sqrt(share * (1 - share) / one.runs.draws)
            whiskers = {"array": error.tolist(), "color": GREY, "thickness": 1, "width": 2}
            series_is = dict.fromkeys(("name", "legendgroup", "offsetgroup"), one.name)
            bars = marks.rows(share, one.colour, xaxis=side, error_x=whiskers, **series_is)
            traces.append(bars | {"showlegend": side == "x", "hovertemplate": _SHARE})
    shares = {
        "range": [0, 1.03],
        "tickformat": ".0%",
        "showgrid": True,
        "dtick": 0.25,
        "side": "top",
    }
    luck = [] if chance is None else [rule(x=chance, dash="dash") | {"layer": "above"}]
    traces += [key("A placebo's luckiest term", dash="dash")] * len(luck)
    return figure(
        traces,
        110 + len(names) * max(36, 13 * len(series) + 8),
        xaxis=axis("Draws that select it", domain=[0, 0.46], **shares),
        xaxis2=axis("…and exclude zero", domain=[0.54, 1], **shares),
        yaxis=term_axis([words.label(name) for name in names]),
        shapes=luck,
        barmode="group",
        margin={"l": 10, "r": 20, "t": 100, "b": 10},
    )


def _state_map(
    grid: pd.DataFrame, words: Words, x: Any, across: dict[str, Any], gap: int
) -> Figure:
    """`grid` has a row for each term, and a code of `_STATES` in each cell that applies."""
    scale = [
        [(code + edge) / 4, colour] for code, (_, colour) in _STATES.items() for edge in (0, 1)
    ]
    hover = grid.map(lambda code: _STATES[code][0] if code == code else "not in this set")
    cells = {
        "type": "heatmap", "z": grid.to_numpy(float).tolist(), "x": x, "colorscale": scale,
        "zmin": -0.5, "zmax": 3.5, "showscale": False, "xgap": gap, "ygap": 3,
        "text": hover.to_numpy().tolist(), "hovertemplate": "%{x}: %{text}<extra></extra>",
    }  # fmt: skip
    keys = [
        marks.points(
            [None], [None], name=name, marker={"symbol": "square", "size": 13, "color": colour}
        )
        for name, colour in _STATES.values()
    ]
    upward = term_axis([words.label(name) for name in list(grid.index)])
    return figure([cells, *keys], 130 + 34 * len(grid), xaxis=across, yaxis=upward)


def _grid(table: pd.DataFrame, by: Any, columns: Any, names: Sequence[str] = ()) -> pd.DataFrame:
    """The codes of these terms, or of those that are most often clear, in each repeat."""
    kept = table[table["status"] != NOT_CONVERGED]
    codes = kept.assign(code=direction(kept).map({0: 1, 1: 2, -1: 3}))
    clear = (codes["code"] > 1).groupby(codes["term"], sort=False).agg(["sum", "size"])
    names = names or list(clear.sort_values(["sum", "size"], ascending=False).index[:_MOST_TERMS])
    grid = codes.pivot(index="term", columns=by, values="code")
    return grid.reindex(index=names, columns=columns).fillna(0)


def _draw_axis(runs: Stability) -> tuple[int, str]:
    by_seed = runs.vary == "seed"
    return (runs.settings.seed, "Seed") if by_seed else (runs.settings.fold_seed, "Fold seed")


def draw_map(series: Series, words: Words, names: Sequence[str]) -> Figure:
    grid = _grid(series.rows, "draw", range(series.runs.draws), names)
    first, title = _draw_axis(series.runs)
    return _state_map(grid, words, (first + grid.columns).tolist(), axis(title), gap=0)


def sweep_map(sweep: Sweep, words: Words) -> Figure:
    cells = pd.MultiIndex.from_product([sweep.tau, sweep.lam])
    grid = _grid(sweep.rows[sweep.rows["method"] == SELECTIVE.name], ["tau", "lam"], cells)
    x = [[f"τ = {tau:g}" for tau, _ in cells], [f"{lam:g}" for _, lam in cells]]
    title = "Strictness (λ), within each amount of added randomness (τ)"
    return _state_map(grid, words, x, axis(title, type="multicategory"), gap=3)


def sets_map(sets: Sets, words: Words) -> Figure:
    grid = _grid(sets.rows, "set", list(sets.terms))
    for name, terms in sets.terms.items():
        grid[name] = grid[name].where(grid.index.isin([term.name for term in terms]))
    titles = [f"{SET_TITLES[name]} ({len(terms)})" for name, terms in sets.terms.items()]
    return _state_map(grid, words, titles, axis(type="category"), gap=6)


def influence_map(influence: Influence, words: Words) -> Figure:
    grid = _grid(influence.rows, "without", [EVERYONE, *influence.ids])
    x, across = (
        ["(nobody)", *map(safe, influence.ids)],
        axis("Participant left out", type="category"),
    )
    return _state_map(grid, words, x, across, gap=int(len(x) < 150))


def term_draws_figure(series: Series, words: Words, name: str, span: Sequence[float]) -> Figure:
    """One term's interval in each draw that selected it. `span` is on the coefficient's scale."""
    rows = series.rows[series.rows["term"] == name]
    step, per = words.step(name)
    first, title = _draw_axis(series.runs)

    def shown(values: Any) -> list[float]:
        scaled = words.factor * step * np.asarray(values, dtype=float)
        return (np.exp(scaled.clip(-50, 50)) if words.ratio else scaled).tolist()

    traces = []
    for clear, colour in ((False, _STATES[1][1]), (True, series.colour)):
        own = rows[(rows["direction"] != 0) == clear]
        ends = np.column_stack([own["lower"], own["upper"], own["upper"] * np.nan]).ravel()
        x = np.repeat(first + own["draw"], 3)
        traces.append(marks.line(x, shown(ends), line={"color": colour, "width": 1.3}))
    limits = (words.factor * step * np.array(span) / (np.log(10) if words.ratio else 1)).tolist()
    change = f"{'Ratio of ratios' if words.ratio else 'Change'}{words.suffix} per {per or 'level'}"
    across = axis(title, range=[first - 1, first + series.runs.draws], zeroline=False)
    upward = axis(change, range=limits, zeroline=False, type=words.axis_type)
    none = rule(y=float(words.ratio), dash="solid")
    return figure(traces, 280, xaxis=across, yaxis=upward, shapes=[none], showlegend=False)


def size_figure(series: Sequence[Series]) -> Figure:
    traces = []
    for one in series:
        sizes = np.bincount(one.rows["draw"].to_numpy(int), minlength=one.runs.draws)
        shares = np.bincount(sizes) / one.runs.draws
        traces.append(marks.bars(range(len(shares)), shares, one.colour, name=one.name))
    upward = axis("Share of draws", tickformat=".0%")
    return figure(traces, 320, xaxis=axis("Terms selected"), yaxis=upward)


def length_figure(series: Sequence[Series], words: Words, name: str) -> Figure:
    step, per = words.step(name)
    traces = []
    for one in series:
        rows = one.rows[one.rows["term"] == name]
        lengths = (words.factor * step * (rows["upper"] - rows["lower"])).dropna().tolist()
        box = {"y": lengths, "name": safe(one.name, 16), "marker": {"color": one.colour, "size": 3}}
        traces.append({"type": "box"} | box)
    upward = axis(
        f"Interval length{', in logs' * words.ratio}, per {per or 'level'}", rangemode="tozero"
    )
    return figure(traces, 320, xaxis=axis(), yaxis=upward, showlegend=False)


def placebo_figure(placebo: Placebo, level: float) -> Figure:
    rows = list(placebo.coverage.itertuples())
    traces = [
        {
            "type": "scatter", "mode": "markers+text", "showlegend": False,
            "x": [row.coverage], "y": [at],
            "text": [f"{row.coverage:.0%}" if row.intervals else ""], "textposition": "top center",
            "marker": marker(row.method, 13), "hoverinfo": "skip", "cliponaxis": False,
            "error_x": {"array": [1.96 * row.mc_error], "color": METHODS[row.method].colour},
        }
        for at, row in enumerate(rows)
    ]  # fmt: skip
    across = axis(
        "Share of intervals that cover the true value, zero", range=[0, 1.02], tickformat=".0%"
    )
    upward = term_axis([METHODS[row.method].label for row in rows], 20) | {
        "range": [len(rows) - 0.5, -0.8]
    }
    traces.append(key("The level promised", dash="dash") | {"showlegend": True})
    promised = rule(x=level, dash="dash")
    return figure(traces, 120 + 56 * len(rows), xaxis=across, yaxis=upward, shapes=[promised])


def alone_figure(rows: Sequence[Any], words: Words) -> Figure:
    """Rows of one at a time, per standard deviation or level."""
    estimate, lower, upper = (
        np.array([words.shown(words.spread(row.term) * getattr(row, name)) for row in rows])
        for name in ("estimate", "lower", "upper")
    )
    points = marks.points(estimate, range(len(rows)), marker={"color": GREY, "size": 9})
    points |= {"name": "Intervals that all hold at once", "hoverinfo": "skip"}
    points["error_x"] = marks.reach(upper - estimate, estimate - lower, GREY, 2)
    none = marks.reference("No change", [words.shown(0)] * 2, [-1, len(rows)])
    title = f"{words.slope_title}, per standard deviation or level"
    across = axis(title, type=words.axis_type, zeroline=False, showgrid=True)
    upward = term_axis([words.label(row.term) for row in rows])
    return figure([points, none], 110 + 34 * len(rows), xaxis=across, yaxis=upward)
