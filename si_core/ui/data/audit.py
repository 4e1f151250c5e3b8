"""Step 3: what is in the data, and what to do about it."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from si_core.arrays import Floats
from si_core.errors import InputError
from si_core.notes import Caution, listing
from si_core.report.figures.audit import audit_figures
from si_core.trial import valentine
from si_core.trial.audit.findings import AboutCodes, AboutColumn
from si_core.trial.audit.screen import CONSTANT, EMPTY
from si_core.trial.model import Trial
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
    notes = [note for note in trial.notes if not isinstance(note, AboutCodes | AboutColumn)]
    show_notes(note for note in notes if isinstance(note, Caution))
    _offer_codes(draft, trial)
    _offer_logs(draft, trial)
    figures = audit_figures(trial)
    for place, figure in zip(st.columns(len(figures)), figures, strict=True):
        with place:
            chart(figure)
    show_notes(note for note in notes if not isinstance(note, Caution))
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

    found = "; ".join(f"{listing(map(spell, codes[name]))} in {name}" for name in codes)
    words = f"These stand apart from the other values, and look like codes for missing: {found}."
    _offer(words, "caution", "Declare them missing", declare)


def _offer_logs(draft: Draft, trial: Trial) -> None:
    outcome, logged = trial.settings.roles.outcome, trial.settings.preparation.log

    def take_logs(*names: str) -> Callable[[], None]:
        return lambda: draft.change("preparation", log=logged | dict.fromkeys(names, LOG_OFFSET))

    if outcome not in logged and _is_skewed(trial.outcome):
        words = f"A few very large values would dominate in the outcome, {outcome}."
        _offer(words, "note", f"Use log(outcome + {LOG_OFFSET})", take_logs(outcome))
    chosen = (draft.settings.groups or trial.groups).baseline
    numbers = [n for n in chosen if n in trial.columns and not trial.columns[n].levels]
    skewed = [
        n for n in numbers if n in draft.table.columns and _is_skewed(trial.columns[n].values)
    ]
    if skewed and not valentine.recognises(draft.table):  # whose sets are the paper's
        words = f"A few very large values would dominate in {listing(skewed, 20)}."
        _offer(words, "note", f"Use log(x + {LOG_OFFSET}) for these", take_logs(*skewed))


def _is_skewed(values: Floats) -> bool:
    """Like a step count: never negative, and with a long tail."""
    values = values[~np.isnan(values)]
    if not len(values) or values.min() < 0 or values.max() <= max(100, values.min()):
        return False
    scaled = (values - values.mean()) / values.std()
    return bool(np.mean(scaled * scaled * scaled) > 2)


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
