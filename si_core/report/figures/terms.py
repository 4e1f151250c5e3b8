"""Closer looks at one result: the path of the pick, a lock's rough estimates, and the overlap."""

from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.findings import main_rows
from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.report.figures import marks
from si_core.report.figures.style import GREY, WARM, Figure, axis, figure, rule, safe, term_axis
from si_core.report.text.words import Words

_PATH_COLOURS = ("#1A85C8", "#DE9400", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
_PATH_DASHES = ("solid", "dash", "dot")


def path_figure(result: Analysis, words: Words, path: pd.DataFrame) -> Figure:
    """Each term's shrunken coefficient as the strictness moves, for this draw."""
    now = result.settings.lam
    selected = [row.term for row in main_rows(result)][:12]
    faint: dict[str, Any] = {"x": [], "y": [], "hovertext": []}
    traces = []
    for name in path.columns[path.any()]:
        x = path.index.tolist()
        y = (path[name] * words.factor * words.spread(name)).tolist()
        label = safe(words.label(name), 30)
        if name in selected:
            turn, colour = divmod(selected.index(name), len(_PATH_COLOURS))
            line = {"color": _PATH_COLOURS[colour], "dash": _PATH_DASHES[turn], "width": 2.5}
            traces.append(marks.line(x, y, name=label, line=line))
        else:
            # They share one trace, in which None breaks the line.
            faint["x"] += [*x, None]
            faint["y"] += [*y, None]
            faint["hovertext"] += [*[label] * len(x), None]
    others = marks.line(name="other terms", line={"color": GREY, "width": 1}, opacity=0.45, **faint)
    note = {"x": np.log10(max(now, 0.01)), "y": 1, "yref": "paper", "yanchor": "bottom"}
    return figure(
        [others, *traces],
        420,
        xaxis=axis("Strictness (λ)", type="log", tickvals=[0.1, 0.3, 0.5, 1, 2, 4]),
        yaxis=axis(f"Shrunken {'log ratio' if words.ratio else 'change'} per SD or level"),
        shapes=[rule(x=now, dash="dash")],
        annotations=[note | {"text": f"now: {now:g}", "showarrow": False}],
        legend={"font": {"size": 11}},
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
    )


def noised_figure(picked: pd.DataFrame, words: Words) -> Figure:
    """What exploring a lock shows: rough estimates, and no intervals."""
    names = picked["term"].tolist()
    sizes = picked["estimate"] * [words.factor * words.spread(name) for name in names]
    bars = marks.rows(sizes, GREY, hovertemplate="%{x:.3g}<extra></extra>")
    title = f"Log ratio of ratios for {words.outcome}" if words.ratio else words.slope_title
    across = axis(f"{title}, roughly, per standard deviation or level")
    upward = term_axis([words.label(name) for name in names])
    no_change = rule(x=0, dash="solid")
    return figure([bars], 90 + 34 * len(names), xaxis=across, yaxis=upward, shapes=[no_change])


def overlap_figure(counts: Floats) -> Figure:
    """The estimated probabilities in each arm. The arms can be compared only where both occur."""
    middles = (np.arange(counts.shape[1]) + 0.5) / counts.shape[1]
    traces = [
        marks.bars(middles, counts[1], WARM, name="Treated rows", opacity=0.6),
        marks.bars(middles, counts[0], GREY, name="Untreated rows", opacity=0.6),
    ]
    across = axis("Estimated probability of treatment", range=[0, 1])
    return figure(traces, 280, xaxis=across, yaxis=axis("Rows"), barmode="overlay", bargap=0)
