"""Figures for simulation studies and plans. Every bar is a 95% Monte Carlo interval."""

from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.report.figures import marks
from si_core.report.figures.style import FAINT, GREY, WARM, Figure, axis, figure, marker, rule, safe
from si_core.simulation.plans import Plan
from si_core.simulation.published import published
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.summary import Simulation

_PANELS = {
    "coverage": "Intervals that hold the truth",
    "recall": "Real moderators selected",
    "length": "Mean interval length",
    "extremely_wide": "Trials with a huge interval",
}
_AUTHORS = {"symbol": "diamond-open", "size": 14, "color": WARM}
_BAR = 1.5  # pixels
_STEP = 0.17  # between the methods at one value


def study_figure(result: Simulation) -> Figure:
    """One panel for each measure, with the authors' figures where they gave any."""
    summary, ran = result.summary, result.protocol
    methods = list(summary["method"].unique())
    panels = [name for name in _PANELS if summary[name].notna().any()]
    unbounded = [method for method in methods if METHODS[method].unbounded]
    if not unbounded:
        panels = [name for name in panels if name != "extremely_wide"]
    shift = {method: (at - (len(methods) - 1) / 2) * _STEP for at, method in enumerate(methods)}
    theirs, traces, titles = published(ran), [], []
    layout: dict[str, Any] = {}
    for at, name in enumerate(panels):
        suffix = str(at + 1) if at else ""
        on = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        hover = ("%{y:.3g}" if name == "length" else "%{y:.1%}") + "<extra></extra>"
        for method in unbounded if name == "extremely_wide" else methods:
            rows, look = summary[summary["method"] == method], METHODS[method]
            reach = 1.96 * rows[f"{name}_error"]
            x = [ran.values.index(value) + shift[method] for value in rows["value"]]
            dots = marks.points(x, rows[name], marker=marker(method, 8), name=look.label, **on)
            dots["error_y"] = marks.reach(reach, reach.clip(upper=rows[name]), look.colour, _BAR)
            dots["hovertemplate"] = f"{look.label}: {hover}"
            traces.append(dots | {"legendgroup": method, "showlegend": not at})
        if own := [mark for mark in theirs if mark.measure == name]:
            source = "stated" if own[0].stated else "read off a plot"
            x = [ran.values.index(mark.value) + shift[mark.method] for mark in own]
            dots = marks.points(x, [mark.figure for mark in own], name="The authors' figure", **on)
            dots |= {"marker": _AUTHORS, "hovertemplate": f"The authors ({source}): {hover}"}
            first = not any(trace["legendgroup"] == "paper" for trace in traces)
            traces.append(dots | {"legendgroup": "paper", "showlegend": first})
        width = 1.06 / len(panels)
        domain = [at * width, min(1.0, (at + 1) * width - 0.06)]
        layout[f"xaxis{suffix}"] = axis(
            domain=domain, anchor=on["yaxis"], tickvals=list(range(len(ran.values))),
            ticktext=[safe(value_text(value)) for value in ran.values],
            range=[-0.5, len(ran.values) - 0.5], showgrid=False, zeroline=False, fixedrange=True,
        )  # fmt: skip
        layout[f"yaxis{suffix}"] = axis(
            anchor=on["xaxis"], tickformat="~g" if name == "length" else "~%", zeroline=False,
            rangemode="normal" if name == "coverage" else "tozero",
        )  # fmt: skip
        titles.append(_caption(_PANELS[name], sum(domain) / 2, y=1, yanchor="bottom"))
    titles.append(_caption(PARAMETERS[ran.vary].label, 0.5, y=0, yanchor="top", yshift=-26))
    promised = [
        rule(y=setting.analysis.level) | {"xref": "x", "x0": at - 0.5, "x1": at + 0.5}
        for at, setting in enumerate(ran.settings)
        if "coverage" in panels
    ]
    margin = {"l": 10, "r": 10, "t": 64, "b": 54}
    layout["meta"] = {"narrow": _stacked(layout, titles, margin)}
    return figure(traces, 400, annotations=titles, shapes=promised, margin=margin, **layout)


def _stacked(axes: dict[str, Any], titles: list[Any], margin: dict[str, int]) -> dict[str, Any]:
    """The parts of a study's layout that change on a phone, where its panels form a column."""
    *heads, foot = titles
    step = 1.08 / max(len(heads), 1)  # a study in which every replication failed has none
    narrow: dict[str, Any] = {"height": 190 + 170 * len(heads), "margin": margin | {"t": 130}}
    for at in range(len(heads)):
        suffix, top = str(at + 1) if at else "", 1 - at * step
        narrow[f"xaxis{suffix}"] = axes[f"xaxis{suffix}"] | {"domain": [0, 1]}
        domain = [max(0, top - step + 0.08), top]
        narrow[f"yaxis{suffix}"] = axes[f"yaxis{suffix}"] | {"domain": domain}
        heads[at] = heads[at] | {"x": 0.5, "y": top}
    return narrow | {"annotations": [*heads, foot]}


def _caption(words: str, x: float, **place: Any) -> dict[str, Any]:
    anchor = {"xref": "paper", "yref": "paper", "xanchor": "center", "showarrow": False}
    return {"text": safe(words), "x": x, **anchor, **place}


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _by_kind(terms: pd.DataFrame) -> list[tuple[pd.DataFrame, str, str]]:
    real, colour = terms["real"], METHODS[terms["method"].iloc[0]].colour
    return [(terms[real], "Real moderator", colour), (terms[~real], "No effect", GREY)]


def _term_axis(terms: pd.DataFrame) -> dict[str, Any]:
    return axis("Candidate moderator", type="category", categoryarray=terms["term"].tolist())


def term_coverage_figure(terms: pd.DataFrame, level: float) -> Figure:
    """Each term's coverage when selected, for one value and method. Size shows how often it is."""
    traces, hover = [], "%{x}: %{y:.1%} of %{customdata} intervals<extra></extra>"
    for rows, name, colour in _by_kind(terms):
        share, sizes = rows["coverage"], 5 + 10 * np.sqrt(rows["frequency"].fillna(0))
        look = marker(terms["method"].iloc[0], color=colour) | {"size": sizes.tolist()}
        above, below = rows["coverage_upper"] - share, share - rows["coverage_lower"]
        dots = marks.points(rows["term"], share, name=name, marker=look, hovertemplate=hover)
        dots["error_y"] = marks.reach(above, below, colour, _BAR)
        traces.append(dots | {"customdata": rows["intervals"].tolist()})
    up = axis("Coverage when selected", tickformat="~%", range=[-0.04, 1.04], zeroline=False)
    return figure(traces, 340, xaxis=_term_axis(terms), yaxis=up, shapes=[rule(y=level)])


def term_frequency_figure(terms: pd.DataFrame) -> Figure:
    """How often each term is selected, for one value and method."""
    hover = "%{x}: %{y:.0%}; SD of its length %{customdata:.2g}<extra></extra>"
    traces = [
        marks.bars(rows["term"], rows["frequency"], colour, name=name, hovertemplate=hover)
        | {"customdata": rows["length_sd"].tolist()}
        for rows, name, colour in _by_kind(terms)
    ]
    up = axis("Selected", tickformat="~%", range=[0, 1.02])
    return figure(traces, 320, xaxis=_term_axis(terms), yaxis=up, barmode="overlay")


def draws_figure(runs: pd.DataFrame, real: int) -> Figure:
    """The selected set of each seed, for one value and method."""
    found = (runs["recall"].fillna(0) * real).round()
    draws, colour = runs["replication"] + 1, METHODS[runs["method"].iloc[0]].colour
    traces = [
        marks.bars(draws, found, colour, name="Real moderators"),
        marks.bars(draws, runs["selected"] - found, GREY, name="Others"),
    ]
    return figure(
        traces, 280, xaxis=axis("Draw"), yaxis=axis("Terms selected"), barmode="stack",
        shapes=[rule(y=real) | {"layer": "above"}],
    )  # fmt: skip


def plan_figure(result: Plan) -> Figure:
    """Power against participants. A simulated plan has error bars, and its range is shaded."""
    table, colour = result.table, SELECTIVE.colour
    hover = "%{x} participants: %{y:.0%}<extra></extra>"
    line: dict[str, Any] = {"type": "scatter", "mode": "lines+markers", "hovertemplate": hover}
    line |= {"x": table["participants"].tolist(), "showlegend": True}
    power = {"y": table["power"].tolist(), "marker": marker(SELECTIVE.name)}
    power |= {"name": "The average effect is detected"}
    needed, (fewest, most) = result.needed, result.limits
    shapes = [rule(y=result.chance), *([rule(x=needed)] if needed else [])]
    if "lower" in table:
        bars = marks.reach(
            table["upper"] - table["power"], table["power"] - table["lower"], colour, _BAR
        )
        power |= {"error_y": bars, "name": "Selected, and its interval excludes 0"}
        if most:
            band = {"type": "rect", "x1": most, "fillcolor": FAINT, "line": {"width": 0}}
            shapes.append(rule(x=fewest) | band)
    others = {"selected": "Selected", "power_with_slope": "With the trend tested too"}
    dashed = line | {"line": {"color": GREY, "dash": "dash", "width": 1.5}}
    traces = [
        line | power,
        *(dashed | {"y": table[k].tolist(), "name": n} for k, n in others.items() if k in table),
    ]
    up = axis("Power", tickformat="~%", range=[0, 1.03], gridcolor=FAINT)
    return figure(traces, 320, xaxis=axis("Participants"), yaxis=up, shapes=shapes)
