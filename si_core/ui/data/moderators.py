"""Step 4: the candidate moderators, the three sets, and the rest of the search's settings."""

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
from si_core.ui.data.choices import Choices, choices_of
from si_core.ui.data.draft import Draft
from si_core.ui.text import say

_SETS = {
    "baseline": (SET_TITLES["baseline"], "the moderators above"),
    "phase": (SET_TITLES["phase"], "also within each phase"),
    "extended": (SET_TITLES["extended"], "also demographic × behavioural"),
}
_OWN_LIST = "list"


def show(draft: Draft, trial: Trial) -> Choices | None:
    """The plan, once it can be run."""
    plan = choices_of(draft, trial)
    st.header("4. Choose the candidate moderators", anchor=False)
    with st.container():
        _candidates(draft, plan)
        for entry, why in plan.dropped.items():
            say(f"{entry} is no longer among your choices. {why}", "caution")
    size = _planned_set(draft, plan)
    with st.expander("The larger sets: phase, demographic and behavioural variables"):
        _larger_sets(draft, plan)
    with st.expander("Products of terms, terms fixed in advance, and controls"):
        _products(draft, plan)
        _fixed_and_controls(draft, plan)
    with st.container():
        if suits_relative_risk(trial):
            _scale(draft, plan)
        if size is None:
            say(f"That set has more than {MOST_TERMS:,} terms: choose a smaller one.", "error")
        elif not size and not plan.analysis.always:
            say("Choose at least one candidate moderator.", "note")
        else:
            return plan
    return None


def _current(draft: Draft) -> Groups:
    return choices_of(draft, draft.trial()).trial.groups


def _regroup(draft: Draft, **changes: Any) -> None:
    draft.settings = replace(draft.settings, groups=replace(_current(draft), **changes))


def _group(draft: Draft, plan: Choices, group: str, label: str, **options: Any) -> None:
    chosen = list(getattr(plan.trial.groups, group))
    offered = options.pop("offered", list(plan.trial.usable))
    binding = bound(draft, group, chosen, lambda new: _regroup(draft, **{group: new}))
    st.multiselect(label, with_current(offered, chosen), placeholder="None", **options, **binding)


def _candidates(draft: Draft, plan: Choices) -> None:
    trial, chosen = plan.trial, list(plan.trial.groups.baseline)

    def store(names: list[str]) -> None:
        """The larger sets follow, so that a variable taken out here is out of them all."""
        before = _current(draft)
        gone = set(before.baseline) - set(names)
        kept = {
            g: tuple(n for n in getattr(before, g) if not {n, n.partition("=")[0]} & gone)
            for g in TERM_GROUPS
        }
        new = [name for name in names if name not in (*before.baseline, before.phase)]
        added = {name: trial.columns[name] for name in new if name in trial.columns}
        after = replace(before, **{**kept, "baseline": names})  # type: ignore[arg-type]
        draft.settings = replace(
            draft.settings, groups=grouping.extended(after, added, trial.participant)
        )

    st.multiselect(
        "Which variables might change the treatment's effect?",
        with_current(trial.usable, chosen),
        placeholder="Choose variables",
        **bound(draft, "baseline", chosen, store),
    )
    used = plan.columns()
    reasons = {
        name: trial.suspect.get(name)
        or trial.not_guessed.get(name)
        or why_not_guessed(trial.columns[name])
        for name in trial.usable
        if name not in (*used, trial.groups.phase)
    }
    if reasons:
        words = (f"{name} ({why})" if why else name for name, why in reasons.items())
        say(f"Not chosen: {listing(words, 12)}.", "quiet")


def _planned_set(draft: Draft, plan: Choices) -> int | None:
    sizes, planned = plan.sizes(), plan.analysis.moderators
    # The sizes go in the captions: a browser reports the choice by its label, which must not move.
    labels = {name: title for name, (title, _) in _SETS.items()}
    captions = [
        f"{'Too many terms' if size is None else counted(size, 'term')}: {_SETS[name][1]}"
        for name, size in sizes.items()
    ]
    if not isinstance(planned, str):
        labels[_OWN_LIST], sizes[_OWN_LIST] = "The list in the settings file", len(planned)
        captions.append(counted(len(planned), "moderator"))
        planned = _OWN_LIST
    st.radio(
        "The set to search for moderators",
        labels,
        format_func=labels.__getitem__,
        captions=captions,
        horizontal=True,
        help="A category counts once for each level beside its reference. "
        "A larger set asks more of the data.",
        **bound(draft, "set", planned, lambda new: draft.plan(moderators=new)),
    )
    return sizes[planned]


def _larger_sets(draft: Draft, plan: Choices) -> None:
    trial, phase = plan.trial, plan.trial.groups.phase
    columns = draft.table.columns
    few = [name for name in columns if len(columns[name].distinct) <= grouping.MOST_PHASES]
    suitable = [name for name in trial.usable if name in few]
    own = phase if phase in draft.table.columns else None
    st.selectbox(
        "Which variable is the phase of the study?",
        with_current(suitable, filter(None, [own])),
        None,
        placeholder="None: use thirds of the study" if trial.settings.roles.time else "None",
        width=400,
        **bound(draft, "phase", own, lambda new: _regroup(draft, phase=new)),
    )
    _group(draft, plan, "by_phase", "Variables whose role may differ by phase")
    _group(draft, plan, "demographic", "Demographic variables: who the person is")
    _group(draft, plan, "behavioural", "Behavioural variables: what they do, and their context")


def _products(draft: Draft, plan: Choices) -> None:
    usable, key = list(plan.trial.usable), f"data-product-{draft.serial}"
    left, right, last = st.columns([3, 3, 2], vertical_alignment="bottom")
    first = left.selectbox("Multiply", usable, None, key=f"{key}-first")
    second = right.selectbox("by", usable, None, key=f"{key}-second")
    last.button(
        "Add the product",
        disabled=first is None or second is None,
        on_click=lambda: _regroup(draft, custom=(*_current(draft).custom, f"{first}:{second}")),
    )
    _group(
        draft,
        plan,
        "custom",
        "Custom terms, which join every set",
        offered=[],
        accept_new_options=True,
        help="You can also type one: day:weekend for a product, slot=lunch for one level.",
    )
    for entry in filter(plan.dropped.__contains__, (draft.settings.groups or Groups()).custom):
        say(f"{entry} cannot be a term. {plan.dropped[entry]}", "error")


def _fixed_and_controls(draft: Draft, plan: Choices) -> None:
    usable, analysis = list(plan.trial.usable), plan.analysis
    st.multiselect(
        "Terms fixed in advance",
        with_current([*usable, *plan.trial.groups.custom], analysis.always),
        placeholder="None",
        help="Moderators that your protocol names. They are always reported, whatever is selected.",
        **bound(draft, "always", list(analysis.always), lambda new: draft.plan(always=new)),
    )
    controls = list(analysis.controls or ())
    st.multiselect(
        "Controls",
        with_current(usable, controls),
        placeholder="None" if analysis.controls == () else "The moderators' own variables",
        help="Variables that predict the outcome. They remove noise, and so shorten the intervals.",
        **bound(draft, "controls", controls, lambda new: draft.plan(controls=new or None)),
    )
    if analysis.controls is not None:
        with suppress(InputError):  # a set that is too large has its own message
            layout = lay_out(plan.trial, analysis)
            if absent := layout.uncontrolled:
                say(uncontrolled(absent), "caution")


def _scale(draft: Draft, plan: Choices) -> None:
    scales = {
        loss_for(plan.trial): "As a difference",
        loss_for(plan.trial, ratio=True): "As a ratio",
    }
    yes_no = plan.trial.outcome.max() == 1
    examples = (
        ["such as 5 percentage points more often", "such as 1.2 times as often"]
        if yes_no
        else ["such as 3 more on average", "such as 1.2 times as many"]
    )
    current = list(scales)[LOSSES[plan.analysis.loss].ratio]
    st.radio(
        f"The outcome is {'yes or no' if yes_no else 'a count'}. How is the effect to be measured?",
        scales,
        format_func=scales.__getitem__,
        captions=examples,
        horizontal=True,
        **bound(draft, "scale", current, lambda new: draft.plan(loss=new)),
    )
    say("What changes the difference need not change the ratio, so choose before looking.", "quiet")
