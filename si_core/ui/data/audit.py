"""Step 3: what is in the data, and what to do about it."""

import numpy as np
import pandas as pd
import streamlit as st

from si_core.errors import InputError
from si_core.notes import Caution, listing
from si_core.report.audit_figures import audit_figures
from si_core.trial.model import Trial
from si_core.trial.screen import CONSTANT, EMPTY
from si_core.trial.wording import Question, spell
from si_core.ui.data.binding import setting, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.text import say, show_notes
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
        f"{trial.n_rows:,} of the {len(draft.table):,} rows can be analysed, "
        f"from {trial.n_participants:,} participants.",
        "lead",
    )
    show_notes(note for note in trial.notes if isinstance(note, Caution))
    _offer_codes(draft, trial)
    _offer_log(draft, trial)
    figures = audit_figures(trial)
    for place, figure in zip(st.columns(len(figures)), figures, strict=True):
        with place:
            chart(figure)
    show_notes(note for note in trial.notes if not isinstance(note, Caution))
    _unusable(draft, trial)


def _offer_codes(draft: Draft, trial: Trial) -> None:
    codes = {
        name: found for name, found in trial.suspected_codes.items() if name in draft.table.columns
    }
    if not codes:
        return

    def declare() -> None:
        missing = draft.settings.preparation.missing
        added = {name: (*missing.get(name, ()), *found) for name, found in codes.items()}
        draft.change("preparation", missing=missing | added)

    values = listing(map(spell, sorted({code for found in codes.values() for code in found})))
    st.button(
        f"Declare {values} missing",
        help="Only in the columns named above. To choose one by one, see Prepare the data.",
        on_click=declare,
    )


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

    say(f"{name} has a few very large values, which would dominate the analysis.", "note")
    st.button(f"Use log(outcome + {LOG_OFFSET})", on_click=take_log)


def _unusable(draft: Draft, trial: Trial) -> None:
    roles, keep = trial.settings.roles, trial.settings.preparation.keep
    with_role = (roles.id, roles.outcome, roles.treatment, roles.availability)
    reasons = {**trial.set_aside, **trial.refused}
    reasons = {name: why for name, why in reasons.items() if name not in with_role}
    if not reasons and not keep:
        return
    st.subheader("Columns that cannot be moderators", anchor=False)
    rows = [(name, why[0].upper() + why[1:]) for name, why in reasons.items()]
    st.dataframe(pd.DataFrame(rows, columns=["Column", "Why"]), hide_index=True)
    if options := with_current(_overrulable(trial), keep):
        st.multiselect(
            "Use some of them anyway",
            options,
            placeholder="None",
            help="Only if you are sure that the column was measured before each decision.",
            **setting(draft, "preparation", "keep"),
        )


def _overrulable(trial: Trial) -> list[str]:
    return [name for name, why in trial.set_aside.items() if why not in (CONSTANT, EMPTY)]
