"""One lesson at a time, on one screen. The address names it, and the workspace has no part."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from si_core.learn import LESSONS
from si_core.learn.lesson import LessonControl
from si_core.ui import state
from si_core.ui.address import run_script
from si_core.ui.text import say
from si_core.ui.widgets import chart

_LESSON = "lesson"  # its name in the address
_CHOICES = "learn-choices"
_ADDRESS_READ = "learn-address-read"
_NUMBERS = range(1, len(LESSONS) + 1)
_ANSWER_ROOM = 50  # pixels that the figure leaves for an open answer, which also hides the setup

# Large type for a projector. The sentence keeps its height, so the figure does not jump.
_STYLE = """<style>
.st-key-learn {gap: .5rem}
.st-key-learn h1 {font-size: 1.6rem !important; padding-bottom: .8rem !important}
.st-key-learn .mrt-plain {font-size: 1.15rem; line-height: 1.35}
.st-key-learn .mrt-note {font-size: 1.25rem; line-height: 1.3; min-height: 5.9rem;
  display: flex; align-items: center}
.st-key-learn-title {min-width: min(22rem, 100%)}
.st-key-learn-sentence {min-width: min(24rem, 100%)}
.st-key-learn [data-testid="stWidgetLabel"] p, .st-key-learn summary p,
.st-key-learn [data-testid="stSliderThumbValue"] p {font-size: 1.1rem}
.st-key-learn [data-testid="stExpanderDetails"] {padding: .5rem 1rem}
.st-key-learn [data-testid="stSliderThumbValue"] {color: inherit}
.st-key-learn .modebar-container {display: none}
.st-key-learn .slider-group > text.slider-label {fill: currentColor !important}
@media (min-width: 641px) and (max-height: 860px) {
  .st-key-learn:has(details[open]) > :has(> .st-key-learn-setup) {display: none}
}
@media (max-width: 640px) {
  .st-key-learn .mrt-note, .st-key-learn .mrt-plain {font-size: 1.05rem}
  .st-key-learn-number {order: -1; flex-basis: 100%}
}
</style>"""


@st.fragment
def _show_lesson() -> None:
    _read_address_once()
    with st.container(key="learn"):
        with st.container(horizontal=True, vertical_alignment="center"):
            title = st.container(key="learn-title")
            number = _choose_lesson()
        lesson = LESSONS[number - 1]
        title.title(f"{number}. {lesson.title}", anchor=False)
        with st.container(key="learn-setup"):
            say(lesson.setup)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            value = _show_control(lesson.control, number)
            view = lesson.view(value)
            with st.container(key="learn-sentence"):
                say(view.sentence, "note")
        # The same figure whether the answer is open or not: a new one would reset its own slider.
        layout = view.figure["layout"]
        layout = layout | {"height": layout["height"] - _ANSWER_ROOM}
        chart(view.figure | {"layout": layout}, key=f"learn-figure-{number}")
        # A key of its own, so that an open answer does not give away the next lesson's.
        with st.expander(lesson.question, key=f"learn-answer-{number}", icon=":material/help:"):
            say(lesson.answer)
        say(lesson.footnote, "quiet")
    query = urlencode({_LESSON: number, lesson.control.name: value})
    change = f"history.replaceState(history.state, '', location.pathname + '?{query}')"
    run_script(f"location.pathname.endsWith('/learn') && {change}")


def _choices() -> dict[str, str]:
    """The lesson and every control's value, as an address spells them."""
    return state.kept().setdefault(_CHOICES, {})


def _read_address_once() -> None:
    """Only as the browser loads it. Later it holds what this page wrote, which is a step behind."""
    if state.kept().get(_ADDRESS_READ) != state.page_load():
        state.kept()[_ADDRESS_READ] = state.page_load()
        _choices().update(st.query_params.to_dict())


def _chosen(name: str, options: Sequence[Any], default: Any) -> Any:
    for option in options:
        if str(option) == _choices().get(name):
            return option
    return default


def _store(name: str, key: str) -> None:
    _choices()[name] = str(st.session_state[key])


def _choose_lesson() -> int:
    number = _chosen(_LESSON, _NUMBERS, 1)
    key = "learn-number"
    st.session_state[key] = number
    with st.container(horizontal=True, width="content", gap="xsmall"):
        st.button("Previous", on_click=_step, args=[-1], disabled=number == 1, size="medium")
        st.segmented_control(
            "Lesson",
            _NUMBERS,
            required=True,
            label_visibility="collapsed",
            key=key,
            on_change=_store,
            args=[_LESSON, key],
        )
        st.button("Next", on_click=_step, args=[1], disabled=number == len(LESSONS), size="medium")
    return number


def _step(by: int) -> None:
    number = _chosen(_LESSON, _NUMBERS, 1) + by
    if number in _NUMBERS:
        _choices()[_LESSON] = str(number)


def _show_control(control: LessonControl, number: int) -> object:
    value = _chosen(control.name, control.options, control.default)
    key = f"learn-control-{number}"
    keywords: dict[str, Any] = {
        "help": control.help,
        "width": 320,
        "key": key,
        "on_change": _store,
        "args": [control.name, key],
    }
    if isinstance(control.default, str):
        return st.segmented_control(
            control.label, control.options, default=value, required=True, **keywords
        )
    return st.select_slider(control.label, control.options, value, **keywords)


st.html(_STYLE)
_show_lesson()
