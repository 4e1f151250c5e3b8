"""Step 2: which column plays which part."""

from dataclasses import replace

import streamlit as st

from si_core.notes import listing
from si_core.settings.trial import ESTIMATE
from si_core.trial.wording import spell
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.text import say

_ROLES = {
    "id": ("Participant", "The column that says whose row it is."),
    "outcome": ("Outcome", "What was measured after each decision point, such as steps."),
    "treatment": ("Treatment", "Whether the treatment was given at this decision point."),
    "time": ("Time (optional)", "A number or a timestamp that orders a participant's rows."),
    "availability": ("Availability (optional)", "Whether the participant could be treated then."),
}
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
        _values(draft, "treated", "treatment")
        _probability(draft)
    with right:
        _column(draft, "time")
        _column(draft, "availability")
        _values(draft, "available", "availability")

    if absent := draft.absent_roles():
        say(f"Still needed: the {listing(absent)}.", "note")
    if not draft.roles_confirmed:
        st.button(
            "These roles are right",
            type="primary",
            disabled=bool(absent),
            on_click=setattr,
            args=(draft, "roles_confirmed", True),
        )


def _column(draft: Draft, role: str) -> None:
    def store(name: str | None) -> None:
        change: dict[str, object] = {
            role: name or (None if role in ("time", "availability") else "")
        }
        # Values that were chosen for one column say nothing about another.
        change |= {"treatment": {"treated": ()}, "availability": {"available": ()}}.get(role, {})
        former = getattr(draft.settings.roles, role)
        draft.change("roles", **change)
        _forget_preparation(draft, {name, former if role == "outcome" else None})

    label, meaning = _ROLES[role]
    current = getattr(draft.settings.roles, role) or None
    st.selectbox(
        label,
        list(draft.table.columns),
        None,
        help=meaning,
        placeholder="None" if "optional" in label else "Choose a column",
        **bound(draft, role, current, store),
    )


def _forget_preparation(draft: Draft, names: set[str | None]) -> None:
    """A column that takes a role is no longer a moderator to be prepared."""
    settings = draft.settings
    log = {name: offset for name, offset in settings.preparation.log.items() if name not in names}
    fill = [name for name in settings.preparation.fill if name not in names]
    draft.change("preparation", log=log, fill=fill)
    if settings.groups is not None and settings.groups.phase in names - {None}:
        draft.settings = replace(draft.settings, groups=replace(settings.groups, phase=None))


def _probability(draft: Draft) -> None:
    value = draft.settings.roles.probability
    kinds = [*([_CENTRED] if draft.is_centred() else []), _NUMBER, _COLUMN, _UNKNOWN]
    if value is None:
        kind = draft.probability_kind if draft.probability_kind in kinds else kinds[0]
    else:
        kind = _UNKNOWN if value == ESTIMATE else _COLUMN if isinstance(value, str) else _NUMBER

    def store_kind(new: str) -> None:
        draft.probability_kind = new
        draft.change("roles", probability=ESTIMATE if new == _UNKNOWN else None)

    def store(new: float | str | None) -> None:
        draft.probability_kind = kind
        draft.change("roles", probability=new)

    st.selectbox(
        "Probability of treatment",
        kinds,
        help="From the trial's design: the chance of treatment when the participant was available.",
        **bound(draft, "probability-kind", kind, store_kind),
    )
    if kind == _NUMBER:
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
        st.selectbox(
            "The column of probabilities",
            list(draft.table.columns),
            None,
            placeholder="Choose a column",
            label_visibility="collapsed",
            **bound(draft, "probability-column", value, store),
        )


def _values(draft: Draft, meaning: str, role: str) -> None:
    """Which values mean treated, or available, where the column is no yes/no flag."""
    roles = draft.settings.roles
    cells = draft.table.columns.get(getattr(roles, role))
    chosen = [spell(value) for value in getattr(roles, meaning)]
    if cells is None or (not chosen and (role == "treatment" and draft.is_centred())):
        return
    values = cells.distinct
    if chosen or (len(values) <= 12 and not set(values) <= {"0", "1"}):
        st.multiselect(
            f"Which values mean {meaning}?",
            with_current(values, chosen),
            placeholder="Choose the values",
            **bound(draft, meaning, chosen, lambda new: draft.change("roles", **{meaning: new})),
        )
