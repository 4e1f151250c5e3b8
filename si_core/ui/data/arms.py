"""For a trial with more than two arms: what happens to each arm, and its probability."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from si_core.arrays import Flags
from si_core.notes import listing
from si_core.trial.arms import NO_ARM
from si_core.trial.preparation.arms import MOST_ARMS
from si_core.trial.preparation.slips import slips_in
from si_core.trial.wording import spell
from si_core.ui.data.binding import bound, with_current, wording
from si_core.ui.data.draft import Draft
from si_core.ui.text import as_label, say

TREATED = "It is the treatment"
COMPARED = "The treatment is compared with it"
LEFT_OUT = "Its rows are left out"

_SLIPS = 0.01  # the share of rows on which two columns may disagree


def names(draft: Draft) -> list[str]:
    """The arms that the treatment's columns hold on the available rows."""
    roles = draft.settings.roles
    if roles.other_arms:
        return [*roles.arm_columns, NO_ARM]
    cells = draft.table.columns.get(roles.treatment)
    if cells is None or draft.is_centred():
        return []
    preparation = draft.settings.preparation
    no_arms = [
        *preparation.missing.get(roles.treatment, ()),
        *preparation.correct.get(roles.treatment, ()),
    ]
    rows = _available(draft) & ~cells.holds(no_arms)
    rows &= ~cells.holds(slips_in(cells, rows))  # the next step asks about them
    arms = replace(cells, values=cells.values[rows]).distinct
    return arms if len(arms) <= MOST_ARMS else []


def _available(draft: Draft) -> Flags:
    """Every row, until it is known which are available."""
    roles = draft.settings.roles
    if roles.availability in draft.table.columns:
        rows = draft.table.columns[roles.availability].holds(roles.available or [1])
        if rows.any():
            return rows
    return np.ones(len(draft.table), dtype=bool)


def are_several(draft: Draft) -> bool:
    """Whether each arm needs its own line."""
    roles = draft.settings.roles
    return len(names(draft)) > 2 or bool(roles.untreated) or isinstance(roles.probability, dict)


def with_part(draft: Draft, part: str) -> list[str]:
    """The arms that play this part."""
    return [arm for arm, own_part in _parts(draft).items() if own_part == part]


def _parts(draft: Draft) -> dict[str, str]:
    """What happens to each arm, with what the library takes for granted spelled out."""
    roles = draft.settings.roles
    treated = [spell(arm) for arm in roles.treated]
    compared = [spell(arm) for arm in roles.untreated]
    if roles.other_arms and not treated:
        treated = [roles.treatment]
    rest = [arm for arm in names(draft) if arm not in treated]
    if treated and not compared:
        if roles.other_arms and NO_ARM in rest:
            compared = [NO_ARM]
        elif len(rest) == 1 or not isinstance(roles.probability, dict):
            compared = rest
    parts = dict.fromkeys(names(draft), LEFT_OUT)
    return parts | dict.fromkeys(treated, TREATED) | dict.fromkeys(compared, COMPARED)


def still_needed(draft: Draft) -> list[str]:
    """What the arms' lines lack."""
    if not are_several(draft):
        return []
    needed = []
    if not with_part(draft, TREATED):
        needed.append("arm that is the treatment")
    if not with_part(draft, COMPARED):
        needed.append("arm to compare with")
    given = draft.settings.roles.probability
    if isinstance(given, dict) and given:
        arms = with_part(draft, TREATED) + with_part(draft, COMPARED)
        needed.extend(f"probability of {arm}" for arm in arms if arm not in given)
    return needed


def cleared_roles(draft: Draft) -> dict[str, Any]:
    """The changes to the roles that leave nothing of what was said about the arms."""
    changes: dict[str, Any] = {"treated": (), "untreated": (), "other_arms": ()}
    if isinstance(draft.settings.roles.probability, dict):
        changes["probability"] = None
    return changes


def show(draft: Draft) -> None:
    """One line for each arm."""
    roles = draft.settings.roles
    parts = _parts(draft)
    say(
        f"This trial has {len(parts)} arms. Say what happens to each, and its probability. "
        "Arms that play the same part are pooled. Planned shows each on its own too."
    )
    for arm, part in parts.items():
        places = st.columns(4, vertical_alignment="center")
        with places[0]:
            is_no_arm = bool(roles.other_arms) and arm == NO_ARM
            say(f"{arm} (rows in no other arm)" if is_no_arm else arm)
        places[1].selectbox(
            f"What happens to {as_label(arm)}",
            (TREATED, COMPARED, LEFT_OUT),
            label_visibility="collapsed",
            **bound(draft, f"part-of-{arm}", part, partial(_set_part, draft, arm)),
        )
        if isinstance(roles.probability, dict):
            shown = spell(roles.probability.get(arm, ""))
            store = partial(_set_probability, draft, arm)
            places[2].text_input(
                f"Probability of {as_label(arm)}",
                placeholder="Its probability, or a column's name",
                label_visibility="collapsed",
                **bound(draft, f"probability-of-{arm}", shown, store),
            )
        if arm in roles.arm_columns and roles.other_arms:
            places[3].text_input(
                f"Call {as_label(arm)}",
                placeholder="Its plain name, such as: a prompt",
                label_visibility="collapsed",
                **wording(draft, "labels", arm),
            )


def _set_part(draft: Draft, arm: str, part: str) -> None:
    parts = _parts(draft) | {arm: part}
    draft.change(
        "roles",
        treated=[name for name in parts if parts[name] == TREATED],
        untreated=[name for name in parts if parts[name] == COMPARED],
    )
    # One probability of treatment says nothing of the arms that remain once another is left out.
    if LEFT_OUT in parts.values() and not isinstance(draft.settings.roles.probability, dict):
        _ask_by_arm(draft)


def _set_probability(draft: Draft, arm: str, text: str) -> None:
    given = draft.settings.roles.probability
    by_arm = dict(given) if isinstance(given, dict) else {}
    by_arm[arm] = text.strip()
    if by_arm[arm] == "":
        del by_arm[arm]
    draft.change("roles", probability=by_arm)


def _ask_by_arm(draft: Draft) -> None:
    draft.change("roles", probability={})
    draft.change("preparation", arm_received=False)


def choose_other_columns(draft: Draft) -> None:
    """Where each kind of treatment may have its own yes/no column."""
    roles = draft.settings.roles
    if not roles.other_arms and set(names(draft)) != {"0", "1"}:
        return
    flags = [name for name, share in _shares_treated(draft).items() if share < _SLIPS]
    if flags or roles.other_arms:
        st.multiselect(
            "Do other arms have their own columns?",
            with_current(flags, roles.other_arms),
            placeholder="No: there are two arms",
            help="If each kind of treatment has its own yes/no column, choose the others here. "
            "Otherwise their rows would count as untreated.",
            **bound(
                draft,
                "other-arms",
                list(roles.other_arms),
                lambda new: use_columns(draft, [roles.treatment, *new]),
            ),
        )


def use_columns(draft: Draft, columns: list[str]) -> None:
    """Make each of these columns an arm. The first is the treatment."""
    treatment, *others = columns
    whole, labels = draft.settings.roles.treatment, draft.settings.labels
    if others and whole in labels and columns == kinds_of_treatment(draft):
        pool = replace(draft.settings.roles, treated=tuple(columns)).pool_name
        draft.settings = replace(draft.settings, labels={pool: labels[whole]} | labels)
    draft.change("roles", **cleared_roles(draft) | {"treatment": treatment, "other_arms": others})
    if others:
        draft.change("roles", treated=[treatment], untreated=[NO_ARM])
        _ask_by_arm(draft)
    draft.drop_moderators(columns)


def kinds_of_treatment(draft: Draft) -> list[str]:
    """Yes/no columns that share the treated rows out between them, if there are any."""
    if set(names(draft)) != {"0", "1"}:
        return []
    columns = draft.table.columns
    treated = _available(draft) & columns[draft.settings.roles.treatment].holds([1])
    kinds = []
    for name, share in _shares_treated(draft).items():
        is_a_part = np.mean(columns[name].values[treated] == 1) < 1 - _SLIPS
        if share > 1 - _SLIPS and is_a_part:
            kinds.append(name)
    kinds_in_row = sum(columns[name].values[treated] == 1 for name in kinds)
    if len(kinds) > 1 and np.mean(kinds_in_row == 1) > 1 - _SLIPS:
        return kinds
    return []


def describe_kinds(kinds: list[str]) -> str:
    return (
        f"This trial seems to have {len(kinds) + 1} arms: {listing([*kinds, 'no treatment'], 13)}. "
        "As it stands, the kinds of treatment are pooled, and compared with no treatment."
    )


def _shares_treated(draft: Draft) -> dict[str, float]:
    """For each yes/no column with no role, the share of its yes rows that were treated."""
    roles = draft.settings.roles
    taken = (roles.treatment, roles.outcome, roles.availability)
    available = _available(draft)
    treated = draft.table.columns[roles.treatment].holds([1])
    shares = {}
    for name, cells in draft.table.columns.items():
        if name in taken or cells.kind != "number" or (cells.values > 1).any():
            continue
        yes = available & (cells.values == 1)
        if yes.any() and cells.distinct == ["0", "1"]:
            shares[name] = float(treated[yes].mean())
    return shares
