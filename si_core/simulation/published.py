"""The figures that Bakshi, Dempsey and Panigrahi give for their studies (arXiv:2411.15908)."""

from typing import NamedTuple

import pandas as pd

from si_core.simulation.studies import STUDIES, StudyProtocol, protocol
from si_core.simulation.summary import Simulation, pooled_coverage

REPS = 500  # behind each of their figures


class PublishedFigure(NamedTuple):
    value: float
    method: str
    measure: str
    figure: float
    stated: bool  # in the text or a caption; or else read off a plot, to about 0.01

    @property
    def source(self) -> str:
        return "stated" if self.stated else "read off a plot"


# The share of replications with an infinite polyhedral interval, at each of the study's values.
_INFINITE = {
    "randomization": (0.12, 0.12, 0.12),
    "signal": (0.142, 0.13, 0.082),
    "sample_size": (0.172, 0.132, 0.09),
    "correlation": (0.142, 0.136, 0.23),
    "misspecification": (0.16, 0.118, 0.072),
    "laplace": (0.136, 0.11, 0.078),
    "exponential": (0.142, 0.13, 0.082),
}
_READ_OFF = {
    "sample_size": {
        "recall": (0.45, 0.75, 0.89),
        "coverage": (0.89, 0.89, 0.89),
        "length": (0.51, 0.30, 0.22),
    }
}
# Each selected term counts once, where `coverage` counts each replication once.
POOLED_COVERAGE = {"selective": 0.902, "splitting": 0.850, "naive": 0.781}
REAL_TERM_COVERAGE = {"selective": (0.889, 0.921), "splitting": (0.837, 0.854)}
IDLE_TERM_FREQUENCY = (0.01, 0.07)


def is_the_papers(ran: StudyProtocol) -> bool:
    """Whether the authors' figures describe this very design and analysis."""
    if ran.preset != "paper" or not STUDIES[ran.study].in_paper:
        return False
    theirs = protocol(ran.study)
    return (ran.vary, ran.parameters) == (theirs.vary, theirs.parameters)


def published(ran: StudyProtocol) -> list[PublishedFigure]:
    """The authors' figures for those of a protocol's cells that they ran too."""
    if not is_the_papers(ran):
        return []
    values = protocol(ran.study).values
    figures = []
    for value, figure in zip(values, _INFINITE.get(ran.study, ()), strict=False):
        figures.append(PublishedFigure(value, "polyhedral", "extremely_wide", figure, stated=True))
    for measure, row in _READ_OFF.get(ran.study, {}).items():
        for value, figure in zip(values, row, strict=True):
            figures.append(PublishedFigure(value, "selective", measure, figure, stated=False))
    return [each for each in figures if each.value in ran.values and each.method in ran.methods]


def published_pooled(ran: StudyProtocol) -> dict[tuple[float, str], float]:
    """The authors' coverage of all intervals together, by value and method."""
    if ran.study != "conditional_coverage" or not is_the_papers(ran):
        return {}
    figures = {}
    for value in STUDIES[ran.study].values:
        for method, figure in POOLED_COVERAGE.items():
            if value in ran.values and method in ran.methods:
                figures[value, method] = figure
    return figures


def beside_published(result: Simulation) -> pd.DataFrame:
    """A study's summary, then an `authors_` column for each measure that they give, and its source.

    A study with none of their figures gets the source's column alone, which says so.
    """
    table = result.summary.copy()
    cells = list(zip(table["value"], table["method"], strict=True))
    theirs = published(result.protocol)
    pooled = published_pooled(result.protocol)
    if pooled:
        terms = result.terms.groupby(["value", "method"])
        table["pooled_coverage"] = [pooled_coverage(terms.get_group(cell)) for cell in cells]
        for (value, method), figure in pooled.items():
            theirs.append(PublishedFigure(value, method, "pooled_coverage", figure, stated=True))

    figures: dict[str, dict[tuple[float, str], float]] = {}  # by measure, then by cell
    sources = {}
    for each in theirs:
        figures.setdefault(each.measure, {})[each.value, each.method] = each.figure
        sources[each.value, each.method] = each.source
    for measure, by_cell in figures.items():
        table[f"authors_{measure}"] = [by_cell.get(cell, float("nan")) for cell in cells]
    table["authors_source"] = [sources.get(cell, "none") for cell in cells]
    return table
