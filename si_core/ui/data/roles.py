"""Step 2: which column plays which part."""

import re
from functools import partial
from typing import Any

import streamlit as st

from si_core.notes import listing
from si_core.settings.trial import ESTIMATE
from si_core.trial.guess import find_received
from si_core.trial.preparation.received import describe_received, one_probability
from si_core.trial.preparation.slips import slips_in
from si_core.trial.wide import why_wide
from si_core.trial.wording import spell
from si_core.ui.data import arms, steps
from si_core.ui.data.binding import bound, setting, with_current, wording
from si_core.ui.data.draft import Draft
from si_core.ui.data.remedies import Action, offer, show_error, to_another_file
from si_core.ui.data.uploaded_files import uploaded_files
from si_core.ui.text import say

_ROLES = {
    "id": ("Participant", "The column that says whose row it is."),
    "outcome": ("Outcome", "What was measured after each decision point, such as steps."),
    "treatment": ("Treatment", "Whether the treatment was given at this decision point."),
    "availability": ("Availability (optional)", "Whether the participant could be treated then."),
    "cluster": (
        "Team, household or site (optional)",
        "If participants were randomized together, or affect each other. The intervals then rest "
        "on the number of these clusters.",
    ),
    "weight": (
        "Each row's weight (optional)",
        "Such as a sampling weight. It is taken as known, and must be positive.",
    ),
}
_NEEDED_ROLES = ("id", "outcome", "treatment")
_NOT_FOR_ROLES = ("log", "fill", "per_person")  # a column with a role is no moderator to prepare
_BY_ARM = "Each arm has its own"
_NUMBER = "The same number every time"
_COLUMN = "It is in a column"
_CENTRED = "The centred treatment gives it"
_UNKNOWN = "It was not logged: estimate it"
_MOST_VALUES_OFFERED = 12


def show(draft: Draft) -> None:
    with st.container():
        wide = None if draft.roles_confirmed else why_wide(draft.table)
        if wide is not None:
            show_error(draft, wide, [to_another_file(draft)])
    with st.container():
        _who_and_when(draft)
        _outcome_and_treatment(draft)
        _randomization(draft)
    with st.container():
        if arms.are_several(draft):
            arms.show(draft)
        _offer_probability(draft)
        _offer_arms(draft)

    def confirm() -> None:
        draft.roles_confirmed = True

    needed = [*draft.absent_roles(), *arms.still_needed(draft)]
    if not draft.roles_confirmed and _outcome_needs_a_name(draft):
        needed.append("outcome's plain name")
    waits_for = listing(f"the {name}" for name in needed)
    remark = "" if draft.roles_confirmed else _on_the_guesses(draft)
    steps.go_on_button(draft, "These roles are right", confirm, waits_for, remark)
    _more(draft)


def _on_the_guesses(draft: Draft) -> str:
    """An export often has two versions of a column, one named after the other."""
    roles = draft.settings.roles
    sentences = ["They are guessed from the names. Check each one."]
    for role, guess in (("time", roles.time), ("outcome", roles.outcome)):
        if not guess or not isinstance(guess, str):
            continue
        versions = [
            name for name in draft.table.columns if re.match(rf"{re.escape(guess)}[._]", name)
        ]
        rivals = [name for name in versions if name not in roles.columns]
        if rivals:
            sentences.append(f"The {role} could also be {rivals[0]}.")
    return " ".join(sentences)


def _who_and_when(draft: Draft) -> None:
    boxes = [partial(_column, draft, "id"), partial(_time, draft)]
    if _may_have_time_of_day(draft):
        boxes.append(partial(_time_of_day, draft))
    boxes.append(partial(_column, draft, "availability"))
    boxes.append(partial(_available_values, draft))
    for place, box in zip(st.columns(len(boxes)), boxes, strict=True):
        with place:
            box()


def _outcome_and_treatment(draft: Draft) -> None:
    roles = draft.settings.roles
    places = st.columns(4)
    meaning = "Results are written in these words. They change no number."
    with places[0]:
        _column(draft, "outcome")
    if roles.outcome:
        places[1].text_input(
            "The outcome's plain name",
            placeholder="Such as: steps",
            help=meaning,
            **wording(draft, "labels", roles.outcome),
        )
    with places[2]:
        _column(draft, "treatment")
    named = roles.pool_name if arms.are_several(draft) else roles.treatment
    if named:  # a lone arm among several has a name of its own
        places[3].text_input(
            "The treatment's plain name",
            placeholder="Such as: a message",
            help=meaning,
            **wording(draft, "labels", named),
        )


def _outcome_needs_a_name(draft: Draft) -> bool:
    """Whether results would otherwise be written with a code, such as jbsteps30.zero."""
    outcome = draft.settings.roles.outcome
    return outcome not in draft.settings.labels and re.search(r"[\d.]", outcome) is not None


def _randomization(draft: Draft) -> None:
    places = st.columns(4)
    with places[0]:
        kind = _probability_kind(draft)
    with places[1]:
        _probability(draft, kind)
    with places[2]:
        _treated_values(draft)
        arms.choose_other_columns(draft)


def _offer_arms(draft: Draft) -> None:
    kinds = arms.kinds_of_treatment(draft)
    if kinds:
        action = Action("Tell the arms apart", partial(arms.use_columns, draft, kinds))
        offer(arms.describe_kinds(kinds), "note", [action], "arms")


def _more(draft: Draft) -> None:
    files = uploaded_files()
    label = "More: teams or sites, a weight for each row, a participants' file"
    with st.expander(label, expanded=bool(draft.people_problem), key="data-more-on-roles"):
        left, right = st.columns(2)
        with left:
            _column(draft, "cluster")
        with right:
            _column(draft, "weight")
        upload = st.file_uploader(
            "A participants' file, such as a baseline survey: one row for each participant, with "
            "the same column of ids",
            key=f"data-people-{files.uploads}",
            disabled=not draft.settings.roles.id,
        )
        if draft.people:
            added = listing(draft.table.joined, 20) if draft.table.joined else "nothing"
            remove = Action("Remove this file", partial(draft.join, None))
            offer(f"{draft.people.name} adds {added}.", "good", [remove], "people")
        if draft.people_problem:
            say(draft.people_problem, "error")
    if upload is not None:
        files.take([upload], lambda uploads: files.add_people(draft, uploads[0]))
        st.rerun()


def _column_box(draft: Draft, label: str, binding: dict[str, Any], **options: Any) -> None:
    placeholder = "None" if "optional" in label else "Choose a column"
    names = list(draft.table.columns)
    st.selectbox(label, names, index=None, placeholder=placeholder, **binding, **options)


def _column(draft: Draft, role: str) -> None:
    def store(name: str | None) -> None:
        changes: dict[str, object] = {role: name}
        if name is None and role in _NEEDED_ROLES:
            changes[role] = ""  # not chosen yet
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


def _day_and_clock(draft: Draft) -> tuple[str | None, str | None]:
    columns = draft.settings.roles.time_columns
    day = columns[0] if columns else None
    clock = columns[1] if len(columns) > 1 else None
    return day, clock


def _set_time(draft: Draft, day: str | None, clock: str | None) -> None:
    before = _day_and_clock(draft)
    if day is None:
        draft.change("roles", time=None)
    elif clock is None:
        draft.change("roles", time=[day])
    else:
        draft.change("roles", time=[day, clock])
    draft.drop_moderators({day, clock} - set(before), _NOT_FOR_ROLES)


def _time(draft: Draft) -> None:
    day, clock = _day_and_clock(draft)

    def store(name: str | None) -> None:
        _set_time(draft, name, clock if _is_day(draft, name) else None)

    meaning = "A number or a timestamp that orders a participant's rows."
    _column_box(draft, "Time (optional)", bound(draft, "time", day, store), help=meaning)


def _may_have_time_of_day(draft: Draft) -> bool:
    day, clock = _day_and_clock(draft)
    return clock is not None or _is_day(draft, day)


def _time_of_day(draft: Draft) -> None:
    day, clock = _day_and_clock(draft)
    st.selectbox(
        "Time of day (optional)",
        [name for name in draft.table.columns if name != day],
        index=None,
        help="If the time is only the day, and another column has the hour.",
        placeholder="None",
        **bound(draft, "time-of-day", clock, partial(_set_time, draft, day)),
    )


def _is_day(draft: Draft, name: str | None) -> bool:
    if name is None:
        return False
    cells = draft.table.columns.get(name)
    if cells is None or cells.kind != "date":
        return "day" in name.casefold()
    return not (cells.values % 1 > 0).any()


def _probability_kinds(draft: Draft) -> list[str]:
    """The ways in which this file could give the probability, the likeliest first."""
    kinds = [_NUMBER, _COLUMN, _UNKNOWN]
    if draft.is_centred():
        kinds.insert(0, _CENTRED)
    if arms.are_several(draft):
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


def _probability_kind(draft: Draft) -> str:
    kinds = _probability_kinds(draft)
    kind = _chosen_kind(draft, kinds)

    def store(new: str) -> None:
        draft.probability_kind = new
        if new == _BY_ARM:
            _set_probability(draft, {})
        elif new == _UNKNOWN:
            _set_probability(draft, ESTIMATE)
        else:
            _set_probability(draft, None)

    st.selectbox(
        "Probability of treatment",
        kinds,
        help="From the trial's design: the chance of treatment when the participant was available.",
        **bound(draft, "probability-kind", kind, store),
    )
    return kind


def _probability(draft: Draft, kind: str) -> None:
    value = draft.settings.roles.probability

    def store(new: float | str | None) -> None:
        draft.probability_kind = kind
        _set_probability(draft, new)

    if kind == _NUMBER:
        st.number_input(
            "The probability",
            value=None,
            step=0.05,
            format="%g",
            placeholder="Type it, such as 0.5",
            **bound(draft, "probability-number", value, store),
        )
    elif kind == _COLUMN:
        binding = bound(draft, "probability-column", value, store)
        _column_box(draft, "The column of probabilities", binding)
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
    words = describe_received(name, values, treatment).words
    offer(words, "caution", [Action(label, use)], "received")


def _treated_values(draft: Draft) -> None:
    if not arms.are_several(draft):
        _choose_values(draft, "treated", arms.names(draft))


def _available_values(draft: Draft) -> None:
    name = draft.settings.roles.availability
    if name in draft.table.columns:
        cells = draft.table.columns[name]
        slips = slips_in(cells)  # the next step asks about them
        values = [value for value in cells.distinct if value not in slips]
        _choose_values(draft, "available", values)


def _choose_values(draft: Draft, meaning: str, values: list[str]) -> None:
    """Which values mean treated, or available, where the column is no yes/no flag."""
    chosen = [spell(value) for value in getattr(draft.settings.roles, meaning)]
    is_flag = set(values) <= {"0", "1"}
    if chosen or (len(values) <= _MOST_VALUES_OFFERED and not is_flag):
        st.multiselect(
            f"Which values mean {meaning}?",
            with_current(values, chosen),
            placeholder="Choose the values",
            **bound(draft, meaning, chosen, lambda new: draft.change("roles", **{meaning: new})),
        )
