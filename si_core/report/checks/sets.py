"""The three sets of candidates, side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

from si_core.checks.result import selected_by
from si_core.checks.sets import SetComparison
from si_core.checks.verdict import Evidence
from si_core.notes import counted
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    quoted,
)
from si_core.report.figures.checks import no_change, state_grid, state_map
from si_core.report.figures.style import Figure, axis
from si_core.report.text.words import SET_TITLES, Words
from si_core.settings.analysis import SETS


@dataclass(frozen=True)
class SetClaim:
    set: str
    candidates: int
    selected: int
    above: list[str]  # the terms whose interval lies above no change
    below: list[str]


def set_claims(comparison: SetComparison, method: str) -> list[SetClaim]:
    selected = selected_by(comparison, method)
    claims = []
    for name, candidates in comparison.terms.items():
        rows = selected[selected["set"] == name]
        above = rows.loc[rows["direction"] > 0, "term"].tolist()
        below = rows.loc[rows["direction"] < 0, "term"].tolist()
        claims.append(SetClaim(name, len(candidates), len(rows), above, below))
    return claims


def _sentence(claim: SetClaim, words: Words) -> str:
    its_set = f"the set “{SET_TITLES[claim.set]}” ({counted(claim.candidates, 'term')})"
    above = quoted(words, claim.above)
    below = quoted(words, claim.below)
    null = no_change(words)
    if claim.above and claim.below:
        return (
            f"With {its_set}, the interval lay above {null} for {above}. It lay below {null} for "
            f"{below}."
        )
    if claim.above:
        return f"With {its_set}, the interval lay above {null} for {above}."
    if claim.below:
        return f"With {its_set}, the interval lay below {null} for {below}."
    if claim.selected:
        return f"With {its_set}, no term had a clear direction."
    return f"With {its_set}, no term was selected."


def _blocks(comparison: SetComparison, context: CheckContext) -> Iterator[Block]:
    claims = set_claims(comparison, context.method)
    for claim in claims:
        yield Paragraph(_sentence(claim, context.words))
    if any(claim.selected for claim in claims):
        caption = "Each term with each set of candidates. A blank cell is a term not in that set."
        yield Plot(_figure(comparison, context.words, context.method), caption)


def _figure(comparison: SetComparison, words: Words, method: str) -> Figure:
    states = state_grid(selected_by(comparison, method), "set", list(comparison.terms))
    titles = []
    for name, candidates in comparison.terms.items():
        states[name] = states[name].where(states.index.isin(candidates))
        titles.append(f"{SET_TITLES[name]} ({len(candidates)})")
    return state_map(states, words, titles, axis(type="category"), gap=6)


def _shortfall(evidence: Evidence, words: Words) -> str:
    if evidence.repeats == 1:
        return "It did not hold in the one set of candidates that includes it."
    return (
        f"It held in {evidence.held} of the {evidence.repeats} sets of candidates that include it."
    )


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    procedure="the search was repeated with each of three nested sets of candidates",
    tab=CheckTab(
        title="Moderator sets",
        button="Compare the sets",
        purpose="The same seed and settings, with each of the three sets of candidates.",
    ),
    command=CheckCommand(
        name="sets",
        meaning="repeat an analysis with each of the three sets of candidates",
        fixed={"moderators": SETS[0]},  # each set takes its place in turn
    ),
)
