"""A note or an error, with the buttons that settle it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import streamlit as st

from si_core.errors import InputError
from si_core.notes import Note, NoteKind, Remedy, Severity
from si_core.ui.data import preparation, steps
from si_core.ui.data.binding import attempt
from si_core.ui.data.draft import Draft, Step
from si_core.ui.data.uploaded_files import uploaded_files
from si_core.ui.text import as_label, say

_MOST_BUTTONS_BESIDE = 2
_EXAMPLE_HEIGHT = 170  # pixels
_LOOKS = {
    Severity.NONE: "quiet",
    Severity.IF_USED: "note",
    Severity.ANY_RESULT: "caution",
    Severity.LIKELY_WRONG: "caution",
}

# Where to go with a warning on the whole trial that no one change answers.
_ABOUT_THE_FILE = (NoteKind.CUT_SHORT, NoteKind.LAYOUT, NoteKind.PEOPLE_FILE)
_PREPARATION_TABS = {
    NoteKind.ROWS_LEFT_OUT: preparation.MISSING_VALUES,
    NoteKind.MISSING_OUTCOMES: preparation.MISSING_VALUES,
    NoteKind.WEIGHTS: preparation.ROW_FILTERS,
    NoteKind.IMPUTED_COPY: preparation.ROW_FILTERS,
}


class Action(NamedTuple):
    label: str
    run: Callable[[], None]


def offer(words: str, look: str, actions: list[Action], key: str) -> None:
    """`look` is a kind for `say`."""
    if not actions:
        say(words, look)
        return
    if len(actions) > _MOST_BUTTONS_BESIDE:
        text = st.container()
        buttons = st.container(horizontal=True)
    else:
        text, beside = st.columns([5, 2], vertical_alignment="center")
        buttons = beside.container(horizontal=True)
    with text:
        say(words, look)
    for action in actions:
        buttons.button(
            as_label(action.label),  # it may hold a name or a value from the file
            f"data-offer-{key}-{action.label}",
            on_click=attempt,
            args=[action.run],
        )


def show_notes(draft: Draft, notes: Iterable[Note], folded: bool = False) -> None:
    for note in notes:
        actions = _actions(draft, note.remedies)
        if not actions and not folded:
            actions = _other_ways_out(draft, note)
        look = "quiet" if folded else _LOOKS[note.severity]
        offer(note.words, look, actions, key=note.words)


def show_error(draft: Draft, error: InputError, more: Iterable[Action] = ()) -> None:
    offer(error.words, "error", [*_actions(draft, error.remedies), *more], key="error")
    if error.example:
        st.code(error.example, language="python", height=_EXAMPLE_HEIGHT)


def offer_undo(draft: Draft) -> None:
    """For the latest remedy, unless something else was changed since."""
    if not draft.applied or draft.applied[-1].after != draft.settings:
        return
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        say(f"Done: {draft.applied[-1].label}.", "quiet")
        st.button("Undo", type="tertiary", icon=":material/undo:", on_click=draft.undo_remedy)


def back_to_roles(draft: Draft) -> Action:
    return Action("Check the roles", partial(steps.open_step, draft, Step.ROLES))


def to_another_file(draft: Draft) -> Action:
    return Action("Choose another file", partial(steps.open_step, draft, Step.FILE))


def _actions(draft: Draft, remedies: Iterable[Remedy]) -> list[Action]:
    return [Action(remedy.label, partial(_apply, draft, remedy)) for remedy in remedies]


def _apply(draft: Draft, remedy: Remedy) -> None:
    if remedy.reading:
        uploaded_files().reread(draft, draft.settings.remedied(remedy).reading)
    if remedy.roles or remedy.preparation:
        draft.apply(remedy)


def _other_ways_out(draft: Draft, note: Note) -> list[Action]:
    """For a note that no one change to the settings answers."""
    if note.kind == NoteKind.FEW_UNITS:  # nothing on this page can add any
        return []
    if note.severity > Severity.IF_USED:
        return [_where_to_settle(draft, note)]
    choices = draft.choices()
    variables = [name for name in choices.variables() if choices.origin(name) in note.columns]
    if note.severity != Severity.IF_USED or not variables:
        return []
    label = "Leave it out" if len(variables) == 1 else "Leave them out"
    return [Action(label, partial(draft.untick, variables))]


def _where_to_settle(draft: Draft, note: Note) -> Action:
    if note.kind in _ABOUT_THE_FILE:
        return to_another_file(draft)
    if note.kind in _PREPARATION_TABS:
        tab = _PREPARATION_TABS[note.kind]
        return Action(f"Settings for {tab.lower()}", partial(preparation.open_tab, draft, tab))
    return back_to_roles(draft)
