"""Studies and plans that are still running while another is on the screen."""

import streamlit as st

from si_core.simulation.studies import STUDIES
from si_core.ui import state
from si_core.ui.jobs import Job, watch
from si_core.ui.text import as_label

PLAN = "plan"


def study_slot(name: str) -> str:
    return f"simulate-{name}"


def show_running(shown: dict[str, Job] | None, slot: str) -> None:
    """Progress and a way to cancel, for all but the job at `shown[slot]`, which has its own."""
    own = state.session_jobs()
    titled = {study.title: own.get(study_slot(name)) for name, study in STUDIES.items()}
    titled["Planning a described trial"] = own.get(PLAN)
    for space in state.spaces().values():
        titled[f"Planning from {as_label(space.source)}"] = space.jobs.get(PLAN)
    here = (shown or {}).get(slot)
    others = {
        name: job.run for name, job in titled.items() if job and job is not here and job.run.busy
    }
    with st.container():  # always there, so that what follows keeps its place
        if others:
            watch(others, "Still running: {name} ({share:.0%})")
