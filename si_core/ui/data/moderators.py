"""Step 4: the candidate moderators, the three sets, and the rest of the search's settings."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.analysis.regression import uncontrolled
from si_core.design.layout import lay_out
from si_core.design.losses import LOSSES, loss_for, suits_relative_risk
from si_core.design.terms import MOST_TERMS
from si_core.errors import InputError
from si_core.notes import counted, listing
from si_core.report.text.words import SET_TITLES
from si_core.settings.trial import TERM_GROUPS, Groups
from si_core.trial import groups as grouping
from si_core.trial.candidates import why_not_guessed
from si_core.trial.model import Trial
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.choices import Choices
from si_core.ui.data.draft import Draft
from si_core.ui.text import say

_WHAT_EACH_SET_HOLDS = {
    "baseline": "the moderators above",
    "phase": "also within each phase",
    "extended": "also demographic × behavioural",
}
_OWN_LIST = "list"


def show(draft: Draft) -> Choices | None:
    """The choices, once they can be run."""
    choices = draft.choices()
    st.header("4. Choose the candidate moderators", anchor=False)
    with st.container():
        _candidates(draft, choices)
        for entry, why in choices.dropped.items():
            say(f"{entry} is no longer among your choices. {why}", "caution")
    size = _choose_set(draft, choices)
    with st.expander("The larger sets: phase, demographic and behavioural variables"):
        _larger_sets(draft, choices)
    with st.expander("Products of terms, terms fixed in advance, and controls"):
        _products(draft, choices)
        _fixed_and_controls(draft, choices)
    with st.container():
        if suits_relative_risk(choices.trial):
            _scale(draft, choices)
        if size is None:
            say(f"That set has more than {MOST_TERMS:,} terms: choose a smaller one.", "error")
        elif not size and not choices.analysis.always:
            say("Choose at least one candidate moderator.", "note")
        else:
            return choices
    return None


def _current_groups(draft: Draft) -> Groups:
    return draft.choices().trial.groups


def _regroup(draft: Draft, **changes: Any) -> None:
    draft.settings = replace(draft.settings, groups=replace(_current_groups(draft), **changes))


def _group_box(
    draft: Draft, choices: Choices, group: str, label: str, offered: Iterable[str], **options: Any
) -> None:
    chosen = list(getattr(choices.trial.groups, group))
    binding = bound(draft, group, chosen, lambda new: _regroup(draft, **{group: new}))
    st.multiselect(label, with_current(offered, chosen), placeholder="None", **options, **binding)


def _candidates(draft: Draft, choices: Choices) -> None:
    trial = choices.trial
    chosen = list(trial.groups.baseline)
    st.multiselect(
        "Which variables might change the treatment's effect?",
        with_current(trial.usable, chosen),
        placeholder="Choose variables",
        **bound(draft, "baseline", chosen, lambda names: _set_candidates(draft, names)),
    )
    used = {*choices.columns(), trial.groups.phase}
    not_chosen = [_with_reason(name, trial) for name in trial.usable if name not in used]
    if not_chosen:
        say(f"Not chosen: {listing(not_chosen, 12)}.", "quiet")


def _set_candidates(draft: Draft, names: list[str]) -> None:
    """The larger sets follow, so that a variable taken out here is out of them all."""
    trial = draft.choices().trial
    before = trial.groups
    removed = set(before.baseline) - set(names)

    def stays(entry: str) -> bool:
        column = entry.partition("=")[0]  # of an entry for one level, such as slot=lunch
        return entry not in removed and column not in removed

    changes: dict[str, Any] = {}
    for group in TERM_GROUPS:
        changes[group] = tuple(entry for entry in getattr(before, group) if stays(entry))
    changes["baseline"] = names
    new_names = [name for name in names if name not in before.baseline and name != before.phase]
    added = {name: trial.columns[name] for name in new_names if name in trial.columns}
    groups = grouping.extended(replace(before, **changes), added, trial.participant)
    draft.settings = replace(draft.settings, groups=groups)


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


def _choose_set(draft: Draft, choices: Choices) -> int | None:
    """The chosen set's number of terms; None past the limit."""
    sizes = choices.sizes()
    # The sizes go in the captions: a browser reports the choice by its label, which must not move.
    labels = {name: SET_TITLES[name] for name in sizes}
    captions = []
    for name, size in sizes.items():
        terms = "Too many terms" if size is None else counted(size, "term")
        captions.append(f"{terms}: {_WHAT_EACH_SET_HOLDS[name]}")
    moderators = choices.analysis.moderators
    if isinstance(moderators, str):
        chosen = moderators
    else:
        chosen = _OWN_LIST
        labels[_OWN_LIST] = "The list in the settings file"
        sizes[_OWN_LIST] = len(moderators)
        captions.append(counted(len(moderators), "moderator"))
    st.radio(
        "The set to search for moderators",
        labels,
        format_func=lambda name: labels[name],
        captions=captions,
        horizontal=True,
        help="A category counts once for each level beside its reference. "
        "A larger set asks more of the data.",
        **bound(draft, "set", chosen, lambda new: draft.change_analysis(moderators=new)),
    )
    return sizes[chosen]


def _larger_sets(draft: Draft, choices: Choices) -> None:
    trial = choices.trial
    columns = draft.table.columns
    few = [name for name in columns if len(columns[name].distinct) <= grouping.MOST_PHASES]
    suitable = [name for name in trial.usable if name in few]
    phase = trial.groups.phase if trial.groups.phase in columns else None
    st.selectbox(
        "Which variable is the phase of the study?",
        with_current(suitable, [phase]),
        index=None,
        placeholder="None: use thirds of the study" if trial.settings.roles.time else "None",
        width=400,
        **bound(draft, "phase", phase, lambda new: _regroup(draft, phase=new)),
    )
    labels = {
        "by_phase": "Variables whose role may differ by phase",
        "demographic": "Demographic variables: who the person is",
        "behavioural": "Behavioural variables: what they do, and their context",
    }
    for group, label in labels.items():
        _group_box(draft, choices, group, label, offered=trial.usable)


def _products(draft: Draft, choices: Choices) -> None:
    usable = list(choices.trial.usable)
    key = f"data-product-{draft.serial}"
    left, right, last = st.columns([3, 3, 2], vertical_alignment="bottom")
    first = left.selectbox("Multiply", usable, index=None, key=f"{key}-first")
    second = right.selectbox("by", usable, index=None, key=f"{key}-second")
    last.button(
        "Add the product",
        disabled=first is None or second is None,
        on_click=lambda: _regroup(
            draft, custom=(*_current_groups(draft).custom, f"{first}:{second}")
        ),
    )
    _group_box(
        draft,
        choices,
        "custom",
        "Custom terms, which join every set",
        offered=[],
        accept_new_options=True,
        help="You can also type one: day:weekend for a product, slot=lunch for one level.",
    )
    if draft.settings.groups is not None:
        for entry in draft.settings.groups.custom:
            if entry in choices.dropped:
                say(f"{entry} cannot be a term. {choices.dropped[entry]}", "error")


def _fixed_and_controls(draft: Draft, choices: Choices) -> None:
    def store_controls(names: list[str]) -> None:
        draft.change_analysis(controls=names if names else None)

    usable = list(choices.trial.usable)
    analysis = choices.analysis
    st.multiselect(
        "Terms fixed in advance",
        with_current([*usable, *choices.trial.groups.custom], analysis.always),
        placeholder="None",
        help="Moderators that your protocol names. They are always reported, whatever is selected.",
        **bound(
            draft, "always", list(analysis.always), lambda new: draft.change_analysis(always=new)
        ),
    )
    controls = [] if analysis.controls is None else list(analysis.controls)
    st.multiselect(
        "Controls",
        with_current(usable, controls),
        placeholder="None" if analysis.controls == () else "The moderators' own variables",
        help="Variables that predict the outcome. They remove noise, and so shorten the intervals.",
        **bound(draft, "controls", controls, store_controls),
    )
    if analysis.controls is not None:
        with suppress(InputError):  # a set that is too large has its own message
            layout = lay_out(choices.trial, analysis)
            if layout.uncontrolled:
                say(uncontrolled(layout.uncontrolled), "caution")


def _scale(draft: Draft, choices: Choices) -> None:
    difference = loss_for(choices.trial)
    ratio = loss_for(choices.trial, ratio=True)
    labels = {difference: "As a difference", ratio: "As a ratio"}
    if choices.trial.outcome.max() == 1:
        question = "The outcome is yes or no. How is the effect to be measured?"
        examples = ["such as 5 percentage points more often", "such as 1.2 times as often"]
    else:
        question = "The outcome is a count. How is the effect to be measured?"
        examples = ["such as 3 more on average", "such as 1.2 times as many"]
    current = ratio if LOSSES[choices.analysis.loss].ratio else difference
    st.radio(
        question,
        labels,
        format_func=lambda loss: labels[loss],
        captions=examples,
        horizontal=True,
        **bound(draft, "scale", current, lambda new: draft.change_analysis(loss=new)),
    )
    say("What changes the difference need not change the ratio, so choose before looking.", "quiet")
