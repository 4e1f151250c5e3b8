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
from si_core.simulation.overall import OverallEffectDesign
from si_core.simulation.participants import DescribedTrial
from si_core.simulation.planning import CHANCE, HETEROGENEITY, PLAN_REPS, SIZE, plan
from si_core.simulation.plans import Plan, parse_counts
from si_core.ui import state
from si_core.ui.gate import show_waiting_changes
from si_core.ui.inputs import kept_index, kept_value
from si_core.ui.jobs import Job, background, explain
from si_core.ui.simulate.controls import widget_key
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
class _PlanRequest:
    keywords: dict[str, Any]  # of `plan`
    jobs: dict[str, Job] | None = None  # None for a formula, which is worked out at once


def show_planning() -> None:
    aim = st.radio(
        "How many participants are needed to find",
        format_func=lambda name: _AIMS[name],
        horizontal=True,
        **kept_index(_key("aim"), _AIMS),
    )
    if aim == "loaded" and show_waiting_changes(state.workspace()):
        return
    controls, results = st.columns([1, 2], gap="medium")
    try:
        with controls:
            if aim == "overall":
                request = _ask_about_overall_effect()
            elif aim == "described":
                request = _ask_about_described_trial()
            else:
                request = _ask_about_loaded_trial()
            keywords = request.keywords | _ask_about_power(simulated=request.jobs is not None)
        with results:
            show_running(request.jobs, PLAN)
            result = _work_out(keywords, request.jobs)
            if result is not None:
                _show(result)
    except InputError as error:
        with results:
            say(explain(error), "error")


def _key(*parts: str) -> str:
    return widget_key("plan", *parts)


def _work_out(keywords: dict[str, Any], jobs: dict[str, Job] | None) -> Plan | None:
    if jobs is None:
        return plan(**keywords)
    signature = {name: value for name, value in keywords.items() if name != "trial"}
    return background(
        jobs, PLAN, signature, lambda progress: plan(progress=progress, **keywords), "Work it out"
    )


def _ask_about_power(simulated: bool) -> dict[str, Any]:
    target = "moderator" if simulated else "overall"
    power = st.slider(
        "Power",
        min_value=50,
        max_value=95,
        step=5,
        format="%d%%",
        help="The chance of finding it. A higher one takes more participants.",
        **kept_value(_key("chance"), round(100 * CHANCE)),
    )
    keywords = {"target": target, "chance": power / 100}
    with st.expander("Advanced"):
        keywords["heterogeneity"] = st.number_input(
            "Differences between people",
            min_value=0.0,
            max_value=10.0,
            step=0.05,
            help="The SD between people of their effect, and of any moderator's slope, as a share "
            "of the outcome's SD. More takes more participants.",
            **kept_value(_key("spread", target), HETEROGENEITY[target]),
        )
        counts = st.text_input(
            "Also show these numbers of participants",
            placeholder="50, 100",
            help="Separated by commas. The number needed is found without them.",
            **kept_value(_key("counts"), ""),
        )
        if simulated:
            keywords["reps"] = st.number_input(
                "Trials for each number",
                min_value=10,
                max_value=MOST_REPS,
                step=100,
                help="Four times as many halve the error bars.",
                **kept_value(_key("reps"), PLAN_REPS),
            )
    keywords["participants"] = parse_counts(counts)
    return keywords


def _ask_for_share(label: str, *, name: str, default: float, least: float, meaning: str) -> float:
    """It is shown as a percentage, of at least `least`."""
    percentage = st.number_input(
        f"{label} (%)",
        min_value=least,
        max_value=100.0,
        step=5.0,
        format="%g",
        help=meaning,
        **kept_value(_key(name), 100.0 * default),
    )
    return percentage / 100


def _ask_for_size(label: str, *, name: str, meaning: str) -> float:
    return st.number_input(
        label,
        min_value=0.0,
        max_value=10.0,
        step=0.01,
        format="%g",
        help=f"{meaning} {_LEFT_OVER}",
        **kept_value(_key(name), SIZE),
    )


def _ask_for_schedule(
    label: str, meaning: str, defaults: DescribedTrial | OverallEffectDesign
) -> dict[str, Any]:
    aim = type(defaults).__name__.lower()
    left, right = st.columns(2, vertical_alignment="bottom")
    decisions = left.number_input(
        label,
        min_value=2,
        max_value=5000,
        step=10,
        help=meaning,
        **kept_value(_key("decisions", aim), defaults.decisions),
    )
    probability = right.number_input(
        "Chance of treatment",
        min_value=0.02,
        max_value=0.98,
        step=0.05,
        help="At each available decision point. One half needs the fewest participants.",
        **kept_value(_key("probability", aim), defaults.probability),
    )
    return {"decisions": decisions, "probability": probability}


def _ask_about_overall_effect() -> _PlanRequest:
    defaults = OverallEffectDesign()
    size = _ask_for_size(
        "The effect at the start, in SDs of the outcome",
        name="effect",
        meaning="The smallest that would matter.",
    )
    keywords = _ask_for_schedule(
        "Decision points", "For each person, whether available or not.", defaults
    )
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        keywords["availability"] = _ask_for_share(
            "Available",
            name="free",
            default=defaults.availability,
            least=1.0,
            meaning="The share of decision points at which a person can be treated.",
        )
    with right:
        keywords["fade"] = _ask_for_share(
            "Effect fades by",
            name="fade",
            default=defaults.fade,
            least=0.0,
            meaning="How much of the effect is gone by the last decision point, in a straight "
            "line.",
        )
    alpha = st.selectbox(
        "Significance level, two-sided",
        format_func="{:.0%}".format,
        help="A stricter one takes more participants.",
        **kept_index(_key("alpha"), (0.01, 0.05, 0.1), default=0.05),
    )
    return _PlanRequest(keywords | {"size": size, "level": round(1 - alpha, 2)})


def _ask_about_described_trial() -> _PlanRequest:
    defaults = DescribedTrial()
    size = _ask_for_size(
        "Its size: SDs of the outcome, per SD of the moderator",
        name="size",
        meaning="How much the effect changes as the moderator rises by one SD.",
    )
    keywords = _ask_for_schedule(
        "Available decisions", "For each person: those that can be treated.", defaults
    )
    keywords["kind"] = st.selectbox(
        "The moderator",
        format_func=lambda kind: _KINDS[kind],
        help="A fixed one is harder to find where people differ.",
        **kept_index(_key("kind"), _KINDS),
    )
    keywords["candidates"] = st.number_input(
        "Candidate moderators",
        min_value=1,
        max_value=500,
        help="The more you search among, the harder each is to find.",
        **kept_value(_key("candidates"), defaults.candidates),
    )
    return _PlanRequest(keywords | {"size": size}, state.session_jobs())


def _ask_about_loaded_trial() -> _PlanRequest:
    space = state.workspace()
    trial = space.trial
    names = [term.name for term in lay_out(trial, space.analysis).terms]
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
        "The moderator",
        help="The others stay in as candidates with no effect.",
        **kept_index(space.key(_key("term")), names),
    )
    tenth_of_sd = float(f"{trial.outcome.std() / 10:.1g}")
    size = st.number_input(
        "Its size: the outcome's units, per SD of the moderator",
        min_value=0.0,
        step=tenth_of_sd / 10,
        format="%g",
        help="How much the effect changes. For a moderator with two values, between them.",
        **kept_value(space.key(_key("size")), tenth_of_sd),
    )
    return _PlanRequest({"trial": trial, "term": term, "size": size, **space.analysis}, space.jobs)


def _show(result: Plan) -> None:
    say(result.sentence, "lead")
    show_notes(result.notes)
    chart(plan_figure(result), "plan-figure")
    st.subheader("For a grant or a protocol", anchor=False)
    st.code(result.paragraph, None, wrap_lines=True)
    st.dataframe(readable_plan(result), hide_index=True, height="content")
    download("The table and its inputs (CSV)", "plan.csv", lambda: table_csv(result.with_inputs()))
