"""How many participants would find the overall effect, or a moderator, of a given size."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from si_core.design.layout import lay_out
from si_core.errors import InputError
from si_core.report.exports import table_csv
from si_core.report.figures.simulation import plan_figure
from si_core.report.text.simulation import readable_plan
from si_core.simulation.engine import MOST_REPS
from si_core.simulation.overall import Overall
from si_core.simulation.participants import Described
from si_core.simulation.planning import CHANCE, HETEROGENEITY, PLAN_REPS, SIZE, plan
from si_core.simulation.plans import Plan, parse_counts
from si_core.ui import state
from si_core.ui.jobs import Job, background, explain
from si_core.ui.simulate.controls import kept
from si_core.ui.simulate.running import PLAN, show_running
from si_core.ui.text import say, show_notes
from si_core.ui.widgets import chart, download

_AIMS = {
    "overall": "The overall effect",
    "described": "A moderator, in a trial that I describe",
    "loaded": "A moderator, in a trial like the loaded one",
}
_KINDS = {"moment": "Changes over time, like mood", "person": "Fixed for a person, like age"}
_LEFT_OVER = "The outcome's SD is what the controls leave of it."


@dataclass(frozen=True)
class _Asked:
    keywords: dict[str, Any]  # of `plan`
    jobs: dict[str, Job] | None = None  # None for a formula, which is worked out at once


def show_planning() -> None:
    aim = st.radio(
        "How many participants are needed to find", list(_AIMS), horizontal=True,
        format_func=_AIMS.__getitem__, **kept("plan-aim"),
    )  # fmt: skip
    controls, results = st.columns([1, 2], gap="medium")
    try:
        with controls:
            asked = {"overall": _overall, "described": _described, "loaded": _loaded}[aim]()
            keywords = asked.keywords | _wanted(simulated=asked.jobs is not None)
        with results:
            show_running(asked.jobs, PLAN)
            if found := _work_out(keywords, asked.jobs):
                _show(found)
    except InputError as error:
        with results:
            say(explain(error), "error")


def _work_out(keywords: dict[str, Any], jobs: dict[str, Job] | None) -> Plan | None:
    if jobs is None:
        return plan(**keywords)
    signature = {name: value for name, value in keywords.items() if name != "trial"}
    return background(
        jobs, PLAN, signature, lambda progress: plan(progress=progress, **keywords), "Work it out"
    )


def _wanted(simulated: bool) -> dict[str, Any]:
    target = "moderator" if simulated else "overall"
    chance = st.slider(
        "Power", 50, 95, round(100 * CHANCE), 5, "%d%%",
        help="The chance of finding it. A higher one takes more participants.",
        **kept("plan-chance"),
    )  # fmt: skip
    asked = {"target": target, "chance": chance / 100}
    with st.expander("Advanced"):
        asked["heterogeneity"] = st.number_input(
            "Differences between people", 0.0, 10.0, HETEROGENEITY[target], 0.05,
            help="The SD between people of their effect, and of any moderator's slope, as a share "
            "of the outcome's SD. More takes more participants.",
            **kept("plan-spread", target),
        )  # fmt: skip
        text = st.text_input(
            "Also show these numbers of participants", placeholder="50, 100",
            help="Separated by commas. The number needed is found without them.",
            **kept("plan-counts"),
        )  # fmt: skip
        if simulated:
            asked["reps"] = st.number_input(
                "Trials for each number", 10, MOST_REPS, PLAN_REPS, 100,
                help="Four times as many halve the error bars.", **kept("plan-reps"),
            )  # fmt: skip
    return asked | {"participants": parse_counts(text)}


def _percentage(label: str, start: float, low: int, high: int, words: str, name: str) -> float:
    given = st.number_input(
        f"{label} (%)", float(low), float(high), 100.0 * start, 5.0, "%g", help=words,
        **kept("plan", name),
    )  # fmt: skip
    return given / 100


def _schedule(label: str, words: str, usual: Described | Overall) -> dict[str, Any]:
    name = type(usual).__name__.lower()
    left, right = st.columns(2, vertical_alignment="bottom")
    decisions = left.number_input(
        label, 2, 5000, usual.decisions, 10, help=words, **kept("plan-decisions", name)
    )
    probability = right.number_input(
        "Chance of treatment", 0.02, 0.98, usual.probability, 0.05,
        help="At each available decision point. One half needs the fewest participants.",
        **kept("plan-probability", name),
    )  # fmt: skip
    return {"decisions": decisions, "probability": probability}


def _overall() -> _Asked:
    usual = Overall()
    size = st.number_input(
        "The effect at the start, in SDs of the outcome", 0.0, 10.0, SIZE, 0.01, "%g",
        help=f"The smallest that would matter. {_LEFT_OVER}", **kept("plan-effect"),
    )  # fmt: skip
    asked = _schedule("Decision points", "For each person, whether available or not.", usual)
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        words = "The share of decision points at which a person can be treated."
        asked["availability"] = _percentage("Available", usual.availability, 1, 100, words, "free")
    with right:
        words = "How much of the effect is gone by the last decision point, in a straight line."
        asked["fade"] = _percentage("Effect fades by", usual.fade, 0, 100, words, "fade")
    alpha = st.selectbox(
        "Significance level, two-sided", (0.01, 0.05, 0.1), 1, "{:.0%}".format,
        help="A stricter one takes more participants.", **kept("plan-alpha"),
    )  # fmt: skip
    return _Asked(asked | {"size": size, "level": round(1 - alpha, 2)})


def _described() -> _Asked:
    usual = Described()
    size = st.number_input(
        "Its size: SDs of the outcome, per SD of the moderator", 0.0, 10.0, SIZE, 0.01, "%g",
        help=f"How much the effect changes as the moderator rises by one SD. {_LEFT_OVER}",
        **kept("plan-size"),
    )  # fmt: skip
    asked = _schedule("Available decisions", "For each person: those that can be treated.", usual)
    asked["kind"] = st.selectbox(
        "The moderator", list(_KINDS), format_func=_KINDS.__getitem__,
        help="A fixed one is harder to find where people differ.", **kept("plan-kind"),
    )  # fmt: skip
    asked["candidates"] = st.number_input(
        "Candidate moderators", 1, 500, usual.candidates,
        help="The more you search among, the harder each is to find.", **kept("plan-candidates"),
    )  # fmt: skip
    return _Asked(asked | {"size": size}, state.session_jobs())


def _loaded() -> _Asked:
    space = state.workspace()
    trial, analysis = space.trial, space.analysis
    names = [term.name for term in lay_out(trial, analysis).terms]
    if not names:
        raise InputError("The loaded trial has no moderators yet: choose some on the Data page.")
    if trial.settings.synthetic:
        say(
            f"The loaded trial is “{space.source}”, which is made up. To plan from your own pilot, "
            "load it on the Data page.",
            "caution",
        )
    say(
        f"Participants are drawn again from “{space.source}”, with a new random treatment and one "
        "planted moderator. Who was really treated is not used, so no result is given away.",
        "quiet",
    )
    term = st.selectbox(
        "The moderator", names, help="The others stay in as candidates with no effect.",
        **kept(space.key("plan-term")),
    )  # fmt: skip
    tenth = float(f"{trial.outcome.std() / 10:.1g}")
    size = st.number_input(
        "Its size: the outcome's units, per SD of the moderator", 0.0, None, tenth, tenth / 10,
        "%g", help="How much the effect changes. For a moderator with two values, between them.",
        **kept(space.key("plan-size")),
    )  # fmt: skip
    return _Asked({"trial": trial, "term": term, "size": size, **analysis}, space.jobs)


def _show(result: Plan) -> None:
    say(result.sentence, "lead")
    show_notes(result.notes)
    chart(plan_figure(result), "plan-figure")
    st.subheader("For a grant or a protocol", anchor=False)
    st.code(result.paragraph, None, wrap_lines=True)
    st.dataframe(readable_plan(result), hide_index=True, height="content")
    download("The table and its inputs (CSV)", "plan.csv", lambda: table_csv(result.with_inputs()))
