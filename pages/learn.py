"""One lesson at a time, on one screen. All its state is in the URL, and none in the workspace."""

import streamlit as st

from si_core.learn import LESSONS
from si_core.learn.lesson import Control
from si_core.ui.text import say
from si_core.ui.widgets import chart

_LESSON = "lesson"
_NUMBERS = range(1, len(LESSONS) + 1)

# Large type for a projector. The sentence keeps its height, so the figure does not jump.
_STYLE = """<style>
.st-key-learn {gap: .5rem}
.st-key-learn h1 {font-size: 1.6rem !important; padding-bottom: .8rem !important}
.st-key-learn .mrt-plain {font-size: 1.15rem; line-height: 1.35}
.st-key-learn .mrt-note {font-size: 1.25rem; line-height: 1.3; min-height: 5.9rem;
  display: flex; align-items: center}
.st-key-learn-title {min-width: 22rem} .st-key-learn-sentence {min-width: 24rem}
.st-key-learn [data-testid="stWidgetLabel"] p, .st-key-learn summary p,
.st-key-learn [data-testid="stSliderThumbValue"] p {font-size: 1.1rem}
.st-key-learn :is(.cartesianlayer text, .infolayer text):not(.slider-labels *, .textpoint *) {
  fill: currentColor !important; fill-opacity: 1 !important; opacity: 1 !important}
</style>"""


@st.fragment
def _lesson() -> None:
    with st.container(key="learn"):
        with st.container(horizontal=True, vertical_alignment="center"):
            title = st.container(key="learn-title")
            number = _navigation()
        lesson = LESSONS[number - 1]
        title.title(f"{number}. {lesson.title}", anchor=False)
        say(lesson.setup)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            view = lesson.view(_control(lesson.control))
            with st.container(key="learn-sentence"):
                say(view.sentence, "note")
        chart(view.figure, key=f"learn-figure-{number}")
        # A key of its own, so that an open answer does not give away the next lesson's.
        with st.expander(lesson.question, key=f"learn-answer-{number}", icon=":material/help:"):
            say(lesson.answer)
        say(lesson.footnote, "quiet")


def _navigation() -> int:
    with st.container(horizontal=True, width="content", gap="xsmall", wrap=False):
        before = st.container(width="content")
        chosen = st.segmented_control(
            "Lesson",
            _NUMBERS,
            default=1,
            required=True,
            key=_LESSON,
            bind="query-params",
            label_visibility="collapsed",
        )
        number = chosen or 1  # an empty value in a URL clears the choice
        with before:
            _step("Previous", number - 1)
        _step("Next", number + 1)
    return number


def _step(label: str, to: int) -> None:
    st.button(
        label,
        on_click=st.session_state.update,
        args=({_LESSON: to},),
        disabled=to not in _NUMBERS,
        size="medium",
    )


def _control(control: Control) -> object:
    if isinstance(control.default, str):
        chosen = st.segmented_control(
            control.label,
            control.options,
            default=control.default,
            required=True,
            key=control.name,
            help=control.help,
            bind="query-params",
            width=320,
        )
        return chosen or control.default
    return st.select_slider(
        control.label,
        control.options,
        control.default,
        key=control.name,
        help=control.help,
        bind="query-params",
        width=320,
    )


st.html(_STYLE)
_lesson()
