"""The validation's files: the page, its figure, its tables, and two further pages."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from si_core.errors import InputError
from si_core.notes import listing
from si_core.settings.saving import save
from si_core.validation.figure import coverage_figure
from si_core.validation.page import page_with_links
from si_core.validation.paper_page import paper_page
from si_core.validation.parts import missing_parts
from si_core.validation.tables import from_csv, to_csv
from si_core.validation.verdicts import verdicts
from si_core.validation.weights_page import weights_page


def _tables_path(page: Path) -> Path:
    return page.with_name(f"{page.stem}-tables.csv")


def read_earlier_tables(page: Path, to_be_run: Sequence[str]) -> pd.DataFrame:
    """The tables beside a page, which must hold every part that is not about to be run."""
    path = _tables_path(page)
    try:
        table = from_csv(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"The other parts' figures cannot be read from {path}: leave out --only to run every "
            "part, or leave out --output to print these parts' rows."
        ) from error
    absent = [name for name in missing_parts(table) if name not in to_be_run]
    if absent:
        raise InputError(f"{path} has no figures for {listing(absent)}: add that to --only.")
    return table


def write_files(page: Path, table: pd.DataFrame) -> None:
    """The tables come first, so that the work is kept whatever happens to the rest."""
    tables = _tables_path(page)
    figure = page.with_name(f"{page.stem}-figure.svg")
    weights = page.with_name(f"{page.stem}-weights.md")
    paper = page.with_name(f"{page.stem}-paper.md")
    text = to_csv(table)
    save(tables, text, "appendix")
    as_saved = from_csv(text)  # rounded, so that the page is the same whichever parts were run
    save(figure, coverage_figure(verdicts(as_saved)), "appendix")
    save(weights, weights_page(as_saved, page.name), "page")
    save(paper, paper_page(as_saved, page.name), "page")
    save(
        page, page_with_links(as_saved, figure.name, tables.name, weights.name, paper.name), "page"
    )
