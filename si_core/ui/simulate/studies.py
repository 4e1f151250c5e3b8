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
from si_core.simulation.studies import STUDIES, Protocol
from si_core.trial.read import read_trial
from si_core.ui import state
from si_core.ui.jobs import background
from si_core.ui.navigation import page
from si_core.ui.simulate.controls import choose_protocol, kept
from si_core.ui.simulate.results import show_result
from si_core.ui.simulate.running import show_running, study_slot
from si_core.ui.text import say
from si_core.ui.widgets import download

_PRESETS = {"paper": "As the authors did", "default": "This dashboard's default"}
_FILE = "simulated_trial.csv"


def _title(name: str) -> str:
    return STUDIES[name].title + (" (from the paper)" if STUDIES[name].in_paper else "")


def show_studies() -> None:
    first, second, third, fourth = st.columns([4, 3, 1.6, 1.4])
    name = first.selectbox(
        "Study", list(STUDIES), list(STUDIES).index("sample_size"), _title, **kept("study")
    )
    study = STUDIES[name]
    preset = second.selectbox(
        "Analysis (preset)", study.presets, format_func=_PRESETS.__getitem__,
        help="The default uses every participant and stays calibrated in small trials.",
        **kept(name, "preset"),
    )  # fmt: skip
    reps = third.number_input(
        "Trials", 10, MOST_REPS, 200, 100,
        help="For each value. Four times as many halve the error bars; the paper ran 500.",
        **kept("reps"),
    )  # fmt: skip
    seed = fourth.number_input(
        "Seed", 0, LARGEST_SEED, 0, help="The same seed gives the same trials.", **kept("seed")
    )
    say(f"{study.question} The trials are synthetic, so the truth is known.")
    show_running(state.session_jobs(), study_slot(name))
    try:
        wanted = choose_protocol(name, preset)
    except InputError as error:
        say(str(error), "error")
        return

    result = background(
        state.session_jobs(),
        study_slot(name),
        (wanted, reps, seed),
        lambda progress: run_protocols([wanted], reps, seed, Engine(), progress)[0],
        "Run the study",
    )
    if result is not None:
        show_result(result)
    with st.expander("Take one simulated trial"):
        _one_trial(wanted, seed)


def _one_trial(wanted: Protocol, seed: int) -> None:
    value = st.selectbox(PARAMETERS[wanted.vary].label, wanted.values, format_func=value_text)
    setting = wanted.settings[wanted.values.index(value)]
    scenario = setting.scenario
    analysis = replace(setting.analysis, moderators="baseline", methods=DEFAULTS.methods)
    settings = Settings(trial=trial_settings(scenario), analysis=analysis)
    truth = f"the first {scenario.real} change" if scenario.real else "none changes"
    say(
        f"The study's first trial: {scenario.participants:,} participants and "
        f"{scenario.moderators} numeric moderators, of which {truth} the effect. Opening it "
        "makes it the loaded trial. An open lock on another trial is kept, and Explore offers "
        "the way back to it.",
        "quiet",
    )
    with st.container(horizontal=True):
        download("The trial (CSV)", _FILE, lambda: draw(scenario, seed).frame().to_csv(index=False))
        download("Its settings (JSON)", "simulated_settings.json", settings.to_json)
        if st.button("Open in Explore"):
            trial = read_trial(draw(scenario, seed).frame(), settings=settings)
            state.adopt(trial, _FILE, analysis, "open")
            st.switch_page(page("explore"))
