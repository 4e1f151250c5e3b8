"""Other seeds and other folds, which are shown together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from si_core.checks.placebo import PLACEBO
from si_core.checks.stability import DRAWS, FOLD_DRAWS, VARIED, Stability, summary_of
from si_core.checks.verdict import Evidence
from si_core.notes import counted
from si_core.report.blocks import Block, Paragraph, Plot, TableBlock
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    CommandOption,
    Printout,
    SizeChoice,
    quoted_with_counts,
)
from si_core.report.figures.checks import no_change
from si_core.report.figures.draws import (
    MethodDraws,
    draws_by_method,
    frequency_figure,
    leading_terms,
)
from si_core.report.figures.style import Figure
from si_core.report.tables import TextTable
from si_core.report.text.words import Words
from si_core.settings.analysis import DEFAULTS, AnalysisSettings

_MOST_NAMED = 6
_CAPTION = (
    "How often each term is selected, and how often its interval also excludes {no_change}. "
    "Whiskers are Monte Carlo errors. All draws share one data set, so these shares measure "
    "dependence on the draw, and are not evidence."
)


class TimesSelected(NamedTuple):
    term: str
    draws: int


def most_selected(runs: Stability, method: str) -> list[TimesSelected]:
    """Of the terms that are not fixed in advance."""
    summary = summary_of(runs, method)
    shares = summary.loc[(summary["frequency"] > 0) & ~summary["fixed_in_advance"], "frequency"]
    shares = shares.sort_values(ascending=False, kind="stable").head(_MOST_NAMED)
    return [TimesSelected(str(term), round(share * runs.draws)) for term, share in shares.items()]


def _sentence(runs: Stability, selected: Sequence[TimesSelected], words: Words) -> str:
    if runs.vary == "seed":
        draws = counted(runs.draws, "seed")
    else:
        draws = f"{counted(runs.draws, 'choice')} of folds"
    if not selected:
        return f"No candidate was selected with {draws}."
    terms = quoted_with_counts(words, selected)
    if len(selected) == 1:
        return f"Out of {draws}, the only term selected was {terms}."
    return f"Out of {draws}, the terms selected most often were {terms}."


def _frequency_table(all_draws: Sequence[MethodDraws], words: Words) -> TableBlock:
    terms = leading_terms(all_draws)
    rows = [[words.label(term)] for term in terms]
    for draws in all_draws:
        summary = draws.summary[["frequency", "mc_error", "excludes_zero"]]
        summary = summary.reindex(terms, fill_value=0)
        for row, shares in zip(rows, summary.to_dict("records"), strict=True):
            error = 100 * shares["mc_error"]
            row.append(f"{shares['frequency']:.0%} ± {error:.0f} ({shares['excludes_zero']:.0%})")
    header = ["Term", *(draws.title for draws in all_draws)]
    return TableBlock(
        TextTable.of(header, rows, right=range(1, len(header))),
        "How often each term was selected.",
        "Each cell gives the share of repeats that selected the term ± its Monte Carlo error, and "
        f"in brackets the share in which its interval also excluded {no_change(words)}.",
    )


def _blocks(runs: Stability, context: CheckContext) -> Iterator[Block]:
    words = context.words
    yield Paragraph(_sentence(runs, most_selected(runs, context.method), words))
    all_draws = draws_by_method(context.checks.values())
    if not leading_terms(all_draws):
        return
    chance = None
    if PLACEBO.name in context.checks:
        chance = context.checks[PLACEBO.name].chance_frequency
    caption = _CAPTION.format(no_change=no_change(words))
    yield Plot(frequency_figure(all_draws, words, chance), caption)
    yield _frequency_table(all_draws, words)


def _figure(runs: Stability, words: Words, method: str) -> Figure:
    return frequency_figure(draws_by_method([runs]), words)


def _seeds_shortfall(evidence: Evidence, words: Words) -> str:
    return f"It held with {evidence.held:,} of {counted(evidence.repeats, 'seed')}."


def _folds_shortfall(evidence: Evidence, words: Words) -> str:
    return f"It held with {evidence.held:,} of {counted(evidence.repeats, 'choice')} of folds."


def _usual_fold_draws(settings: AnalysisSettings) -> int:
    """Each draw fits the working model again, which only the default one does quickly."""
    return FOLD_DRAWS if settings.learner == DEFAULTS.learner else 0


def _printout(runs: Stability, form: str, each_draw: bool) -> Printout:
    beside = {"draws": runs.draws}
    if each_draw:
        return Printout(runs.rows, "table", beside)
    summary = runs.export_table()
    if form == "table":
        summary = summary[summary["frequency"] > 0]
    return Printout(summary, "summary", beside)


SEEDS_DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_seeds_shortfall,
    procedure="the search was repeated with {repeats} seeds for the added noise",
    tab=CheckTab(
        title="Seeds and folds",
        button="Run the draws",
        purpose="Would the same moderators come out with another seed, or with the noise model "
        "fitted on other parts of the trial?",
    ),
    size=SizeChoice("New seeds", (50, DRAWS, 500, 1000), lambda settings: DRAWS),
    command=CheckCommand(
        name="stability",
        meaning="repeat an analysis over seeds or folds",
        options=(
            CommandOption("draws", DRAWS, "how many"),
            CommandOption("vary", "seed", "what changes from draw to draw", VARIED),
        ),
        switches={"each_draw": "print every draw's intervals"},
        printout=_printout,
    ),
)

FOLDS_DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_folds_shortfall,
    procedure="the search was repeated with {repeats} assignments of {unit}s to folds",
    size=SizeChoice("New folds", (0, FOLD_DRAWS, 50, 200), _usual_fold_draws),
    shown_with="seeds",
)
