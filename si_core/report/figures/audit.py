"""Small figures of what a trial holds. None of them uses the outcome."""

from typing import Any

import numpy as np

from si_core.analysis.methods import SELECTIVE
from si_core.arrays import Floats
from si_core.report.figures import marks
from si_core.report.figures.style import WARM, Figure, axis, figure, rule, safe
from si_core.trial.audit.findings import count_gaps
from si_core.trial.model import Trial

_HEIGHT = 230
_COLOUR = SELECTIVE.colour
_MOST_BARS = 6
_MOST_PEOPLE = 400
_LONGEST_TICK = 18


def audit_figures(trial: Trial) -> list[Figure]:
    figures = [_rows(trial), _treated(trial)]
    gaps = count_gaps(trial.usable)
    if gaps:
        figures.append(_gaps(gaps, trial.n_rows))
    return figures


def _titled(title: str, trace: dict[str, Any], **layout: Any) -> Figure:
    heading = {"text": title, "font": {"size": 14}, "x": 0, "y": 0.97, "yanchor": "top"}
    margin = {"l": 10, "r": 10, "t": 34, "b": 10}
    return figure([trace], _HEIGHT, title=heading, margin=margin, showlegend=False, **layout)


def _by_participant(trial: Trial, values: Floats, hover: str) -> dict[str, Any]:
    """Lowest to highest, thinned evenly where there are too many to draw."""
    places = np.linspace(0, len(values) - 1, min(len(values), _MOST_PEOPLE)).round().astype(int)
    people = np.argsort(values, kind="stable")[places]
    return {
        "x": places + 1,
        "y": values[people],
        "customdata": [safe(trial.ids[person]) for person in people],
        "hovertemplate": f"Participant %{{customdata}}: {hover}<extra></extra>",
    }


def _rows(trial: Trial) -> Figure:
    rows = np.bincount(trial.participant).astype(float)
    return _titled(
        "Rows per participant",
        marks.bars(colour=_COLOUR, **_by_participant(trial, rows, "%{y:,} rows")),
        xaxis=axis("Participants, in order", showticklabels=False),
        yaxis=axis("Rows"),
    )


def _treated(trial: Trial) -> Figure:
    shares = np.bincount(trial.participant, trial.treatment) / np.bincount(trial.participant)
    stated = [] if trial.probability is None else [float(trial.probability.mean())]
    label = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    return _titled(
        "Share of rows treated",
        marks.points(marker={"color": _COLOUR}, **_by_participant(trial, shares, "%{y:.0%}")),
        xaxis=axis("Participants, in order", showticklabels=False, showgrid=False, zeroline=False),
        yaxis=axis("Treated", range=[-0.03, 1.03], tickformat=".0%"),
        shapes=[rule(y=value) for value in stated],
        annotations=[label | {"y": value, "text": f"stated: {value:.0%}"} for value in stated],
    )


def _shortened(name: str) -> str:
    if len(name) <= _LONGEST_TICK:
        return name
    return f"{name[: _LONGEST_TICK - 1]}…"


def _gaps(gaps: dict[str, int], rows: int) -> Figure:
    names = list(gaps)[:_MOST_BARS]
    shares = [100 * gaps[name] / rows for name in names]
    trace = marks.rows(
        shares,
        WARM,
        width=0.6,
        customdata=list(map(safe, names)),
        hovertemplate="%{customdata}: %{x:.1f}% missing<extra></extra>",
    )
    ticks = [safe(_shortened(name)) for name in names]
    return _titled(
        "Missing values" if len(gaps) == len(names) else "Most missing values",
        trace,
        xaxis=axis("% of rows"),
        yaxis=axis(tickvals=trace["y"], ticktext=ticks, autorange="reversed"),
    )
