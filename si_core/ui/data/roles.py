"""Step 2: which column plays which part."""

from functools import partial
from typing import Any

import streamlit as st

from si_core.notes import listing
from si_core.settings.trial import ESTIMATE
from si_core.trial.guess import find_received
from si_core.trial.preparation.received import describe_received, one_probability
from si_core.trial.wording import spell
from si_core.ui.data import arms
from si_core.ui.data.binding import bound, offer, setting, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.data.uploaded_files import uploaded_files
from si_core.ui.text import say

_ROLES = {
    "id": ("Participant", "The column that says whose row it is."),
    "outcome": ("Outcome", "What was measured after each decision point, such as steps."),
    "treatment": ("Treatment", "Whether the treatment was given at this decision point."),
    "availability": ("Availability (optional)", "Whether the participant could be treated then."),
}
_NOT_FOR_ROLES = ("log", "fill", "per_person")  # a column with a role is no moderator to prepare
_BY_ARM = "Each arm has its own"
_NUMBER = "The same number every time"
_COLUMN = "It is in a column"
_CENTRED = "The centred treatment gives it"
_UNKNOWN = "It was not logged: estimate it"
_MOST_VALUES_OFFERED = 12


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

    def confirm() -> None:
        draft.roles_confirmed = True

    absent = draft.absent_roles()
    if absent:
        say(f"Still needed: the {listing(absent)}.", "note")
    if not draft.roles_confirmed:
        st.button("These roles are right", type="primary", disabled=bool(absent), on_click=confirm)


def _column_box(draft: Draft, label: str, binding: dict[str, Any], **options: Any) -> None:
    placeholder = "None" if "optional" in label else "Choose a column"
    names = list(draft.table.columns)
    st.selectbox(label, names, index=None, placeholder=placeholder, **binding, **options)


def _column(draft: Draft, role: str) -> None:
    def store(name: str | None) -> None:
        changes: dict[str, object] = {role: name}
        if name is None and role != "availability":
            changes[role] = ""  # a role that is needed, and not chosen yet
        # Values that were chosen for one column say nothing about another.
        if role == "treatment":
            changes |= arms.cleared_roles(draft)
        elif role == "availability":
            changes["available"] = ()
        unprepared = {name}
        if role == "outcome":
            unprepared.add(draft.settings.roles.outcome)
        draft.change("roles", **changes)
        draft.drop_moderators(unprepared, _NOT_FOR_ROLES)
        if role == "id" and name and draft.people:
            draft.join(draft.people)

    label, meaning = _ROLES[role]
    current = getattr(draft.settings.roles, role)
    if current == "":
        current = None
    _column_box(draft, label, bound(draft, role, current, store), help=meaning)


def _time(draft: Draft) -> None:
    time_columns = draft.settings.roles.time_columns
    day = time_columns[0] if time_columns else None
    clock = time_columns[1] if len(time_columns) > 1 else None

    def store(new_day: str | None, new_clock: str | None) -> None:
        if new_day is None:
            draft.change("roles", time=None)
        elif new_clock is None:
            draft.change("roles", time=[new_day])
        else:
            draft.change("roles", time=[new_day, new_clock])
        draft.drop_moderators({new_day, new_clock} - {day, clock}, _NOT_FOR_ROLES)

    def store_day(name: str | None) -> None:
        store(name, clock if _is_day(draft, name) else None)

    meaning = "A number or a timestamp that orders a participant's rows."
    _column_box(draft, "Time (optional)", bound(draft, "time", day, store_day), help=meaning)
    if clock or _is_day(draft, day):
        st.selectbox(
            "Time of day (optional)",
            [name for name in draft.table.columns if name != day],
            index=None,
            help="If the time above is only the day, and another column has the hour.",
            placeholder="None",
            **bound(draft, "time-of-day", clock, lambda new: store(day, new)),
        )


def _is_day(draft: Draft, name: str | None) -> bool:
    if name is None:
        return False
    cells = draft.table.columns.get(name)
    if cells is None or cells.kind != "date":
        return "day" in name.casefold()
    return not (cells.values % 1 > 0).any()


def _people(draft: Draft) -> None:
    files = uploaded_files()
    label = "Add a participants' file, such as a baseline survey"
    is_relevant = bool(draft.people or draft.people_problem or files.waiting_settings)
    with st.expander(label, expanded=is_relevant):
        upload = st.file_uploader(
            "One row for each participant, with the same column of ids",
            key=f"data-people-{files.uploads}",
            disabled=not draft.settings.roles.id,
        )
        if draft.people:
            added = listing(draft.table.joined, 20) if draft.table.joined else "nothing"
            words = f"{draft.people.name} adds {added}."
            offer(words, "good", "Remove this file", lambda: draft.join(None))
        if draft.people_problem:
            say(draft.people_problem, "error")
    if upload is not None:
        files.take([upload], lambda uploads: files.add_people(draft, uploads[0]))
        st.rerun()


def _probability_kinds(draft: Draft) -> list[str]:
    """The ways in which this file could give the probability, the likeliest first."""
    kinds = [_NUMBER, _COLUMN, _UNKNOWN]
    if draft.is_centred():
        kinds.insert(0, _CENTRED)
    if isinstance(draft.settings.roles.probability, dict) or len(arms.names(draft)) > 2:
        kinds.append(_BY_ARM)
    return kinds


def _chosen_kind(draft: Draft, kinds: list[str]) -> str:
    probability = draft.settings.roles.probability
    if probability is None:
        return draft.probability_kind if draft.probability_kind in kinds else kinds[0]
    if isinstance(probability, dict):
        return _BY_ARM
    if probability == ESTIMATE:
        return _UNKNOWN
    if isinstance(probability, str):
        return _COLUMN
    return _NUMBER


def _probability(draft: Draft) -> None:
    value = draft.settings.roles.probability
    kinds = _probability_kinds(draft)
    kind = _chosen_kind(draft, kinds)

    def store_kind(new: str) -> None:
        draft.probability_kind = new
        if new == _BY_ARM:
            _set_probability(draft, {})
        elif new == _UNKNOWN:
            _set_probability(draft, ESTIMATE)
        else:
            _set_probability(draft, None)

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
        binding = bound(draft, "probability-column", value, store)
        _column_box(draft, "The column of probabilities", binding, label_visibility="collapsed")
        if draft.settings.preparation.arm_received:
            label = "It is the chance of the arm received"
            st.checkbox(label, **setting(draft, "preparation", "arm_received"))


def _set_probability(draft: Draft, value: object, arm_received: bool = False) -> None:
    draft.change("roles", probability=value)
    draft.change("preparation", arm_received=arm_received)


def _offer_probability(draft: Draft) -> None:
    """In place of a column that logs the chance of the arm received."""
    roles = draft.settings.roles
    if draft.settings.preparation.arm_received:
        return
    if roles.probability is not None and not isinstance(roles.probability, str):
        return
    received = find_received(draft.table, roles.treatment, roles.treated, roles.probability)
    if received is None:
        return
    name, treatment = received
    values = draft.table.columns[name].values
    number = one_probability(values, treatment)
    if number is None:
        label = "Use the probability it implies"
        use = partial(_set_probability, draft, name, arm_received=True)
    else:
        label = f"Use {spell(number)}"
        use = partial(_set_probability, draft, number)
    offer(describe_received(name, values, treatment), "caution", label, use)


def _values(draft: Draft, meaning: str, role: str) -> None:
    """Which values mean treated, or available, where the column is no yes/no flag."""
    roles = draft.settings.roles
    cells = draft.table.columns.get(getattr(roles, role))
    chosen = [spell(value) for value in getattr(roles, meaning)]
    if cells is None:
        return
    if role == "treatment" and draft.is_centred() and not chosen:
        return
    values = cells.distinct
    is_flag = set(values) <= {"0", "1"}

    def store(new: list[str]) -> None:
        draft.change("roles", **{meaning: new})
        if meaning == "treated":
            arms.follow_treated(draft)

    if chosen or (len(values) <= _MOST_VALUES_OFFERED and not is_flag):
        st.multiselect(
            f"Which values mean {meaning}?",
            with_current(values, chosen),
            placeholder="Choose the values",
            **bound(draft, meaning, chosen, store),
        )
