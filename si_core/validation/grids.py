"""Coverages as Markdown tables, with a cell for each design and target."""

from collections.abc import Sequence

import pandas as pd

from si_core.simulation.summary import MONTE_CARLO_Z
from si_core.validation.markdown import markdown_table
from si_core.validation.verdicts import mostly_warned


def largest_error(rows: pd.DataFrame) -> float:
    return float(MONTE_CARLO_Z * rows["coverage_error"].max())


def _grid(rows: pd.DataFrame, down: str, across: str, cells: Sequence[str]) -> pd.DataFrame:
    """One cell for each row that has a coverage, in the rows' own order."""
    filled = rows.assign(cell=cells).dropna(subset="coverage")
    grid = filled.pivot(index=down, columns=across, values="cell")
    return grid.reindex(index=rows[down].unique(), columns=rows[across].unique()).fillna("–")


def _beside_ordinary(rows: pd.DataFrame) -> list[str]:
    cells = []
    for row in rows.itertuples():
        if pd.isna(row.ordinary):
            cells.append(f"{row.coverage:.3f}")
        else:
            cells.append(f"{row.coverage:.3f} ({row.ordinary:.2f})")
    return cells


def targets_by_case(rows: pd.DataFrame) -> str:
    grid = _grid(rows, "target", "study", _beside_ordinary(rows)).rename("`{}`".format)
    return markdown_table(["Target", *grid.columns], grid.itertuples())


def cases_by_target(rows: pd.DataFrame) -> str:
    cells = [
        f"{coverage:.3f}†" if warned else f"{coverage:.3f}"
        for coverage, warned in zip(rows["coverage"], mostly_warned(rows), strict=True)
    ]
    grid = _grid(rows, "study", "target", cells)
    return markdown_table(["Design", *grid.columns.str.capitalize()], grid.itertuples())
