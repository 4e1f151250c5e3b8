"""Choosing a study and running it."""

from dataclasses import replace

import streamlit as st

from si_core.errors import InputError
from si_core.report.figures.simulation import value_text
from si_core.settings.analysis import DEFAULTS, LARGEST_SEED
from si_core.settings.file import Settings
from si_core.simulation.engine import MOST_REPS, Engine
from si_core.simulation.generate import draw, trial_settings
from si_core.simulation.setting import PARAMETERS
from si_core.simulation.simulate import run_protocols
from si_core.simulation.studies import STUDIES, StudyProtocol
from si_core.trial.read import read_trial
from si_core.ui import state
from si_core.ui.inputs import kept_index, kept_value
from si_core.ui.jobs import background, explain
from si_core.ui.navigation import page
from si_core.ui.simulate.controls import choose_protocol, widget_key
from si_core.ui.simulate.results import show_result
from si_core.ui.simulate.running import show_running, study_slot
from si_core.ui.text import say
from si_core.ui.widgets import download

_PRESETS = {"paper": "As the authors did", "default": "This dashboard's default"}
_FILE = "simulated_trial.csv"


def _title(name: str) -> str:
    study = STUDIES[name]
    if study.in_paper:
        return f"{study.title} (from the paper)"
    return study.title


def show_studies() -> None:
    first, second, third, fourth = st.columns([4, 3, 1.6, 1.4])
    name = first.selectbox(
        "Study", format_func=_title, **kept_index(widget_key("study"), STUDIES, "sample_size")
    )
    study = STUDIES[name]
    preset = second.selectbox(
        "Analysis (preset)",
        format_func=lambda preset: _PRESETS[preset],
        help="The default uses every participant and stays calibrated in small trials.",
        **kept_index(widget_key(name, "preset"), study.presets),
    )
    reps = third.number_input(
        "Trials",
        min_value=10,
        max_value=MOST_REPS,
        step=100,
        help="For each value. Four times as many halve the error bars; the paper ran 500.",
        **kept_value(widget_key("reps"), 200),
    )
    seed = fourth.number_input(
        "Seed",
        min_value=0,
        max_value=LARGEST_SEED,
        help="The same seed gives the same trials.",
        **kept_value(widget_key("seed"), 0),
    )
    say(f"{study.question} The trials are synthetic, so the truth is known.")
    show_running(state.session_jobs(), study_slot(name))
    try:
        protocol = choose_protocol(name, preset)
    except InputError as error:
        say(explain(error), "error")
        return

    result = background(
        state.session_jobs(),
        study_slot(name),
        (protocol, reps, seed),
        lambda progress: run_protocols([protocol], reps, seed, Engine(), progress)[0],
        "Run the study",
    )
    if result is not None:
        show_result(result)
    with st.expander("Take one simulated trial"):
        _offer_one_trial(protocol, seed)


def _offer_one_trial(protocol: StudyProtocol, seed: int) -> None:
    value = st.selectbox(
        PARAMETERS[protocol.vary].label,
        format_func=value_text,
        **kept_index(widget_key(protocol.study, "one-trial"), protocol.values),
    )
    condition = protocol.condition_at(value)
    scenario = condition.scenario
    analysis = replace(condition.analysis, moderators="baseline", methods=DEFAULTS.methods)
    settings = Settings(trial=trial_settings(scenario), analysis=analysis)
    if scenario.real:
        truth = f"The first {scenario.real} change the effect."
    else:
        truth = "None changes the effect."
    say(
        f"The study's first trial: {scenario.participants:,} participants and "
        f"{scenario.moderators} numeric moderators. {truth} Opening it makes it the loaded trial. "
        "An open lock on another trial is kept, and Explore offers the way back to it.",
        "quiet",
    )
    with st.container(horizontal=True):
        download("The trial (CSV)", _FILE, lambda: draw(scenario, seed).frame().to_csv(index=False))
        download("Its settings (JSON)", "simulated_settings.json", settings.to_json)
        if st.button("Open in Explore"):
            trial = read_trial(draw(scenario, seed).frame(), settings=settings)
            state.adopt(trial, _FILE, analysis, "open")
            st.switch_page(page("explore"))
