"""The left panel of lessons 4 and 5: where picked estimates land, for a supposed true effect."""

from typing import Protocol

import numpy as np

from si_core.arrays import Floats
from si_core.learn.drawing import PlotlyPart, curve, label, scale, tint, xy
from si_core.learn.ideal import threshold
from si_core.learn.lesson import THRESHOLD
from si_core.report.figures.style import FAINT, rule

DRAG = "Drag to suppose a true effect of "
FOOTNOTE = f"{THRESHOLD} Ours was picked as positive, so only such picks are shown."


class SelectionEdge(Protocol):
    """The boundary between the estimates that are picked and those that are not."""

    @property
    def estimate(self) -> float: ...
    def chance(self, grid: Floats) -> Floats: ...
    def density(self, grid: Floats, effect: float) -> Floats: ...


def grid_for(estimate: float, low: float, high: float) -> Floats:
    """Points that take in the estimate and both sides of the edge, and crowd near the edge."""
    near = threshold() + np.append(np.geomspace(0.002, 0.4, 12), [-0.2, -0.1, -0.05, -0.001, 0])
    return np.unique([*np.linspace(low, high, 110), *near, estimate])


def landing(edge: SelectionEdge, method: str, grid: Floats, effect: float) -> list[PlotlyPart]:
    """The density, and its shaded tail above the estimate."""
    density = edge.density(grid, effect)
    tail = grid >= edge.estimate
    shade = {"mode": "none", "fill": "tozeroy", "fillcolor": tint(method, 0.4)}
    return [xy(grid, density) | curve(method), xy(grid[tail], density[tail]) | shade]


def gate(edge: SelectionEdge, grid: Floats) -> PlotlyPart:
    """The edge itself: a step, or a slope."""
    shade = {"mode": "none", "fill": "tozeroy", "fillcolor": FAINT}
    return xy(grid, edge.chance(grid)) | shade | {"name": "Chance of being picked"}


def heading(above: float) -> str:
    if above < 0.01:
        return "Under 1% of picks land above ours"
    if above > 0.99:
        return "Over 99% of picks land above ours"
    return f"{above:.0%} of picks land above ours"


def landing_axes(grid: Floats) -> tuple[PlotlyPart, PlotlyPart]:
    return (
        scale("Where picked estimates land (SE)", range=[grid[0], grid[-1]]),
        scale("How often", range=[0, 1.22], showticklabels=False),
    )


def landmarks(estimate: float) -> tuple[list[PlotlyPart], list[PlotlyPart]]:
    """The lines, and the words, for the threshold and the estimate."""
    lines = [rule(x=threshold()), rule(x=estimate, dash="solid") | {"layer": "above"}]
    words = [
        label("threshold", threshold(), 1.12, xanchor="right"),
        label("ours", estimate, 1.12, xanchor="left"),
    ]
    return lines, words


def peaked(log_density: Floats) -> Floats:
    return np.exp(log_density - log_density.max())
