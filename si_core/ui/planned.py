"""The Planned page's form, and the trial described."""

from functools import partial

import streamlit as st

from si_core.analysis.answers.questions import ask
from si_core.analysis.planned.arms_and_lags import LATER_POINTS, has_arms, why_no_later
from si_core.analysis.planned.estimate import Planned
from si_core.design.losses import LOSSES, suits_relative_risk
from si_core.project.flow import describe_once
from si_core.report.design_blocks import alongside_blocks
from si_core.report.exports import table_csv
from si_core.report.figures.effects import outcome_figure
from si_core.report.text.words import Words, capital
from si_core.report.trial_blocks import over_time_table, variables_table
from si_core.settings.planned import SCALES, PlannedSettings
from si_core.trial.wording import plain_words
from si_core.ui.controls import level_box, remembered
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_table
from si_core.ui.widgets import chart, download, show_blocks

_FURTHEST = 20  # decision points in the figure, however long the outcome's window
_DEMO = PlannedSettings(moderators=("IsWeekend", "Phases"), controls=("Value_30min_before_tran",))


def protocol_form(space: Workspace) -> None:
    """Nothing runs until it is submitted, so that a half-filled form is no analysis."""
    trial, analysis = space.trial, space.analysis
    if space.planned is None and not space.chosen:
        space.planned = _DEMO
    now = space.planned or PlannedSettings(
        moderators=analysis.always,
        controls=analysis.controls or (),
        scale=SCALES[LOSSES[analysis.loss].ratio],
    )
    labels = trial.settings.labels

    def names(
        label: str, chosen: str | tuple[str, ...], meaning: str, typed: bool = False
    ) -> tuple[str, ...]:
        options = list(dict.fromkeys([*trial.usable, *chosen]))
        return tuple(
            st.multiselect(
                label, options, list(chosen), lambda name: labels.get(name, name), help=meaning,
                placeholder="None", accept_new_options=typed, key=space.key(f"planned-{label}"),
                wrap=True,
            )
        )  # fmt: skip

    # One row, aligned at the top: a list that shrinks on losing focus must not move the button.
    with st.form("protocol", border=False), st.container(horizontal=True):
        moderators = names(
            "Moderators", now.moderators,
            "Those that the protocol names. Type day*weekend for both and their product.", True,
        )  # fmt: skip
        controls = names(
            "Controls", now.controls,
            "They predict the outcome, and so shorten the intervals. Moderators are always "
            "controls too.",
        )  # fmt: skip
        scale = now.scale
        if remembered(space, "counts", lambda: suits_relative_risk(trial)):
            scale = st.selectbox("Scale", SCALES, SCALES.index(scale), capital, width=130)
        level = level_box(space, now.level, width=140)
        if st.form_submit_button("Run the planned analysis", type="primary", key="run-planned"):
            space.planned = PlannedSettings(
                moderators=moderators, controls=controls, level=level, scale=scale
            )


def description(result: Planned, words: Words) -> None:
    with (part := st.expander("The trial described", key="described", on_change="rerun")):
        if part.open:
            described = describe_once([result.trial])
            found = described.description
            chart(outcome_figure(found.outcome, words), "outcome")
            show_table(over_time_table(described).content)
            show_table(variables_table(described, list(result.trial.usable)).content)
            with st.container(horizontal=True):
                for name in ("participants", "variables", "outcome"):
                    table = partial(table_csv, getattr(found, name))
                    download(f"{capital(name)} (CSV)", f"{name}.csv", table)


def arms(result: Planned, words: Words) -> None:
    if has_arms(result.trial):
        st.subheader("Every arm side by side", anchor=False)
        show_blocks(alongside_blocks(ask(result, "arms"), words, result.settings.level), "arms")


def later(result: Planned, words: Words) -> None:
    st.subheader("How long does the effect last?", anchor=False)
    if why := why_no_later(result.trial):
        say(plain_words(why), "quiet")
        return
    steps = result.trial.settings.preparation
    reach = min(steps.outcome_lag + steps.outcome_window - 1, _FURTHEST)
    answer = ask(result, "later", points=max(LATER_POINTS, reach))
    show_blocks(alongside_blocks(answer, words, result.settings.level), "later")
