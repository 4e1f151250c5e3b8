"""The grid of τ and λ."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from si_core.checks.result import count_repeats, selected_by
from si_core.checks.sweep import LAMS, TAUS, Sweep
from si_core.checks.verdict import Evidence
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    CommandOption,
    quoted_with_counts,
)
from si_core.report.figures.checks import no_change, state_grid, state_map
from si_core.report.figures.style import Figure, axis
from si_core.report.text.words import Words

_MOST_NAMED = 8


class TimesClear(NamedTuple):
    term: str
    settings: int  # on its commoner side


def most_often_clear(grid: Sweep, method: str) -> list[TimesClear]:
    counts = count_repeats(selected_by(grid, method)).set_index("term")
    clear = counts[["above", "below"]].max(axis=1)
    clear = clear[clear > 0].sort_values(ascending=False, kind="stable").head(_MOST_NAMED)
    return [TimesClear(str(term), int(settings)) for term, settings in clear.items()]


def _sentence(clear: Sequence[TimesClear], settings: int, words: Words) -> str:
    if not clear:
        return f"No interval excluded {no_change(words)} at any of the {settings} settings."
    return (
        f"Out of {settings} settings, the interval most often lay wholly on one side of "
        f"{no_change(words)} for {quoted_with_counts(words, clear)}."
    )


def _blocks(grid: Sweep, context: CheckContext) -> Iterator[Block]:
    if selected_by(grid, context.method).empty:
        yield Paragraph(f"No term was selected at any of the {grid.repeats} settings.")
        return
    yield Paragraph(_sentence(most_often_clear(grid, context.method), grid.repeats, context.words))
    caption = "Each term at each amount of added randomness (τ) and strictness (λ), with one seed."
    yield Plot(_figure(grid, context.words, context.method), caption)


def _figure(grid: Sweep, words: Words, method: str) -> Figure:
    cells = pd.MultiIndex.from_product([grid.tau, grid.lam])
    states = state_grid(selected_by(grid, method), ["tau", "lam"], cells)
    tau_labels = [f"τ = {tau:g}" for tau, _ in cells]
    lam_labels = [f"{lam:g}" for _, lam in cells]
    title = "Strictness (λ), within each amount of added randomness (τ)"
    across = axis(title, type="multicategory")
    return state_map(states, words, [tau_labels, lam_labels], across, gap=3)


def _shortfall(evidence: Evidence, words: Words) -> str:
    return f"It held at {evidence.held} of {evidence.repeats} settings of τ and λ."


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    procedure="the search was repeated over a grid of noise ratios (τ) and penalties (λ)",
    tab=CheckTab(
        title="τ and λ",
        button="Run the grid",
        purpose="The same seed, with more or less added randomness and strictness.",
    ),
    command=CheckCommand(
        name="sweep",
        meaning="repeat an analysis over tau and lam",
        options=(
            CommandOption("tau", TAUS, "amounts of added randomness"),
            CommandOption("lam", LAMS, "multiples of the default penalty"),
        ),
    ),
)
