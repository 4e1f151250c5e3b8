"""Step 3: what is in the data, and what to do about it."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import streamlit as st

from si_core.arrays import Floats
from si_core.errors import InputError
from si_core.notes import Caution, listing
from si_core.report.figures.audit import audit_figures
from si_core.settings.trial import Value
from si_core.trial import valentine
from si_core.trial.audit.cell_warnings import AboutCodes, AboutOnce, AboutWild
from si_core.trial.audit.findings import AboutColumn
from si_core.trial.audit.screen import CONSTANT, EMPTY
from si_core.trial.model import Trial
from si_core.trial.wording import AmbiguityError, plain_words
from si_core.ui.data.binding import offer, setting, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.text import paragraph, say, show_notes
from si_core.ui.widgets import chart

LOG_OFFSET = 0.5

_WHERE_TO_ANSWER = {
    "treated": "Say which values mean treated, in step 2.",
    "untreated": "Choose what it is compared with, in step 2.",
    "arms": "Give each arm's probability, in step 2.",
    "available": "Say which values mean available, in step 2.",
    "date_order": "Say in which order the dates are written, in step 1.",
    "decimal": "Say which decimal mark the file uses, in step 1.",
}


def show_problem(draft: Draft, error: InputError) -> None:
    topic = error.topic if isinstance(error, AmbiguityError) else ""
    say(plain_words(error), "error")
    if topic in _WHERE_TO_ANSWER:
        say(_WHERE_TO_ANSWER[topic], "note")
    elif isinstance(error, AmbiguityError) and topic == "time":
        st.button(
            "Use it as the time of day", on_click=lambda: draft.change("roles", time=error.choices)
        )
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
    shown_apart = AboutCodes | AboutColumn | AboutOnce | AboutWild
    notes = [note for note in trial.notes if not isinstance(note, shown_apart)]
    show_notes(note for note in notes if isinstance(note, Caution))
    _offer_codes(draft, trial)
    _offer_wild(draft, trial)
    _offer_per_person(draft, trial)
    _offer_logs(draft, trial)
    figures = audit_figures(trial)
    for place, figure in zip(st.columns(len(figures)), figures, strict=True):
        with place:
            chart(figure)
    show_notes(note for note in notes if not isinstance(note, Caution))
    _unusable(draft, trial)


def _declare_missing(draft: Draft, codes: Mapping[str, tuple[Value, ...]]) -> None:
    missing = draft.settings.preparation.missing
    added = {name: missing.get(name, ()) + values for name, values in codes.items()}
    draft.change("preparation", missing=missing | added)


def _offer_codes(draft: Draft, trial: Trial) -> None:
    notes = [note for note in trial.notes if isinstance(note, AboutCodes)]
    if notes:
        codes = "; ".join(note.brief for note in notes)
        offer(
            f"These stand apart from the other values, and look like codes for missing: {codes}.",
            "caution",
            "Declare them missing",
            partial(_declare_missing, draft, trial.suspected_codes),
        )


def _offer_wild(draft: Draft, trial: Trial) -> None:
    for note in trial.notes:
        if not isinstance(note, AboutWild):
            continue
        values = trial.wild.get(note.column)
        if values:
            declare = partial(_declare_missing, draft, {note.column: values})
            offer(note, "caution", "Declare it missing", declare, note.column)
        else:
            say(plain_words(note), "caution")


def _offer_per_person(draft: Draft, trial: Trial) -> None:
    if trial.given_once:
        per_person = [*draft.settings.preparation.per_person, *trial.given_once]
        offer(
            f"Recorded once for each participant, and blank on their other rows: "
            f"{listing(trial.given_once, 20)}.",
            "caution",
            "Use it on all their rows",
            lambda: draft.change("preparation", per_person=per_person),
        )


def _offer_logs(draft: Draft, trial: Trial) -> None:
    outcome = trial.settings.roles.outcome
    logged = trial.settings.preparation.log

    def take_logs(names: list[str]) -> None:
        draft.change("preparation", log=logged | dict.fromkeys(names, LOG_OFFSET))

    if outcome not in logged and outcome not in trial.wild and _is_skewed(trial.outcome):
        words = f"A few very large values would dominate in the outcome, {outcome}."
        offer(words, "note", f"Use log(outcome + {LOG_OFFSET})", partial(take_logs, [outcome]))
    groups = trial.groups if draft.settings.groups is None else draft.settings.groups
    skewed = [name for name in groups.baseline if _wants_a_log(name, draft, trial)]
    if skewed and not valentine.recognises(draft.table):  # whose sets are the paper's
        words = f"A few very large values would dominate in {listing(skewed, 20)}."
        offer(words, "note", f"Use log(x + {LOG_OFFSET}) for these", partial(take_logs, skewed))


def _wants_a_log(name: str, draft: Draft, trial: Trial) -> bool:
    if name not in trial.columns or name not in draft.table.columns:
        return False
    if name in trial.wild:  # a log would only hide a slip
        return False
    column = trial.columns[name]
    return not column.levels and _is_skewed(column.values)


def _is_skewed(values: Floats) -> bool:
    """Like a step count: never negative, and with a long tail."""
    values = values[~np.isnan(values)]
    if not len(values) or values.min() < 0 or values.max() <= max(100, values.min()):
        return False
    scaled = (values - values.mean()) / values.std()
    return bool(np.mean(scaled * scaled * scaled) > 2)


def _unusable(draft: Draft, trial: Trial) -> None:
    notes = [plain_words(note) for note in trial.notes if isinstance(note, AboutColumn)]
    if notes:
        st.subheader("Columns that cannot be moderators", anchor=False)
        st.html("".join(paragraph(note) for note in notes))
    doubtful = [name for name, why in trial.set_aside.items() if why not in (CONSTANT, EMPTY)]
    options = with_current(doubtful, trial.settings.preparation.keep)
    if options:
        st.multiselect(
            "Use some of them anyway",
            options,
            placeholder="None",
            help="Only if you are sure that the column was measured before each decision.",
            width=480,
            **setting(draft, "preparation", "keep"),
        )
