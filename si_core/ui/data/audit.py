"""Step 3: what is in the data, and what to do about it."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from si_core.errors import InputError
from si_core.notes import listing
from si_core.report.audit_figures import audit_figures
from si_core.trial.audit import AboutCodes, AboutColumn
from si_core.trial.model import Trial
from si_core.trial.screen import CONSTANT, EMPTY
from si_core.trial.wording import Question, spell
from si_core.ui.data.binding import setting, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.text import paragraph, say, show_notes
from si_core.ui.widgets import chart

LOG_OFFSET = 0.5

_WHERE_TO_ANSWER = {
    "treated": "Say which values mean treated, in step 2.",
    "available": "Say which values mean available, in step 2.",
    "date_order": "Say in which order the dates are written, in step 1.",
    "decimal": "Say which decimal mark the file uses, in step 1.",
}


def show_problem(draft: Draft, error: InputError) -> None:
    topic = error.topic if isinstance(error, Question) else ""
    words = str(error).replace(f" ({topic})", "")  # the keyword is for the library's users
    say(words, "error")
    if topic in _WHERE_TO_ANSWER:
        say(_WHERE_TO_ANSWER[topic], "note")
    elif topic == "drop_repeats":
        st.button(
            "Leave the repeated rows out",
            help="An exact copy is kept once. Rows that disagree are all left out.",
            on_click=lambda: draft.change("preparation", drop_repeats=True),
        )


def show(draft: Draft, trial: Trial) -> None:
    say(
        f"{trial.n_rows:,} rows from {trial.n_participants:,} participants can be analysed.", "lead"
    )
    show_notes(note for note in trial.notes if not isinstance(note, AboutCodes | AboutColumn))
    _offer_codes(draft, trial)
    _offer_log(draft, trial)
    figures = audit_figures(trial)
    for place, figure in zip(st.columns(len(figures)), figures, strict=True):
        with place:
            chart(figure)
    _unusable(draft, trial)


def _offer(words: str, kind: str, label: str, action: Callable[[], None]) -> None:
    left, right = st.columns([3, 1], vertical_alignment="center")
    with left:
        say(words, kind)
    right.button(label, on_click=action, width="stretch")


def _offer_codes(draft: Draft, trial: Trial) -> None:
    columns = draft.table.columns
    codes = {name: found for name, found in trial.suspected_codes.items() if name in columns}
    if not codes:
        return

    def declare() -> None:
        missing = draft.settings.preparation.missing
        added = {name: (*missing.get(name, ()), *found) for name, found in codes.items()}
        draft.change("preparation", missing=missing | added)

    found = listing((f"{listing(map(spell, codes[name]))} in {name}" for name in codes), len(codes))
    words = f"These stand apart from the other values, and look like codes for missing: {found}."
    _offer(words, "caution", "Declare them missing", declare)


def _offer_log(draft: Draft, trial: Trial) -> None:
    name, outcome = trial.settings.roles.outcome, trial.outcome
    skew = np.mean(((outcome - outcome.mean()) / outcome.std()) ** 3)
    if (
        name in trial.settings.preparation.log
        or outcome.min() < 0
        or outcome.max() < 20
        or skew < 2
    ):
        return

    def take_log() -> None:
        draft.change("preparation", log=draft.settings.preparation.log | {name: LOG_OFFSET})

    words = f"{name} has a few very large values, which would dominate the analysis."
    _offer(words, "note", f"Use log(outcome + {LOG_OFFSET})", take_log)


def _unusable(draft: Draft, trial: Trial) -> None:
    notes = [note for note in trial.notes if isinstance(note, AboutColumn)]
    if notes:
        st.subheader("Columns that cannot be moderators", anchor=False)
        st.html("".join(map(paragraph, notes)))
    doubtful = [name for name, why in trial.set_aside.items() if why not in (CONSTANT, EMPTY)]
    if options := with_current(doubtful, trial.settings.preparation.keep):
        st.multiselect(
            "Use some of them anyway",
            options,
            placeholder="None",
            help="Only if you are sure that the column was measured before each decision.",
            width=480,
            **setting(draft, "preparation", "keep"),
        )
