"""Step 4: the variables that might change the effect, and the one thing that no file can show."""

from dataclasses import replace
from functools import partial

import streamlit as st

from si_core.notes import NoteKind, listing
from si_core.trial import groups as grouping
from si_core.trial.candidates import why_not_guessed
from si_core.trial.model import Trial
from si_core.trial.wording import fold
from si_core.ui.data import doubts, remedies, sets, steps
from si_core.ui.data.binding import bound, wording
from si_core.ui.data.choices import Choices
from si_core.ui.data.draft import Draft
from si_core.ui.inputs import kept_options
from si_core.ui.text import as_label, say


def show(draft: Draft) -> None:
    choices = draft.choices()
    left, right = st.columns(2, gap="large")
    with left:
        _list_variables(draft, choices)
        _offer_others(draft, choices)
    with right:
        sets.choose(draft, choices)
    with st.container():
        _show_doubts(draft, choices)

    def finish() -> None:
        draft.measured_before = frozenset(choices.variables())
        doubts.mark_seen(draft)

    waits_for = "a set that can be analysed" if choices.size is None else ""
    label = "All that are ticked were measured before each decision: go on"
    steps.go_on_button(draft, label, finish, waits_for)

    panels = {
        "Plain names and units": _names_and_units,
        "What each set holds": sets.edit_groups,
        "Products of terms": sets.edit_products,
        "Fixed terms and controls": sets.edit_fixed_and_controls,
    }
    label = "More: plain names, what each set holds, products, terms fixed in advance, controls"
    with st.expander(label, key="data-more-on-candidates"):
        for tab, panel in zip(st.tabs(list(panels)), panels.values(), strict=True):
            with tab:
                panel(draft, choices)


def _list_variables(draft: Draft, choices: Choices) -> None:
    ticked = choices.variables()
    names = sorted([*ticked, *choices.unticked], key=fold)
    if not names:
        say("No variable is chosen. Without one, you can still test the overall effect.")
        return
    say(
        "These variables might change the effect. Untick any that was measured after the "
        "decision: it would bias every result, and no file can show that."
    )

    def store(name: str, is_ticked: bool) -> None:
        if is_ticked:
            _add_variable(draft, name)
        else:
            draft.untick([name])

    half = (len(names) + 1) // 2
    for place, some in zip(st.columns(2), (names[:half], names[half:]), strict=True):
        for name in some:
            binding = bound(draft, f"tick-{name}", name in ticked, partial(store, name))
            place.checkbox(as_label(name), **binding)


def _offer_others(draft: Draft, choices: Choices) -> None:
    trial = choices.trial
    listed = {*choices.variables(), *choices.unticked, trial.groups.phase}
    others = [name for name in trial.usable if name not in listed]
    if not others:
        return
    st.selectbox(
        "Add a variable",
        others,
        index=None,
        format_func=lambda name: _with_reason(name, trial),
        placeholder=f"Add a variable: {listing(others, 2)}",
        label_visibility="collapsed",
        **bound(draft, "add-variable", None, partial(_add_variable, draft)),
    )


def _add_variable(draft: Draft, name: str | None) -> None:
    """One that was unticked goes back where it was. A new one joins every set."""
    if name is None:
        return
    draft.unticked -= {draft.choices().origin(name)}
    choices = draft.choices()
    if name in choices.variables():
        return
    trial = choices.trial
    groups = replace(trial.groups, baseline=(*trial.groups.baseline, name))
    if name != groups.phase:
        groups = grouping.extended(groups, {name: trial.columns[name]}, trial.participant)
    draft.settings = replace(draft.settings, groups=groups)
    if not isinstance(choices.analysis.moderators, str):
        draft.change_analysis(moderators=(*choices.analysis.listed, name))


def _with_reason(name: str, trial: Trial) -> str:
    """A column's name, with why it was not proposed as a candidate."""
    reasons = [
        trial.suspect.get(name),
        trial.not_guessed.get(name),
        why_not_guessed(trial.columns[name]),
    ]
    for reason in reasons:
        if reason:
            return f"{name} ({reason})"
    return name


def _show_doubts(draft: Draft, choices: Choices) -> None:
    """Those that the user's choice of variables has raised, and all that are about timing."""
    unseen = doubts.unseen(draft)
    about_timing = (NoteKind.SUSPECT, NoteKind.KEPT)
    notes = [
        note for note in doubts.that_matter(draft) if note in unseen or note.kind in about_timing
    ]
    remedies.show_notes(draft, doubts.grouped(notes))
    for entry, why in choices.dropped.items():
        say(f"{entry} is no longer among your choices. {why}", "caution")


def _names_and_units(draft: Draft, choices: Choices) -> None:
    say("Results are written in these words. They change no number.", "quiet")
    roles = draft.settings.roles
    shown = [roles.outcome, *map(choices.origin, sorted(choices.variables(), key=fold))]
    rows = st.container()
    others = [choices.origin(name) for name in choices.trial.columns]
    others = [name for name in others if name not in shown]
    shown += st.multiselect(
        "Other columns to name",
        placeholder="None",
        width=480,
        **kept_options(f"data-named-{draft.serial}", others),
    )
    for name in shown:
        first, second, _ = rows.columns(3)
        first.text_input(
            f"Call {as_label(name)}",
            placeholder="Such as: steps before",
            **wording(draft, "labels", name),
        )
        second.text_input(
            f"One unit of {as_label(name)}",
            placeholder="Such as: day",
            **wording(draft, "units", name),
        )
