"""The map of what became of each term in each repeat, which several checks draw."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from si_core.report.figures import marks
from si_core.report.figures.style import FAINT, WARM, Figure, figure, term_axis
from si_core.report.text.words import Words

MOST_TERMS = 16
UNCLEAR_COLOUR = "#9AA3AE"

_NOT_SELECTED, _UNCLEAR, _ABOVE, _BELOW = range(4)


class _State(NamedTuple):
    label: str
    colour: str


def _states(words: Words) -> dict[int, _State]:
    return {
        _NOT_SELECTED: _State("not selected", FAINT),
        _UNCLEAR: _State("selected, direction unclear", UNCLEAR_COLOUR),
        _ABOVE: _State(f"interval above {no_change(words)}", "#1A85C8"),
        _BELOW: _State(f"interval below {no_change(words)}", WARM),
    }


def no_change(words: Words) -> str:
    """The value of a moderator's slope that stands for no change in the effect."""
    return "1" if words.ratio else "zero"


def state_grid(
    selected: pd.DataFrame, by: str | list[str], repeats: Any, terms: Sequence[str] = ()
) -> pd.DataFrame:
    """A state for each term and repeat, from one method's rows and their `direction`.

    `by` names the columns that tell the `repeats` apart. Unless `terms` are given, they are those
    that are most often clear.
    """
    rows = selected.assign(
        state=selected["direction"].map({0: _UNCLEAR, 1: _ABOVE, -1: _BELOW}),
        clear=selected["direction"] != 0,
    )
    if not terms:
        counts = rows.groupby("term", sort=False)["clear"].agg(["sum", "size"])
        counts = counts.sort_values(["sum", "size"], ascending=False, kind="stable")
        terms = list(counts.index[:MOST_TERMS])
    grid = rows.pivot(index="term", columns=by, values="state")
    return grid.reindex(index=terms, columns=repeats).fillna(_NOT_SELECTED)


def state_map(
    grid: pd.DataFrame, words: Words, repeat_labels: Any, across: dict[str, Any], gap: int
) -> Figure:
    """A `state_grid` in colour. A missing cell is a term that was no candidate in that repeat."""
    states = _states(words)

    def hover(code: float) -> str:
        return "not in this set" if math.isnan(code) else states[int(code)].label

    colour_scale = []
    legend = []
    for code, state in states.items():
        colour_scale.append([code / len(states), state.colour])
        colour_scale.append([(code + 1) / len(states), state.colour])
        swatch = {"symbol": "square", "size": 13, "color": state.colour}
        legend.append(marks.points([None], [None], name=state.label, marker=swatch))

    cells = {
        "type": "heatmap",
        "x": repeat_labels,
        "z": grid.to_numpy(float).tolist(),
        "zmin": -0.5,
        "zmax": len(states) - 0.5,
        "colorscale": colour_scale,
        "showscale": False,
        "xgap": gap,
        "ygap": 3,
        "text": grid.map(hover).to_numpy().tolist(),
        "hovertemplate": "%{x}: %{text}<extra></extra>",
    }
    upward = term_axis([words.label(term) for term in list(grid.index)])
    return figure([cells, *legend], 130 + 34 * len(grid), xaxis=across, yaxis=upward)
