"""How many participants would find the overall effect, or a moderator, of a given size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from si_core.design.layout import lay_out
from si_core.errors import InputError
from si_core.notes import SYNTHETIC
from si_core.report.exports import table_csv
from si_core.report.figures.simulation import plan_figure
from si_core.report.text.simulation import readable_plan
from si_core.simulation.engine import MOST_REPS
from si_core.simulation.overall import OverallEffectDesign
from si_core.simulation.participants import DescribedTrial, term_label
from si_core.simulation.pilot import PilotTrial
from si_core.simulation.planning import CHANCE, HETEROGENEITY, PLAN_REPS, SIZE, plan
from si_core.simulation.plans import Plan, parse_counts
from si_core.ui import state
from si_core.ui.gate import show_waiting_changes
from si_core.ui.inputs import kept_index, kept_options, kept_value
from si_core.ui.jobs import Job, background, explain
from si_core.ui.simulate.controls import widget_key
from si_core.ui.simulate.running import PLAN, show_running
from si_core.ui.text import as_label, say, show_notes
from si_core.ui.widgets import chart, download

_TARGETS = {"overall": "The overall effect", "moderator": "A moderator"}
_SOURCES = {"described": "That I describe", "loaded": "Like the loaded one"}
_KINDS = {"moment": "Changes over time, like mood", "person": "Fixed for a person, like age"}
_NOTHING_SHOWN = "Who was really treated is not used, so no result is given away."
_LEFT_OVER = "The outcome's SD is what the controls leave of it."


@dataclass(frozen=True)
class _PlanRequest:
    keywords: dict[str, Any]  # of `plan`
    jobs: dict[str, Job] | None = None  # None for a formula, which is worked out at once
    origin: str = ""  # what is taken from the loaded trial


def show_planning() -> None:
    with st.container(horizontal=True, gap="large"):
        target = st.radio(
            "How many participants are needed to find",
            format_func=lambda name: _TARGETS[name],
            horizontal=True,
            **kept_index(_key("target"), _TARGETS),
        )
        source = st.radio(
            "In a trial",
            format_func=lambda name: _SOURCES[name],
            horizontal=True,
            **kept_index(_key("source"), _SOURCES),
        )
    if source == "loaded" and show_waiting_changes(state.workspace()):
        return
    controls, results = st.columns([1, 2], gap="medium")
    try:
        with controls:
            request = _FORMS[target, source]()
            keywords = request.keywords | _ask_about_power(target)
        with results:
            show_running(request.jobs, PLAN)
            if source == "loaded":
                _show_origin(request.origin)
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


def _ask_about_power(target: str) -> dict[str, Any]:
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
        if target == "moderator":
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


def _ask_for_size_in_units(space: state.Workspace, label: str, *, name: str, meaning: str) -> float:
    trial = space.trial
    outcome = trial.settings.labels.get(trial.outcome_name, trial.outcome_name)
    tenth_of_sd = float(f"{np.nanstd(trial.outcome) / 10:.1g}")
    return st.number_input(
        label,
        min_value=0.0,
        step=tenth_of_sd / 10,
        format="%g",
        help=f"{meaning} It is a difference in {as_label(outcome)}, and never a ratio.",
        **kept_value(space.key(_key(name)), tenth_of_sd),
    )


def _ask_for_schedule(
    label: str, *, name: str, meaning: str, defaults: DescribedTrial | OverallEffectDesign
) -> dict[str, Any]:
    left, right = st.columns(2, vertical_alignment="bottom")
    decisions = left.number_input(
        label,
        min_value=2,
        max_value=5000,
        step=10,
        help=meaning,
        **kept_value(_key("decisions", name), defaults.decisions),
    )
    probability = right.number_input(
        "Chance of treatment",
        min_value=0.02,
        max_value=0.98,
        step=0.05,
        help="At each available decision point. One half needs the fewest participants.",
        **kept_value(_key("probability", name), defaults.probability),
    )
    return {"decisions": decisions, "probability": probability}


def _ask_for_fade() -> float:
    return _ask_for_share(
        "Effect fades by",
        name="fade",
        default=OverallEffectDesign().fade,
        least=0.0,
        meaning="How much of the effect is gone by the last decision point, in a straight line.",
    )


def _ask_for_level() -> float:
    alpha = st.selectbox(
        "Significance level, two-sided",
        format_func="{:.0%}".format,
        help="A stricter one takes more participants.",
        **kept_index(_key("alpha"), (0.01, 0.05, 0.1), default=0.05),
    )
    return round(1 - alpha, 2)


def _ask_about_overall_effect_in_described_trial() -> _PlanRequest:
    defaults = OverallEffectDesign()
    size = _ask_for_size(
        "The effect at the start, in SDs of the outcome",
        name="effect",
        meaning="The smallest that would matter.",
    )
    keywords = _ask_for_schedule(
        "Decision points",
        name="overall",
        meaning="For each person, whether available or not.",
        defaults=defaults,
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
        keywords["fade"] = _ask_for_fade()
    return _PlanRequest(keywords | {"size": size, "level": _ask_for_level()})


def _ask_about_overall_effect_in_loaded_trial() -> _PlanRequest:
    space = state.workspace()
    trial = space.trial
    size = _ask_for_size_in_units(
        space,
        "The effect at the start, in the outcome's units",
        name="effect",
        meaning="The smallest that would matter.",
    )
    chosen = space.analysis.controls or ()
    names = dict.fromkeys([*trial.usable, *chosen])
    controls = st.multiselect(
        "Controls",
        format_func=lambda name: trial.settings.labels.get(name, name),
        placeholder="None",
        help="What the analysis will adjust for. They predict the outcome, so fewer participants "
        "are needed.",
        **kept_options(space.key(_key("controls")), names, chosen),
    )
    keywords: dict[str, Any] = {"trial": trial, "size": size, "controls": controls}
    left, right = st.columns(2, vertical_alignment="bottom")
    length = left.number_input(
        "Length (%)",
        min_value=10,
        max_value=1000,
        step=10,
        help="The decision points for each person, as a share of the loaded trial's. At 200, the "
        "new trial runs twice as long.",
        **kept_value(space.key(_key("length")), 100),
    )
    if length != 100:
        keywords["decisions"] = round(PilotTrial.of(trial, controls).decisions * length / 100)
    with right:
        keywords["fade"] = _ask_for_fade()
    keywords["level"] = _ask_for_level()
    return _PlanRequest(
        keywords,
        origin=f"The outcome's SD, the decision points and the chance of treatment come from "
        f"“{space.source}”. {_NOTHING_SHOWN}",
    )


def _ask_about_moderator_in_described_trial() -> _PlanRequest:
    defaults = DescribedTrial()
    size = _ask_for_size(
        "Its size: SDs of the outcome, per SD of the moderator",
        name="size",
        meaning="How much the effect changes as the moderator rises by one SD.",
    )
    keywords = _ask_for_schedule(
        "Available decisions",
        name="moderator",
        meaning="For each person: those that can be treated.",
        defaults=defaults,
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


def _ask_about_moderator_in_loaded_trial() -> _PlanRequest:
    space = state.workspace()
    trial = space.trial
    terms = {term.name: term for term in lay_out(trial, space.analysis).terms}
    if not terms:
        raise InputError("The loaded trial has no moderators yet: choose some on the Data page.")
    term = st.selectbox(
        "The moderator",
        format_func=lambda name: term_label(terms[name], trial.settings.labels),
        help="The others stay in as candidates with no effect.",
        **kept_index(space.key(_key("term")), terms),
    )
    size = _ask_for_size_in_units(
        space,
        "Its size: the outcome's units, per SD of the moderator",
        name="size",
        meaning="How much the effect changes. For a moderator with two values, between them.",
    )
    return _PlanRequest(
        {"trial": trial, "term": term, "size": size, **space.analysis},
        space.jobs,
        origin=f"Participants are drawn again from “{space.source}”, with a new random treatment "
        f"and one planted moderator. {_NOTHING_SHOWN}",
    )


_FORMS = {
    ("overall", "described"): _ask_about_overall_effect_in_described_trial,
    ("overall", "loaded"): _ask_about_overall_effect_in_loaded_trial,
    ("moderator", "described"): _ask_about_moderator_in_described_trial,
    ("moderator", "loaded"): _ask_about_moderator_in_loaded_trial,
}


def _show_origin(origin: str) -> None:
    space = state.workspace()
    if space.trial.settings.synthetic:
        say(
            f"The loaded trial is “{space.source}”, which is made up. To plan from your own pilot, "
            "load it on the Data page.",
            "caution",
        )
    say(origin, "quiet")


def _show(result: Plan) -> None:
    say(result.sentence, "lead")
    show_notes(note for note in result.notes if note != SYNTHETIC)  # `_show_origin` says that
    chart(plan_figure(result), "plan-figure")
    st.subheader("For a grant or a protocol", anchor=False)
    st.code(result.paragraph, None, wrap_lines=True)
    st.dataframe(readable_plan(result), hide_index=True, height="content")
    download("The table and its inputs (CSV)", "plan.csv", lambda: table_csv(result.with_inputs()))
