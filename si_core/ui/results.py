"""One search for moderators, as Explore and Confirm show it: the answer, then four tabs."""

import html
from collections.abc import Callable

import streamlit as st

from si_core.analysis.answers import default_questions
from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.questions import answer_to, fresh_table
from si_core.analysis.findings import findings_of, main_method, main_rows
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.truth import TrueAnswers, true_values
from si_core.analysis.views import overlap, selection_path
from si_core.design.losses import LOSSES
from si_core.errors import InputError
from si_core.notes import Note, listing
from si_core.report.figures.effects import curve_figure, groups_figure
from si_core.report.figures.forest import MOST_ROWS, Truth, forest_figure
from si_core.report.figures.terms import overlap_figure, path_figure
from si_core.report.tables import results_table
from si_core.report.text import effects, sentences
from si_core.report.text.effects import Finding
from si_core.report.text.words import Words, capital
from si_core.settings.analysis import AnalysisSettings
from si_core.trial.examples import EXAMPLES, example_of
from si_core.trial.model import Trial
from si_core.ui import answers
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import finding_html, item_list, paragraph, say, show_notes, show_table
from si_core.ui.widgets import chart

_MOST_SENTENCES = 10
_TAB, _FIRST = "result-tab", "Moderators"


def switches(trial: Trial, settings: AnalysisSettings) -> None:
    """How the figures are drawn."""
    meaning = "Or else per standard deviation, so that all terms compare."
    st.toggle("Original units", key="own-units", persist_state="session", help=meaning)
    if _has_truth(trial, settings):
        meaning = "The demo is made up, so its true effects are known."
        st.toggle("Show the truth", key="truth", help=meaning)


def _has_truth(trial: Trial, settings: AnalysisSettings) -> bool:
    proximal = not trial.settings.preparation.later_outcome
    return proximal and example_of(trial) == "demo" and not LOSSES[settings.loss].ratio


def show(space: Workspace, result: Analysis, preface: str = "") -> None:
    words, truth = Words.of(result), None
    if st.session_state.get("truth") and _has_truth(result.trial, result.settings):
        truth = TrueAnswers(trial=result.trial, result=result, truth=EXAMPLES["demo"].truth())
    # Each batch of elements costs the browser a render, so the first screen is worked out whole
    # before any of it is shown.
    answer, moderators = _answer(result, words, preface), None
    if st.session_state.get(_TAB, _FIRST) == _FIRST:
        with calmly():
            moderators = _moderators(space, result, words, truth)
    others = {
        "For whom and when": answers.for_whom_and_when,
        "Send rule": answers.send_rule,
        "Table": _table,
    }
    with st.container(gap="xxsmall"):
        st.html(answer)
        first, *places = st.tabs([_FIRST, *others], key=_TAB, on_change="rerun")
    if moderators:
        with first:
            moderators()
    for place, fill in zip(places, others.values(), strict=True):
        if place.open:  # only the open one is worked out, which keeps the sliders quick
            with place, calmly():
                fill(space, result, words, truth)


def _answer(result: Analysis, words: Words, preface: str) -> str:
    course = None if why_no_effects(result) else default_questions.over_time(result)
    headline = sentences.headline(result, words, course and answer_to(result, course))
    parts = [paragraph(note, "caution") for note in sentences.cautions(result)]
    parts.append(finding_html(headline, "answer"))
    return "".join([*parts, paragraph(preface, "quiet") * bool(preface)])


def _moderators(
    space: Workspace, result: Analysis, words: Words, truth: TrueAnswers | None
) -> Callable[[], object]:
    """Works the first tab out, and returns what shows it."""
    true = true_values(result, truth.truth) if truth and result.rows else None
    below = _findings(result, words, true)
    if not result.rows:
        return lambda: st.html(below)
    names, clicked = list(sentences.rows_by_term(result)), space.memo.get("clicked")
    name = clicked if clicked in names else names[0]
    forest = forest_figure(result, words, st.session_state.get("own-units", False), true, name)
    title, figure, text = _the_effect_itself(result, words, name, truth)

    def choose() -> None:
        space.memo["clicked"] = st.session_state["forest"].clicked

    def place() -> None:
        left, right = st.container(key="pair").columns([1.3, 1])
        with left:
            chart(forest, "forest", choose, names[:MOST_ROWS], name)
        with right, st.container(gap=None):
            st.html(title)
            if figure:
                chart(figure, "effect")
            st.html(text)
        st.html(below)

    return place


def _the_effect_itself(
    result: Analysis, words: Words, name: str, truth: TrueAnswers | None
) -> tuple[str, dict | None, str]:
    hint = '<br><span class="mrt-quiet">The effect itself. Click any term to see its own.</span>'
    title = f'<p class="mrt"><b>{html.escape(capital(words.label(name)))}</b>{hint}</p>'
    question = default_questions.about(result, words.terms[name])
    if result.confirmed is None and all(row.term != name for row in main_rows(result)):
        # An interval conditional on this pick would not allow for another method's.
        why = f"{main_method(result).label} did not select this term."
        return title, None, paragraph(why, "quiet")
    try:
        answer, true = answer_to(result, question), answer_to(truth, question) if truth else None
    except InputError as error:
        return title, None, paragraph(str(error), "note")
    if isinstance(answer, Curve):
        figure = curve_figure(answer, words, result.settings.level, truth=true, height=290)
        finding = effects.curve_finding(words, answer)
    else:
        figure = groups_figure([answer], words, result.overall, [true] if true else (), narrow=True)
        finding = effects.groups_finding(words, answer)
    unclear = all(row.term != name for row in findings_of(result))
    caveat = " Whether the effect really differs in this way is unclear." * unclear
    return title, figure, finding_html(Finding(finding.text + caveat, finding.warning))


def _findings(result: Analysis, words: Words, truth: Truth | None) -> str:
    found = sentences.findings(result, words)
    clear = sum(finding.clear for finding in found)
    listed = item_list(map(finding_html, found[:clear][:_MOST_SENTENCES] + found[clear:]))
    more = f"The table has {clear - _MOST_SENTENCES} more. " * (clear > _MOST_SENTENCES)
    crowded = len({row.term for row in result.rows}) > MOST_ROWS
    cut = f" The figure shows the {MOST_ROWS} clearest terms, and the table all." * crowded
    reading = f" {sentences.how_to_read(result)}{cut}" * bool(result.rows)
    return (
        listed
        + paragraph(more + sentences.adjustment(result, words) + reading, "quiet")
        + (paragraph(_truth_words(result, words, truth), "note") if truth else "")
    )


def _truth_words(result: Analysis, words: Words, truth: Truth) -> str:
    planted, rows = EXAMPLES["demo"].truth()["moderators"], main_rows(result)
    covered = sum(row.lower <= truth[row.method, row.term] <= row.upper for row in rows)
    found = [row.term for row in rows if row.term in planted]
    missed = [words.label(name) for name in planted if name in words.terms and name not in found]
    absent = len(planted) - len(found) - len(missed)
    return (
        f"{len(found)} of the {len(planted)} planted moderators were selected"
        + (f" (not: {listing(missed)})" if missed else "")
        + (f"; {absent} are not in this set" if absent else "")
        + f". {covered} of these {len(rows)} intervals cover their true value. A term that was "
        "not planted can have one that is not zero, where it stands in for one that was left out."
    )


def _table(space: Workspace, result: Analysis, words: Words, truth: TrueAnswers | None) -> None:
    if result.rows:
        true = truth and true_values(result, truth.truth)
        show_table(results_table(result, words, true), sentences.how_to_read(result))
    else:
        say("No method selected any term.")
    if result.confirmed is None and words.candidates:
        st.subheader("How strictness changes the pick", anchor=False)
        chart(path_figure(result, words, selection_path(result)), "path")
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
