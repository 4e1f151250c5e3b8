"""One result, as Explore and Confirm show it: sentences, figure, table, then the detail."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from si_core.analysis.profile import true_values
from si_core.analysis.result import Analysis
from si_core.inference.intervals import OK
from si_core.notes import Note, listing
from si_core.report import sentences
from si_core.report.forest import MOST_ROWS, forest_figure
from si_core.report.tables import results_table
from si_core.report.term_figures import overlap_figure, path_figure, profile_figure
from si_core.report.words import Words
from si_core.trial.examples import EXAMPLES, example_of
from si_core.ui.text import finding_html, paragraph, say, show_notes, show_table
from si_core.ui.widgets import chart

_MOST_SENTENCES = 10


def show_result(result: Analysis, words: Words, preface: Iterable[str] = ()) -> None:
    found = sentences.findings(result, words)
    clear = [finding for finding in found if finding.clear]
    parts = [
        *preface,
        *(paragraph(note, "caution") for note in sentences.cautions(result)),
        f'<div class="mrt-lead">{finding_html(sentences.overall_finding(result, words))}</div>',
        '<ul class="mrt-findings">',
        *(f"<li>{finding_html(one)}</li>" for one in clear[:_MOST_SENTENCES] + found[len(clear) :]),
        "</ul>",
    ]
    more = f"The table has {len(clear) - _MOST_SENTENCES} more. " * (len(clear) > _MOST_SENTENCES)
    st.html("".join([*parts, paragraph(more + sentences.adjustment(result, words), "quiet")]))
    with st.container():
        if len(result.table):
            _forest(result, words)
    _detail(result, words)


def _forest(result: Analysis, words: Words) -> None:
    plot = st.container()
    with st.container(horizontal=True, gap="medium"):
        own_units = st.toggle("Original units", key="own-units", persist_state="session")
        known = example_of(result.trial) == "demo" and not words.ratio
        shown = known and st.toggle(
            "Show the truth",
            key="truth",
            help="The demo is made up, so its true effects are known.",
        )
    truth = true_values(result, EXAMPLES["demo"].truth()) if shown else None
    with plot:
        chart(forest_figure(result, words, own_units, truth), key="forest")
        say(sentences.how_to_read(result), "quiet")
    if truth is not None:
        say(_truth_words(result, words, truth), "note")
    if result.table["term"].nunique() > MOST_ROWS:
        say(f"The figure shows the {MOST_ROWS} clearest terms, and the table all of them.", "quiet")
    show_table(results_table(result, words))


def _truth_words(result: Analysis, words: Words, truth: pd.Series) -> str:
    planted = EXAMPLES["demo"].truth()["moderators"]
    table = result.table[result.table["method"] == sentences.lead_method(result)]
    covered = truth[table.index].between(table["lower"], table["upper"]).sum()
    found = [words.label(name) for name in planted if name in set(table["term"])]
    missed = [
        words.label(name)
        for name in planted
        if name in words.terms and words.label(name) not in found
    ]
    absent = len(planted) - len(found) - len(missed)
    return (
        f"{len(found)} of the {len(planted)} planted moderators were selected"
        + (f" (not: {listing(missed)})" if missed else "")
        + (f"; {absent} are not in this set" if absent else "")
        + f". {covered} of these {len(table)} intervals cover their true value. A term that was "
        "not planted can have one that is not zero, where it stands in for one that was left out."
    )


def _detail(result: Analysis, words: Words) -> None:
    """Each part is worked out only while it is open, which keeps the sliders quick."""
    table = result.table
    usable = table[(table["method"] == sentences.lead_method(result)) & table["lower"].notna()]
    with (part := st.expander("The effect along one moderator", key="along", on_change="rerun")):
        if part.open and len(usable):
            names = usable.sort_values("p_value")["term"].tolist()
            name = st.selectbox("Moderator", names, format_func=words.label)
            chart(profile_figure(result, words, name), key="profile")
            say(
                "The line holds the other selected terms at their average. The raw estimates are "
                "descriptive: they allow neither for the selection nor for the other terms.",
                "quiet",
            )
        elif part.open:
            say("No moderator has an interval at these settings.", "quiet")

    if result.confirmed is None and words.terms:
        with (
            part := st.expander("How strictness changes the pick", key="path", on_change="rerun")
        ):
            if part.open:
                chart(path_figure(result, words), key="path-figure")
                say(
                    "A term is selected wherever its line is away from zero, on this draw.", "quiet"
                )

    estimated = result.trial.probability is None
    if estimated:
        with (
            part := st.expander("Overlap of the two arms", True, key="overlap", on_change="rerun")
        ):
            if part.open:
                chart(overlap_figure(result), key="overlap-figure")
                say("Treated and untreated rows can be compared only where both occur.", "quiet")

    with (part := st.expander("Notes and all the digits", key="notes", on_change="rerun")):
        if part.open:
            show_notes([noise_note(result), *result.notes])
            flagged = (table["status"] != OK).any()
            st.dataframe(table if flagged else table.drop(columns="status"), hide_index=True)


def noise_note(result: Analysis) -> Note:
    share = max(result.noise_removed, 0)
    return Note(f"The noise model removes {share:.1%} of the outcome's variance.")
