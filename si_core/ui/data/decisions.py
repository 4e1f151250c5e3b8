"""Step 3: whatever could change the answer, the most serious first. All else is folded away."""

from functools import partial

import streamlit as st

from si_core.errors import InputError
from si_core.notes import Note, NoteKind, Severity
from si_core.report.figures.audit import audit_figures
from si_core.trial.audit.screen import CONSTANT, EMPTY
from si_core.trial.model import Trial
from si_core.trial.wording import AmbiguityError
from si_core.ui.data import doubts, preparation, remedies, steps
from si_core.ui.data.binding import setting, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.text import say
from si_core.ui.widgets import chart

_GO_ON = "Go on to the candidates"
_STATED_FIRST = (NoteKind.RANDOMIZATION, NoteKind.WEIGHTS)
_ANSWERED_BY_ROLES = ("treated", "untreated", "arms", "available")


def show(draft: Draft) -> None:
    problem = draft.problem()
    trial = draft.trial() if problem is None else None
    with st.container():
        if problem is None:
            _show_doubts(draft)
        else:
            _show_problem(draft, problem)
    with st.container():
        if trial is not None:
            _show_the_rest(draft, trial)
    preparation.show(draft, trial)  # even after an error, since the way out may be there


def _show_problem(draft: Draft, error: InputError) -> None:
    actions = []
    if isinstance(error, AmbiguityError) and error.topic in _ANSWERED_BY_ROLES:
        actions.append(remedies.back_to_roles(draft))
    if draft.can_go_back_to_working():
        actions.append(remedies.Action("Undo the change", draft.go_back_to_working))
    if not actions and not error.remedies:
        actions.append(remedies.back_to_roles(draft))
    remedies.show_error(draft, error, actions)
    steps.go_on_button(draft, _GO_ON, waits_for="the problem above to be settled")


def _show_doubts(draft: Draft) -> None:
    sentences = [steps.describe_rows(draft)]
    for note in draft.trial().notes:
        if note.kind in _STATED_FIRST and note.severity == Severity.NONE:
            sentences.append(note.words)
    say(" ".join(sentences))
    notes = doubts.grouped(doubts.that_matter(draft))
    with st.container():
        remedies.show_notes(draft, notes)
        if not notes:
            say("Nothing needs a decision.", "good")
    remark = _on_leaving(notes)
    with st.container(horizontal=True, vertical_alignment="center"):
        steps.go_on_button(draft, _GO_ON, partial(doubts.mark_seen, draft), remark=remark)
        remedies.offer_undo(draft)


def _on_leaving(notes: list[Note]) -> str:
    if any(note.severity == Severity.LIKELY_WRONG for note in notes):
        return "If you leave the first as it is, results are probably wrong, and carry its warning."
    if notes:
        return "You may leave any of these as it is."
    return ""


def _show_the_rest(draft: Draft, trial: Trial) -> None:
    label = "All else: the rows left out, the columns not in use, and charts of the trial"
    folded = st.expander(label, key="data-all-else", on_change="rerun")
    with folded:
        with st.container():
            remedies.show_notes(draft, doubts.the_rest(draft), folded=True)
        _offer_set_aside(draft, trial)
        if folded.open:
            figures = audit_figures(trial)
            for place, figure in zip(st.columns(len(figures)), figures, strict=True):
                with place:
                    chart(figure)


def _offer_set_aside(draft: Draft, trial: Trial) -> None:
    doubtful = [name for name, why in trial.set_aside.items() if why not in (CONSTANT, EMPTY)]
    options = with_current(doubtful, trial.settings.preparation.keep)
    if options:
        st.multiselect(
            "Use some of the columns that were set aside anyway",
            options,
            placeholder="None",
            help="Only if you are sure that the column was measured before each decision.",
            width=480,
            **setting(draft, "preparation", "keep"),
        )
