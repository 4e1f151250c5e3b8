"""Step 2: which column plays which part."""

from functools import partial
from typing import Any

import streamlit as st

from si_core.notes import listing
from si_core.settings.trial import ESTIMATE
from si_core.trial.guess import find_received
from si_core.trial.preparation.received import describe_received, one_probability
from si_core.trial.wording import plain_words, spell
from si_core.ui.data import arms
from si_core.ui.data.binding import bound, offer, setting, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.data.uploaded_files import desk
from si_core.ui.text import say

_ROLES = {
    "id": ("Participant", "The column that says whose row it is."),
    "outcome": ("Outcome", "What was measured after each decision point, such as steps."),
    "treatment": ("Treatment", "Whether the treatment was given at this decision point."),
    "availability": ("Availability (optional)", "Whether the participant could be treated then."),
}
_NOT_FOR_ROLES = ("log", "fill", "per_person")  # a column with a role is no moderator to prepare
_BY_ARM = "Each arm has its own"
_NUMBER, _COLUMN, _CENTRED, _UNKNOWN = (
    "The same number every time",
    "It is in a column",
    "The centred treatment gives it",
    "It was not logged: estimate it",
)


def show(draft: Draft) -> None:
    st.header("2. Say which column is which", anchor=False)
    if not draft.roles_confirmed:
        say("These are guessed from the names and values. Check each one.", "quiet")
    left, middle, right = st.columns(3)
    with left:
        _column(draft, "id")
        _column(draft, "outcome")
    with middle:
        _column(draft, "treatment")
        if not draft.settings.roles.other_arms:
            _values(draft, "treated", "treatment")
        arms.choose(draft)
        _probability(draft)
    with right:
        _time(draft)
        _column(draft, "availability")
        _values(draft, "available", "availability")

    _offer_probability(draft)
    _people(draft)

    if absent := draft.absent_roles():
        say(f"Still needed: the {listing(absent)}.", "note")
    if not draft.roles_confirmed:
        confirm = partial(setattr, draft, "roles_confirmed", True)
        st.button("These roles are right", type="primary", disabled=bool(absent), on_click=confirm)


def _column_box(draft: Draft, label: str, binding: dict[str, Any], **options: Any) -> None:
    blank = "None" if "optional" in label else "Choose a column"
    st.selectbox(label, list(draft.table.columns), None, placeholder=blank, **binding, **options)


def _column(draft: Draft, role: str) -> None:
    def store(name: str | None) -> None:
        change: dict[str, object] = {role: name or (None if role == "availability" else "")}
        # Values that were chosen for one column say nothing about another.
        stale = {"treatment": arms.forgotten(draft), "availability": {"available": ()}}
        change |= stale.get(role, {})
        former = getattr(draft.settings.roles, role)
        draft.change("roles", **change)
        draft.release({name, former if role == "outcome" else None}, _NOT_FOR_ROLES)
        if role == "id" and name and draft.people:
            draft.join(draft.people)

    label, meaning = _ROLES[role]
    current = getattr(draft.settings.roles, role) or None
    _column_box(draft, label, bound(draft, role, current, store), help=meaning)


def _time(draft: Draft) -> None:
    day, clock = (*draft.settings.roles.time_columns, None, None)[:2]

    def store(*names: str | None) -> None:
        draft.change("roles", time=[name for name in names if name] if names[0] else None)
        draft.release(set(names) - {day, clock}, _NOT_FOR_ROLES)

    own = bound(draft, "time", day, lambda new: store(new, clock if _is_day(draft, new) else None))
    meaning = "A number or a timestamp that orders a participant's rows."
    _column_box(draft, "Time (optional)", own, help=meaning)
    if clock or _is_day(draft, day):
        st.selectbox(
            "Time of day (optional)",
            [name for name in draft.table.columns if name != day],
            None,
            help="If the time above is only the day, and another column has the hour.",
            placeholder="None",
            **bound(draft, "time-of-day", clock, lambda new: store(day, new)),
        )


def _is_day(draft: Draft, name: str | None) -> bool:
    cells = draft.table.columns.get(name or "")
    if cells is None or cells.kind != "date":
        return "day" in (name or "").casefold()
    return not (cells.values % 1 > 0).any()


def _people(draft: Draft) -> None:
    label = "Add a participants' file, such as a baseline survey"
    with st.expander(label, expanded=bool(draft.people or draft.people_problem or desk().waiting)):
        upload = st.file_uploader(
            "One row for each participant, with the same column of ids",
            key=f"data-people-{desk().uploads}",
            disabled=not draft.settings.roles.id,
        )
        if draft.people:
            words = f"{draft.people.name} adds {listing(draft.table.joined, 20) or 'nothing'}."
            offer(words, "good", "Remove this file", lambda: draft.join(None))
        if draft.people_problem:
            say(plain_words(draft.people_problem), "error")
    if upload is not None:
        desk().take([upload], lambda files: desk().add_people(draft, *files))
        st.rerun()


def _probability(draft: Draft) -> None:
    value = draft.settings.roles.probability
    kinds = [*([_CENTRED] if draft.is_centred() else []), _NUMBER, _COLUMN, _UNKNOWN]
    kinds += [_BY_ARM] * (isinstance(value, dict) or len(arms.names(draft)) > 2)
    if isinstance(value, dict):
        kind = _BY_ARM
    elif value is None:
        kind = draft.probability_kind if draft.probability_kind in kinds else kinds[0]
    else:
        kind = _UNKNOWN if value == ESTIMATE else _COLUMN if isinstance(value, str) else _NUMBER

    def store_kind(new: str) -> None:
        draft.probability_kind = new
        _set_probability(draft, {} if new == _BY_ARM else ESTIMATE if new == _UNKNOWN else None)

    def store(new: float | str | None) -> None:
        draft.probability_kind = kind
        _set_probability(draft, new)

    st.selectbox(
        "Probability of treatment",
        kinds,
        help="From the trial's design: the chance of treatment when the participant was available.",
        **bound(draft, "probability-kind", kind, store_kind),
    )
    if kind == _BY_ARM:
        arms.probabilities(draft)
    elif kind == _NUMBER:
        st.number_input(
            "The probability",
            value=None,
            step=0.05,
            format="%g",
            placeholder="Type it, such as 0.5",
            label_visibility="collapsed",
            **bound(draft, "probability-number", value, store),
        )
    elif kind == _COLUMN:
        own = bound(draft, "probability-column", value, store)
        _column_box(draft, "The column of probabilities", own, label_visibility="collapsed")
        if draft.settings.preparation.arm_received:
            label = "It is the chance of the arm received"
            st.checkbox(label, **setting(draft, "preparation", "arm_received"))


def _set_probability(draft: Draft, value: object, arm_received: bool = False) -> None:
    draft.change("roles", probability=value)
    draft.change("preparation", arm_received=arm_received)


def _offer_probability(draft: Draft) -> None:
    """In place of a column that logs the chance of the arm received."""
    roles, columns = draft.settings.roles, draft.table.columns
    chosen = roles.probability if isinstance(roles.probability, str) else None
    if draft.settings.preparation.arm_received or not (chosen or roles.probability is None):
        return
    if (found := find_received(draft.table, roles.treatment, roles.treated, chosen)) is None:
        return
    name, arms = found
    number = one_probability(columns[name].values, arms)
    offer(
        describe_received(name, columns[name].values, arms),
        "caution",
        "Use the probability it implies" if number is None else f"Use {spell(number)}",
        lambda: _set_probability(draft, number or name, arm_received=number is None),
    )


def _values(draft: Draft, meaning: str, role: str) -> None:
    """Which values mean treated, or available, where the column is no yes/no flag."""
    roles = draft.settings.roles
    cells = draft.table.columns.get(getattr(roles, role))
    chosen = [spell(value) for value in getattr(roles, meaning)]
    if cells is None or (not chosen and (role == "treatment" and draft.is_centred())):
        return
    values = cells.distinct

    def store(new: list[str]) -> None:
        draft.change("roles", **{meaning: new})
        if meaning == "treated":
            arms.follow_treated(draft)

    if chosen or (len(values) <= 12 and not set(values) <= {"0", "1"}):
        st.multiselect(
            f"Which values mean {meaning}?",
            with_current(values, chosen),
            placeholder="Choose the values",
            **bound(draft, meaning, chosen, store),
        )
