"""Each candidate fitted by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from si_core.analysis.effect import MEANINGS
from si_core.analysis.findings import findings_of
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import direction
from si_core.checks.one_at_a_time import ALONE, OneAtATime
from si_core.checks.verdict import Evidence
from si_core.inference.intervals import OK
from si_core.notes import counted, listing
from si_core.report.blocks import Block, Paragraph, Plot
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    Printout,
)
from si_core.report.figures import marks
from si_core.report.figures.style import GREY, Figure, axis, figure, term_axis
from si_core.report.tables import TextTable, interval_cells
from si_core.report.text import numbers
from si_core.report.text.planned import p_words
from si_core.report.text.words import Words

_MOST_SHOWN = 15
_MOST_NAMED = 8


@dataclass(frozen=True)
class OneAtATimeClaim:
    """Which terms are clear by themselves, and wherever the pick says otherwise."""

    terms: int
    p_value: float
    clear: list[str]  # the clearest first
    only_after_pick: list[str]
    only_alone: list[str]
    opposite: list[str]  # clear both ways, in opposite directions


def one_at_a_time_claim(slopes: OneAtATime, result: Analysis) -> OneAtATimeClaim:
    rows = slopes.rows.sort_values(["p_adjusted", "p_value"], kind="stable")
    sides = dict(zip(rows["term"], direction(rows), strict=True))
    clear = [term for term, side in sides.items() if side != 0]
    findings = {row.term: row.estimate for row in findings_of(result)}
    return OneAtATimeClaim(
        terms=len(rows),
        p_value=slopes.p_value,
        clear=clear,
        only_after_pick=[term for term in findings if term not in clear],
        only_alone=[term for term in clear if term not in findings],
        opposite=[term for term, estimate in findings.items() if sides[term] * estimate < 0],
    )


def _sentences(claim: OneAtATimeClaim, words: Words) -> Iterator[str]:
    def named(terms: Sequence[str]) -> str:
        return listing(map(words.label, terms), _MOST_NAMED)

    if np.isnan(claim.p_value):
        yield "No term has an interval when it is fitted by itself."
        return
    yield (
        f"With no pick and no added noise, and allowing for {counted(claim.terms, 'term')}, the "
        f"test that none changes the effect gave {p_words(claim.p_value)}."
    )
    if claim.clear:
        yield f"Clear when fitted alone: {named(claim.clear)}."
    else:
        yield "No term was clear when fitted alone."
    if claim.only_after_pick:
        yield (
            f"Clear after the pick, and not here: {named(claim.only_after_pick)}. These intervals "
            "allow for every candidate at once, and do not hold other terms fixed."
        )
    if claim.only_alone:
        yield (
            f"Clear here, and not after the pick: {named(claim.only_alone)}. By itself a term "
            "takes the credit for any moderator that it goes with, and pays nothing for a pick."
        )
    if claim.opposite:
        yield (
            f"Clear here in the opposite direction: {named(claim.opposite)}. Holding the other "
            "selected terms fixed reverses the slope."
        )


def _blocks(slopes: OneAtATime, context: CheckContext) -> Iterator[Block]:
    words = context.words
    rows = slopes.rows
    for status, flagged in rows[rows["status"] != OK].groupby("status", sort=False):
        terms = listing(map(words.label, flagged["term"]), _MOST_NAMED)
        fact = MEANINGS[str(status)].fact
        if len(flagged) == 1:
            yield Paragraph(f"For {terms}, {fact}.", "caution")
        else:
            yield Paragraph(f"For each of {terms}, {fact}.", "caution")
    for sentence in _sentences(one_at_a_time_claim(slopes, context.result), words):
        yield Paragraph(sentence)
    yield Plot(_figure(slopes, words, context.method), ALONE)
    yield _table(slopes, words)


def _strongest(slopes: OneAtATime) -> list[Any]:
    rows = slopes.rows.sort_values("p_value", kind="stable")
    return list(rows.head(_MOST_SHOWN).itertuples())


def _table(slopes: OneAtATime, words: Words) -> TextTable:
    rows = []
    for row in _strongest(slopes):
        step, _ = words.step(row.term)
        cells = interval_cells(words, row, step)
        rows.append([words.stepped(row.term), *cells, numbers.p_value(row.p_adjusted)])
    total = len(slopes.rows)
    terms = "Term" if len(rows) == total else f"Term (the {len(rows)} strongest of {total})"
    interval = f"{numbers.percent(slopes.settings.level)} interval, all at once"
    header = [terms, words.slope_title, interval, "p", "Adjusted p"]
    return TextTable.of(header, rows, right=range(1, len(header)))


def _figure(slopes: OneAtATime, words: Words, method: str) -> Figure:
    """The strongest slopes, per standard deviation or level."""
    rows = _strongest(slopes)

    def shown(column: str) -> np.ndarray:
        return np.array(
            [words.shown(words.spread(row.term) * getattr(row, column)) for row in rows]
        )

    estimate = shown("estimate")
    points = marks.points(
        estimate,
        range(len(rows)),
        name="Intervals that all hold at once",
        marker={"color": GREY, "size": 9},
        error_x=marks.reach(shown("upper") - estimate, estimate - shown("lower"), GREY, 2),
        hoverinfo="skip",
    )
    null = words.shown(0)
    reference = marks.reference("No change", [null, null], [-1, len(rows)])
    title = f"{words.slope_title}, per standard deviation or level"
    across = axis(title, type=words.axis_type, zeroline=False, showgrid=True)
    upward = term_axis([words.label(row.term) for row in rows])
    return figure([points, reference], 110 + 34 * len(rows), xaxis=across, yaxis=upward)


def _shortfall(evidence: Evidence) -> str:
    return "It did not hold when fitted by itself."


def _printout(slopes: OneAtATime, form: str) -> Printout:
    answer = f"Does anything change the effect? p = {slopes.p_value:.3g}."
    return Printout(slopes.rows, beside={"p_value": slopes.p_value}, notes=(answer,))


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    tab=CheckTab(
        title="One at a time",
        button="Fit each by itself",
        purpose="Each candidate by itself, with no pick and no added noise, and intervals that all "
        "hold at once.",
    ),
    command=CheckCommand(
        name="one-at-a-time",
        meaning="fit each candidate by itself, with intervals that all hold at once",
        printout=_printout,
    ),
)
