"""The Moderators tab: this draw's forest plot, beside the effect itself for one of its terms."""

from dataclasses import dataclass

import streamlit as st

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.default_questions import behind_term
from si_core.analysis.answers.questions import answer_to, tell_listeners
from si_core.analysis.findings import findings_of, main_rows
from si_core.analysis.overview import groups_behind, overview_of, unprompted
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.truth import TrueAnswers, true_values
from si_core.errors import InputError
from si_core.notes import listing
from si_core.report.figures.effects import curve_figure, groups_figure
from si_core.report.figures.forest import MOST_ROWS, Truth, forest_figure
from si_core.report.figures.style import Figure
from si_core.report.text import sentences
from si_core.report.text.curves import curve_finding
from si_core.report.text.effects import Finding, groups_finding, joined_warnings
from si_core.report.text.words import Words, capital
from si_core.trial.examples import EXAMPLES
from si_core.ui.inputs import last_set
from si_core.ui.state import Workspace
from si_core.ui.tags import draw_tag, steady_tag
from si_core.ui.text import finding_html, item_list, paragraph
from si_core.ui.widgets import chart

OWN_UNITS = "own-units"
_CLICKED = "clicked"
_MOST_SENTENCES = 10
_POINTS_THE_OTHER_WAY = (
    "Go by this figure. The term's own estimate is corrected for this draw's added randomness, "
    "which has turned its sign."
)


@dataclass(frozen=True, kw_only=True)
class EffectPanel:
    """The effect itself behind one term. Its texts are HTML."""

    title: str
    figure: Figure | None = None
    text: str


@dataclass(frozen=True, kw_only=True)
class ModeratorsTab:
    """Its texts are HTML. Where no method selected a term, it has no figures."""

    above: str
    below: str
    terms: tuple[str, ...] = ()
    chosen: str = ""
    forest: Figure | None = None
    panel: EffectPanel | None = None


def work_out(
    space: Workspace, result: Analysis, words: Words, truth: TrueAnswers | None
) -> ModeratorsTab:
    above = ""
    if not why_no_effects(result):  # otherwise the page's first sentences are this draw's
        above = paragraph(sentences.draw_sentence(result, words), "plain", draw_tag(result))
    if not result.rows:
        return ModeratorsTab(above=above, below=_findings(result, words))

    true = true_values(result, truth.truth) if truth else None
    below = _findings(result, words)
    if true:
        below += paragraph(_truth_words(result, words, true), "note")
    terms = tuple(sentences.rows_by_term(result))
    clicked = space.memo.get(_CLICKED)
    chosen = clicked if clicked in terms else terms[0]
    return ModeratorsTab(
        above=above,
        below=below,
        terms=terms[:MOST_ROWS],
        chosen=chosen,
        forest=forest_figure(result, words, last_set(OWN_UNITS, False), true, chosen),
        panel=_effect_panel(result, words, chosen, truth, was_asked=chosen == clicked),
    )


def show(space: Workspace, tab: ModeratorsTab) -> None:
    if tab.forest is None or tab.panel is None:
        st.html(tab.above + tab.below)
        return

    def choose() -> None:
        space.memo[_CLICKED] = st.session_state["forest"].clicked

    left, right = st.container(key="pair").columns([1.3, 1])
    with left, st.container(gap=None):
        st.html(f"<div>{tab.above}</div>")
        chart(tab.forest, "forest", choose, tab.terms, tab.chosen)
    with right, st.container(gap=None):
        st.html(tab.panel.title)
        if tab.panel.figure:
            chart(tab.panel.figure, "effect")
        st.html(tab.panel.text)
    st.html(tab.below)


def _effect_panel(
    result: Analysis, words: Words, name: str, truth: TrueAnswers | None, was_asked: bool
) -> EffectPanel:
    label = capital(words.label(name))
    if why_no_effects(result):
        return EffectPanel(
            title=paragraph(label, "strong"), text=paragraph(why_no_effects(result), "note")
        )
    title = paragraph(label, "strong", steady_tag())
    title += paragraph("The effect itself. Click any term to see its own.", "quiet")
    if any(row.term == name and row.estimate * row.refit < 0 for row in main_rows(result)):
        title += paragraph(_POINTS_THE_OTHER_WAY, "note")
    term = words.terms[name]
    question = behind_term(result.trial, term, words.variables)
    try:
        answer = unprompted(result, question)
    except InputError as error:
        return EffectPanel(title=title, text=paragraph(str(error), "note"))
    if was_asked:
        tell_listeners(result, answer.question)

    true = answer_to(truth, question) if truth else None
    if isinstance(answer, Curve):
        groups = groups_behind(result, answer)
        figure = curve_figure(answer, words, result.settings.level, groups, true, height=270)
        finding = curve_finding(words, answer, groups)
    else:
        figure = groups_figure([answer], words, result.overall, [true] if true else [], narrow=True)
        finding = groups_finding(words, answer)

    variables = list(dict.fromkeys(term.columns))
    if len(variables) == 1 and variables[0] not in overview_of(result).that_matter:
        caveat = f"Taken by itself, {words.column(variables[0])} is not shown to change the effect."
        finding = Finding(f"{finding.text} {caveat}", finding.warning)
    if any(row.term == name and row.made_by_noise for row in findings_of(result)):
        finding = Finding(finding.text, joined_warnings(finding.warning, sentences.MADE_BY_NOISE))
    return EffectPanel(title=title, figure=figure, text=finding_html(finding))


def _findings(result: Analysis, words: Words) -> str:
    findings = sentences.findings(result, words)
    clear = [finding for finding in findings if finding.clear]
    unclear = [finding for finding in findings if not finding.clear]
    listed = item_list(finding_html(finding) for finding in clear[:_MOST_SENTENCES] + unclear)

    small_print = []
    if len(clear) > _MOST_SENTENCES:
        small_print.append(f"The table has {len(clear) - _MOST_SENTENCES} more.")
    small_print.append(sentences.adjustment(result, words))
    if result.rows:
        small_print.append(sentences.how_to_read(result))
    if len({row.term for row in result.rows}) > MOST_ROWS:
        small_print.append(f"The figure shows the {MOST_ROWS} clearest terms, and the table all.")
    heading = paragraph("Each term, with the others held fixed", "strong", draw_tag(result))
    return heading + listed + paragraph(" ".join(small_print), "quiet")


def _truth_words(result: Analysis, words: Words, truth: Truth) -> str:
    planted = EXAMPLES["demo"].truth()["moderators"]
    rows = main_rows(result)
    selected = [row.term for row in rows if row.term in planted]
    missed = [words.label(name) for name in planted if name in words.terms and name not in selected]
    absent = len(planted) - len(selected) - len(missed)
    covered = sum(row.lower <= truth[row.method, row.term] <= row.upper for row in rows)

    said = [f"{len(selected)} of the {len(planted)} planted moderators were selected."]
    if missed:
        said.append(f"Not selected: {listing(missed)}.")
    if absent:
        said.append(f"This set lacks {absent} of them.")
    said.append(f"{covered} of these {len(rows)} intervals cover their true value.")
    said.append(
        "A term that was not planted can have one that is not zero, where it stands in for one "
        "that was left out."
    )
    return " ".join(said)
