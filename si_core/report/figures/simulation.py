"""Figures for simulation studies and plans. Every bar is a 95% Monte Carlo interval."""

from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.methods import METHODS, SELECTIVE
from si_core.report.figures import marks
from si_core.report.figures.style import FAINT, GREY, WARM, Figure, axis, figure, marker, rule, safe
from si_core.simulation.plans import Plan
from si_core.simulation.published import PublishedFigure, published
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.studies import STUDIES
from si_core.simulation.summary import MONTE_CARLO_Z, Simulation

_PANELS = {
    "coverage": "Intervals that hold the truth",
    "recall": "Real moderators selected",
    "length": "Mean interval length",
    "extremely_wide": "Trials with a huge interval",
}
_AUTHORS = {"symbol": "diamond-open", "size": 14, "color": WARM}
_BAR = 1.5  # pixels
_STEP = 0.17  # between the methods at one value
_GAP = 0.06  # between panels, as a share of the figure's width
_BESIDE_POWER = {"selected": "Selected", "power_with_slope": "With the trend tested too"}


def main_figure(result: Simulation) -> Figure:
    """Seeds redrawn on one trial promise no coverage, so their figure is of what they select."""
    if STUDIES[result.protocol.study].kind != "one trial":
        return study_figure(result)
    terms = result.terms
    first = terms.iloc[0]
    return term_frequency_figure(
        terms[(terms["value"] == first["value"]) & (terms["method"] == first["method"])]
    )


def study_figure(result: Simulation) -> Figure:
    """One panel for each measure, with the authors' figures where they gave any."""
    measures = [name for name in _PANELS if _methods_shown(result, name)]
    theirs = published(result.protocol)
    first_of_theirs = next((name for name in measures if _of_measure(theirs, name)), None)
    traces = []
    titles = []
    axes: dict[str, Any] = {}
    for place, measure in enumerate(measures):
        suffix = _axis_suffix(place)
        panel = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        for method in _methods_shown(result, measure):
            traces.append(_our_points(result, measure, method) | panel | {"showlegend": place == 0})
        if _of_measure(theirs, measure):
            points = _authors_points(result, _of_measure(theirs, measure))
            traces.append(points | panel | {"showlegend": measure == first_of_theirs})

        width = (1 + _GAP) / len(measures)
        domain = [place * width, min(1.0, (place + 1) * width - _GAP)]
        axes[f"xaxis{suffix}"] = _values_axis(result, domain, panel["yaxis"])
        axes[f"yaxis{suffix}"] = _measure_axis(measure, panel["xaxis"])
        titles.append(_caption(_PANELS[measure], sum(domain) / 2, y=1, yanchor="bottom"))

    foot = _caption(PARAMETERS[result.vary].label, 0.5, y=0, yanchor="top", yshift=-26)
    margin = {"l": 10, "r": 10, "t": 64, "b": 54}
    return figure(
        traces,
        400,
        annotations=[*titles, foot],
        shapes=_promised_levels(result) if "coverage" in measures else [],
        margin=margin,
        meta={"narrow": _stacked(axes, titles, foot, margin)},
        **axes,
    )


def _methods_shown(result: Simulation, measure: str) -> list[str]:
    """In a measure's panel. With none, it is left out."""
    if result.summary[measure].isna().all():
        return []
    methods = list(result.summary["method"].unique())
    if measure == "extremely_wide":
        return [method for method in methods if METHODS[method].unbounded]
    return methods


def _of_measure(theirs: list[PublishedFigure], measure: str) -> list[PublishedFigure]:
    return [each for each in theirs if each.measure == measure]


def _axis_suffix(place: int) -> str:
    """Plotly's axes are x, x2, x3 and so on."""
    return str(place + 1) if place else ""


def _position(result: Simulation, value: Any, method: str) -> float:
    """The methods stand side by side at each value."""
    methods = list(result.summary["method"].unique())
    from_middle = methods.index(method) - (len(methods) - 1) / 2
    return result.protocol.values.index(value) + from_middle * _STEP


def _hover(who: str, measure: str) -> str:
    number = "%{y:.3g}" if measure == "length" else "%{y:.1%}"
    return f"{who}: {number}<extra></extra>"


def _our_points(result: Simulation, measure: str, method: str) -> dict[str, Any]:
    rows = result.summary[result.summary["method"] == method]
    look = METHODS[method]
    reach = MONTE_CARLO_Z * rows[f"{measure}_error"]
    return marks.points(
        [_position(result, value, method) for value in rows["value"]],
        rows[measure],
        marker=marker(method, 8),
        name=look.label,
        error_y=marks.reach(reach, reach.clip(upper=rows[measure]), look.colour, _BAR),
        hovertemplate=_hover(look.label, measure),
        legendgroup=method,
    )


def _authors_points(result: Simulation, theirs: list[PublishedFigure]) -> dict[str, Any]:
    """Of one measure."""
    return marks.points(
        [_position(result, each.value, each.method) for each in theirs],
        [each.figure for each in theirs],
        name="The authors' figure",
        marker=_AUTHORS,
        hovertemplate=_hover(f"The authors ({theirs[0].source})", theirs[0].measure),
        legendgroup="paper",
    )


def _values_axis(result: Simulation, domain: list[float], anchor: str) -> dict[str, Any]:
    values = result.protocol.values
    return axis(
        domain=domain,
        anchor=anchor,
        tickvals=list(range(len(values))),
        ticktext=[safe(value_text(value)) for value in values],
        range=[-0.5, len(values) - 0.5],
        showgrid=False,
        zeroline=False,
        fixedrange=True,
    )


def _measure_axis(measure: str, anchor: str) -> dict[str, Any]:
    return axis(
        anchor=anchor,
        tickformat="~g" if measure == "length" else "~%",
        zeroline=False,
        rangemode="normal" if measure == "coverage" else "tozero",
    )


def _promised_levels(result: Simulation) -> list[dict[str, Any]]:
    return [
        rule(y=condition.analysis.level) | {"xref": "x", "x0": place - 0.5, "x1": place + 0.5}
        for place, condition in enumerate(result.protocol.conditions)
    ]


def _stacked(
    axes: dict[str, Any], titles: list[Any], foot: dict[str, Any], margin: dict[str, int]
) -> dict[str, Any]:
    """The parts of a study's layout that change on a phone, where its panels form a column."""
    step = 1.08 / max(len(titles), 1)  # a study in which every replication failed has none
    narrow: dict[str, Any] = {"height": 190 + 170 * len(titles), "margin": margin | {"t": 130}}
    moved_titles = []
    for place, title in enumerate(titles):
        suffix = _axis_suffix(place)
        top = 1 - place * step
        bottom = max(0, top - step + 0.08)
        narrow[f"xaxis{suffix}"] = axes[f"xaxis{suffix}"] | {"domain": [0, 1]}
        narrow[f"yaxis{suffix}"] = axes[f"yaxis{suffix}"] | {"domain": [bottom, top]}
        moved_titles.append(title | {"x": 0.5, "y": top})
    return narrow | {"annotations": [*moved_titles, foot]}


def _caption(words: str, x: float, **place: Any) -> dict[str, Any]:
    anchor = {"xref": "paper", "yref": "paper", "xanchor": "center", "showarrow": False}
    return {"text": safe(words), "x": x, **anchor, **place}


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _by_kind(terms: pd.DataFrame) -> list[tuple[pd.DataFrame, str, str]]:
    """The real moderators and the others, each with a name and a colour."""
    real = terms["real"]
    colour = METHODS[terms["method"].iloc[0]].colour
    return [(terms[real], "Real moderator", colour), (terms[~real], "No effect", GREY)]


def _term_axis(terms: pd.DataFrame) -> dict[str, Any]:
    return axis("Candidate moderator", type="category", categoryarray=terms["term"].tolist())


def term_coverage_figure(terms: pd.DataFrame, level: float) -> Figure:
    """Each term's coverage when selected, for one value and method. Size shows how often it is."""
    traces = []
    hover = "%{x}: %{y:.1%} of %{customdata} intervals<extra></extra>"
    for rows, name, colour in _by_kind(terms):
        share = rows["coverage"]
        sizes = 5 + 10 * np.sqrt(rows["frequency"].fillna(0))
        look = marker(terms["method"].iloc[0], color=colour) | {"size": sizes.tolist()}
        above = rows["coverage_upper"] - share
        below = share - rows["coverage_lower"]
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
    real_selected = (runs["recall"].fillna(0) * real).round()
    draws = runs["replication"] + 1
    colour = METHODS[runs["method"].iloc[0]].colour
    traces = [
        marks.bars(draws, real_selected, colour, name="Real moderators"),
        marks.bars(draws, runs["selected"] - real_selected, GREY, name="Others"),
    ]
    return figure(
        traces,
        280,
        xaxis=axis("Draw"),
        yaxis=axis("Terms selected"),
        barmode="stack",
        shapes=[rule(y=real) | {"layer": "above"}],
    )


def plan_figure(result: Plan) -> Figure:
    """Power against participants. A simulated plan has error bars, and its range is shaded."""
    table = result.table
    line = {
        "type": "scatter",
        "mode": "lines+markers",
        "hovertemplate": "%{x} participants: %{y:.0%}<extra></extra>",
        "x": table["participants"].tolist(),
        "showlegend": True,
    }
    power = line | {"y": table["power"].tolist(), "marker": marker(SELECTIVE.name)}
    shapes = [rule(y=result.chance)]
    if result.needed is not None:
        shapes.append(rule(x=result.needed))
    if "lower" in table:
        above = table["upper"] - table["power"]
        below = table["power"] - table["lower"]
        power["error_y"] = marks.reach(above, below, SELECTIVE.colour, _BAR)
        power["name"] = "Selected, and its interval excludes 0"
        fewest, most = result.limits
        if most is not None:
            band = {"type": "rect", "x1": most, "fillcolor": FAINT, "line": {"width": 0}}
            shapes.append(rule(x=fewest) | band)
    else:
        power["name"] = "The average effect is detected"

    traces = [power]
    dashed = line | {"line": {"color": GREY, "dash": "dash", "width": 1.5}}
    for column, name in _BESIDE_POWER.items():
        if column in table:
            traces.append(dashed | {"y": table[column].tolist(), "name": name})
    up = axis("Power", tickformat="~%", range=[0, 1.03], gridcolor=FAINT)
    return figure(traces, 320, xaxis=axis("Participants"), yaxis=up, shapes=shapes)
