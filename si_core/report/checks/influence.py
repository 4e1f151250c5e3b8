"""The analysis without each participant."""

from collections.abc import Iterator
from dataclasses import dataclass

from si_core.checks.influence import EVERYONE, Influence
from si_core.checks.verdict import Evidence
from si_core.notes import listing
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    Printout,
)
from si_core.report.figures.checks import state_grid, state_map
from si_core.report.figures.style import Figure, axis, safe
from si_core.report.text.words import Words

_MOST_NAMED = 8
_MOST_SEPARATE_COLUMNS = 150  # beyond this, gaps would hide the cells


@dataclass(frozen=True)
class InfluenceClaim:
    term: str
    lost: bool  # and otherwise it appears
    without: list[str]  # any one of these participants


def influence_claims(left_out: Influence) -> list[InfluenceClaim]:
    """The findings that are lost come first."""
    changes = left_out.changes().sort_values("lost", ascending=False, kind="stable")
    claims = []
    for (lost, term), rows in changes.groupby(["lost", "term"], sort=False):
        without = sorted(rows["without"], key=left_out.ids.index)
        claims.append(InfluenceClaim(str(term), bool(lost), without))
    return claims


def _sentence(claim: InfluenceClaim, words: Words) -> str:
    term = words.label(claim.term)
    who = listing(claim.without, _MOST_NAMED)
    count = len(claim.without)
    if claim.lost and count == 1:
        return f"The finding for {term} was lost when participant {who} was left out."
    if claim.lost:
        return (
            f"The finding for {term} was lost when any one of these {count} participants was left "
            f"out: {who}."
        )
    if count == 1:
        return f"A finding for {term} appeared when participant {who} was left out."
    return (
        f"A finding for {term} appeared when any one of these {count} participants was left out: "
        f"{who}."
    )


def _blocks(left_out: Influence, context: CheckContext) -> Iterator[Block]:
    total = left_out.repeats
    if left_out.selected_by(context.method).empty:
        yield Paragraph(
            f"No term was selected, whichever of the {total} participants was left out."
        )
        return
    claims = influence_claims(left_out)
    for claim in claims:
        yield Paragraph(_sentence(claim, context.words))
    if not claims:
        yield Paragraph(
            f"The findings were the same whichever of the {total} participants was left out."
        )
    caption = "Each term without each participant, which shows how far a finding rests on them."
    yield Plot(_figure(left_out, context.words, context.method), caption)


def _figure(left_out: Influence, words: Words, method: str) -> Figure:
    states = state_grid(left_out.selected_by(method), "without", [EVERYONE, *left_out.ids])
    labels = ["(nobody)", *map(safe, left_out.ids)]
    gap = 1 if len(labels) < _MOST_SEPARATE_COLUMNS else 0
    return state_map(states, words, labels, axis("Participant left out", type="category"), gap)


def _shortfall(evidence: Evidence) -> str:
    lost = evidence.repeats - evidence.held
    return (
        f"For {lost:,} of the {evidence.repeats:,} participants, leaving out that one person was "
        "enough to lose it."
    )


def _printout(left_out: Influence, form: str) -> Printout:
    return Printout(left_out.rows, beside={"changes": left_out.changes().to_dict("records")})


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    tab=CheckTab(
        title="Single participants",
        button="Leave each one out",
        purpose="The pick and its intervals again, without each participant in turn. A finding "
        "that leans on someone is no reason to drop them.",
    ),
    command=CheckCommand(
        name="influence", meaning="leave out each participant in turn", printout=_printout
    ),
)
