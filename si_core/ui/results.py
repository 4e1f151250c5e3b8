"""One search for moderators, as Explore and Confirm show it: the answer, then four tabs."""

from dataclasses import replace

import streamlit as st

from si_core.analysis.answers.questions import fresh_table
from si_core.analysis.findings import findings_of
from si_core.analysis.overlap import overlap
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.truth import TrueAnswers, true_values
from si_core.design.losses import LOSSES
from si_core.notes import Note
from si_core.report.figures.terms import overlap_figure, path_figure
from si_core.report.tables import plain_estimate_note, results_table
from si_core.report.text import sentences
from si_core.report.text.headline import headline
from si_core.report.text.words import Words, capital
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES, example_of
from si_core.trial.model import Trial
from si_core.ui import answers, moderators, send_rule
from si_core.ui.inputs import kept_option, kept_value, last_set
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.tags import draw_tag, steady_tag
from si_core.ui.text import finding_html, paragraph, say, show_notes, show_table
from si_core.ui.widgets import chart

_TAB, _TRUTH = "result-tab", "truth"
_FIRST_TAB = "Moderators"


def switches(trial: Trial, settings: AnalysisSettings) -> None:
    """How the figures are drawn."""
    st.toggle(
        "Original units",
        help="Or else per standard deviation, so that all terms compare.",
        **kept_value(moderators.OWN_UNITS, False),
    )
    if _has_truth(trial, settings):
        st.toggle(
            "Show the truth",
            help="The demo is made up, so its true effects are known.",
            **kept_value(_TRUTH, False),
        )


def _has_truth(trial: Trial, settings: AnalysisSettings) -> bool:
    proximal = not trial.settings.preparation.later_outcome
    return proximal and example_of(trial) == "demo" and not LOSSES[settings.loss].ratio


def show(space: Workspace, result: Analysis, preface: str = "") -> None:
    words = replace(Words.of(result), wanted=send_rule.wanted(space))
    truth = None
    if last_set(_TRUTH, False) and _has_truth(result.trial, result.settings):
        truth = TrueAnswers(trial=result.trial, result=result, truth=EXAMPLES["demo"].truth())

    # Each batch of elements costs the browser a render, so the first screen is worked out whole
    # before any of it is shown.
    answer = _answer(result, words, preface)
    first_tab = None
    if st.session_state.get(_TAB, last_set(_TAB, _FIRST_TAB)) == _FIRST_TAB:
        with calmly():
            first_tab = moderators.work_out(space, result, words, truth)

    other_tabs = {
        "For whom and when": answers.for_whom_and_when,
        "Send rule": send_rule.show,
        "Table": _table,
    }
    titles = [_FIRST_TAB, *other_tabs]
    with st.container(gap="xxsmall"):
        st.html(answer)
        first_place, *places = st.tabs(titles, **kept_option(_TAB, titles))
    if first_tab:
        with first_place:
            moderators.show(space, first_tab)
    for place, fill in zip(places, other_tabs.values(), strict=True):
        if place.open:  # only the open one is worked out, which keeps the sliders quick
            with place, calmly():
                fill(space, result, words, truth)


def _answer(result: Analysis, words: Words, preface: str) -> str:
    parts = [paragraph(note, "caution") for note in sentences.cautions(result)]
    first_sentences = headline(result, words)
    if why_no_effects(result):
        text = f"{first_sentences.text} {sentences.draw_sentence(result, words)}"
        parts.append(finding_html(replace(first_sentences, text=text), "answer", draw_tag(result)))
    else:
        parts.append(finding_html(first_sentences, "answer", steady_tag()))
    if preface:
        parts.append(paragraph(preface, "quiet"))
    return "".join(parts)


def _table(space: Workspace, result: Analysis, words: Words, truth: TrueAnswers | None) -> None:
    if result.rows:
        true = true_values(result, truth.truth) if truth else None
        st.html(paragraph(sentences.how_to_read(result), "quiet", draw_tag(result)))
        show_table(results_table(result, words, true))
        note = plain_estimate_note(result)
        if note:
            say(note, "quiet")
        for row in findings_of(result):
            if row.made_by_noise:
                say(f"{capital(words.label(row.term))}: {sentences.MADE_BY_NOISE}", "caution")
    elif result.confirmed is not None:
        say("No term was chosen.")
    else:
        say("No method selected any term.")
    if result.confirmed is None and words.candidates:
        st.subheader("How strictness changes the pick", anchor=False)
        chart(path_figure(result, words, result.selection_path()), "path")
        say(
            "A term is selected wherever its line is away from zero, on this draw. The dashed "
            "line is the present strictness.",
            "quiet",
        )
    if result.trial.probability is None:
        st.subheader("Overlap of the two arms", anchor=False)
        chart(overlap_figure(overlap(result)), "overlap")
        say("Treated and untreated rows can be compared only where both occur.", "quiet")
    st.subheader("Notes, and all the digits", anchor=False)
    show_notes([noise_note(result), *result.notes, "These are per single unit of each term."])
    st.dataframe(fresh_table(result), hide_index=True)


def noise_note(result: Analysis) -> Note:
    verb = "removes" if result.noise_removed >= 0 else "adds"
    return Note(
        f"The noise model {verb} {abs(result.noise_removed):.1%} of the outcome's variance."
    )
