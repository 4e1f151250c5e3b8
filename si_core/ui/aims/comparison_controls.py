"""The controls that choose an aim's outcome and its arms."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from si_core.errors import InputError
from si_core.report.flow_blocks import words_of
from si_core.trial.arms import NO_ARM
from si_core.trial.cells.table import Table
from si_core.trial.model import Trial
from si_core.ui.aims.comparison import Comparison, kinds_of_treatment, possible_outcomes
from si_core.ui.controls import remembered
from si_core.ui.inputs import kept_index, kept_options, kept_value
from si_core.ui.state import Workspace
from si_core.ui.text import as_label

Key = Callable[[str], str]

_AS_IT_IS = "none"
_OFFSETS = (0.0, 0.5, 1.0)
_FURTHEST = 1000


class Incomplete(InputError):
    """The form awaits a choice. That is no fault."""


def choose(space: Workspace, table: Table, start: Trial, key: Key) -> Comparison:
    """`start` is the trial whose outcome and arms the controls show at first."""
    row = st.container(horizontal=True)
    below = st.container(horizontal=True)
    with row:
        comparison = _outcome(space, table, Comparison.of(start.settings), key)
    if comparison.outcome not in (space.trial.settings.roles.outcome, *space.trial.settings.labels):
        with below:
            comparison = _named(space, comparison, comparison.outcome)

    roles = space.trial.settings.roles
    kinds = remembered(space, "kinds of treatment", lambda: kinds_of_treatment(table, roles))
    if kinds and comparison.arm_columns in (roles.arm_columns, tuple(kinds)):
        with row:
            treated, untreated = _whole_or_kinds(space, start, kinds, key)
        with below:
            comparison = _by_kind(space, comparison, kinds, treated, untreated)
    else:
        with row:
            comparison = _arms(start, comparison, key)
    pool = comparison.applied_to(space.trial.settings).roles.pool_name
    if not pool:
        return comparison
    with below:
        return _named(space, comparison, pool, "Call these arms together")


def _outcome(space: Workspace, table: Table, start: Comparison, key: Key) -> Comparison:
    settings = space.trial.settings
    options = list(dict.fromkeys([*possible_outcomes(table, settings.roles), start.outcome]))
    outcome = st.selectbox(
        "Outcome",
        format_func=words_of(space.trial).column,
        help="Any column that was measured after each decision.",
        width=220,
        **kept_index(key("outcome"), options, start.outcome),
    )
    usual = start.log_offset if outcome == start.outcome else settings.preparation.log.get(outcome)
    offsets = sorted({*_OFFSETS, usual or 0.0})
    offset = st.selectbox(
        "Taken as",
        format_func=_log_title,
        width=150,
        **kept_index(
            key(f"log-{options.index(outcome)}"),
            [_AS_IT_IS, *offsets],
            _AS_IT_IS if usual is None else usual,
        ),
    )
    chosen = replace(start, outcome=outcome, log_offset=None if offset == _AS_IT_IS else offset)
    if not settings.roles.time:
        return chosen
    lag = st.number_input(
        "Lag",
        0,
        max(_FURTHEST, start.lag),
        help="Use the outcome of the decision point so many after the treatment's.",
        width=115,
        **kept_value(key("lag"), start.lag),
    )
    window = st.number_input(
        "Summed over",
        1,
        max(_FURTHEST, start.window),
        help="Add up the outcomes of so many decision points, from that one on.",
        width=120,
        **kept_value(key("window"), start.window),
    )
    return replace(chosen, lag=lag, window=window)


def _log_title(offset: float | str) -> str:
    if offset == _AS_IT_IS:
        return "x, as it is"
    return "log(x)" if offset == 0 else f"log(x + {offset:g})"


def _named(space: Workspace, comparison: Comparison, column: str, title: str = "") -> Comparison:
    """A column's name is typed once, and holds for every aim that follows."""
    if column in space.trial.settings.labels:
        return comparison
    label = st.text_input(
        title or f"Call {as_label(column)}",
        placeholder="Its name in the report",
        width=220,
        **kept_value(space.key(f"aims-label-{column}"), comparison.labels.get(column, "")),
    )
    labels = {name: words for name, words in comparison.labels.items() if name != column}
    if label.strip():
        labels[column] = label.strip()
    return replace(comparison, labels=labels)


def _arms(start: Trial, comparison: Comparison, key: Key) -> Comparison:
    words = words_of(start)
    if start.panel is None or start.panel.arms is None:
        st.text_input(
            "Arms",
            f"{words.treatment} against {words.comparator}",
            key=key("two-arms"),
            disabled=True,
            help="If the trial has more arms, give each its probability on the Data page.",
        )
        return comparison
    names = start.panel.arms.names
    treated, untreated = _sides(names, names, start.treated, start.comparator, words.arm, key)
    if (set(treated), set(untreated)) == (set(start.treated), set(start.comparator)):
        return comparison
    return _with_sides(comparison, treated, untreated)


def _sides(
    treatments: Sequence[str],
    comparators: Sequence[str],
    treated: Sequence[str],
    untreated: Sequence[str],
    title: Callable[[str], str],
    key: Key,
) -> tuple[list[str], list[str]]:
    """Each in the order of its options, so that the order of clicking makes no new analysis."""
    first = st.multiselect(
        "Treatment",
        format_func=title,
        placeholder="Choose an arm",
        help="Choosing several arms pools them. Rows in any other arm are left out.",
        wrap=True,
        **kept_options(key("treated"), treatments, treated),
    )
    second = st.multiselect(
        "Compared with",
        format_func=title,
        placeholder="Choose an arm",
        wrap=True,
        **kept_options(key("untreated"), comparators, untreated),
    )
    return sorted(first, key=treatments.index), sorted(second, key=comparators.index)


def _with_sides(comparison: Comparison, treated: list[str], untreated: list[str]) -> Comparison:
    if not (treated and untreated):
        raise Incomplete("Choose the treatment, and what it is compared with.")
    return replace(comparison, treated=tuple(treated), untreated=tuple(untreated))


def _whole_or_kinds(
    space: Workspace, start: Trial, kinds: list[str], key: Key
) -> tuple[list[str], list[str]]:
    whole = space.trial.settings.roles.treatment
    words = words_of(space.trial)
    named_by_aims: dict[str, str] = {}
    for aim in space.project.aims:
        named_by_aims |= aim.entry.trial.settings.labels

    def title(arm: str) -> str:
        if arm == whole:
            return f"{words.column(whole)} (any kind)"
        if arm == NO_ARM:
            return words.arm(arm)
        return named_by_aims.get(arm) or words.column(arm)

    treated = start.treated or (whole,)
    untreated = start.comparator or (NO_ARM,)
    return _sides([whole, *kinds], [NO_ARM, *kinds], treated, untreated, title, key)


def _by_kind(
    space: Workspace,
    comparison: Comparison,
    kinds: list[str],
    treated: list[str],
    untreated: list[str],
) -> Comparison:
    """The Data page knows one yes/no treatment, so its kinds need their probabilities here."""
    roles = space.trial.settings.roles
    known = comparison.probability if isinstance(comparison.probability, dict) else {}
    whole = replace(
        comparison,
        arm_columns=roles.arm_columns,
        probability=roles.probability,
        treated=(),
        untreated=(),
    )
    if (treated, untreated) == ([roles.treatment], [NO_ARM]):
        return whole
    if roles.treatment in treated:
        raise Incomplete(
            "“Any kind” holds every kind, and is compared with no treatment. To study one kind, "
            "take “any kind” out of the treatment."
        )

    chances = {}
    for kind in kinds:
        chances[kind] = st.number_input(
            f"Probability of {as_label(kind)}",
            0.0,
            1.0,
            step=0.05,
            format="%g",
            placeholder="From the design",
            width=220,
            **kept_value(space.key(f"aims-probability-{kind}"), known.get(kind)),
        )
        whole = _named(space, whole, kind)
    if None in chances.values():
        raise Incomplete("Give the probability of each kind of treatment, from the trial's design.")
    return _with_sides(whole.split_into(chances), treated, untreated)
