"""The form that asks for the effect in one context."""

import math
from typing import Any

import streamlit as st

from si_core.analysis.answers.cells import context_of
from si_core.analysis.result import Analysis
from si_core.analysis.truth import TrueAnswers
from si_core.report.text.effects import CORRECTED, context_finding
from si_core.report.text.words import Words
from si_core.ui.inputs import last_set, set_input
from si_core.ui.tags import draw_tag
from si_core.ui.text import as_label, finding_html, say

_FLAG_VALUES = ("no", "yes")
_HOW_TO_USE = (
    "Variables left at Any are averaged over. This relies on the model's terms being the right "
    "ones. Choose a context for its own sake: one that is built from the best-looking estimates "
    "will look better than it is."
)


def context_form(result: Any, words: Words, key: str, truth: TrueAnswers | None = None) -> None:
    """Nothing is asked until it is submitted, so that a half-filled form is no question."""
    keys = {name: f"{key}-{name}" for name in result.model.variables}

    def keep() -> None:
        for field_key in keys.values():
            set_input(field_key, st.session_state[field_key])

    with st.form(key, border=False):
        with st.container(horizontal=True):
            values = {name: _field(words, name, field_key) for name, field_key in keys.items()}
        st.form_submit_button("Give the effect there", on_click=keep)

    searched = isinstance(result, Analysis)
    given = {name: value for name, value in values.items() if value is not None}
    if given:
        context = context_of(result.trial, given)
        finding = context_finding(words, context, result.effect_at(given), corrected=searched)
        st.html(finding_html(finding, "lead", draw_tag(result) if searched else ""))
    if given and truth:
        true = truth.effect_at(given).estimate
        if not math.isnan(true):
            say(f"The truth, as this model would have it: {words.shown(true):.3g}.", "note")
    say(f"{_HOW_TO_USE} {CORRECTED}" if searched else _HOW_TO_USE, "quiet")


def _field(words: Words, name: str, key: str) -> Any:
    label, value = as_label(words.column(name)), last_set(key, None)
    options = words.trial.columns[name].levels
    if options is None and words.is_flag(name):
        options = _FLAG_VALUES
    if options is None:
        # With a value to start from, the box could not be emptied again.
        st.session_state.setdefault(key, value)
        return st.number_input(
            label, value=None, format="%g", key=key, placeholder="Any", width=210
        )
    st.session_state.setdefault(key, value if value in options else None)
    return st.selectbox(label, options, index=None, key=key, placeholder="Any", width=210)
