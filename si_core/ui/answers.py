"""Asking a result about the effect itself: groups, a curve, a context, a send rule."""

import math
from typing import Any

import streamlit as st

from si_core.analysis.answers import default_questions
from si_core.analysis.answers.cells import context_of
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import answer_to, ask
from si_core.analysis.result import Analysis, why_no_effects
from si_core.analysis.rules.rule import DIRECTIONS, HIGHER, IMMEDIATE
from si_core.analysis.rules.scored import NOISED
from si_core.design.bases import SHAPES
from si_core.design.thin import Thin
from si_core.errors import InputError
from si_core.notes import SYNTHETIC
from si_core.report.exports import table_csv
from si_core.report.figures.effects import curve_figure, groups_figure
from si_core.report.text import effects
from si_core.report.text.words import Words
from si_core.ui.controls import remembered
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import as_label, item_list, paragraph, say, show_findings, show_notes
from si_core.ui.widgets import chart, download

_SHAPES = dict(zip(SHAPES, ("A line", "A bend", "A free curve"), strict=True))


def for_whom_and_when(space: Workspace, result: Analysis, words: Words, truth: Any) -> None:
    if why_no_effects(result):
        say(why_no_effects(result), "note")
        return
    questions(space, result, words, default_questions.behind_findings(result), "search", truth)
    say(f"{effects.EACH_ALONE} {effects.CORRECTED}", "quiet")


def questions(
    space: Workspace, result: Any, words: Words, names: list[str], page: str, truth: Any = None
) -> None:
    """`names` are the variables whose groups are shown unasked."""

    def kept(name: str) -> dict[str, Any]:
        return {"key": space.key(f"{page}-{name}"), "persist_state": "session"}

    with calmly():
        _groups(result, words, names, truth, kept)
    with calmly():
        _curve(space, result, words, names, truth, kept)
    if result.model.variables:
        with calmly():
            _context(result, words, truth, kept)


def _groups(result: Any, words: Words, names: list[str], truth: Any, kept: Any) -> None:
    above, trial = st.container(gap="xsmall"), result.trial
    with st.container(horizontal=True, vertical_alignment="bottom"):
        more = st.multiselect(
            "Add the groups of", list(trial.usable), format_func=words.column,
            placeholder="Any variable",
            **kept("more"),
        )  # fmt: skip
        crossed = st.multiselect(
            "Cross two variables", list(trial.usable), format_func=words.column, max_selections=2,
            placeholder="Choose two", **kept("crossed"),
        )  # fmt: skip
        cuts = st.text_input(
            "Cut the last one added at", placeholder="Thirds, or weeks", disabled=not more,
            help="Numbers separated by spaces, such as: 7 21", **kept("cuts"),
        )  # fmt: skip
    asked = {name: default_questions.groups_of(trial, name) for name in (*names, *more)}
    if more and cuts.strip():
        try:
            edges = tuple(float(word.strip(",;")) for word in cuts.split())
        except ValueError:
            raise InputError(
                f"The cuts must be numbers separated by spaces, not {cuts!r}."
            ) from None
        asked[more[-1]] = Question.of("effects", by=(more[-1],), cuts={more[-1]: edges})
    every = [*asked.values(), *[Question.of("effects", by=tuple(crossed))] * (len(crossed) == 2)]
    found = [answer_to(result, question) for question in every]
    with above:
        if not found:
            say("Choose any variable below to see the effect in its groups.", "note")
            return
        _cautions(found)
        truths = [answer_to(truth, question) for question in every] if truth else ()
        chart(groups_figure(found, words, result.overall, truths), kept("groups")["key"])
        show_findings(effects.groups_finding(words, answer) for answer in found)


def _cautions(found: list[Any]) -> None:
    notes = dict.fromkeys(note for answer in found for note in answer.notes)
    # The page has said these above.
    show_notes(note for note in notes if note != SYNTHETIC and not isinstance(note, Thin))


def _curve(
    space: Workspace, result: Any, words: Words, names: list[str], truth: Any, kept: Any
) -> None:
    trial = result.trial

    def numbers() -> tuple[list[str], list[str]]:
        plain = [
            n for n, own in trial.usable.items() if own.levels is None and not words.is_flag(n)
        ]
        return default_questions.clocks_of(trial), plain

    clocks, plain = remembered(space, "numbers", numbers)
    first = [name for name in clocks if name in names] or clocks
    if not plain:
        return
    st.subheader("The effect over time, or along any number", anchor=False)
    # After a lock any other variable is a further look, which nobody should take unasked.
    unasked = first and not result.model.exploratory(first[:1])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        along = st.selectbox(
            "Along", plain, plain.index(first[0]) if unasked else None, words.column, width=300,
            placeholder="Choose a variable", **kept("along"),
        )  # fmt: skip
        shape = st.radio(
            "As", SHAPES, format_func=_SHAPES.__getitem__, horizontal=True, **kept("shape")
        )
    if along:
        curve, behind = (
            ask(result, "curve", along=along, shape=shape),
            answer_to(result, default_questions.groups_of(trial, along)),
        )
        show_findings([effects.curve_finding(words, curve)])
        true = truth and ask(truth, "curve", along=along, shape=shape)
        chart(curve_figure(curve, words, result.settings.level, behind, true), kept("curve")["key"])


def _context(result: Any, words: Words, truth: Any, kept: Any) -> None:
    st.subheader("The effect in one context", anchor=False)
    given: dict[str, Any] = {}
    with st.form(kept("context")["key"], border=False):
        with st.container(horizontal=True):
            for name in result.model.variables:
                column = result.trial.columns[name]
                look = kept(f"at-{name}") | {"placeholder": "Any", "width": 210}
                label = as_label(words.column(name))
                if column.levels or words.is_flag(name):
                    given[name] = st.selectbox(label, column.levels or ("no", "yes"), None, **look)
                else:
                    given[name] = st.number_input(label, value=None, format="%g", **look)
        st.form_submit_button("Give the effect there")
    if given := {name: value for name, value in given.items() if value is not None}:
        effect = result.effect_at(given)
        found = effects.context_finding(words, context_of(result.trial, given), effect)
        show_findings([found], "lead")
        if truth and not math.isnan(true := truth.effect_at(given).estimate):
            say(f"The truth, as this model would have it: {words.shown(true):.3g}.", "note")
    say(
        "Variables left at Any are averaged over. This relies on the model's terms being the "
        "right ones. Choose a context for its own sake: one that is built from the best-looking "
        "estimates will look better than it is.",
        "quiet",
    )


def send_rule(space: Workspace, result: Analysis, words: Words, truth: Any) -> None:
    if why_no_effects(result):
        say(why_no_effects(result), "note")
        return
    keep: dict[str, Any] = {"persist_state": "session"}
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        aim = st.radio(
            "The aim is an outcome that is",
            DIRECTIONS,
            horizontal=True,
            key=space.key("aim"),
            **keep,
        )
        unit = "percentage points" if words.points else "the outcome's units"
        unit = "per cent" if words.ratio else unit
        least = st.number_input(
            f"Least effect worth a message, in {unit}", 0.0, 99.0 if words.ratio else None, 0.0,
            1.0 if words.ratio or words.points else float(f"{result.trial.outcome.std() / 50:.1g}"),
            "%g", key=space.key(f"least-{unit}"), width=360, **keep,
            help="A higher bar saves more messages, and gives up the smaller effects.",
        )  # fmt: skip
    sign = 1 if aim == HIGHER else -1
    threshold = sign * math.log1p(sign * least / 100) if words.ratio else least / words.factor
    rule = result.rule(threshold + 0.0, aim)
    (summary, steps), finding = effects.rule_words(words, rule), effects.rule_finding(words, rule)
    left, right = st.container(key="pair").columns([1, 1], gap="medium")
    with left:
        show_findings([finding], "lead")
        st.html(paragraph(summary, "note") + item_list(map(paragraph, steps)))
        if steps:
            say(NOISED, "quiet")
    with right:
        truths = [truth.sides_of(rule)] if truth else ()
        chart(groups_figure([rule.sides], words, result.overall, truths, narrow=True), "rule")
        with st.container(horizontal=True):
            download("The rule (JSON)", "send_rule.json", rule.to_json, True)
            download("Its score (CSV)", "send_rule.csv", lambda: table_csv(rule.table))
        say(
            f"{IMMEDIATE} The intervals allow for the rule having been learned from these data, "
            "which makes them wide.",
            "quiet",
        )
