"""Preparing the data without code."""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from si_core.settings.trial import extended_step
from si_core.trial.model import Trial
from si_core.trial.preparation.filters import RELATIONS
from si_core.trial.wording import spell
from si_core.ui.data.binding import bound, setting, with_current
from si_core.ui.data.doubts import LOG_OFFSET
from si_core.ui.data.draft import Draft, Step
from si_core.ui.inputs import kept_option, kept_value, set_input
from si_core.ui.text import code_span, say

MISSING_VALUES = "Missing values"
ROW_FILTERS = "Row filters"

_PART = "preparation"
_MOST_STRAYS_OFFERED = 20
_MOST_WORDS_OFFERED = 100

# Gives the keywords that bind a widget, which is to show this value, to one column's setting.
_Binder = Callable[[Any], dict[str, Any]]


def show(draft: Draft, trial: Trial | None) -> None:
    steps = {
        "Logs": _logs,
        MISSING_VALUES: _missing,
        "Slips": _slips,
        "Categories and dates": _categories,
        ROW_FILTERS: _filters,
        "History": _history,
        "Timing of the outcome": _timing,
    }
    label = "Prepare the data yourself: logs, missing values, categories, filters, history, timing"
    fold = kept_value(f"data-preparation-{draft.serial}", False)
    with st.expander(label, expanded=fold.pop("value"), **fold):
        tabs = st.tabs(list(steps), **kept_option(f"data-preparation-tab-{draft.serial}", steps))
        for tab, step in zip(tabs, steps.values(), strict=True):
            with tab:
                step(draft, trial)


def open_tab(draft: Draft, title: str) -> None:
    """From a button's callback."""
    draft.step = Step.DECISIONS
    set_input(f"data-preparation-{draft.serial}", True)
    set_input(f"data-preparation-tab-{draft.serial}", title)


def _columns_without_role(draft: Draft, *kinds: str) -> list[str]:
    roles = draft.settings.roles
    taken = (roles.id, roles.outcome, *roles.arm_columns, roles.availability)
    columns = draft.table.columns
    return [name for name in columns if name not in taken and columns[name].kind in kinds]


def _per_column(
    draft: Draft,
    step: str,
    label: str,
    options: Iterable[str],
    initial: Callable[[str], Any],
    widget: Callable[[str, Any, _Binder], object],
) -> None:
    """Choose columns for a step, then one value for each.

    `widget` gets the column, its value, and a function that binds a widget showing some value.
    """

    def current() -> dict[str, Any]:
        return getattr(draft.settings.preparation, step)

    def choose(names: list[str]) -> None:
        chosen = {name: current()[name] if name in current() else initial(name) for name in names}
        draft.change(_PART, **{step: chosen})

    def binder(name: str) -> _Binder:
        def store(new: Any) -> None:
            draft.change(_PART, **{step: current() | {name: new}})

        return lambda shown: bound(draft, f"{step}-of-{name}", shown, store)

    choice = bound(draft, step, list(current()), choose)
    st.multiselect(label, with_current(options, current()), placeholder="None", **choice)
    places = st.columns(3) if current() else []
    for position, (name, value) in enumerate(current().items()):
        with places[position % 3]:
            widget(name, value, binder(name))


def _logs(draft: Draft, trial: Trial | None) -> None:
    def offset(name: str, value: float, bind: _Binder) -> None:
        label = f"c for {code_span(name)}"
        st.number_input(
            label, min_value=-1e15, max_value=1e15, step=0.5, format="%g", **bind(value)
        )

    say(
        "A log tames a skewed count. Adding c keeps zeros in; with c = 0, effects are percentages.",
        "quiet",
    )
    options = [draft.settings.roles.outcome, *_columns_without_role(draft, "number")]
    _per_column(draft, "log", "Take log(x + c) of", options, lambda _: LOG_OFFSET, offset)


def _missing(draft: Draft, trial: Trial | None) -> None:
    def suspects(name: str) -> tuple[float | str, ...]:
        flagged = trial.suspected_codes.get(name, ()) if trial else ()
        return (*flagged, *draft.table.columns[name].strays[:_MOST_STRAYS_OFFERED])

    def codes(name: str, value: Any, bind: _Binder) -> None:
        chosen = [spell(code) for code in value]
        known = [spell(code) for code in suspects(name)]
        known.extend(draft.table.columns[name].words[:_MOST_WORDS_OFFERED])
        st.multiselect(
            f"Codes in {code_span(name)}",
            with_current(known, chosen),
            placeholder="Type a code, such as -99",
            accept_new_options=True,
            **bind(chosen),
        )

    _weights_for_missing(draft, trial)
    label = "Columns with a code that stands for missing"
    _per_column(draft, "missing", label, draft.table.columns, suspects, codes)
    st.multiselect(
        "Fill gaps with the participant's last known value",
        with_current(
            _columns_without_role(draft, "number", "text"), draft.settings.preparation.fill
        ),
        placeholder="None: rows with gaps are left out",
        help="It needs a time column, and adds a variable that marks the filled rows.",
        **setting(draft, _PART, "fill"),
    )
    st.multiselect(
        "Columns that are given once for each participant",
        with_current(
            _columns_without_role(draft, "number", "text", "date"),
            draft.settings.preparation.per_person,
        ),
        placeholder="None",
        help="Such as age on an enrolment row. The value then counts on all their rows.",
        **setting(draft, _PART, "per_person"),
    )


def _weights_for_missing(draft: Draft, trial: Trial | None) -> None:
    variables = _columns_without_role(draft, "number", "text", "date")
    if trial is not None:
        variables = [name for name in variables if name not in trial.set_aside]
    st.multiselect(
        "Weight the rows for missing outcomes, given",
        with_current(variables, draft.settings.preparation.weight_missing),
        placeholder="Nothing: rows with no outcome are simply left out",
        help="Rows like those that lack an outcome then count for more. It assumes that these "
        "variables and the arm explain who is missing.",
        **setting(draft, _PART, "weight_missing"),
    )


def _slips(draft: Draft, trial: Trial | None) -> None:
    corrections = draft.settings.preparation.correct
    key = f"data-slip-{draft.serial}"
    first, second, third, last = st.columns(4, vertical_alignment="bottom")
    name = first.selectbox("In the column", draft.table.columns, index=None, key=f"{key}-column")
    values = [] if name is None else draft.table.columns[name].distinct
    typed: dict[str, Any] = {
        "index": None,
        "placeholder": "Choose or type",
        "accept_new_options": True,
    }
    slip = second.selectbox("read the value", values, key=f"{key}-slip-{name}", **typed)
    meant = third.selectbox("as", values, key=f"{key}-meant-{name}", **typed)
    is_ready = name is not None and slip is not None and meant is not None
    last.button(
        "Correct it" if is_ready else "Correct it: fill in all three first",
        disabled=not is_ready,
        on_click=lambda: draft.change(
            _PART, correct=extended_step(corrections, {name: {slip: meant}})
        ),
    )
    in_use = {
        f"{column}: {slip} is {spell(meant)}": {column: {slip: meant}}
        for column in corrections
        for slip, meant in corrections[column].items()
    }

    def keep_only(kept: list[str]) -> None:
        remaining: dict[str, Any] = {}
        for words in kept:
            remaining = extended_step(remaining, in_use[words])
        draft.change(_PART, correct=remaining)

    binding = bound(draft, "correct", list(in_use), keep_only)
    st.multiselect("Corrections in use", in_use, placeholder="None", **binding)


def _categories(draft: Draft, trial: Trial | None) -> None:
    preparation = draft.settings.preparation
    levels = {}
    if trial is not None:
        for name, column in trial.columns.items():
            if column.display_order and name in draft.table.columns:
                levels[name] = column.display_order

    numbers = _columns_without_role(draft, "number")
    numbers += [
        name for name in _columns_without_role(draft, "text") if draft.table.columns[name].strays
    ]

    def store(names: list[str]) -> None:
        undone = set(draft.settings.preparation.categories) - set(names)
        draft.undo_steps(undone, ("reference", "pool"))
        draft.change(_PART, categories=names)

    def reference(name: str, value: Any, bind: _Binder) -> None:
        options = with_current(levels.get(name, ()), [spell(value)])
        st.selectbox(f"Reference for {code_span(name)}", options, **bind(spell(value)))

    def fewest(name: str, value: int, bind: _Binder) -> None:
        st.number_input(f"Fewest rows for a level of {code_span(name)}", 1, 10**9, **bind(value))

    st.multiselect(
        "Numbers to treat as categories",
        with_current(numbers, preparation.categories),
        placeholder="None",
        **bound(draft, "categories", list(preparation.categories), store),
    )
    label = "Choose the level that the others are compared with, for"
    _per_column(draft, "reference", label, levels, lambda name: levels[name][0], reference)
    options = with_current(_columns_without_role(draft, "text"), levels)
    _per_column(draft, "pool", "Pool rare levels as 'other', in", options, lambda _: 100, fewest)
    st.multiselect(
        "Numbers to read as dates",
        with_current(_columns_without_role(draft, "number"), preparation.dates),
        placeholder="None",
        help="Such as seconds since 1970, or 20240131. A slope is then per day.",
        **setting(draft, _PART, "dates"),
    )


def _filters(draft: Draft, trial: Trial | None) -> None:
    filters = draft.settings.preparation.filters
    key = f"data-filter-{draft.serial}"
    names = list(draft.table.columns)
    if draft.settings.preparation.time_in_study:
        names = with_current(names, ["time_in_study"])
    first, second, third, last = st.columns([3, 1, 3, 2], vertical_alignment="bottom")
    name = first.selectbox("Keep rows where", names, index=None, key=f"{key}-column")
    relation = second.selectbox("is", RELATIONS, key=f"{key}-relation")
    values = draft.table.columns[name].distinct if name in draft.table.columns else []
    value = third.selectbox(
        "this value",
        values,
        index=None,
        placeholder="Choose or type",
        accept_new_options=True,
        key=f"{key}-value-{name}",
    )
    is_ready = name is not None and value is not None
    last.button(
        "Add the filter" if is_ready else "Add the filter: fill it in first",
        disabled=not is_ready,
        on_click=lambda: draft.change(_PART, filters=(*filters, f"{name} {relation} {value}")),
    )
    st.multiselect(
        "Filters in use", filters, placeholder="None", **setting(draft, _PART, "filters")
    )
    st.checkbox(
        "Leave out rows that repeat a participant and time",
        help="An exact copy is kept once. Rows that disagree are all left out.",
        **setting(draft, _PART, "drop_repeats"),
    )


def _count(draft: Draft, step: str, label: str, least: int = 0, **options: Any) -> None:
    st.number_input(label, least, 10**6, **options, **setting(draft, _PART, step))


def _history(draft: Draft, trial: Trial | None) -> None:
    say(
        "Each adds a variable from the participant's own earlier rows, and needs a time column.",
        "quiet",
    )
    for step, label in (
        ("time_in_study", "Time in study"),
        ("previous_treatment", "Treatment at the previous decision point"),
        ("previous_outcome", "Outcome at the previous decision point"),
    ):
        st.checkbox(label, **setting(draft, _PART, step))
    label = "Count treatments over this many earlier decision points (0 for none)"
    _count(draft, "recent_treatments", label, width=480)


def _timing(draft: Draft, trial: Trial | None) -> None:
    say(
        "Ask what a treatment does further on. It needs a time column, and a row for every "
        "decision point, available or not. Moderators stay as they were at the decision.",
        "quiet",
    )
    first, second = st.columns(2)
    with first:
        _count(
            draft, "outcome_lag", "Use the outcome this many decision points later (0 for its own)"
        )
    with second:
        meaning = "For a yes/no outcome: whether it was yes at any of them."
        _count(
            draft, "outcome_window", "Add up this many outcomes, from that one on", 1, help=meaning
        )
    st.checkbox(
        "Count the outcome as missing wherever the participant was unavailable",
        help="If the file has a placeholder there, such as 0, which a later outcome would use.",
        **setting(draft, _PART, "blank_unavailable"),
    )
    if trial:
        say(f"The outcome is {trial.outcome_name}.")
