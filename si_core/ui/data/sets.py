"""The three sets of terms: choosing one, and changing what they hold."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from si_core.analysis.regression import uncontrolled
from si_core.design.layout import lay_out
from si_core.errors import InputError
from si_core.notes import counted
from si_core.report.text.words import SET_TITLES
from si_core.settings.analysis import SETS
from si_core.settings.trial import Groups
from si_core.trial import groups as grouping
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.choices import OWN_LIST, Choices
from si_core.ui.data.draft import Draft
from si_core.ui.text import say

_WHAT_EACH_SET_ASKS = {
    "baseline": "Each variable on its own",
    "phase": "Also within each phase of the study",
    "extended": "Also for each kind of person",
}
_EXAMPLES = {
    "baseline": "Such as: does it work better at weekends?",
    "phase": "Such as: do weekends matter only early on?",
    "extended": "Such as: do weekends matter more for older people?",
}


def choose(draft: Draft, choices: Choices) -> None:
    say(
        "A search asks one of three sets of questions about them, each wider than the last. "
        "Each question is a term. With more terms, each must be stronger to stand out."
    )
    # The sizes go in the captions: a browser reports the choice by its label, which must not move.
    labels = {name: f"{_WHAT_EACH_SET_ASKS[name]} ({SET_TITLES[name]})" for name in SETS}
    if choices.set_name == OWN_LIST:
        labels[OWN_LIST] = "The list in the settings file"
    st.radio(
        "The set to search for moderators",
        labels,
        format_func=lambda name: labels[name],
        captions=[_describe_set(choices, name) for name in labels],
        label_visibility="collapsed",
        **bound(draft, "set", choices.set_name, lambda new: draft.change_analysis(moderators=new)),
    )
    size = choices.sizes[choices.set_name]
    if isinstance(size, str):
        say(size, "error")
    elif size.rows < choices.trial.n_rows:
        say(f"Gaps in these variables leave {size.rows:,} rows for the search.", "quiet")


def _describe_set(choices: Choices, name: str) -> str:
    size = choices.sizes[name]
    if isinstance(size, str):
        return "It cannot be analysed."
    terms = counted(size.candidates, "term")
    if name == OWN_LIST:
        return f"{terms}."
    if name == "baseline":
        return f"{terms}. {_EXAMPLES[name]}"
    smaller = SETS[SETS.index(name) - 1]
    if size != choices.sizes[smaller]:
        return f"{terms}. {_EXAMPLES[name]}"
    return f"{terms}, the same as above, since {_why_no_more(choices.trial.groups, name)}."


def _why_no_more(groups: Groups, name: str) -> str:
    if name == "phase" and groups.phase is None:
        return "there is no time or phase to divide the study by"
    if name == "phase" and not groups.by_phase:
        return "no variable changes over the study"
    if name == "extended" and not groups.demographic:
        return "no variable describes the person, as age would"
    if name == "extended" and not groups.behavioural:
        return "no variable changes within a person"
    return "it holds every such question already"


def _regroup(draft: Draft, **changes: Any) -> None:
    groups = replace(draft.choices().trial.groups, **changes)
    draft.settings = replace(draft.settings, groups=groups)


def _offered(choices: Choices) -> list[str]:
    return [name for name in choices.trial.usable if name not in choices.unticked]


def _group_box(
    draft: Draft, choices: Choices, group: str, label: str, offered: Iterable[str], **options: Any
) -> None:
    chosen = list(getattr(choices.trial.groups, group))
    binding = bound(draft, group, chosen, lambda new: _regroup(draft, **{group: new}))
    st.multiselect(label, with_current(offered, chosen), placeholder="None", **options, **binding)


def edit_groups(draft: Draft, choices: Choices) -> None:
    trial = choices.trial
    offered = _offered(choices)
    _group_box(draft, choices, "baseline", "Variables that are asked about on their own", offered)
    columns = draft.table.columns
    few = [name for name in columns if len(columns[name].distinct) <= grouping.MOST_PHASES]
    phase = trial.groups.phase if trial.groups.phase in columns else None
    st.selectbox(
        "Which variable is the phase of the study?",
        with_current((name for name in offered if name in few), [phase]),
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
        _group_box(draft, choices, group, label, offered)


def edit_products(draft: Draft, choices: Choices) -> None:
    offered = _offered(choices)
    key = f"data-product-{draft.serial}"
    left, right, last = st.columns([3, 3, 2], vertical_alignment="bottom")
    first = left.selectbox("Multiply", offered, index=None, key=f"{key}-first")
    second = right.selectbox("by", offered, index=None, key=f"{key}-second")
    is_ready = first is not None and second is not None
    last.button(
        "Add the product" if is_ready else "Add the product: choose two first",
        disabled=not is_ready,
        on_click=lambda: _regroup(
            draft, custom=(*draft.choices().trial.groups.custom, f"{first}:{second}")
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


def edit_fixed_and_controls(draft: Draft, choices: Choices) -> None:
    def store_controls(names: list[str]) -> None:
        draft.change_analysis(controls=names if names else None)

    offered = _offered(choices)
    analysis = choices.analysis
    st.multiselect(
        "Terms fixed in advance",
        with_current([*offered, *choices.trial.groups.custom], analysis.always),
        placeholder="None",
        help="Moderators that your protocol names. They are always reported, whatever is selected.",
        **bound(
            draft, "always", list(analysis.always), lambda new: draft.change_analysis(always=new)
        ),
    )
    controls = [] if analysis.controls is None else list(analysis.controls)
    st.multiselect(
        "Controls",
        with_current(offered, controls),
        placeholder="None" if analysis.controls == () else "The moderators' own variables",
        help="Variables that predict the outcome. They remove noise, and so shorten the intervals.",
        **bound(draft, "controls", controls, store_controls),
    )
    if analysis.controls is not None:
        with suppress(InputError):  # a set that is too large has its own message
            layout = lay_out(choices.trial, analysis)
            if layout.uncontrolled:
                say(uncontrolled(layout.uncontrolled), "caution")
