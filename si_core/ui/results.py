"""One result, as Explore and Confirm show it: sentences, figure, table, then the detail."""

from dataclasses import dataclass

import streamlit as st

from si_core.analysis.profile import effect_profile
from si_core.analysis.result import Analysis
from si_core.analysis.views import overlap, selection_path, true_values
from si_core.design.losses import LOSSES
from si_core.inference.intervals import OK
from si_core.notes import Note, listing
from si_core.report.figures.forest import MOST_ROWS, Truth, forest_figure
from si_core.report.figures.style import Figure
from si_core.report.figures.terms import overlap_figure, path_figure, profile_figure
from si_core.report.tables import results_table
from si_core.report.text import sentences
from si_core.report.text.words import Words
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES, example_of
from si_core.trial.model import Trial
from si_core.ui.text import finding_html, paragraph, say, show_notes, show_table
from si_core.ui.widgets import chart

_MOST_SENTENCES = 10


def switches(trial: Trial, settings: AnalysisSettings) -> None:
    """How the forest plot is drawn."""
    st.toggle(
        "Original units",
        key="own-units",
        persist_state="session",
        help="Or else per standard deviation, so that all terms fit one axis.",
    )
    if _has_truth(trial, settings):
        st.toggle(
            "Show the truth",
            key="truth",
            help="The demo is made up, so its true effects are known.",
        )


def _has_truth(trial: Trial, settings: AnalysisSettings) -> bool:
    return example_of(trial) == "demo" and not LOSSES[settings.loss].ratio


@dataclass(frozen=True)
class Summary:
    """The sentences, the forest plot and the table.

    All are worked out before any is shown. They then reach the browser together, and it lays the
    page out once.
    """

    sentences: str
    forest: Figure | None = None
    caption: str = ""
    table: str = ""

    def show(self) -> None:
        st.html(self.sentences)
        if self.forest:
            chart(self.forest, "forest")
            show_table(self.table, self.caption)


def summary(result: Analysis, words: Words, preface: str = "") -> Summary:
    found = sentences.findings(result, words)
    clear = [finding for finding in found if finding.clear]
    listed = clear[:_MOST_SENTENCES] + found[len(clear) :]
    more = f"The table has {len(clear) - _MOST_SENTENCES} more. " * (len(clear) > _MOST_SENTENCES)
    above = [
        preface,
        *(paragraph(note, "caution") for note in sentences.cautions(result)),
        f'<div class="mrt-lead">{finding_html(sentences.overall_finding(result, words))}</div>',
        f'<ul class="mrt-findings"><li>{"</li><li>".join(map(finding_html, listed))}</li></ul>'
        * bool(listed),
        paragraph(more + sentences.adjustment(result, words), "quiet"),
    ]
    truth = None
    if result.rows and st.session_state.get("truth") and _has_truth(result.trial, result.settings):
        truth = true_values(result, EXAMPLES["demo"].truth())
        above.append(paragraph(_truth_words(result, words, truth), "note"))
    if not result.rows:
        return Summary("".join(above))
    crowded = len({row.term for row in result.rows}) > MOST_ROWS
    cut = f" The figure shows the {MOST_ROWS} clearest terms, and the table all." * crowded
    forest = forest_figure(result, words, st.session_state.get("own-units", False), truth)
    return Summary(
        "".join(above), forest, sentences.how_to_read(result) + cut, results_table(result, words)
    )


def _truth_words(result: Analysis, words: Words, truth: Truth) -> str:
    planted = EXAMPLES["demo"].truth()["moderators"]
    rows = result.leading
    covered = sum(row.lower <= truth[row.method, row.term] <= row.upper for row in rows)
    found = [words.label(row.term) for row in rows if row.term in planted]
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
        + f". {covered} of these {len(rows)} intervals cover their true value. A term that was "
        "not planted can have one that is not zero, where it stands in for one that was left out."
    )


def detail_is_open() -> bool:
    return any(map(st.session_state.get, ("along", "path", "notes")))


def detail(result: Analysis, words: Words) -> None:
    """Each part is worked out only while it is open, which keeps the sliders quick."""
    table = result.table
    usable = table[(table["method"] == result.lead.name) & table["lower"].notna()]
    with (part := st.expander("The effect along one moderator", key="along", on_change="rerun")):
        if part.open and len(usable):
            names = usable.sort_values("p_value", kind="stable")["term"].tolist()
            name = st.selectbox("Moderator", names, format_func=words.label)
            chart(profile_figure(result, words, name, effect_profile(result, name)))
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
                chart(path_figure(result, words, selection_path(result)))
                say(
                    "A term is selected wherever its line is away from zero, on this draw.", "quiet"
                )

    estimated = result.trial.probability is None
    if estimated:
        with (
            part := st.expander("Overlap of the two arms", True, key="overlap", on_change="rerun")
        ):
            if part.open:
                chart(overlap_figure(overlap(result)))
                say("Treated and untreated rows can be compared only where both occur.", "quiet")

    with (part := st.expander("Notes and all the digits", key="notes", on_change="rerun")):
        if part.open:
            show_notes([noise_note(result), *result.notes])
            flagged = (table["status"] != OK).any()
            st.dataframe(table if flagged else table.drop(columns="status"), hide_index=True)


def noise_note(result: Analysis) -> Note:
    share = max(result.noise_removed, 0)
    return Note(f"The noise model removes {share:.1%} of the outcome's variance.")
