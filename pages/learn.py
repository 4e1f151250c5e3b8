"""One lesson at a time, on one screen. The address names it, and the workspace has no part."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from si_core.learn import LESSONS
from si_core.learn.lesson import Control
from si_core.ui.address import run_script
from si_core.ui.text import say
from si_core.ui.widgets import chart

_LESSON, _CHOSEN, _LINK = "lesson", "learn-chosen", "learn-link"
_NUMBERS = range(1, len(LESSONS) + 1)
_ANSWER_ROOM = 50  # pixels that the figure gives up to an open answer, which also hides the setup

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
def _lesson() -> None:
    _follow_link()
    with st.container(key="learn"):
        with st.container(horizontal=True, vertical_alignment="center"):
            title = st.container(key="learn-title")
            number = _navigation()
        lesson = LESSONS[number - 1]
        title.title(f"{number}. {lesson.title}", anchor=False)
        with st.container(key="learn-setup"):
            say(lesson.setup)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            value = _control(lesson.control)
            view = lesson.view(value)
            with st.container(key="learn-sentence"):
                say(view.sentence, "note")
        # A key of its own, so that an open answer does not give away the next lesson's.
        answer, layout = f"learn-answer-{number}", view.figure["layout"]
        height = layout["height"] - _ANSWER_ROOM * bool(st.session_state.get(answer))
        chart(view.figure | {"layout": layout | {"height": height}}, key=f"learn-figure-{number}")
        with st.expander(lesson.question, key=answer, icon=":material/help:", on_change="rerun"):
            say(lesson.answer)
        say(lesson.footnote, "quiet")
    query = urlencode({_LESSON: number, lesson.control.name: value})
    change = f"history.replaceState(history.state, '', location.pathname + '?{query}')"
    run_script(f"location.pathname.endsWith('/learn') && {change}")


def _follow_link() -> None:
    """Take up an address when it is new. Streamlit's own binding forgets it after Back."""
    chosen, link = st.session_state.setdefault(_CHOSEN, {}), st.query_params.to_dict()
    if link != st.session_state.get(_LINK):
        st.session_state[_LINK] = link
        chosen.update(link)


def _bound(name: str, options: Sequence[Any], default: Any, key: str) -> dict[str, Any]:
    """A widget's keywords. Its choice is kept as an address spells it, and outlives the widget."""
    chosen = st.session_state[_CHOSEN]
    st.session_state[key] = {str(each): each for each in options}.get(chosen.get(name), default)
    return {"key": key, "on_change": lambda: _choose(name, st.session_state[key])}


def _choose(name: str, value: object) -> None:
    st.session_state[_CHOSEN][name] = str(value)


def _navigation() -> int:
    with st.container(horizontal=True, width="content", gap="xsmall"):
        before = st.container(width="content")
        number = st.segmented_control(
            "Lesson", _NUMBERS, required=True, label_visibility="collapsed",
            **_bound(_LESSON, _NUMBERS, 1, "learn-number"),
        ) or 1  # fmt: skip
        with before:
            _step("Previous", number - 1)
        _step("Next", number + 1)
    return number


def _step(label: str, to: int) -> None:
    st.button(
        label, on_click=_choose, args=(_LESSON, to), disabled=to not in _NUMBERS, size="medium"
    )


def _control(control: Control) -> object:
    key = f"learn-{control.name}-{len(control.options)}"
    own = _bound(control.name, control.options, control.default, key)
    own |= {"help": control.help, "width": 320}
    if isinstance(control.default, str):
        return st.segmented_control(control.label, control.options, required=True, **own)
    return st.select_slider(control.label, control.options, **own)


st.html(_STYLE)
_lesson()
