"""The analysis without each participant, or each cluster."""

from collections.abc import Iterator
from dataclasses import dataclass

from si_core.analysis.methods import SELECTIVE, choosable
from si_core.checks.influence import EVERYONE, Influence
from si_core.checks.result import selected_by
from si_core.checks.verdict import Evidence
from si_core.design.sample import unit_noun
from si_core.notes import counted, listing
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    CommandOption,
    Printout,
    quoted,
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
    without: list[str]  # any one of these participants, or clusters


def influence_claims(left_out: Influence, method: str) -> list[InfluenceClaim]:
    """The findings that are lost come first."""
    changes = left_out.changes(method=method).sort_values("lost", ascending=False, kind="stable")
    claims = []
    for (lost, term), rows in changes.groupby(["lost", "term"], sort=False):
        without = sorted(rows["without"], key=left_out.ids.index)
        claims.append(InfluenceClaim(str(term), bool(lost), without))
    return claims


def _sentence(claim: InfluenceClaim, words: Words) -> str:
    term = quoted(words, [claim.term])
    unit = unit_noun(words.trial)
    units = counted(len(claim.without), unit)
    who = listing(claim.without, _MOST_NAMED)
    if claim.lost and len(claim.without) == 1:
        return f"The finding for {term} was lost when {unit} {who} was left out."
    if claim.lost:
        return f"The finding for {term} was lost when any one of {units} was left out: {who}."
    if len(claim.without) == 1:
        return f"A finding for {term} appeared when {unit} {who} was left out."
    return f"A finding for {term} appeared when any one of {units} was left out: {who}."


def _blocks(left_out: Influence, context: CheckContext) -> Iterator[Block]:
    unit = left_out.analysis.unit
    units = counted(left_out.repeats, unit)
    selected = selected_by(left_out, context.method)
    if selected.empty:
        yield Paragraph(f"No term was selected, whichever of the {units} was left out.")
        return
    claims = influence_claims(left_out, context.method)
    for claim in claims:
        yield Paragraph(_sentence(claim, context.words))
    if not selected["direction"].any():
        yield Paragraph(f"No term had a clear direction, whichever of the {units} was left out.")
    elif not claims:
        yield Paragraph(f"The findings were the same whichever of the {units} was left out.")
    caption = f"Each term without each {unit}, which shows how far a finding rests on any one."
    yield Plot(_figure(left_out, context.words, context.method), caption)


def _figure(left_out: Influence, words: Words, method: str) -> Figure:
    states = state_grid(selected_by(left_out, method), "without", [EVERYONE, *left_out.ids])
    labels = ["(none)", *map(safe, left_out.ids)]
    gap = 1 if len(labels) < _MOST_SEPARATE_COLUMNS else 0
    across = axis(f"The {left_out.analysis.unit} left out", type="category")
    return state_map(states, words, labels, across, gap)


def _shortfall(evidence: Evidence, words: Words) -> str:
    unit = unit_noun(words.trial)
    units = counted(evidence.repeats, unit)
    lost = evidence.repeats - evidence.held
    if lost == 1:
        return f"It was lost when one particular {unit} of the {evidence.repeats:,} was left out."
    if evidence.held == 0:
        return f"It was lost whichever of the {units} was left out."
    return f"For {lost:,} of the {units}, leaving out that {unit} alone was enough to lose it."


def _printout(left_out: Influence, form: str) -> Printout:
    beside = {"changes": left_out.changes().to_dict("records")}
    done = f"Each of {counted(left_out.repeats, left_out.analysis.unit)} was left out in turn."
    return Printout(left_out.rows, beside=beside, notes=(done,))


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    procedure="the search was repeated without each {unit} in turn",
    tab=CheckTab(
        title="Single participants",
        button="Leave each one out",
        purpose="The pick and its intervals again, without each participant in turn. A finding "
        "that leans on one person is no reason to drop anyone.",
    ),
    cluster_tab=CheckTab(
        title="Single clusters",
        button="Leave each one out",
        purpose="The pick and its intervals again, without each whole cluster in turn. A finding "
        "that leans on one is no reason to drop it.",
    ),
    command=CheckCommand(
        name="influence",
        meaning="leave out each participant, or each cluster, in turn",
        options=(CommandOption("repeat", SELECTIVE.name, "the method to repeat", choosable()),),
        printout=_printout,
    ),
)
