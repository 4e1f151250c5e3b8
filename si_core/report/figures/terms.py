"""Closer looks at one result: the effect along a term, the path of the pick, and the overlap."""

import numpy as np
import pandas as pd

from si_core.analysis.methods import (
    METHODS,
)
from si_core.analysis.profile import Profile
from si_core.analysis.result import Analysis
from si_core.arrays import Floats
from si_core.report.figures.style import GREY, WARM, Figure, axis, figure, marker, rule, safe
from si_core.report.text.numbers import percent
from si_core.report.text.words import Words, capital, term_axis

_PATH_COLOURS = ("#1A85C8", "#DE9400", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
_PATH_DASHES = ("solid", "dash", "dot")


def profile_figure(result: Analysis, words: Words, name: str, profile: Profile) -> Figure:
    """The effect along one term, with the others at their average, over raw estimates."""
    method, row = result.lead.name, next(row for row in result.leading if row.term == name)
    slopes = [row.estimate, row.lower, row.upper]
    fitted, raw = result.overall.estimate + np.outer(slopes, profile.departure), profile.raw
    if words.ratio:
        fitted, raw = np.exp(fitted.clip(-20, 20)), np.exp(raw.clip(-20, 20))
    x, colour = profile.position.tolist(), METHODS[method].colour
    level = percent(result.settings.level)
    traces = [
        {
            "type": "scatter", "mode": "lines", "fill": "toself", "fillcolor": colour,
            "opacity": 0.15, "line": {"width": 0}, "hoverinfo": "skip",
            "name": f"{level} interval for its slope",
            "x": x + x[::-1], "y": [*fitted[1], *fitted[2, ::-1]],
        },
        {
            "type": "scatter", "mode": "markers", "name": "Raw estimates (descriptive)",
            "x": x, "y": raw[0].tolist(), "marker": {"color": GREY, "size": 8},
            "error_y": {
                "array": (raw[2] - raw[0]).tolist(), "arrayminus": (raw[0] - raw[1]).tolist(),
                "color": GREY, "thickness": 1, "width": 0,
            },
        },
        {
            "type": "scatter", "mode": "lines" if profile.along else "lines+markers",
            "name": "Estimated effect", "x": x, "y": fitted[0].tolist(),
            "line": {"color": colour, "width": 3}, "marker": marker(method),
        },
    ]  # fmt: skip
    condition = words.condition(name)
    if profile.along:
        title = " × ".join(words.column(factor.column) for factor in profile.along)
        across = axis(title + (f", when {condition}" if condition else ""))
    else:
        ticks = ["otherwise", safe(f"when {condition}", 34)]
        across = axis(tickvals=[0, 1], ticktext=ticks, range=[-0.5, 1.5], zeroline=False)
    upward = axis(type="log" if words.ratio else "linear", zeroline=False)
    upward["title"] = {"text": safe(capital(words.effect.removeprefix("the ")), 36)}
    return figure(traces, 360, xaxis=across, yaxis=upward, shapes=[rule(y=float(words.ratio))])


def path_figure(result: Analysis, words: Words, path: pd.DataFrame) -> Figure:
    """Each term's shrunken coefficient as the strictness moves, for this draw."""
    now = result.settings.lam
    selected = [row.term for row in result.leading][:12]
    faint: dict[str, list] = {"x": [], "y": [], "hovertext": []}
    traces = []
    for name in path.columns[path.any()]:
        x, y = path.index.tolist(), (path[name] * words.spread(name)).tolist()
        label = safe(words.label(name), 30)
        if name in selected:
            turn, colour = divmod(selected.index(name), len(_PATH_COLOURS))
            line = {"color": _PATH_COLOURS[colour], "dash": _PATH_DASHES[turn], "width": 2.5}
            traces.append(
                {"type": "scatter", "mode": "lines", "name": label, "x": x, "y": y, "line": line}
            )
        else:
            for key, part in (("x", x), ("y", y), ("hovertext", [label] * len(x))):
                faint[key] += [*part, None]
    others = {
        "type": "scatter",
        "mode": "lines",
        "name": "other terms",
        "hoverinfo": "text",
        **faint,
        "line": {"color": GREY, "width": 1},
        "opacity": 0.45,
    }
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
    bars = {
        "type": "bar", "orientation": "h", "marker": {"color": GREY}, "y": list(range(len(names))),
        "x": (picked["estimate"] * [words.spread(name) for name in names]).tolist(),
        "hovertemplate": "%{x:.3g}<extra></extra>",
    }  # fmt: skip
    across = axis(f"Rough change in {words.effect}, per standard deviation or level")
    return figure(
        [bars],
        90 + 34 * len(names),
        xaxis=across,
        yaxis=term_axis(words, names),
        shapes=[rule(x=0, dash="solid")],
    )


def overlap_figure(counts: Floats) -> Figure:
    """The estimated probabilities in each arm. The arms can be compared only where both occur."""
    middles = (np.arange(counts.shape[1]) + 0.5) / counts.shape[1]
    traces = []
    for arm, name, colour in ((1, "Treated rows", WARM), (0, "Untreated rows", GREY)):
        bars = {"x": middles.tolist(), "y": counts[arm].tolist(), "opacity": 0.6}
        traces.append({"type": "bar", "name": name, "marker": {"color": colour}} | bars)
    across = axis("Estimated probability of treatment", range=[0, 1])
    return figure(traces, 280, xaxis=across, yaxis=axis("Rows"), barmode="overlay", bargap=0)
