"""How many participants would find a moderator of a given size."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from si_core.design.layout import lay_out
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.report.exports import table_csv
from si_core.report.figures.simulation import plan_figure
from si_core.report.text.numbers import percent
from si_core.report.text.simulation import plan_sentence, readable_plan
from si_core.simulation.engine import MOST_REPS
from si_core.simulation.planning import (
    CHANCE,
    HETEROGENEITY,
    PARTICIPANTS,
    PLAN_REPS,
    SIZE,
    Plan,
    plan,
)
from si_core.simulation.recruits import Described
from si_core.simulation.setting import parse_values
from si_core.ui import state
from si_core.ui.jobs import Job, background
from si_core.ui.simulate.controls import kept
from si_core.ui.text import say, show_notes
from si_core.ui.widgets import chart, download

_KINDS = {"moment": "Changes over time, like mood", "person": "Fixed for a person, like age"}
_SIZE_HELP = "How much the effect changes per SD of the moderator, or between its two values."


@dataclass(frozen=True)
class _Asked:
    jobs: dict[str, Job]
    signature: Any
    source: dict[str, Any]  # the keywords of `plan`
    size: float
    subject: str
    basis: str


def show_planning() -> None:
    say("How many participants does a trial need to find a moderator of a given size?")
    loaded = st.radio(
        "Start from", (False, True), horizontal=True,
        format_func=lambda own: "The loaded trial" if own else "A trial that I describe",
        **kept("plan-from"),
    )  # fmt: skip
    try:
        asked = _from_loaded() if loaded else _from_description()
    except InputError as error:
        say(str(error), "error")
        return
    left, right = st.columns(2)
    text = left.text_input(
        "Numbers of participants to try", str(PARTICIPANTS)[1:-1], help="Separated by commas.",
        **kept("plan-counts"),
    )  # fmt: skip
    wanted = right.slider(
        "Chance of finding it that you want", 50, 95, round(100 * CHANCE), 5, "%d%%",
        help="A higher chance takes more participants.", **kept("plan-chance"),
    ) / 100  # fmt: skip
    with st.expander("Advanced"):
        left, right = st.columns(2)
        spread = left.number_input(
            "Differences between people", 0.0, 10.0, HETEROGENEITY, 0.05,
            help="The SD between people of their effect and of the moderator's slope, as a share "
            "of the outcome's SD. More takes more participants.",
            **kept("plan-spread"),
        )  # fmt: skip
        reps = right.number_input(
            "Trials for each number", 10, MOST_REPS, PLAN_REPS, 100,
            help="Four times as many halve the error bars.", **kept("plan-reps"),
        )  # fmt: skip
    counts = parse_values(text)

    def work(progress: Progress) -> tuple[Plan, str, str]:
        found = plan(
            size=asked.size,
            participants=counts,
            chance=wanted,
            heterogeneity=spread,
            reps=reps,
            progress=progress,
            **asked.source,
        )
        people = f"People differ in their response by {spread:g} SD of the outcome."
        return found, asked.subject, f"{asked.basis} {people}"

    signature = asked.signature, asked.size, counts, wanted, spread, reps
    if done := background(asked.jobs, "plan", signature, work, "Work it out"):
        _show(*done)


def _from_description() -> _Asked:
    usual, columns = Described(), st.columns(3)
    decisions = columns[0].number_input(
        "Decision points for each person", 2, 5000, usual.decisions, 10,
        help="Count only those at which they are available.", **kept("plan-decisions"),
    )  # fmt: skip
    probability = columns[1].number_input(
        "Chance of treatment", 0.02, 0.98, usual.probability, 0.05,
        help="At each decision point. One half needs the fewest participants.",
        **kept("plan-probability"),
    )  # fmt: skip
    candidates = columns[2].number_input(
        "Candidate moderators", 1, 500, usual.candidates,
        help="The more you search among, the harder each is to find.", **kept("plan-candidates"),
    )  # fmt: skip
    left, right = st.columns(2)
    kind = left.selectbox(
        "The moderator", list(_KINDS), format_func=_KINDS.__getitem__,
        help="A fixed one is harder to find where people differ.", **kept("plan-kind"),
    )  # fmt: skip
    size = right.number_input(
        "Its size, in SDs of the outcome", 0.0, 10.0, SIZE, 0.01, "%g",
        help=f"{_SIZE_HELP} The outcome's SD is what the controls leave of it.",
        **kept("plan-size"),
    )  # fmt: skip
    source = Described(decisions, probability, candidates, kind)
    subject = f"a moderator that changes the effect by {size:g} SD of the outcome"
    basis = (
        f"Synthetic trials with {decisions:,} decision points a person, treatment at "
        f"{probability:.0%} of them, and {candidates} unrelated candidates, at the default "
        "τ and λ."
    )
    return _Asked(state.session_jobs(), source, vars(source), size, subject, basis)


def _from_loaded() -> _Asked:
    space = state.workspace()
    trial, analysis = space.trial, space.analysis
    names = [term.name for term in lay_out(trial, analysis).terms]
    if not names:
        raise InputError("The loaded trial has no moderators yet: choose some on the Data page.")
    origin = f"“{space.source}”" + " (synthetic)" * trial.settings.synthetic
    say(
        f"Participants are drawn again from {origin}, with a new random treatment and one planted "
        "moderator. Who was really treated is not used, so no result is given away.",
        "quiet",
    )
    left, right = st.columns(2)
    term = left.selectbox(
        "The moderator", names, help="The others stay in as candidates with no effect.",
        **kept(space.key("plan-term")),
    )  # fmt: skip
    tenth = float(f"{trial.outcome.std() / 10:.1g}")
    size = right.number_input(
        "Its size, in the outcome's units", 0.0, None, tenth, tenth / 10, "%g", help=_SIZE_HELP,
        **kept(space.key("plan-size")),
    )  # fmt: skip
    subject = (
        f"{term}, if it changes the effect on {trial.outcome_name} by {size:g} (per SD, or between "
        "its two values)"
    )
    basis = (
        f"Resampled from {origin}, with {len(names)} candidate terms, τ {analysis.tau:g} and λ "
        f"{analysis.lam:g}, a linear working model, and the effect as a difference."
    )
    return _Asked(
        space.jobs,
        (analysis, term),
        {"trial": trial, "term": term, **analysis},
        size,
        subject,
        basis,
    )


def _show(result: Plan, subject: str, basis: str) -> None:
    say(plan_sentence(result, subject), "lead")
    show_notes(result.notes)
    chart(plan_figure(result))
    say(
        f"Finding it means that it is selected and that its {percent(result.level)} selective "
        f"interval excludes 0, on the planted side. {basis} Bars are 95% Monte Carlo intervals "
        f"over {result.reps:,} trials.",
        "quiet",
    )
    st.dataframe(readable_plan(result), hide_index=True, height="content")
    download("The table (CSV)", "plan.csv", lambda: table_csv(result.table))
