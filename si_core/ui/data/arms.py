"""For a trial with more than two arms: which two to compare, and each arm's probability."""

from functools import partial
from typing import Any

import streamlit as st

from si_core.trial.arms import NO_ARM
from si_core.trial.preparation.arms import MOST_ARMS
from si_core.trial.wording import spell
from si_core.ui.data.binding import bound, with_current
from si_core.ui.data.draft import Draft
from si_core.ui.text import as_label


def names(draft: Draft) -> list[str]:
    """The arms that the treatment's columns hold."""
    roles = draft.settings.roles
    if roles.other_arms:
        return [*roles.arm_columns, NO_ARM]
    cells = draft.table.columns.get(roles.treatment)
    if cells is None or len(cells.distinct) > MOST_ARMS or draft.is_centred():
        return []
    return cells.distinct


def cleared_roles(draft: Draft) -> dict[str, Any]:
    """The changes to the roles that leave nothing of what was said about the arms."""
    changes: dict[str, Any] = {"treated": (), "untreated": (), "other_arms": ()}
    if isinstance(draft.settings.roles.probability, dict):
        changes["probability"] = None
    return changes


def follow_treated(draft: Draft) -> None:
    """Asking by arm keeps the remaining arms from being pooled unless the user says so."""
    roles = draft.settings.roles
    treated = [spell(arm) for arm in roles.treated]
    draft.change("roles", untreated=[arm for arm in roles.untreated if spell(arm) not in treated])
    remaining = set(names(draft)) - set(treated)
    if treated and len(remaining) > 1 and not isinstance(roles.probability, dict):
        _ask_by_arm(draft)


def choose(draft: Draft) -> None:
    roles = draft.settings.roles
    arms = names(draft)
    if roles.other_arms or set(arms) == {"0", "1"}:
        _other_columns(draft)
    if len(arms) <= 2 and not roles.untreated:
        return
    treated = [spell(arm) for arm in roles.treated]
    untreated = [spell(arm) for arm in roles.untreated]

    def store_treated(new: list[str]) -> None:
        draft.change("roles", treated=new)
        follow_treated(draft)

    if roles.other_arms:
        st.multiselect(
            "Which arm is the treatment?",
            with_current(arms, treated),
            placeholder=roles.treatment,
            **bound(draft, "treated-arm", treated, store_treated),
        )
    st.multiselect(
        "What is it compared with?",
        with_current((arm for arm in arms if arm not in treated), untreated),
        placeholder="Choose the control arm",
        help="Rows in any other arm are left out. Choosing several arms pools them. "
        "The Planned page shows every arm against this one.",
        **bound(draft, "untreated", untreated, lambda new: draft.change("roles", untreated=new)),
    )


def probabilities(draft: Draft) -> None:
    def given() -> dict[str, Any]:
        probability = draft.settings.roles.probability
        return probability if isinstance(probability, dict) else {}

    def store(arm: str, text: str) -> None:
        by_arm = given() | {arm: text.strip()}
        if by_arm[arm] == "":
            del by_arm[arm]
        draft.change("roles", probability=by_arm)

    for arm in with_current(names(draft), given()):
        shown = spell(given().get(arm, ""))
        st.text_input(
            f"Probability of {as_label(arm)}",
            placeholder="Such as 0.3, or a column's name",
            **bound(draft, f"probability-of-{arm}", shown, partial(store, arm)),
        )


def _other_columns(draft: Draft) -> None:
    roles = draft.settings.roles
    taken = (roles.treatment, roles.outcome, roles.availability)
    flags = [
        name for name in draft.table.columns if name not in taken and _could_be_an_arm(draft, name)
    ]

    def store(new: list[str]) -> None:
        changes = cleared_roles(draft) | {"other_arms": new}
        draft.change("roles", **changes)
        if new:
            draft.change("roles", treated=[roles.treatment], untreated=[NO_ARM])
            _ask_by_arm(draft)
        draft.drop_moderators(new)

    if flags or roles.other_arms:
        st.multiselect(
            "Do other arms have their own columns?",
            with_current(flags, roles.other_arms),
            placeholder="No: there are two arms",
            help="If each kind of treatment has its own yes/no column, choose the others here. "
            "Otherwise their rows would count as untreated.",
            **bound(draft, "other-arms", list(roles.other_arms), store),
        )


def _could_be_an_arm(draft: Draft, name: str) -> bool:
    """Whether a column is a flag that is seldom or never yes together with the treatment."""
    cells = draft.table.columns[name]
    treatment = draft.table.columns[draft.settings.roles.treatment]
    yes = cells.values == 1
    if cells.kind != "number" or not yes.any() or (cells.values > 1).any():
        return False
    return cells.distinct == ["0", "1"] and bool((treatment.values[yes] == 1).mean() < 0.01)


def _ask_by_arm(draft: Draft) -> None:
    draft.change("roles", probability={})
    draft.change("preparation", arm_received=False)
