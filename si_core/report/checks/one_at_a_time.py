"""Each candidate fitted by itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from si_core.analysis.effect import meaning_of
from si_core.analysis.findings import findings_of
from si_core.analysis.result import Analysis
from si_core.checks.one_at_a_time import ALONE, OneAtATime, directions
from si_core.checks.verdict import Evidence
from si_core.inference.intervals import OK
from si_core.notes import counted
from si_core.report.blocks import Block, Paragraph, Plot, TableBlock
from si_core.report.checks.display import (
    CheckCommand,
    CheckContext,
    CheckDisplay,
    CheckTab,
    Printout,
    quoted,
)
from si_core.report.columns import effect_cells, effect_header, percent_note
from si_core.report.figures import marks
from si_core.report.figures.style import GREY, Figure, axis, figure, term_axis
from si_core.report.tables import TextTable
from si_core.report.text import numbers
from si_core.report.text.planned import p_words
from si_core.report.text.words import Words

_MOST_SHOWN = 15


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
    sides = directions(slopes)
    clear = [term for term in rows["term"] if sides[term] != 0]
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
    if np.isnan(claim.p_value):
        yield "No term had an interval when it was fitted by itself."
        return
    yield (
        f"With no selection or added noise, and allowing for {counted(claim.terms, 'term')}, the "
        f"test that none changes the effect gave {p_words(claim.p_value)}."
    )
    if claim.clear:
        yield f"Fitted one at a time, the direction was clear for {quoted(words, claim.clear)}."
    else:
        yield "No term had a clear direction when it was fitted by itself."
    if claim.only_after_pick:
        yield (
            "The direction was clear after the selection, and not here, for "
            f"{quoted(words, claim.only_after_pick)}. These intervals allow for every candidate at "
            "once, and do not hold other terms fixed."
        )
    if claim.only_alone:
        yield (
            "The direction was clear here, and not after the selection, for "
            f"{quoted(words, claim.only_alone)}. By itself a term takes the credit for any "
            "moderator that it goes with, and has no selection to allow for."
        )
    if claim.opposite:
        yield (
            "The direction here was the opposite of that after the selection for "
            f"{quoted(words, claim.opposite)}. Holding the other selected terms fixed reverses "
            "the slope."
        )


def _blocks(slopes: OneAtATime, context: CheckContext) -> Iterator[Block]:
    words = context.words
    rows = slopes.rows
    for status, flagged in rows[rows["status"] != OK].groupby("status", sort=False):
        terms = quoted(words, flagged["term"])
        fact = meaning_of(str(status), words.trial).fact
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


def _table(slopes: OneAtATime, words: Words) -> TableBlock:
    strongest = _strongest(slopes)
    steps = [words.step(row.term)[0] for row in strongest]
    all_cells = effect_cells(words, strongest, steps)
    rows = [
        [words.stepped(row.term), *cells] for row, cells in zip(strongest, all_cells, strict=True)
    ]
    header = ["Term", *effect_header(words, slopes.settings.level, slopes=True)]
    level = numbers.percent(slopes.settings.level)
    notes = ["Each p-value is adjusted for all the candidates.", percent_note(words, slopes=True)]
    total = len(directions(slopes))
    if len(rows) < total:
        notes.insert(0, f"These are the {len(rows)} strongest of {total} terms.")
    return TableBlock(
        TextTable.of(header, rows, right=range(1, len(header))),
        f"{words.slope_title}, with each candidate fitted by itself and {level} intervals that "
        "all hold at once.",
        " ".join(notes).strip(),
    )


def _figure(slopes: OneAtATime, words: Words, method: str) -> Figure:
    """The strongest slopes, in the table's units."""
    rows = _strongest(slopes)
    steps = [words.step(row.term)[0] for row in rows]

    def shown(column: str) -> np.ndarray:
        values = [step * getattr(row, column) for step, row in zip(steps, rows, strict=True)]
        return np.array([words.shown(value) for value in values])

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
    across = axis(words.slope_title, type=words.axis_type, zeroline=False, showgrid=True)
    upward = term_axis([words.stepped(row.term) for row in rows])
    most_lines = max((1 + label.count("<br>") for label in upward["ticktext"]), default=1)
    row_height = max(34, 16 * most_lines)  # in pixels
    return figure([points, reference], 110 + row_height * len(rows), xaxis=across, yaxis=upward)


def _shortfall(evidence: Evidence, words: Words) -> str:
    return "It did not hold when fitted by itself."


def _printout(slopes: OneAtATime, form: str) -> Printout:
    answer = f"Does anything change the effect? p = {slopes.p_value:.3g}."
    return Printout(slopes.rows, beside={"p_value": slopes.p_value}, notes=(answer,))


DISPLAY = CheckDisplay(
    blocks=_blocks,
    figure=_figure,
    shortfall=_shortfall,
    procedure="each candidate term was fitted by itself, with simultaneous intervals",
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
